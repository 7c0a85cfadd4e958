#ifndef SF_HOST_INCLUDE_UNISTD_H
#define SF_HOST_INCLUDE_UNISTD_H

#include_next <unistd.h>

#include "host/system.h"

#ifndef TEMP_FAILURE_RETRY
#include <errno.h>

#define TEMP_FAILURE_RETRY(call)                                                                   \
    __extension__({                                                                                \
        long sf_result;                                                                            \
        do                                                                                         \
            sf_result = (long)(call);                                                              \
        while (sf_result == -1 && errno == EINTR);                                                 \
        sf_result;                                                                                 \
    })
#endif

#if !SF_HOST_LINUX
#include "host/descriptors.h"

#define pipe2 sf_host_pipe2
#endif

#if SF_HOST_MACOS
#include "host/files.h"

#include <sys/random.h> /* for getentropy */

extern char **environ;
#define fdatasync(fd) sf_host_fdatasync(fd)
#endif

#endif
