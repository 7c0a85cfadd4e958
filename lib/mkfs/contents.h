/* Stores the contents of files as they come, one after the other, in whole blocks.
 *
 * The volume's shape may not be known yet, so the tree only notes where they lie.
 * What turns out to be in the way is moved at the end. Blocks of zeros become holes,
 * so the image depends on a file's bytes alone, not on how a source cuts them up. */
#ifndef SF_MKFS_CONTENTS_H
#define SF_MKFS_CONTENTS_H

#include "archive/entry.h"
#include "formats/ext/mkfs/ranges.h"
#include "formats/ext/mkfs/tree.h"
#include "mkfs/writer.h"

/* The caller fills in the first five and zeroes the rest. */
struct sf_contents_store {
    struct new_tree *tree;
    struct sf_copy *copy;
    uint32_t block_size;
    const struct ranges *room; /* the blocks to fill, in order; they never run out */
    bool digests;

    /* It may set these for each source. */
    bool is_from_directory;
    uint64_t most_blocks; /* if not 0, blocks past this many cannot fit, and are only counted */

    uint64_t blocks; /* how many are stored */
    uint64_t digest; /* of those; it tells trees apart, and is no defence against forgery */

    struct sf_writer *writer; /* NULL when blocks are only counted */
    uint8_t *buffer;
    struct range window; /* the blocks that the buffer stands for */
    uint32_t filled;     /* of those, how many are done */

    /* The block after those is block `logical` of the file, and has `begun` bytes. */
    uint32_t file, logical, begun;
};

/* With no disk, nothing is written. Free the store, whatever this returns. */
int sf_contents_start(struct sf_contents_store *store, struct sf_disk *disk);
void sf_contents_free(struct sf_contents_store *store);

/* Replaces the contents of `file` by the entry's. */
int sf_contents_add(struct sf_contents_store *store, uint32_t file, const struct sf_entry *entry);

/* Writes out the rest, and gives the block after the last that was stored. */
int sf_contents_finish(struct sf_contents_store *store, uint64_t *end);

#endif
