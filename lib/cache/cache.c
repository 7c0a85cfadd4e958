/* Reading and writing through the cache: hits, misses and evictions. */
#include "base/error.h"
#include "base/util.h"
#include "cache/table.h"

#include <string.h>

/* Not an error: the table may have changed, or must, so look again. */
enum { AGAIN = 1 };

/* A reader's walk may stray into another chain while entries move. */
enum { LONGEST_UNLOCKED_WALK = 16 };

/* What is left of a request: from byte `within` of `block`, `length` bytes. */
struct span {
    uint64_t block;
    size_t within;
    size_t length;
};

static struct span span_of(const struct sf_cache *cache, uint64_t offset, size_t length)
{
    return (struct span){offset >> cache->block_shift, offset & (cache->setup.block_size - 1),
                         length};
}

static size_t first_piece(const struct sf_cache *cache, const struct span *span)
{
    return sf_min(span->length, cache->setup.block_size - span->within);
}

/* Steps to the next block, and returns the bytes passed. */
static size_t advance(const struct sf_cache *cache, struct span *span)
{
    const size_t piece = first_piece(cache, span);
    *span = (struct span){span->block + 1, 0, span->length - piece};
    return piece;
}

/* ---- Misses ---- */

static int choose_victim(struct sf_cache *cache, uint64_t incoming)
{
    const uint32_t slot = cache->setup.policy->evict(cache->policy, incoming);
    if (slot >= cache->used || !cache->entries[slot].in_use)
        return sf_fail(EINVAL, "the policy %s chose slot %u, which holds no block",
                       cache->setup.policy->name, slot);
    cache->victim = slot;
    return 0;
}

/* Waits for the victim's I/O, or writes it back. Either lets go of the mutex. */
static int settle_victim(struct sf_cache *cache)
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
        return may_wait ? settle_victim(cache) : AGAIN;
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

/* Ends the reading of busy slots: they open to readers, or after an error go. */
static void end_load(struct sf_cache *cache, const uint32_t *slots, size_t count, int err)
{
    for (size_t i = 0; i < count; i++) {
        cache->entries[slots[i]].busy = false;
        if (err) {
            sf_cache_trace(cache, SF_TRACE_DROP, cache->entries[slots[i]].block, slots[i]);
            sf_slot_drop(cache, slots[i]);
        } else {
            sf_slot_open(cache, slots[i]);
        }
    }
    pthread_cond_broadcast(&cache->idle);
}

/* Reads the absent blocks at the start of `span` in one request, copies them to
 * *data if there is one, and steps past them. It may find none to read. */
static int load_run(struct sf_cache *cache, struct span *span, char **data)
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

    pthread_mutex_unlock(&cache->mutex);
    err = sf_slots_transfer(cache, slots, count, false);
    for (size_t i = 0; i < count && !err; i++) {
        const char *bytes = sf_slot_bytes(cache, slots[i]) + span->within;
        const size_t piece = advance(cache, span);
        if (data)
            *data = mempcpy(*data, bytes, piece);
    }
    pthread_mutex_lock(&cache->mutex);
    end_load(cache, slots, count, err);
    return err;
}

/* ---- Hits ---- */

static inline void count_hit(struct sf_cache *cache, uint32_t slot, uint64_t block,
                             enum sf_trace_event event)
{
    atomic_bool *ahead = &cache->entries[slot].fetched_ahead;
    if (atomic_load_explicit(ahead, memory_order_relaxed) && atomic_exchange(ahead, false))
        sf_count(cache->setup.counters, SF_COUNT_READ_AHEAD_USED, 1);
    sf_count(cache->setup.counters, SF_COUNT_HITS, 1);
    sf_cache_trace(cache, event, block, slot);
}

static void rank_hit(struct sf_cache *cache, uint32_t slot)
{
    if (cache->setup.policy->hit && slot != cache->victim)
        cache->setup.policy->hit(cache->policy, slot);
}

/* The slot that is open to readers of a pinned block. It needs no lock, and so
 * may overlook one. */
static inline uint32_t find_open(const struct sf_cache *cache, uint64_t block)
{
    uint32_t link = atomic_load_explicit(sf_bucket_of(cache, block), memory_order_relaxed);
    for (int steps = 0; link && steps < LONGEST_UNLOCKED_WALK; steps++) {
        if (atomic_load(&cache->entries[link - 1].open_as) == block + 1)
            return link - 1;
        link = atomic_load_explicit(&cache->entries[link - 1].next, memory_order_relaxed);
    }
    return SF_NO_SLOT;
}

static inline bool read_unlocked(struct sf_cache *cache, const struct span *span, char *data)
{
    const struct sf_policy *policy = cache->setup.policy;
    struct sf_pin *pin = sf_pin(&cache->pins, span->block);
    const uint32_t slot = find_open(cache, span->block);
    if (slot != SF_NO_SLOT) {
        count_hit(cache, slot, span->block, SF_TRACE_READ_HIT);
        if (policy->hit && policy->concurrent_hits)
            policy->hit(cache->policy, slot);
        memcpy(data, sf_slot_bytes(cache, slot) + span->within, first_piece(cache, span));
    }
    sf_unpin(pin);

    if (slot != SF_NO_SLOT && policy->hit && !policy->concurrent_hits) {
        pthread_mutex_lock(&cache->mutex);
        if (cache->entries[slot].open_as == span->block + 1)
            rank_hit(cache, slot);
        pthread_mutex_unlock(&cache->mutex);
    }
    return slot != SF_NO_SLOT;
}

