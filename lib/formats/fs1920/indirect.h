/* SimpleFS's indirect block, which holds the pointers after an inode's first five. */
#ifndef SF_FORMATS_FS1920_INDIRECT_H
#define SF_FORMATS_FS1920_INDIRECT_H

#include "formats/fs1920/layout.h"

/* Completes an inode whose own pointers are in `blocks`. If the last of those
 * cannot be followed, `count` is lowered to the direct ones. */
int sf_fs1920_load_indirect(struct sf_disk *disk, const struct fs1920_superblock *super,
                            struct fs1920_inode *inode);

int sf_fs1920_save_indirect(struct sf_disk *disk, const struct fs1920_superblock *super,
                            const struct fs1920_inode *inode);

/* The blocks that a file owns, from 0: its data, and last any indirect block. */
static inline uint32_t sf_fs1920_owned_count(const struct fs1920_superblock *super,
                                             const struct fs1920_inode *inode)
{
    return inode->count + sf_fs1920_has_indirect(super, inode);
}

static inline uint32_t sf_fs1920_owned(const struct fs1920_inode *inode, uint32_t index)
{
    return index < inode->count ? inode->blocks[index] : inode->indirect;
}

#endif
