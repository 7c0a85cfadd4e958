#include "host/files.h"

#include "host/system.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#if SF_HOST_MACOS

int sf_host_renameat2(int from_directory, const char *from, int to_directory, const char *to,
                      unsigned flags)
{
    const unsigned own = (flags & RENAME_NOREPLACE ? RENAME_EXCL : 0U) |
                         (flags & RENAME_EXCHANGE ? RENAME_SWAP : 0U);
    const int result = renameatx_np(from_directory, from, to_directory, to, own);
    if (result && errno == ENOTSUP)
        errno = EINVAL; /* how Linux says that a file system lacks a flag */
    return result;
}

int sf_host_fallocate(int fd, int mode, off_t offset, off_t length)
{
    if (mode == (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE))
        return fcntl(fd, F_PUNCHHOLE, &(fpunchhole_t){.fp_offset = offset, .fp_length = length});
    errno = ENOTSUP;
    return -1;
}

/* Here fsync leaves the data in the drive's cache. It is all that some file systems have. */
int sf_host_fdatasync(int fd)
{
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return 0;
    return errno == ENOTSUP || errno == ENOTTY || errno == EINVAL ? fsync(fd) : -1;
}

ssize_t sf_host_xattr_result(ssize_t result)
{
    if (result < 0 && errno == ENOATTR)
        errno = ENODATA;
    return result;
}

#else

#include <sys/syscall.h>

int sf_host_renameat2(int from_directory, const char *from, int to_directory, const char *to,
                      unsigned flags)
{
    return (int)syscall(SYS_renameat2, from_directory, from, to_directory, to, flags);
}

#endif