SF_APART static int read_locked(struct sf_cache *cache, struct span *span, char **data)
{
    int err = 0;
    pthread_mutex_lock(&cache->mutex);
    const uint32_t slot = sf_slot_find(cache, span->block);
    if (slot == SF_NO_SLOT) {
        err = load_run(cache, span, data);
    } else if (!cache->entries[slot].open_as) {
        /* Another thread is reading it in; one read serves both. */
        pthread_cond_wait(&cache->idle, &cache->mutex);
    } else {
        count_hit(cache, slot, span->block, SF_TRACE_READ_HIT);
        rank_hit(cache, slot);
        const char *bytes = sf_slot_bytes(cache, slot) + span->within;
        *data = mempcpy(*data, bytes, advance(cache, span));
    }
    pthread_mutex_unlock(&cache->mutex);
    return err;
}

/* ---- With no cache, each block is a miss that goes to the device ---- */

SF_APART static void count_bypass(struct sf_cache *cache, struct span span, bool writing)
{
    for (; span.length; advance(cache, &span)) {
        sf_count(cache->setup.counters, SF_COUNT_MISSES, 1);
        sf_count(cache->setup.counters, writing ? SF_COUNT_WRITES : SF_COUNT_READS, 1);
        sf_cache_trace(cache, writing ? SF_TRACE_WRITE_MISS : SF_TRACE_READ_MISS, span.block,
                       SF_NO_SLOT);
    }
}

static int write_bypassing(struct sf_cache *cache, const struct span *span, const char *data,
                           bool fresh)
{
    char block[SF_BLOCK_SIZE] = {0};
    const size_t piece = first_piece(cache, span);
    const size_t from = fresh ? 0 : span->within;
    if (data)
        memcpy(block + span->within, data, piece);
    count_bypass(cache, (struct span){span->block, span->within, piece}, true);
    return sf_device_write(cache->setup.device, (span->block << cache->block_shift) + from,
                           block + from, fresh ? cache->setup.block_size : piece, 0);
}

/* ---- Requests ---- */

int sf_cache_read(struct sf_cache *cache, uint64_t offset, void *data, size_t length)
{
    struct span span = span_of(cache, offset, length);
    if (!cache->setup.capacity) {
        count_bypass(cache, span, false);
        return sf_device_read(cache->setup.device, offset, data, length, 0);
    }
    int err = 0;
    for (char *into = data; span.length && !err;) {
        if (read_unlocked(cache, &span, into))
            into += advance(cache, &span);
        else
            err = read_locked(cache, &span, &into);
    }
    return err;
}

void sf_cache_prefetch(struct sf_cache *cache, uint64_t first, uint32_t count)
{
    struct span span = {first, 0, (size_t)count << cache->block_shift};
    for (int err = 0; span.length && cache->setup.capacity && !err;) {
        pthread_mutex_lock(&cache->mutex);
        if (sf_slot_find(cache, span.block) == SF_NO_SLOT)
            err = load_run(cache, &span, NULL);
        else
            advance(cache, &span);
        pthread_mutex_unlock(&cache->mutex);
    }
}

/* Gives the block's slot, idle. It is read in first if `needs_old_bytes`. */
static int slot_for_writing(struct sf_cache *cache, uint64_t block, bool needs_old_bytes,
                            uint32_t *slot)
{
    int err = AGAIN;
    while (err == AGAIN) {
        *slot = sf_slot_find_idle(cache, block);
        if (*slot != SF_NO_SLOT) {
            count_hit(cache, *slot, block, SF_TRACE_WRITE_HIT);
            rank_hit(cache, *slot);
            return 0;
        }
        err = admit(cache, block, SF_TRACE_WRITE_MISS, true, slot);
    }
    if (err || !needs_old_bytes)
        return err;

    cache->entries[*slot].busy = true;
    pthread_mutex_unlock(&cache->mutex);
    err = sf_slots_transfer(cache, slot, 1, false);
    pthread_mutex_lock(&cache->mutex);
    end_load(cache, slot, 1, err);
    return err;
}

static int write_block(struct sf_cache *cache, const struct span *span, const char *data,
                       uint32_t owner, bool fresh)
{
    const size_t piece = first_piece(cache, span);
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
    struct span span = span_of(cache, offset, length);
    int err = 0;
    for (; span.length && !err; advance(cache, &span)) {
        const char *from = data ? (const char *)data + (length - span.length) : NULL;
        err = cache->setup.capacity ? write_block(cache, &span, from, owner, fresh)
                                    : write_bypassing(cache, &span, from, fresh);
    }
    return err;
}

/* Copies into the blocks that are cached: before the device has the bytes, only
 * into dirty ones, and afterwards into all. */
static void replace_copies(struct sf_cache *cache, struct span span, const char *data, bool written)
{
    pthread_mutex_lock(&cache->mutex);
    for (; span.length && (written ? cache->used : cache->dirty_count);
         data += advance(cache, &span)) {
        const uint32_t slot = sf_slot_find_idle(cache, span.block);
        if (slot == SF_NO_SLOT || !(written || cache->entries[slot].dirty))
            continue;
        const size_t piece = first_piece(cache, &span);
        sf_slot_close(cache, slot);
        memcpy(sf_slot_bytes(cache, slot) + span.within, data, piece);
        sf_slot_open(cache, slot);
        if (written && piece == cache->setup.block_size)
            sf_slot_mark_clean(cache, slot);
    }
    pthread_mutex_unlock(&cache->mutex);
}

int sf_cache_write_around(struct sf_cache *cache, uint64_t offset, const void *data, size_t length,
                          unsigned flags)
{
    /* Twice: a write-back may overtake this write, and so may a read. */
    const struct span span = span_of(cache, offset, length);
    replace_copies(cache, span, data, false);
    const int err = sf_device_write(cache->setup.device, offset, data, length, flags);
    if (!err)
        replace_copies(cache, span, data, true);
    return err;
}
