/* The bytes of regular files. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_OPERATIONS_FILE_H
#define SF_FORMATS_EXT_OPERATIONS_FILE_H

#include "formats/ext/metadata/state.h"

ssize_t sf_ext_read_file(struct ext *fs, struct inode *inode, void *data, size_t length,
                         uint64_t offset);
int sf_ext_write_file(struct ext *fs, struct inode *inode, const void *data, size_t length,
                      uint64_t offset, size_t *written);
int64_t sf_ext_seek(struct ext *fs, const struct inode *inode, uint64_t offset, int whence);

#endif
