#include "base/library.h"

#include "base/error.h"
#include "host/machine.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static int load(const struct sf_library *library)
{
    void *handle = sf_host_open_library(library->soname);
    if (!handle)
        return sf_fail(ELIBACC, "this needs the package %s: %s", library->package, dlerror());
    for (size_t i = 0; i < library->count; i++) {
        const struct sf_symbol *symbol = &library->symbols[i];
        const void *address = dlsym(handle, symbol->name);
        if (!address)
            return sf_fail(ELIBACC, "this needs a newer %s: %s lacks %s", library->package,
                           library->soname, symbol->name);
        memcpy(symbol->pointer, &address, sizeof address);
    }
    return 0;
}

int sf_load_library(struct sf_library *library)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    const int err = library->is_loaded ? 0 : load(library);
    library->is_loaded = !err;
    pthread_mutex_unlock(&mutex);
    return err;
}
