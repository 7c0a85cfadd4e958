/* POSIX ACLs, between the encoding of the system calls and that of the disk. */
#ifndef SF_FORMATS_EXT_INODE_ACL_H
#define SF_FORMATS_EXT_INODE_ACL_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Both return the length of the result, or -EINVAL for what is not an ACL. On the
 * disk an ACL is at most as long as in a call, and more than half as long. */
ssize_t sf_ext_acl_to_disk(const uint8_t *acl, size_t length, uint8_t *result);
ssize_t sf_ext_acl_from_disk(const uint8_t *acl, size_t length, uint8_t *result);

#endif
