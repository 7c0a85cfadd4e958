/* Getting blocks out of the cache: writing them back, or dropping them. */
#include "base/error.h"
#include "base/util.h"
#include "cache/table.h"

#include <stdlib.h>

/* Enough for the dirty blocks of most files, which then need no allocation. */
enum { FEW_BLOCKS = 64 };

/* Which dirty blocks to write: one owner's, or those of a range. */
struct choice {
    bool by_owner;
    uint32_t owner;
    uint64_t first, count;
};

int sf_slots_transfer(struct sf_cache *cache, const uint32_t *slots, size_t count, bool writing)
{
    struct iovec parts[SF_IO_MAX_PARTS];
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        char *bytes = sf_slot_bytes(cache, slots[i]);
        if (used && (char *)parts[used - 1].iov_base + parts[used - 1].iov_len == bytes)
            parts[used - 1].iov_len += cache->setup.block_size;
        else
            parts[used++] = (struct iovec){bytes, cache->setup.block_size};
    }
    struct sf_device *device = cache->setup.device;
    const uint64_t offset = cache->entries[slots[0]].block << cache->block_shift;
    const int err =
        (writing ? device->ops->write : device->ops->read)(device, offset, parts, used, 0);
    if (!err)
        sf_count(cache->setup.counters, writing ? SF_COUNT_WRITES : SF_COUNT_READS, count);
    return err;
}

int sf_slots_write_back(struct sf_cache *cache, uint32_t slot, size_t most, size_t *count)
{
    uint32_t slots[SF_IO_MAX_PARTS];
    const uint64_t first = cache->entries[slot].block;
    size_t taken = 0;
    do {
        cache->entries[slot].busy = true;
        slots[taken++] = slot;
        slot =
            taken < sf_min(most, SF_IO_MAX_PARTS) ? sf_slot_find(cache, first + taken) : SF_NO_SLOT;
    } while (slot != SF_NO_SLOT && cache->entries[slot].dirty && !cache->entries[slot].busy);

    pthread_mutex_unlock(&cache->mutex);
    const int err = sf_slots_transfer(cache, slots, taken, true);
    pthread_mutex_lock(&cache->mutex);

    for (size_t i = 0; i < taken; i++) {
        cache->entries[slots[i]].busy = false;
        if (!err)
            sf_slot_mark_clean(cache, slots[i]);
    }
    if (!err)
        sf_count(cache->setup.counters, SF_COUNT_WRITE_BACKS, taken);
    pthread_cond_broadcast(&cache->idle);
    *count = taken;
    return err;
}

/* Lists up to `room` of the chosen blocks, and returns how many there are. */
static size_t list_dirty(const struct sf_cache *cache, const struct choice *choice,
                         uint64_t *blocks, size_t room)
{
    size_t count = 0;
    if (choice->by_owner) {
        for (uint32_t link = *sf_dirty_bucket_of(cache, choice->owner); link;
             link = cache->entries[link - 1].dirty_after) {
            const struct sf_entry *entry = &cache->entries[link - 1];
            if (entry->owner == choice->owner && count++ < room)
                blocks[count - 1] = entry->block;
        }
        return count;
    }
    /* Whichever is the shorter walk: the range, or the entries. */
    const bool by_block = choice->count < cache->used;
    for (uint32_t i = 0; i < sf_min(choice->count, cache->used) && count < cache->dirty_count;
         i++) {
        const uint32_t slot = by_block ? sf_slot_find(cache, choice->first + i) : i;
        if (slot != SF_NO_SLOT && cache->entries[slot].dirty &&
            cache->entries[slot].block - choice->first < choice->count && count++ < room)
            blocks[count - 1] = cache->entries[slot].block;
    }
    return count;
}

