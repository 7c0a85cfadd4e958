/* Extended attributes. They lie after a large inode's fields, and in one block
 * that files with the same attributes may share. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_XATTR_H
#define SF_FORMATS_EXT_XATTR_H

#include "formats/ext/state.h"

ssize_t sf_ext2_get_xattr(struct ext2 *fs, const struct inode *inode, const char *name, void *value,
                          size_t size);
ssize_t sf_ext2_list_xattrs(struct ext2 *fs, const struct inode *inode, char *names, size_t size);
int sf_ext2_set_xattr(struct ext2 *fs, struct inode *inode, const char *name, const void *value,
                      size_t size, int flags);
int sf_ext2_remove_xattr(struct ext2 *fs, struct inode *inode, const char *name);

/* Ends the inode's share in its block of attributes, if it has one. */
int sf_ext2_drop_attribute_block(struct ext2 *fs, struct inode *inode);

/* 0 if all of an inode's attributes are well formed. */
int sf_ext2_check_xattrs(struct ext2 *fs, const struct inode *inode);

#endif
