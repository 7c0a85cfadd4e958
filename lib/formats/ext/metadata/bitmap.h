/* The bitmaps of blocks and of inodes, and allocating from them.
 *
 * A rover goes round the disk, and each search starts where the last one ended.
 * What is freed is withheld until a commit has followed: until then a crash would
 * bring its old owner back. */
#ifndef SF_FORMATS_EXT_METADATA_BITMAP_H
#define SF_FORMATS_EXT_METADATA_BITMAP_H

#include "formats/ext/metadata/state.h"

/* Fills a block with a group's bitmap: read and verified, or computed if the group
 * is uninitialised. */
int sf_ext_read_bitmap(struct ext *fs, const struct allocator *allocator, uint32_t group,
                       uint8_t *bits);

/* Takes from 1 to `wanted` adjacent numbers, or fails with ENOSPC. */
int sf_ext_allocate(struct ext *fs, struct allocator *allocator, uint64_t wanted, struct run *run);

/* Takes up to `wanted` exactly from `goal`, and leaves run->count 0 if that is in use. */
int sf_ext_allocate_at(struct ext *fs, struct allocator *allocator, uint64_t goal, uint64_t wanted,
                       struct run *run);

/* Frees a run that lies within the volume. One that is free already means damage. */
int sf_ext_deallocate(struct ext *fs, struct allocator *allocator, struct run run);

static inline uint64_t count_available(const struct allocator *allocator)
{
    return allocator->supply.free - sf_min(allocator->supply.free, allocator->supply.withheld);
}

/* Puts the changed bitmaps and descriptors in the transaction. */
int sf_ext_store_groups(struct ext *fs);
void sf_ext_mark_groups_committed(struct ext *fs);

/* Makes all that was freed available again. Commit first. */
void sf_ext_release_withheld(struct ext *fs);

#endif
