/* The bitmaps of blocks and of inodes.
 *
 * A rover goes round the disk, and each search starts where the last one ended.
 * What is freed is not handed out again until the pool is rewound. */
#ifndef SF_FORMATS_EXT_POOL_H
#define SF_FORMATS_EXT_POOL_H

#include "formats/ext/metadata/state.h"

/* Both take up to `wanted` adjacent numbers, and leave run->count 0 if they find
 * none: exactly at `goal`, or anywhere from the rover to the end. */
int sf_ext_take_at(struct ext *fs, struct pool *pool, uint32_t goal, uint32_t wanted,
                   struct run *run);
int sf_ext_take_next(struct ext *fs, struct pool *pool, uint32_t wanted, struct run *run);

/* Frees a run that lies within the pool. One that is free already means damage. */
int sf_ext_give_back(struct ext *fs, struct pool *pool, struct run run);

/* Sends the rover to the start, and offers all that was freed. Commit first. */
void sf_ext_rewind(const struct ext *fs, struct pool *pool);

/* Puts the changed bitmaps, and their groups' counts, in the cache. */
int sf_ext_store_pool(struct ext *fs, struct pool *pool);

#endif
