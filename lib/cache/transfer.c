#include "cache/transfer.h"

#include <string.h>

static int transfer(struct sf_cache *cache, const uint32_t *slots, size_t count, bool writing)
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

static void copy_out(const struct sf_cache *cache, const uint32_t *slots, size_t count,
                     struct sf_span *span, char **data)
{
    struct sf_span rest = *span;
    for (size_t i = 0; i < count; i++) {
        const char *bytes = sf_slot_bytes(cache, slots[i]) + rest.within;
        const size_t piece = sf_span_advance(cache, &rest);
        if (data)
            *data = mempcpy(*data, bytes, piece);
    }
    *span = rest;
}

int sf_slots_load(struct sf_cache *cache, const uint32_t *slots, size_t count, struct sf_span *span,
                  char **data)
{
    pthread_mutex_unlock(&cache->mutex);
    const int err = transfer(cache, slots, count, false);
    if (span && !err)
        copy_out(cache, slots, count, span, data);
    pthread_mutex_lock(&cache->mutex);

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
    const int err = transfer(cache, slots, taken, true);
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
