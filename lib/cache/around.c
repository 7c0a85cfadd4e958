/* Writing past the cache, as metadata is written. */
#include "cache/cache.h"
#include "cache/span.h"

#include <string.h>

/* Copies into the blocks that are cached: before the device has the bytes, only
 * into dirty ones, and afterwards into all. */
static void replace_copies(struct sf_cache *cache, struct sf_span span, const char *data,
                           bool written)
{
    pthread_mutex_lock(&cache->mutex);
    for (; span.length && (written ? cache->used : cache->dirty_count);
         data += sf_span_advance(cache, &span)) {
        const uint32_t slot = sf_slot_find_idle(cache, span.block);
        if (slot == SF_NO_SLOT || !(written || cache->entries[slot].dirty))
            continue;
        const size_t piece = sf_span_piece(cache, &span);
        sf_slot_close(cache, slot);
        memcpy(sf_slot_bytes(cache, slot) + span.within, data, piece);
        sf_slot_open(cache, slot);
        if (written && piece == cache->setup.block_size)
            sf_slot_mark_clean(cache, slot);
    }
    pthread_mutex_unlock(&cache->mutex);
}

/* With no other thread, a block that is absent now stays so during the write. */
static bool is_surely_absent(const struct sf_cache *cache, const struct sf_span *span)
{
    return sf_thread_is_alone() && sf_span_piece(cache, span) == span->length &&
           (!cache->used || sf_slot_find(cache, span->block) == SF_NO_SLOT);
}

int sf_cache_write_around(struct sf_cache *cache, uint64_t offset, const void *data, size_t length,
                          unsigned flags)
{
    const struct sf_span span = sf_span_of(cache, offset, length);
    if (is_surely_absent(cache, &span))
        return sf_device_write(cache->setup.device, offset, data, length, flags);

    /* Twice: a write-back may overtake this write, and so may a read. */
    replace_copies(cache, span, data, false);
    const int err = sf_device_write(cache->setup.device, offset, data, length, flags);
    if (!err)
        replace_copies(cache, span, data, true);
    return err;
}
