/* Reading, writing and resizing a file. `node` is its inode plus SF_FIRST_NUMBERED_NODE. */
#ifndef SF_FORMATS_FS1920_FILE_H
#define SF_FORMATS_FS1920_FILE_H

#include "formats/fs1920/mounted.h"

/* Loads the inode of a file that may be used. The caller holds its lock. */
int sf_fs1920_load_file(struct fs1920 *fs, sf_node node, struct fs1920_inode *inode);

/* Gives the file's size, and how many blocks it owns. */
int sf_fs1920_measure(struct fs1920 *fs, sf_node node, uint32_t *size, uint32_t *blocks);

int sf_fs1920_truncate(struct fs1920 *fs, sf_node node, uint64_t size);

/* These three are as formats/format.h has them. */
ssize_t sf_fs1920_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                       uint64_t offset);
int sf_fs1920_write(struct sf_fs *base, sf_node node, void *handle, const void *data, size_t length,
                    uint64_t offset, size_t *written);
int sf_fs1920_flush(struct sf_fs *base, sf_node node, void *handle, bool durable);

/* After a failed write: whether the disk still has the inode as it was. If not,
 * what the new inode names must stay allocated until the next mount. */
bool sf_fs1920_is_unchanged(struct fs1920 *fs, uint32_t inumber, uint32_t isvalid, uint32_t size);

#endif
