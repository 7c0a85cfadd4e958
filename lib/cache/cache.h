/* The block cache: copies of blocks in RAM, written back late.
 *
 * A dirty block reaches the device when it is evicted, when its owner is
 * flushed, or when the whole cache is. If that write fails the block stays
 * dirty and the caller gets the error, so nothing is dropped in silence.
 *
 * Hits and victims are decided a block at a time, in order; only the I/O is
 * batched. Any thread may call, and no lock is held during I/O.
 *
 * The algorithm is in cache.c and flush.c. */
#ifndef SF_CACHE_CACHE_H
#define SF_CACHE_CACHE_H

#include "cache/setup.h"

struct sf_cache;

int sf_cache_new(const struct sf_cache_setup *setup, struct sf_cache **cache);

/* Writes nothing: flush first. */
void sf_cache_free(struct sf_cache *cache);

/* Both are in bytes, within the device's whole blocks. disk/disk.h has the rest. */
int sf_cache_read(struct sf_cache *cache, uint64_t offset, void *data, size_t length);
int sf_cache_write(struct sf_cache *cache, uint64_t offset, const void *data, size_t length,
                   uint32_t owner, bool fresh);

/* Loads those of the blocks that are absent. A failure is left for their reader. */
void sf_cache_prefetch(struct sf_cache *cache, uint64_t first, uint32_t count);

/* Writes straight to the device, and keeps cached copies from undoing that. */
int sf_cache_write_around(struct sf_cache *cache, uint64_t offset, const void *data, size_t length,
                          unsigned flags);

/* Each writes dirty blocks in block order, and returns the first error. */
int sf_cache_flush(struct sf_cache *cache);
int sf_cache_flush_owner(struct sf_cache *cache, uint32_t owner);
int sf_cache_flush_blocks(struct sf_cache *cache, uint64_t first, uint64_t count);

/* Forgets blocks, dirty or not. */
void sf_cache_drop(struct sf_cache *cache, uint64_t first, uint64_t count);

/* Empties the cache and restarts its policy. Dirty blocks are written first,
 * unless `discard`. */
int sf_cache_reset(struct sf_cache *cache, bool discard);

/* How many entries have ever been filled, and what one of them holds. */
uint32_t sf_cache_used(struct sf_cache *cache);
bool sf_cache_entry(struct sf_cache *cache, uint32_t slot, uint64_t *block, bool *dirty);
bool sf_cache_peek_dirty(struct sf_cache *cache, uint64_t offset, void *data, size_t length);

#endif
