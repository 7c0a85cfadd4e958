#include "base/library.h"

#include "base/error.h"

#include <dlfcn.h>
#include <string.h>

int sf_load_library(const char *soname, const char *package, const struct sf_symbol *symbols,
                    size_t count)
{
    void *library = dlopen(soname, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return sf_fail(ELIBACC, "this needs the package %s: %s", package, dlerror());
    for (size_t i = 0; i < count; i++) {
        const void *address = dlsym(library, symbols[i].name);
        if (!address)
            return sf_fail(ELIBACC, "this needs a newer %s: %s lacks %s", package, soname,
                           symbols[i].name);
        memcpy(symbols[i].pointer, &address, sizeof address);
    }
    return 0;
}
