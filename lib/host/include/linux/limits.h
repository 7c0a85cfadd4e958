#ifndef SF_HOST_INCLUDE_LINUX_LIMITS_H
#define SF_HOST_INCLUDE_LINUX_LIMITS_H

#if __has_include_next(<linux/limits.h>)
#include_next <linux/limits.h>
#else
#include <limits.h>

#define XATTR_NAME_MAX 255
#define XATTR_SIZE_MAX 65536
#define XATTR_LIST_MAX 65536
#endif

#endif
