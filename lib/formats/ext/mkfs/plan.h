/* The shape of a new volume. Each group has, in this order: any copy of the
 * superblock and descriptors, its two bitmaps, and its inode table. */
#ifndef SF_FORMATS_EXT_PLAN_H
#define SF_FORMATS_EXT_PLAN_H

#include "formats/ext/metadata/state.h"

/* The root and lost+found, whose inode is the first ordinary one, have a block each. */
enum { BITMAP_BLOCKS = 2, FIRST_DIRECTORIES = 2, LOST_AND_FOUND = FIRST_ORDINARY_INODE };

/* Lays out a disk of `bytes` with at least `inodes`, or if that is 0 the usual number. */
int sf_ext_plan(uint64_t bytes, uint32_t block_size, uint64_t inodes, struct geometry *shape);

/* How many blocks at the start of a group are its own. */
uint32_t sf_ext_overhead(const struct geometry *shape, uint32_t group);

/* How many blocks a new volume has free. */
uint64_t sf_ext_spare_blocks(const struct geometry *shape);

#endif
