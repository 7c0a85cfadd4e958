/* Reading, writing and adding a directory's blocks, with their checksums. */
#ifndef SF_FORMATS_EXT_DIRECTORY_DIRBLOCK_H
#define SF_FORMATS_EXT_DIRECTORY_DIRBLOCK_H

#include "formats/ext/directory/entry.h"
#include "formats/ext/metadata/state.h"

struct dirblock {
    uint32_t logical; /* its place in the directory */
    uint64_t number;  /* on the disk; 0 for an inline directory */
    size_t branches;  /* where they start if it is a node of the index, and else 0 */
    uint8_t bytes[MAX_BLOCK_SIZE];
};

/* An inline directory counts as having one. */
uint32_t sf_ext_count_dirblocks(const struct ext *fs, const struct inode *directory);

/* Reads and verifies a block of any kind. An inline directory comes as a block of
 * entries that starts with "." and "..", like any other. */
int sf_ext_read_dirblock(struct ext *fs, const struct inode *directory, uint32_t logical,
                         struct dirblock *block);

int sf_ext_write_dirblock(struct ext *fs, const struct inode *directory, struct dirblock *block,
                          enum write_order order);

/* Adds a block at the directory's end. Set its `bytes` and `branches`; this sets the rest. */
int sf_ext_append_dirblock(struct ext *fs, struct inode *directory, struct dirblock *block);

/* EUCLEAN, naming the block. */
int sf_ext_fail_dirblock(const struct inode *directory, const struct dirblock *block);

#endif
