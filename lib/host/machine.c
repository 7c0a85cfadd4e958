#include "host/machine.h"

#include "host/system.h"

#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

unsigned sf_host_cpu_count(void)
{
#if SF_HOST_LINUX
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (unsigned)online : 1;
}

int sf_host_zero_pages(void *pages, size_t length)
{
#if SF_HOST_LINUX
    return madvise(pages, length, MADV_DONTNEED);
#else
    /* Elsewhere that advice may leave the old bytes, so fresh pages are mapped over them. */
    const int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    return mmap(pages, length, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED ? -1 : 0;
#endif
}

void *sf_host_open_library(const char *soname)
{
    char dylib[128];
    const char *suffix = SF_HOST_MACOS ? strstr(soname, ".so") : NULL;
    if (suffix)
        snprintf(dylib, sizeof dylib, "%.*s%s.dylib", (int)(suffix - soname), soname,
                 suffix + strlen(".so"));
    return dlopen(suffix ? dylib : soname, RTLD_LAZY | RTLD_LOCAL);
}
