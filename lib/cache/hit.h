/* Hits: counting them, and serving a reader without a lock. table.h has the rules. */
#ifndef SF_CACHE_HIT_H
#define SF_CACHE_HIT_H

#include "cache/span.h"

#include <string.h>

/* A reader's walk may stray into another chain while entries move. */
enum { SF_LONGEST_UNLOCKED_WALK = 16 };

static inline void sf_count_hit(struct sf_cache *cache, uint32_t slot, uint64_t block,
                                enum sf_trace_event event)
{
    atomic_bool *ahead = &cache->entries[slot].fetched_ahead;
    if (atomic_load_explicit(ahead, memory_order_relaxed) && atomic_exchange(ahead, false))
        sf_count(cache->setup.counters, SF_COUNT_READ_AHEAD_USED, 1);
    sf_count(cache->setup.counters, SF_COUNT_HITS, 1);
    sf_cache_trace(cache, event, block, slot);
}

/* Tells the policy of a hit. The caller holds the mutex. */
static inline void sf_rank_hit(struct sf_cache *cache, uint32_t slot)
{
    if (cache->setup.policy->hit && slot != cache->victim)
        cache->setup.policy->hit(cache->policy, slot);
}

/* The slot that is open to readers of a pinned block. It needs no lock, and so
 * may overlook one. */
static inline uint32_t sf_slot_find_open(const struct sf_cache *cache, uint64_t block)
{
    uint32_t link = atomic_load_explicit(sf_bucket_of(cache, block), memory_order_relaxed);
    for (int steps = 0; link && steps < SF_LONGEST_UNLOCKED_WALK; steps++) {
        if (atomic_load(&cache->entries[link - 1].open_as) == block + 1)
            return link - 1;
        link = atomic_load_explicit(&cache->entries[link - 1].next, memory_order_relaxed);
    }
    return SF_NO_SLOT;
}

/* Copies the first block of `span` if that can be done without the mutex. */
static inline bool sf_try_unlocked_read(struct sf_cache *cache, const struct sf_span *span,
                                        char *data)
{
    const struct sf_policy *policy = cache->setup.policy;
    struct sf_pin *pin = sf_pin(&cache->pins, span->block);
    const uint32_t slot = sf_slot_find_open(cache, span->block);
    if (slot != SF_NO_SLOT) {
        sf_count_hit(cache, slot, span->block, SF_TRACE_READ_HIT);
        if (policy->hit && policy->concurrent_hits)
            policy->hit(cache->policy, slot);
        memcpy(data, sf_slot_bytes(cache, slot) + span->within, sf_span_piece(cache, span));
    }
    sf_unpin(pin);

    if (slot != SF_NO_SLOT && policy->hit && !policy->concurrent_hits) {
        pthread_mutex_lock(&cache->mutex);
        if (cache->entries[slot].open_as == span->block + 1)
            sf_rank_hit(cache, slot);
        pthread_mutex_unlock(&cache->mutex);
    }
    return slot != SF_NO_SLOT;
}

#endif
