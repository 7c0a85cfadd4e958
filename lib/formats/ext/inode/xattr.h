/* Extended attributes. They lie after a large inode's fields, and in one block
 * that files with the same attributes may share. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_INODE_XATTR_H
#define SF_FORMATS_EXT_INODE_XATTR_H

#include "formats/ext/metadata/state.h"

ssize_t sf_ext_get_xattr(struct ext *fs, const struct inode *inode, const char *name, void *value,
                         size_t size);
ssize_t sf_ext_list_xattrs(struct ext *fs, const struct inode *inode, char *names, size_t size);
int sf_ext_set_xattr(struct ext *fs, struct inode *inode, const char *name, const void *value,
                     size_t size, int flags);
int sf_ext_remove_xattr(struct ext *fs, struct inode *inode, const char *name);

/* Ends the inode's share in its block of attributes, if it has one. */
int sf_ext_drop_attribute_block(struct ext *fs, struct inode *inode);

/* 0 if all of an inode's attributes are well formed. */
int sf_ext_check_xattrs(struct ext *fs, const struct inode *inode);

/* With inline_data, a small file lies in its pointers and goes on in an attribute.
 * Fills a block with all of it, and gives its length, which is less than inode_size. */
int sf_ext_read_inline(struct ext *fs, const struct inode *inode, uint8_t *data, size_t *length);

#endif
