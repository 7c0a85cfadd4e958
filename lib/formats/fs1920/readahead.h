/* With --read-ahead, a sequential reader's next blocks are fetched in the background. */
#ifndef SF_FORMATS_FS1920_READAHEAD_H
#define SF_FORMATS_FS1920_READAHEAD_H

#include "formats/fs1920/mounted.h"

/* Bytes `from` to `to` of the file have just been read. */
void sf_fs1920_read_ahead(struct fs1920 *fs, const struct fs1920_inode *inode, uint32_t from,
                          uint32_t to);

#endif
