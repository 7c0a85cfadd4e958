/* The superblock: reading it, writing it, and whether its numbers agree. */
#ifndef SF_FORMATS_FS1920_SUPERBLOCK_H
#define SF_FORMATS_FS1920_SUPERBLOCK_H

#include "formats/fs1920/layout.h"

/* Keeps every inode number within an int, as fs_create returns one. */
enum { FS1920_MOST_TABLE_BLOCKS = (1 << 24) - 1 };

static inline uint32_t sf_fs1920_inodes_per_block(const struct fs1920_layout *layout)
{
    return SF_BLOCK_SIZE / layout->inode_size;
}

/* The block of the table that holds this inode. */
static inline uint32_t sf_fs1920_home_block(const struct fs1920_superblock *super, uint32_t inumber)
{
    return 1 + inumber / sf_fs1920_inodes_per_block(super->layout);
}

/* The size of the table that format writes: a tenth of the disk, rounded up. */
uint32_t sf_fs1920_usual_table(uint32_t nblocks);

struct fs1920_superblock sf_fs1920_superblock(const struct fs1920_layout *layout, uint32_t nblocks,
                                              uint32_t ninodeblocks);

/* These check nothing. The layout is the first whose inodes are of the size that
 * the counts imply, or else FS1920. */
struct fs1920_superblock sf_fs1920_decode_superblock(const uint8_t *bytes);
int sf_fs1920_load_superblock(struct sf_disk *disk, struct fs1920_superblock *super);

int sf_fs1920_save_superblock(struct sf_disk *disk, const struct fs1920_superblock *super);

/* Whether its table suits `layout` on a disk of `nblocks`, and holds the inodes that it counts. */
bool sf_fs1920_agrees(const struct fs1920_superblock *super, const struct fs1920_layout *layout,
                      uint64_t nblocks);

/* What the superblock of a disk that is read by `super` should be. Only an FS1920
 * table can differ, as its size follows from the disk's. */
struct fs1920_superblock sf_fs1920_proper(const struct fs1920_superblock *super);

#endif
