/* Forgetting blocks: some of them, or all. */
#include "base/error.h"
#include "cache/cache.h"
#include "cache/table.h"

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
        if (cache->dirty_count && !discard) {
            pthread_mutex_unlock(&cache->mutex);
            err = sf_cache_flush(cache);
            pthread_mutex_lock(&cache->mutex);
        } else if (any_busy(cache)) {
            pthread_cond_wait(&cache->idle, &cache->mutex);
        } else {
            break;
        }
    }
    if (!err)
        err = empty_idle_cache(cache);
    pthread_mutex_unlock(&cache->mutex);
    return err;
}
