/* POSIX access control lists, in the encoding of Linux's system calls.
 *
 * A file's mode mirrors three entries of its list: the owner's, the mask (or
 * with no mask, the group's) and the others'. */
#ifndef SF_VOLUME_ACL_H
#define SF_VOLUME_ACL_H

#include "volume/node.h"

#define SF_ACL_ACCESS "system.posix_acl_access"
#define SF_ACL_DEFAULT "system.posix_acl_default"

/* More entries than an ext2 block can hold. */
enum { SF_ACL_HEADER_SIZE = 4, SF_ACL_ENTRY_SIZE = 8, SF_ACL_MAX_ENTRIES = 512 };

struct sf_acl {
    size_t count; /* 0 for no list */
    uint8_t bytes[SF_ACL_HEADER_SIZE + SF_ACL_MAX_ENTRIES * SF_ACL_ENTRY_SIZE];
};

/* Copies a list that a user gave. Only a valid one may be used or stored. */
int sf_acl_parse(struct sf_acl *acl, const void *value, size_t size);
bool sf_acl_is_valid(const struct sf_acl *acl);

/* `name` is one of the two above. Storing no list removes it. */
int sf_acl_load(struct sf_fs *fs, sf_node node, const char *name, struct sf_acl *acl);
int sf_acl_store(struct sf_fs *fs, sf_node node, const char *name, const struct sf_acl *acl);

/* Whether it says more than a mode can. */
bool sf_acl_is_extended(const struct sf_acl *acl);

/* The nine permission bits that mirror it. */
mode_t sf_acl_mode(const struct sf_acl *acl);
void sf_acl_set_mode(struct sf_acl *acl, mode_t mode);

/* Whether a user who is not the owner gets all of R_OK, W_OK and X_OK in `want`. */
bool sf_acl_permits(const struct sf_acl *acl, const struct sf_user *user, gid_t file_group,
                    unsigned want);

#endif
