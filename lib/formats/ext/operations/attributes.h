/* What an inode holds beside a file's bytes: its mode, owner and times, or a symlink's
 * target. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_OPERATIONS_ATTRIBUTES_H
#define SF_FORMATS_EXT_OPERATIONS_ATTRIBUTES_H

#include "formats/ext/metadata/state.h"

int sf_ext_set_attributes(struct ext *fs, struct inode *inode, const struct stat *info,
                          unsigned which);

ssize_t sf_ext_read_target(struct ext *fs, const struct inode *inode, char *target, size_t size);

/* For a new symlink, whose target is shorter than a block. */
int sf_ext_write_target(struct ext *fs, struct inode *inode, const char *target);

#endif
