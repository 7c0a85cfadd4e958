/* The blocks that count as an inode's: its data, its tree, and its attributes. */
#ifndef SF_FORMATS_EXT_INODE_BLOCKS_H
#define SF_FORMATS_EXT_INODE_BLOCKS_H

#include "formats/ext/metadata/state.h"

/* Where a stretch of a file lies. For a hole, run.first is 0. */
struct mapping {
    struct run run;
    bool unwritten; /* allocated, but reads as zeros */
};

/* Takes from 1 to `wanted` adjacent blocks, after the inode's last if it can. */
int sf_ext_take_blocks(struct ext *fs, struct inode *inode, uint64_t wanted, struct run *run);

int sf_ext_free_data(struct ext *fs, struct inode *inode, struct run run);
int sf_ext_free_metadata(struct ext *fs, struct inode *inode, uint64_t block);

/* 0 if the inode may point to these blocks. */
int sf_ext_check_pointer(const struct ext *fs, const struct inode *inode, struct run run);

#endif
