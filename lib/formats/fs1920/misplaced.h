/* File data that lies inside the inode table.
 *
 * A solution that forgets to mark the table's blocks as taken hands them out to
 * files. The disk is then damaged, but those files can still be saved. */
#ifndef SF_FORMATS_FS1920_MISPLACED_H
#define SF_FORMATS_FS1920_MISPLACED_H

#include "formats/fs1920/layout.h"

/* Returns 1 if a pointer of this inode can be followed: `block` is in the data area, or
 * it is a later block of the table that holds something other than inodes. Otherwise
 * returns 0, or an error. */
int sf_fs1920_can_follow(struct sf_disk *disk, const struct fs1920_superblock *super,
                         const struct fs1920_inode *inode, uint32_t block);

#endif
