/* Moving one inode between the disk and RAM. Inodes go past the cache.
 *
 * Loading refuses nothing, so that a damaged disk can be shown and repaired.
 * Whoever follows an inode's pointers asks sf_fs1920_is_sound first. */
#ifndef SF_FORMATS_FS1920_INODE_H
#define SF_FORMATS_FS1920_INODE_H

#include "formats/fs1920/layout.h"

int sf_fs1920_load_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         uint32_t inumber, struct fs1920_inode *inode);

/* The same, from bytes that were read already. Any indirect block is read now. */
int sf_fs1920_decode_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                           const uint8_t bytes[FS1920_LARGEST_INODE], uint32_t inumber,
                           struct fs1920_inode *inode);

int sf_fs1920_save_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         const struct fs1920_inode *inode);

/* In use, of a size that fits, and with every pointer in the data area. */
bool sf_fs1920_is_sound(const struct fs1920_superblock *super, const struct fs1920_inode *inode);

/* Makes it an empty file, or a free inode, without clearing all of `blocks`. */
static inline void sf_fs1920_blank(struct fs1920_inode *inode, uint32_t inumber, bool in_use)
{
    inode->inumber = inumber;
    inode->isvalid = in_use;
    inode->size = inode->count = inode->indirect = 0;
}

/* How many of a file's blocks from `index`, and before `end`, lie side by side. */
static inline uint32_t sf_fs1920_run_length(const struct fs1920_inode *inode, uint32_t index,
                                            uint32_t end)
{
    uint32_t length = 1;
    while (index + length < end && inode->blocks[index + length] == inode->blocks[index] + length)
        length++;
    return length;
}

#endif
