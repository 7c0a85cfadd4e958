#include "cache/table.h"

#include "base/error.h"
#include "base/util.h"

#include <stdlib.h>
#include <sys/mman.h>

static size_t chunk_size(const struct sf_cache *cache, size_t chunk)
{
    const uint64_t total = (uint64_t)cache->setup.capacity << cache->block_shift;
    return sf_min(SF_CHUNK_SIZE, total - ((uint64_t)chunk << SF_CHUNK_SHIFT));
}

static int add_chunk(struct sf_cache *cache, size_t chunk)
{
    const size_t size = chunk_size(cache, chunk);
    void *bytes = NULL;
    if (posix_memalign(&bytes, size == SF_CHUNK_SIZE ? SF_CHUNK_SIZE : SF_BLOCK_SIZE, size))
        return sf_fail(ENOMEM, "no memory to grow the cache; try a smaller --cache-blocks");
    /* Only advice: small pages work too, with more faults and TLB misses. */
    if (size == SF_CHUNK_SIZE)
        (void)madvise(bytes, size, MADV_HUGEPAGE);
    cache->chunks[chunk] = bytes;
    return 0;
}

uint32_t sf_slot_find(const struct sf_cache *cache, uint64_t block)
{
    uint32_t link = *sf_bucket_of(cache, block);
    while (link && cache->entries[link - 1].block != block)
        link = cache->entries[link - 1].next;
    return link - 1;
}

uint32_t sf_slot_find_idle(struct sf_cache *cache, uint64_t block)
{
    uint32_t slot;
    while ((slot = sf_slot_find(cache, block)) != SF_NO_SLOT && cache->entries[slot].busy)
        pthread_cond_wait(&cache->idle, &cache->mutex);
    return slot;
}

static void set_link(_Atomic uint32_t *link, uint32_t value)
{
    /* A reader that follows a stale link only falls back on the mutex. */
    atomic_store_explicit(link, value, memory_order_relaxed);
}

int sf_slot_take_free(struct sf_cache *cache, uint32_t *slot)
{
    *slot = cache->free_link - 1;
    if (cache->free_link) {
        cache->free_link = cache->entries[*slot].next;
    } else if (cache->used < cache->setup.capacity) {
        const size_t chunk = sf_chunk_count(cache, cache->used + 1) - 1;
        const int err = cache->chunks[chunk] ? 0 : add_chunk(cache, chunk);
        if (err)
            return err;
        *slot = cache->used++;
    }
    return 0;
}

void sf_slot_assign(struct sf_cache *cache, uint32_t slot, uint64_t block)
{
    struct sf_entry *entry = &cache->entries[slot];
    _Atomic uint32_t *bucket = sf_bucket_of(cache, block);
    entry->block = block;
    entry->in_use = true;
    set_link(&entry->next, *bucket);
    set_link(bucket, slot + 1);
}

void sf_slot_vacate(struct sf_cache *cache, uint32_t slot)
{
    struct sf_entry *entry = &cache->entries[slot];
    sf_slot_close(cache, slot);
    sf_slot_mark_clean(cache, slot);
    _Atomic uint32_t *link = sf_bucket_of(cache, entry->block);
    while (*link != slot + 1)
        link = &cache->entries[*link - 1].next;
    set_link(link, entry->next);
    entry->in_use = false;
    if (slot == cache->victim)
        cache->victim = SF_NO_SLOT;
}

void sf_slot_drop(struct sf_cache *cache, uint32_t slot)
{
    if (slot != cache->victim)
        cache->setup.policy->remove(cache->policy, slot);
    sf_slot_vacate(cache, slot);
    set_link(&cache->entries[slot].next, cache->free_link);
    cache->free_link = slot + 1;
}

void sf_slot_open(struct sf_cache *cache, uint32_t slot)
{
    struct sf_entry *entry = &cache->entries[slot];
    atomic_store_explicit(&entry->open_as, entry->block + 1, memory_order_release);
}

void sf_slot_close(struct sf_cache *cache, uint32_t slot)
{
    struct sf_entry *entry = &cache->entries[slot];
    if (sf_thread_is_alone()) {
        atomic_store_explicit(&entry->open_as, 0, memory_order_relaxed);
        return;
    }
    atomic_store(&entry->open_as, 0);
    sf_wait_unpinned(&cache->pins, entry->block);
}

void sf_slot_mark_dirty(struct sf_cache *cache, uint32_t slot, uint32_t owner)
{
    struct sf_entry *entry = &cache->entries[slot];
    if (entry->dirty && (entry->owner == owner || owner == SF_NO_OWNER))
        return;
    sf_slot_mark_clean(cache, slot);

    uint32_t *first = sf_dirty_bucket_of(cache, owner);
    entry->dirty = true;
    entry->owner = owner;
    entry->dirty_before = 0;
    entry->dirty_after = *first;
    if (*first)
        cache->entries[*first - 1].dirty_before = slot + 1;
    *first = slot + 1;
    cache->dirty_count++;
}

void sf_slot_mark_clean(struct sf_cache *cache, uint32_t slot)
{
    struct sf_entry *entry = &cache->entries[slot];
    if (!entry->dirty)
        return;
    if (entry->dirty_before)
        cache->entries[entry->dirty_before - 1].dirty_after = entry->dirty_after;
    else
        *sf_dirty_bucket_of(cache, entry->owner) = entry->dirty_after;
    if (entry->dirty_after)
        cache->entries[entry->dirty_after - 1].dirty_before = entry->dirty_before;
    entry->dirty = false;
    cache->dirty_count--;
}
