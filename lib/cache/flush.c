/* Flushing: list the dirty blocks that are wanted, sort them, and write them back. */
#include "base/error.h"
#include "cache/cache.h"
#include "cache/transfer.h"

#include <stdlib.h>

/* Enough for the dirty blocks of most files, which then need no allocation. */
enum { FEW_BLOCKS = 64 };

/* Which dirty blocks to write: one owner's, or those of a range. */
struct choice {
    bool by_owner;
    uint32_t owner;
    uint64_t first, count;
};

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

static int flush(struct sf_cache *cache, const struct choice *choice)
{
    uint64_t few[FEW_BLOCKS];
    pthread_mutex_lock(&cache->mutex);
    const size_t count = list_dirty(cache, choice, few, FEW_BLOCKS);
    uint64_t *blocks = count > FEW_BLOCKS ? malloc(count * sizeof *blocks) : few;
    int err = blocks ? 0 : sf_fail(ENOMEM, "no memory to sort %zu dirty blocks", count);
    if (!err) {
        if (blocks != few)
            list_dirty(cache, choice, blocks, count);
        qsort(blocks, count, sizeof *blocks, ascending);
        err = write_sorted(cache, blocks, count);
    }
    pthread_mutex_unlock(&cache->mutex);
    if (blocks != few)
        free(blocks);
    return err;
}

int sf_cache_flush(struct sf_cache *cache)
{
    return flush(cache, &(struct choice){.count = UINT64_MAX});
}

int sf_cache_flush_owner(struct sf_cache *cache, uint32_t owner)
{
    return flush(cache, &(struct choice){.by_owner = true, .owner = owner});
}

int sf_cache_flush_blocks(struct sf_cache *cache, uint64_t first, uint64_t count)
{
    return flush(cache, &(struct choice){.first = first, .count = count});
}
