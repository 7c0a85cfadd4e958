/* Linux's calls on files, made with what macOS has for the same jobs. */
#ifndef SF_HOST_FILES_H
#define SF_HOST_FILES_H

#include <sys/types.h>

/* With musl too, which has no wrapper for it. */
int sf_host_renameat2(int from_directory, const char *from, int to_directory, const char *to,
                      unsigned flags);

/* It only punches holes, of whole blocks. Any other mode is ENOTSUP. */
int sf_host_fallocate(int fd, int mode, off_t offset, off_t length);

int sf_host_fdatasync(int fd);

/* Passes a result on, with a missing extended attribute as ENODATA. */
ssize_t sf_host_xattr_result(ssize_t result);

#endif
