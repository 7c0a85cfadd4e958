/* Inside the cache: which block is in which slot, and which are dirty.
 *
 * `mutex` guards everything, and the calls here need it held. The one exception
 * is a read that hits: it pins the block's number, and then trusts an entry
 * whose `open_as` names that block. So whoever changes a slot's bytes closes it
 * to readers first. A slot whose I/O is under way is `busy`, and only the
 * thread that does the I/O may change it. */
#ifndef SF_CACHE_TABLE_H
#define SF_CACHE_TABLE_H

#include "base/pins.h"
#include "base/util.h"
#include "cache/setup.h"

/* A slot's number is stored plus 1 in a link, so that zeroed memory is empty. */
#define SF_NO_SLOT SF_TRACE_NO_SLOT

/* Memory comes a chunk at a time, as the cache fills: one huge page each. */
enum { SF_CHUNK_SHIFT = 21, SF_CHUNK_SIZE = 1 << SF_CHUNK_SHIFT };

struct sf_entry {
    _Atomic uint64_t open_as;  /* the block plus 1 while readers may copy it, or 0 */
    _Atomic uint32_t next;     /* in its bucket, or among the free slots */
    atomic_bool fetched_ahead; /* and not asked for since */
    bool in_use, dirty, busy;
    uint64_t block;
    uint32_t owner;
    uint32_t dirty_before, dirty_after; /* in its owner's bucket */
};

struct sf_cache {
    struct sf_cache_setup setup;
    unsigned block_shift;
    uint32_t bucket_mask;
    _Atomic uint32_t *buckets; /* by block */
    struct sf_entry *entries;
    char **chunks;
    void *policy; /* the policy's state */
    struct sf_pins pins;

    pthread_mutex_t mutex;
    pthread_cond_t idle;     /* some slot is no longer busy */
    uint32_t *dirty_buckets; /* by owner */
    uint32_t dirty_count;
    uint32_t used;
    uint32_t free_link;
    /* Chosen and forgotten by the policy, but still busy or dirty. */
    uint32_t victim;
};

static inline size_t sf_chunk_count(const struct sf_cache *cache, uint32_t slots)
{
    return sf_ceil_div((uint64_t)slots << cache->block_shift, SF_CHUNK_SIZE);
}

static inline char *sf_slot_bytes(const struct sf_cache *cache, uint32_t slot)
{
    const uint64_t at = (uint64_t)slot << cache->block_shift;
    return cache->chunks[at >> SF_CHUNK_SHIFT] + (at & (SF_CHUNK_SIZE - 1));
}

/* Adjacent blocks get adjacent buckets. Adding the high bits spreads those that
 * are a power of two apart, as the same block of each ext2 group is. */
static inline _Atomic uint32_t *sf_bucket_of(const struct sf_cache *cache, uint64_t block)
{
    return &cache->buckets[(block + (block >> 13) * 37) & cache->bucket_mask];
}

static inline uint32_t *sf_dirty_bucket_of(const struct sf_cache *cache, uint32_t owner)
{
    return &cache->dirty_buckets[owner & cache->bucket_mask];
}

static inline void sf_cache_trace(const struct sf_cache *cache, enum sf_trace_event event,
                                  uint64_t block, uint32_t slot)
{
    if (cache->setup.trace)
        sf_trace_cache(cache->setup.trace, event, block, slot);
}

uint32_t sf_slot_find(const struct sf_cache *cache, uint64_t block);

/* The same, but waits while that slot is busy. */
uint32_t sf_slot_find_idle(struct sf_cache *cache, uint64_t block);

/* Gives a slot that holds nothing, or SF_NO_SLOT if the cache is full. */
int sf_slot_take_free(struct sf_cache *cache, uint32_t *slot);

/* Puts a block in an empty slot, still closed to readers. */
void sf_slot_assign(struct sf_cache *cache, uint32_t slot, uint64_t block);

/* Takes the block out of the table, leaving the slot empty and the caller's. */
void sf_slot_vacate(struct sf_cache *cache, uint32_t slot);

/* Takes it out of the policy too, and frees the slot. */
void sf_slot_drop(struct sf_cache *cache, uint32_t slot);

void sf_slot_open(struct sf_cache *cache, uint32_t slot);
void sf_slot_close(struct sf_cache *cache, uint32_t slot);
void sf_slot_mark_dirty(struct sf_cache *cache, uint32_t slot, uint32_t owner);
void sf_slot_mark_clean(struct sf_cache *cache, uint32_t slot);

#endif
