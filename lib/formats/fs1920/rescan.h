/* A program may write inodes itself, with disk_write, while the disk is mounted.
 * The bitmaps are then built again, and the inodes can no longer be trusted. */
#ifndef SF_FORMATS_FS1920_RESCAN_H
#define SF_FORMATS_FS1920_RESCAN_H

#include "formats/fs1920/mounted.h"

void sf_fs1920_overwritten(struct sf_fs *base, uint64_t block);
int sf_fs1920_rescan(struct fs1920 *fs);

/* Each call that uses the bitmaps or an inode starts with this. */
static inline int sf_fs1920_refresh(struct fs1920 *fs)
{
    return fs->bitmaps_are_stale ? sf_fs1920_rescan(fs) : 0;
}

/* Fails, and says why, if the inode is free, is unsound or shares a block. */
int sf_fs1920_check_usable(struct fs1920 *fs, const struct fs1920_inode *inode);

#endif
