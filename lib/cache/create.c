/* Making and freeing a cache. */
#include "base/error.h"
#include "cache/cache.h"
#include "cache/table.h"

#include <stdlib.h>

int sf_cache_new(const struct sf_cache_setup *setup, struct sf_cache **cache)
{
    struct sf_cache *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    made->setup = *setup;
    made->block_shift = (unsigned)__builtin_ctz(setup->block_size);
    made->victim = SF_NO_SLOT;
    pthread_mutex_init(&made->mutex, NULL);
    pthread_cond_init(&made->idle, NULL);

    const uint32_t slots = (uint32_t)sf_max(setup->capacity, 1);
    while (made->bucket_mask < slots - 1)
        made->bucket_mask = made->bucket_mask * 2 + 1;
    made->buckets = calloc((size_t)made->bucket_mask + 1, sizeof *made->buckets);
    made->dirty_buckets = calloc((size_t)made->bucket_mask + 1, sizeof *made->dirty_buckets);
    made->entries = calloc(slots, sizeof *made->entries);
    made->chunks = calloc(sf_chunk_count(made, slots), sizeof *made->chunks);
    made->policy = setup->policy->create(slots, setup->seed);
    if (!made->buckets || !made->dirty_buckets || !made->entries || !made->chunks ||
        !made->policy) {
        sf_cache_free(made);
        return sf_fail(ENOMEM, "no memory for a cache of %u blocks; try a smaller --cache-blocks",
                       setup->capacity);
    }
    *cache = made;
    return 0;
}

void sf_cache_free(struct sf_cache *cache)
{
    if (!cache)
        return;
    const size_t chunks = cache->chunks ? sf_chunk_count(cache, cache->setup.capacity) : 0;
    for (size_t chunk = 0; chunk < chunks && cache->chunks[chunk]; chunk++)
        free(cache->chunks[chunk]);
    if (cache->policy)
        cache->setup.policy->destroy(cache->policy);
    pthread_cond_destroy(&cache->idle);
    pthread_mutex_destroy(&cache->mutex);
    free(cache->chunks);
    free(cache->entries);
    free(cache->dirty_buckets);
    free(cache->buckets);
    free(cache);
}
