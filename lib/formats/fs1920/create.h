/* Creating and deleting files. */
#ifndef SF_FORMATS_FS1920_CREATE_H
#define SF_FORMATS_FS1920_CREATE_H

#include "formats/fs1920/mounted.h"

/* Returns the new inode, which is the lowest that was free. */
int sf_fs1920_create(struct sf_fs *base);

int sf_fs1920_create_at(struct fs1920 *fs, uint32_t inumber);
int sf_fs1920_delete(struct sf_fs *base, sf_node node);

#endif
