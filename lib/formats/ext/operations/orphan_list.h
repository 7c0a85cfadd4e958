/* The orphan list: the inodes that have lost their last name, or are being cut short.
 * It starts in the superblock and goes on through the inodes, so that whoever mounts the
 * volume after a crash can finish the work. Without a journal it stays in RAM. */
#ifndef SF_FORMATS_EXT_OPERATIONS_ORPHAN_LIST_H
#define SF_FORMATS_EXT_OPERATIONS_ORPHAN_LIST_H

#include "formats/ext/metadata/state.h"

/* Both do nothing if that is so already. */
int sf_ext_list_orphan(struct ext *fs, struct inode *inode);
int sf_ext_unlist_orphan(struct ext *fs, struct inode *inode);

/* Gives the list's first inode. There must be one. */
int sf_ext_first_orphan(struct ext *fs, struct inode **inode);

#endif
