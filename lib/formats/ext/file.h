/* The bytes of regular files and symlinks, and any inode's attributes.
 * The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_FILE_H
#define SF_FORMATS_EXT_FILE_H

#include "formats/ext/state.h"

ssize_t sf_ext2_read_file(struct ext2 *fs, struct inode *inode, void *data, size_t length,
                          uint64_t offset);
int sf_ext2_write_file(struct ext2 *fs, struct inode *inode, const void *data, size_t length,
                       uint64_t offset, size_t *written);
int64_t sf_ext2_seek(struct ext2 *fs, const struct inode *inode, uint64_t offset, int whence);
int sf_ext2_set_attributes(struct ext2 *fs, struct inode *inode, const struct stat *info,
                           unsigned which);

ssize_t sf_ext2_read_target(struct ext2 *fs, const struct inode *inode, char *target, size_t size);

/* For a new symlink, whose target is shorter than a block. */
int sf_ext2_write_target(struct ext2 *fs, struct inode *inode, const char *target);

#endif
