/* Which blocks of the disk hold a file, whether it has extents or indirect blocks.
 * `logical` counts blocks from the start of the file. */
#ifndef SF_FORMATS_EXT_INODE_BLOCKMAP_H
#define SF_FORMATS_EXT_INODE_BLOCKMAP_H

#include "formats/ext/inode/blocks.h"

/* Gives a new inode an empty map: of extents, if the volume has them. */
void sf_ext_init_map(const struct geometry *shape, struct inode *inode);

/* Gives a run of adjacent blocks, or a hole, of 1 to `wanted` blocks from `logical`. */
int sf_ext_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
               struct mapping *mapping);

/* The disk's block for a file that must have no holes. */
int sf_ext_locate(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t *block);

/* Gives 1 to `wanted` adjacent blocks to a hole that is at least as long. Write them
 * in the same step, unless they are `unwritten`, which only extents can be. */
int sf_ext_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                  bool unwritten, struct run *run);

/* Frees the next run from *logical, if there is one before `end`, with whatever part of
 * the tree served only that. Moves *logical on in any case. freed->count may stay 0. */
int sf_ext_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                 struct run *freed);

/* Reads the first bytes of a file that counts as metadata: a symlink, or an attribute's value. */
int sf_ext_read_contents(struct ext *fs, const struct inode *inode, void *data, size_t length);

#endif
