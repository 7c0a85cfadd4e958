#include "cache/bypass.h"

#include "cache/span.h"

#include <string.h>

static void count_bypass(struct sf_cache *cache, struct sf_span span, bool writing)
{
    for (; span.length; sf_span_advance(cache, &span)) {
        sf_count(cache->setup.counters, SF_COUNT_MISSES, 1);
        sf_count(cache->setup.counters, writing ? SF_COUNT_WRITES : SF_COUNT_READS, 1);
        sf_cache_trace(cache, writing ? SF_TRACE_WRITE_MISS : SF_TRACE_READ_MISS, span.block,
                       SF_NO_SLOT);
    }
}

static int write_piece(struct sf_cache *cache, const struct sf_span *span, const char *data,
                       bool fresh)
{
    char block[SF_BLOCK_SIZE] = {0};
    const size_t piece = sf_span_piece(cache, span);
    const size_t from = fresh ? 0 : span->within;
    if (data)
        memcpy(block + span->within, data, piece);
    count_bypass(cache, (struct sf_span){span->block, span->within, piece}, true);
    return sf_device_write(cache->setup.device, (span->block << cache->block_shift) + from,
                           block + from, fresh ? cache->setup.block_size : piece, 0);
}

int sf_bypass_read(struct sf_cache *cache, uint64_t offset, void *data, size_t length)
{
    count_bypass(cache, sf_span_of(cache, offset, length), false);
    return sf_device_read(cache->setup.device, offset, data, length, 0);
}

int sf_bypass_write(struct sf_cache *cache, uint64_t offset, const char *data, size_t length,
                    bool fresh)
{
    struct sf_span span = sf_span_of(cache, offset, length);
    int err = 0;
    for (; span.length && !err; sf_span_advance(cache, &span))
        err = write_piece(cache, &span, data ? data + (length - span.length) : NULL, fresh);
    return err;
}
