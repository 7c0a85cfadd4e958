#ifndef SF_HOST_INCLUDE_LINUX_POSIX_ACL_H
#define SF_HOST_INCLUDE_LINUX_POSIX_ACL_H

#if __has_include_next(<linux/posix_acl.h>)
#include_next <linux/posix_acl.h>
#else
#define ACL_UNDEFINED_ID (-1)

#define ACL_USER_OBJ 0x01
#define ACL_USER 0x02
#define ACL_GROUP_OBJ 0x04
#define ACL_GROUP 0x08
#define ACL_MASK 0x10
#define ACL_OTHER 0x20

#define ACL_READ 4
#define ACL_WRITE 2
#define ACL_EXECUTE 1
#endif

#endif