static int ascending(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static int write_sorted(struct sf_cache *cache, const uint64_t *blocks, size_t count)
{
    int first_err = 0;
    for (size_t at = 0, tried; at < count; at += tried) {
        tried = 1;
        const uint32_t slot = sf_slot_find_idle(cache, blocks[at]);
        if (slot == SF_NO_SLOT || !cache->entries[slot].dirty)
            continue;
        size_t run = 1;
        while (run < sf_min(count - at, SF_IO_MAX_PARTS) && blocks[at + run] == blocks[at] + run)
            run++;
        const int err = sf_slots_write_back(cache, slot, run, &tried);
        first_err = first_err ? first_err : err;
        /* A bad block or a full host may spare other blocks; a lost server would
         * only make each of them wait. */
        if (err && err != -EIO && err != -ENOSPC)
            break;
    }
    return first_err;
}

static int flush_locked(struct sf_cache *cache, const struct choice *choice)
{
    uint64_t few[FEW_BLOCKS];
    uint64_t *blocks = few;
    const size_t count = list_dirty(cache, choice, few, FEW_BLOCKS);
    if (count > FEW_BLOCKS) {
        blocks = malloc(count * sizeof *blocks);
        if (!blocks)
            return sf_fail(ENOMEM, "no memory to sort %zu dirty blocks", count);
        list_dirty(cache, choice, blocks, count);
    }
    qsort(blocks, count, sizeof *blocks, ascending);
    const int err = write_sorted(cache, blocks, count);
    if (blocks != few)
        free(blocks);
    return err;
}

static int flush(struct sf_cache *cache, const struct choice *choice)
{
    pthread_mutex_lock(&cache->mutex);
    const int err = flush_locked(cache, choice);
    pthread_mutex_unlock(&cache->mutex);
    return err;
}

static const struct choice EVERY_BLOCK = {.count = UINT64_MAX};

int sf_cache_flush(struct sf_cache *cache)
{
    return flush(cache, &EVERY_BLOCK);
}

int sf_cache_flush_owner(struct sf_cache *cache, uint32_t owner)
{
    return flush(cache, &(struct choice){.by_owner = true, .owner = owner});
}

int sf_cache_flush_blocks(struct sf_cache *cache, uint64_t first, uint64_t count)
{
    return flush(cache, &(struct choice){.first = first, .count = count});
}

void sf_cache_drop(struct sf_cache *cache, uint64_t first, uint64_t count)
{
    pthread_mutex_lock(&cache->mutex);
    for (uint64_t block = first; block < first + count; block++) {
        const uint32_t slot = sf_slot_find_idle(cache, block);
        if (slot != SF_NO_SLOT)
            sf_slot_drop(cache, slot);
        /* Cached or not: a replay with a larger cache may still hold it. */
        sf_cache_trace(cache, SF_TRACE_DROP, block, slot);
    }
    pthread_mutex_unlock(&cache->mutex);
}

static bool any_busy(const struct sf_cache *cache)
{
    for (uint32_t slot = 0; slot < cache->used; slot++)
        if (cache->entries[slot].busy)
            return true;
    return false;
}

static int empty_idle_cache(struct sf_cache *cache)
{
    const struct sf_cache_setup *setup = &cache->setup;
    void *policy = setup->policy->create((uint32_t)sf_max(setup->capacity, 1), setup->seed);
    if (!policy)
        return sf_fail_plain(ENOMEM);
    for (uint32_t slot = 0; slot < cache->used; slot++)
        if (cache->entries[slot].in_use)
            sf_slot_vacate(cache, slot);
    setup->policy->destroy(cache->policy);
    cache->policy = policy;
    cache->used = 0;
    cache->free_link = 0;
    sf_cache_trace(cache, SF_TRACE_RESET, 0, SF_NO_SLOT);
    return 0;
}

int sf_cache_reset(struct sf_cache *cache, bool discard)
{
    int err = 0;
    pthread_mutex_lock(&cache->mutex);
    while (!err) {
        if (cache->dirty_count && !discard)
            err = flush_locked(cache, &EVERY_BLOCK);
        else if (any_busy(cache))
            pthread_cond_wait(&cache->idle, &cache->mutex);
        else
            break;
    }
    if (!err)
        err = empty_idle_cache(cache);
    pthread_mutex_unlock(&cache->mutex);
    return err;
}
