/* The bytes of regular files and symlinks, and any inode's attributes.
 * The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_FILE_H
#define SF_FORMATS_EXT_FILE_H

#include "formats/ext/metadata/state.h"

ssize_t sf_ext_read_file(struct ext *fs, struct inode *inode, void *data, size_t length,
                         uint64_t offset);
int sf_ext_write_file(struct ext *fs, struct inode *inode, const void *data, size_t length,
                      uint64_t offset, size_t *written);
int64_t sf_ext_seek(struct ext *fs, const struct inode *inode, uint64_t offset, int whence);
int sf_ext_set_attributes(struct ext *fs, struct inode *inode, const struct stat *info,
                          unsigned which);

ssize_t sf_ext_read_target(struct ext *fs, const struct inode *inode, char *target, size_t size);

/* For a new symlink, whose target is shorter than a block. */
int sf_ext_write_target(struct ext *fs, struct inode *inode, const char *target);

#endif
