/* A request in bytes, taken a block at a time. */
#ifndef SF_CACHE_SPAN_H
#define SF_CACHE_SPAN_H

#include "cache/table.h"

/* What is left of a request: from byte `within` of `block`, `length` bytes. */
struct sf_span {
    uint64_t block;
    size_t within;
    size_t length;
};

static inline struct sf_span sf_span_of(const struct sf_cache *cache, uint64_t offset,
                                        size_t length)
{
    return (struct sf_span){offset >> cache->block_shift, offset & (cache->setup.block_size - 1),
                            length};
}

/* The bytes of it that are in its first block. */
static inline size_t sf_span_piece(const struct sf_cache *cache, const struct sf_span *span)
{
    return sf_min(span->length, cache->setup.block_size - span->within);
}

/* Steps to the next block, and returns the bytes passed. */
static inline size_t sf_span_advance(const struct sf_cache *cache, struct sf_span *span)
{
    const size_t piece = sf_span_piece(cache, span);
    *span = (struct sf_span){span->block + 1, 0, span->length - piece};
    return piece;
}

#endif
