#ifndef SF_HOST_INCLUDE_FCNTL_H
#define SF_HOST_INCLUDE_FCNTL_H

#include_next <fcntl.h>

#include "host/system.h"

#if !SF_HOST_LINUX
#undef O_PATH
#undef O_NOATIME
#undef O_TMPFILE
#define O_PATH 0
#define O_NOATIME 0
/* No open takes these two together, so the caller falls back as it does on an old kernel. */
#define O_TMPFILE (O_DIRECTORY | O_TRUNC)

/* Advice may be ignored. */
#define posix_fadvise(fd, offset, length, advice) ((void)(fd), (void)(offset), (void)(length), 0)
#endif

#if SF_HOST_MACOS
#include "host/files.h"

#define FALLOC_FL_KEEP_SIZE 1
#define FALLOC_FL_PUNCH_HOLE 2
#define fallocate(...) sf_host_fallocate(__VA_ARGS__)
#endif

#endif
