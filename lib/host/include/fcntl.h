#ifndef SF_HOST_INCLUDE_FCNTL_H
#define SF_HOST_INCLUDE_FCNTL_H

#include_next <fcntl.h>

#include "host/system.h"

/* musl counts O_PATH among the access modes. */
#undef O_ACCMODE
#define O_ACCMODE (O_WRONLY | O_RDWR)

#if !SF_HOST_LINUX
#undef O_PATH
#undef O_NOATIME
#undef O_TMPFILE
#define O_PATH 0
#define O_NOATIME 0
/* Every open refuses these, so the caller falls back as it does on an old kernel. O_NOCTTY
 * tells them from a plain attempt to truncate a directory. */
#define O_TMPFILE (O_DIRECTORY | O_TRUNC | O_NOCTTY)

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
