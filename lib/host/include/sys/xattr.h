#ifndef SF_HOST_INCLUDE_SYS_XATTR_H
#define SF_HOST_INCLUDE_SYS_XATTR_H

#include "host/system.h"

#if SF_HOST_MACOS
#include "host/files.h"

#include <sys/types.h>

/* Declared here, as cross-compilers lack the system's header. The values are macOS's. */
#define XATTR_NOFOLLOW 1
#define XATTR_CREATE 2
#define XATTR_REPLACE 4
ssize_t getxattr(const char *, const char *, void *, size_t, u_int32_t, int);
ssize_t fgetxattr(int, const char *, void *, size_t, u_int32_t, int);
ssize_t listxattr(const char *, char *, size_t, int);
ssize_t flistxattr(int, char *, size_t, int);
int setxattr(const char *, const char *, const void *, size_t, u_int32_t, int);
int fsetxattr(int, const char *, const void *, size_t, u_int32_t, int);

#define lgetxattr(...) sf_host_xattr_result(getxattr(__VA_ARGS__, 0, XATTR_NOFOLLOW))
#define fgetxattr(...) sf_host_xattr_result(fgetxattr(__VA_ARGS__, 0, 0))
#define llistxattr(...) listxattr(__VA_ARGS__, XATTR_NOFOLLOW)
#define flistxattr(...) flistxattr(__VA_ARGS__, 0)
#define lsetxattr(path, name, value, size, flags)                                                  \
    setxattr(path, name, value, size, 0, (flags) | XATTR_NOFOLLOW)
#define fsetxattr(fd, name, value, size, flags) fsetxattr(fd, name, value, size, 0, flags)
#else
#include_next <sys/xattr.h>
#endif

#endif
