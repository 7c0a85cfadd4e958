#ifndef SF_HOST_INCLUDE_LINUX_POSIX_ACL_XATTR_H
#define SF_HOST_INCLUDE_LINUX_POSIX_ACL_XATTR_H

#if __has_include_next(<linux/posix_acl_xattr.h>)
#include_next <linux/posix_acl_xattr.h>
#else
#define POSIX_ACL_XATTR_VERSION 2
#endif

#endif
