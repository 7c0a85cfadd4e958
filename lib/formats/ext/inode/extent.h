/* ext4's block map: a B+tree of extents. The calls are those of blockmap.h. */
#ifndef SF_FORMATS_EXT_INODE_EXTENT_H
#define SF_FORMATS_EXT_INODE_EXTENT_H

#include "formats/ext/inode/blocks.h"

int sf_ext_extent_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
                      struct mapping *mapping);
int sf_ext_extent_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                         bool unwritten, struct run *run);
int sf_ext_extent_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                        struct run *freed);

/* Makes `count` blocks of one unwritten extent readable. Write their data in the same step. */
int sf_ext_mark_written(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t count);

/* Gives the whole extent that holds a mapped block, and where in the file it starts. */
int sf_ext_whole_extent(struct ext *fs, const struct inode *inode, uint64_t logical,
                        uint64_t *start, struct run *run);

/* The most blocks that a tree may need, to take one more extent. */
enum { TREE_RESERVE = MAX_EXTENT_DEPTH + 1 };

#endif
