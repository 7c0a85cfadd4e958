/* POSIX ACLs as tar spells them, such as "user::rw-,user:5:r--,group::---,...". */
#ifndef SF_ARCHIVE_TAR_ACL_H
#define SF_ARCHIVE_TAR_ACL_H

#include "archive/entry.h"

/* Adds the ACL in `text` to `list`, as the attribute `name`, unless that is there. Entries
 * that start with "default" belong to the default ACL, whichever text they are in. If an
 * access ACL fails, `mode` is narrowed as by sf_mode_without_acl. */
int sf_tar_parse_acl(const char *text, const char *name, struct sf_xattr **list, mode_t *mode);

/* Makes the mode's nine bits agree with the access ACL in `list`, if there is one. */
void sf_tar_mirror_acl(const struct sf_xattr *list, mode_t *mode);

/* Gives the text, for the caller to free. Users and groups are numbers. */
int sf_tar_format_acl(const struct sf_xattr *xattr, char **text);

#endif
