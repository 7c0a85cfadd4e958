/* The write-back cache's algorithm.
 *
 * A block that is in a slot is a hit. On a miss it gets a free slot. If there is
 * none, the policy (by default policies/random.c) chooses a victim, which is first
 * written back if it is dirty. A write only changes the slot and marks it dirty.
 *
 * Which block is in which slot is kept in table.c. The I/O is in transfer.c, and
 * a slot is `busy` while another thread does it. */
#include "cache/cache.h"

#include "base/error.h"
#include "cache/bypass.h"
#include "cache/hit.h"
#include "cache/transfer.h"

/* Not an error: the table may have changed, or must, so look again. */
enum { AGAIN = 1 };

/* ---- Making room ---- */

static int choose_victim(struct sf_cache *cache, uint64_t incoming)
{
    const uint32_t slot = cache->setup.policy->evict(cache->policy, incoming);
    if (slot >= cache->used || !cache->entries[slot].in_use)
        return sf_fail(EINVAL, "the policy %s chose slot %u, which holds no block",
                       cache->setup.policy->name, slot);
    cache->victim = slot;
    return 0;
}

/* Writes it back, or waits for whoever is doing so. Either lets go of the mutex. */
static int write_back_victim(struct sf_cache *cache)
{
    const uint32_t slot = cache->victim;
    if (cache->entries[slot].busy) {
        pthread_cond_wait(&cache->idle, &cache->mutex);
        return AGAIN;
    }
    size_t count = 0;
    const size_t most = cache->setup.may_write_early ? SF_IO_MAX_PARTS : 1;
    const int err = sf_slots_write_back(cache, slot, most, &count);
    if (!err)
        return AGAIN;
    /* It stays, so the policy must know of it again. */
    cache->setup.policy->insert(cache->policy, slot, cache->entries[slot].block);
    cache->victim = SF_NO_SLOT;
    return err;
}

/* Gives an empty slot: a free one, or else the victim's. */
static int take_slot(struct sf_cache *cache, uint64_t incoming, bool may_wait, uint32_t *slot)
{
    if (cache->victim == SF_NO_SLOT) {
        int err = sf_slot_take_free(cache, slot);
        if (err || *slot != SF_NO_SLOT)
            return err;
        err = choose_victim(cache, incoming);
        if (err)
            return err;
    }
    *slot = cache->victim;
    if (cache->entries[*slot].busy || cache->entries[*slot].dirty)
        return may_wait ? write_back_victim(cache) : AGAIN;
    sf_slot_vacate(cache, *slot);
    sf_count(cache->setup.counters, SF_COUNT_EVICTIONS, 1);
    return 0;
}

/* Gives an absent block a slot, closed to readers. A caller that holds busy
 * slots must not wait: the victim may be one of them. */
static int admit(struct sf_cache *cache, uint64_t block, enum sf_trace_event event, bool may_wait,
                 uint32_t *slot)
{
    const int err = take_slot(cache, block, may_wait, slot);
    if (err)
        return err;
    const bool ahead = event == SF_TRACE_READ_AHEAD;
    sf_slot_assign(cache, *slot, block);
    atomic_store_explicit(&cache->entries[*slot].fetched_ahead, ahead, memory_order_relaxed);
    cache->setup.policy->insert(cache->policy, *slot, block);
    sf_count(cache->setup.counters, ahead ? SF_COUNT_READ_AHEAD : SF_COUNT_MISSES, 1);
    sf_cache_trace(cache, event, block, *slot);
    return 0;
}

/* ---- Reading ---- */

/* Reads in the absent blocks at the start of `span`, copies them to *data if there
 * is one, and steps past them. It may find none to read. */
static int read_miss(struct sf_cache *cache, struct sf_span *span, char **data)
{
    const enum sf_trace_event event = data ? SF_TRACE_READ_MISS : SF_TRACE_READ_AHEAD;
    const size_t wanted = sf_ceil_div(span->within + span->length, cache->setup.block_size);
    uint32_t slots[SF_IO_MAX_PARTS];
    size_t count = 0;
    int err = 0;
    while (count < sf_min(wanted, SF_IO_MAX_PARTS) &&
           sf_slot_find(cache, span->block + count) == SF_NO_SLOT &&
           !(err = admit(cache, span->block + count, event, count == 0, &slots[count])))
        cache->entries[slots[count++]].busy = true;
    if (count == 0)
        return err == AGAIN ? 0 : err;
    return sf_slots_load(cache, slots, count, span, data);
}

