#ifndef SF_HOST_INCLUDE_LINUX_XATTR_H
#define SF_HOST_INCLUDE_LINUX_XATTR_H

#if __has_include_next(<linux/xattr.h>)
#include_next <linux/xattr.h>
#else
#include <sys/xattr.h>

#define XATTR_SECURITY_PREFIX "security."
#define XATTR_SYSTEM_PREFIX "system."
#define XATTR_TRUSTED_PREFIX "trusted."
#define XATTR_USER_PREFIX "user."
#define XATTR_NAME_CAPS "security.capability"
#define XATTR_NAME_POSIX_ACL_ACCESS "system.posix_acl_access"
#define XATTR_NAME_POSIX_ACL_DEFAULT "system.posix_acl_default"
#endif

#endif
