/* Looking into the cache, unseen by its counters and its policy. */
#include "cache/cache.h"
#include "cache/table.h"

#include <string.h>

uint32_t sf_cache_used(struct sf_cache *cache)
{
    pthread_mutex_lock(&cache->mutex);
    const uint32_t used = cache->used;
    pthread_mutex_unlock(&cache->mutex);
    return used;
}

bool sf_cache_entry(struct sf_cache *cache, uint32_t slot, uint64_t *block, bool *dirty)
{
    pthread_mutex_lock(&cache->mutex);
    const bool in_use = slot < cache->used && cache->entries[slot].in_use;
    if (in_use) {
        *block = cache->entries[slot].block;
        *dirty = cache->entries[slot].dirty;
    }
    pthread_mutex_unlock(&cache->mutex);
    return in_use;
}

bool sf_cache_peek_dirty(struct sf_cache *cache, uint64_t offset, void *data, size_t length)
{
    const size_t within = offset % cache->setup.block_size;
    pthread_mutex_lock(&cache->mutex);
    const uint32_t slot = sf_slot_find(cache, offset >> cache->block_shift);
    const bool found = slot != SF_NO_SLOT && cache->entries[slot].dirty &&
                       length <= cache->setup.block_size - within;
    if (found)
        memcpy(data, sf_slot_bytes(cache, slot) + within, length);
    pthread_mutex_unlock(&cache->mutex);
    return found;
}