SF_APART static int read_block(struct sf_cache *cache, struct sf_span *span, char **data)
{
    int err = 0;
    pthread_mutex_lock(&cache->mutex);
    const uint32_t slot = sf_slot_find(cache, span->block);
    if (slot == SF_NO_SLOT) {
        err = read_miss(cache, span, data);
    } else if (!cache->entries[slot].open_as) {
        /* Another thread is reading it in; one read serves both. */
        pthread_cond_wait(&cache->idle, &cache->mutex);
    } else {
        sf_count_hit(cache, slot, span->block, SF_TRACE_READ_HIT);
        sf_rank_hit(cache, slot);
        const char *bytes = sf_slot_bytes(cache, slot) + span->within;
        *data = mempcpy(*data, bytes, sf_span_advance(cache, span));
    }
    pthread_mutex_unlock(&cache->mutex);
    return err;
}

int sf_cache_read(struct sf_cache *cache, uint64_t offset, void *data, size_t length)
{
    if (!cache->setup.capacity)
        return sf_bypass_read(cache, offset, data, length);
    struct sf_span span = sf_span_of(cache, offset, length);
    int err = 0;
    for (char *into = data; span.length && !err;) {
        /* The shortcut does just what a hit in read_block does. */
        if (sf_try_unlocked_read(cache, &span, into))
            into += sf_span_advance(cache, &span);
        else
            err = read_block(cache, &span, &into);
    }
    return err;
}

void sf_cache_prefetch(struct sf_cache *cache, uint64_t first, uint32_t count)
{
    struct sf_span span = {first, 0, (size_t)count << cache->block_shift};
    for (int err = 0; span.length && cache->setup.capacity && !err;) {
        pthread_mutex_lock(&cache->mutex);
        if (sf_slot_find(cache, span.block) == SF_NO_SLOT)
            err = read_miss(cache, &span, NULL);
        else
            sf_span_advance(cache, &span);
        pthread_mutex_unlock(&cache->mutex);
    }
}

/* ---- Writing ---- */

/* Gives the block's slot, idle. It is read in first if `needs_old_bytes`. */
static int slot_for_writing(struct sf_cache *cache, uint64_t block, bool needs_old_bytes,
                            uint32_t *slot)
{
    int err = AGAIN;
    while (err == AGAIN) {
        *slot = sf_slot_find_idle(cache, block);
        if (*slot != SF_NO_SLOT) {
            sf_count_hit(cache, *slot, block, SF_TRACE_WRITE_HIT);
            sf_rank_hit(cache, *slot);
            return 0;
        }
        err = admit(cache, block, SF_TRACE_WRITE_MISS, true, slot);
    }
    if (err || !needs_old_bytes)
        return err;
    cache->entries[*slot].busy = true;
    return sf_slots_load(cache, slot, 1, NULL, NULL);
}

static int write_block(struct sf_cache *cache, const struct sf_span *span, const char *data,
                       uint32_t owner, bool fresh)
{
    const size_t piece = sf_span_piece(cache, span);
    const bool partial = piece < cache->setup.block_size;
    uint32_t slot = SF_NO_SLOT;
    pthread_mutex_lock(&cache->mutex);
    const int err = slot_for_writing(cache, span->block, partial && !fresh, &slot);
    if (!err) {
        char *bytes = sf_slot_bytes(cache, slot);
        sf_slot_close(cache, slot);
        if (partial && fresh)
            memset(bytes, 0, cache->setup.block_size);
        if (data)
            memcpy(bytes + span->within, data, piece);
        else
            memset(bytes + span->within, 0, piece);
        sf_slot_mark_dirty(cache, slot, owner);
        sf_slot_open(cache, slot);
    }
    pthread_mutex_unlock(&cache->mutex);
    return err;
}

int sf_cache_write(struct sf_cache *cache, uint64_t offset, const void *data, size_t length,
                   uint32_t owner, bool fresh)
{
    if (!cache->setup.capacity)
        return sf_bypass_write(cache, offset, data, length, fresh);
    struct sf_span span = sf_span_of(cache, offset, length);
    int err = 0;
    for (; span.length && !err; sf_span_advance(cache, &span)) {
        const char *from = data ? (const char *)data + (length - span.length) : NULL;
        err = write_block(cache, &span, from, owner, fresh);
    }
    return err;
}
