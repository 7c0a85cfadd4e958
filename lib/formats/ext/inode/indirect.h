/* A file's tree of pointers. `logical` counts blocks from the start of the file. */
#ifndef SF_FORMATS_EXT_BLOCKS_H
#define SF_FORMATS_EXT_BLOCKS_H

#include "formats/ext/metadata/state.h"

/* Gives the longest run of adjacent blocks from `logical`, of 1 to `wanted`.
 * For a hole, run->first is 0. */
int sf_ext_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
               struct run *run);

/* Writes the first contents of new blocks. `at_once` is for rule 3 of commit.h. */
typedef int sf_ext_fill_fn(struct ext *fs, const void *context, struct run run, bool at_once);

/* Gives a hole from 1 to `wanted` adjacent blocks, once `fill` has written them.
 * A full disk leaves the file as it was. */
int sf_ext_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint32_t wanted,
                  sf_ext_fill_fn *fill, const void *context, struct run *run);

/* The same, for one block of a directory or a symlink. */
int sf_ext_add_block(struct ext *fs, struct inode *inode, uint64_t logical, const uint8_t *data);

/* Frees all blocks but the first `keep`, with the indirect blocks that served them. */
int sf_ext_cut(struct ext *fs, struct inode *inode, uint64_t keep);

/* Blocks that count as an inode's, in its tree or outside it. */
int sf_ext_take_blocks(struct ext *fs, struct inode *inode, uint32_t wanted, struct run *run);
int sf_ext_free_blocks(struct ext *fs, struct inode *inode, struct run run);

/* 0 if the inode may point to these blocks. */
int sf_ext_check_pointer(const struct ext *fs, const struct inode *inode, struct run run);

#endif
