/* Moving blocks between slots and the device. Adjacent blocks go in one request.
 * The caller holds the mutex, and these let go of it during the I/O. */
#ifndef SF_CACHE_TRANSFER_H
#define SF_CACHE_TRANSFER_H

#include "cache/span.h"

/* Reads the blocks of slots that were just assigned and made busy. If `span` is
 * given, steps it past them, copying its bytes to *data if there is one. After a
 * failure the slots are free again. */
int sf_slots_load(struct sf_cache *cache, const uint32_t *slots, size_t count, struct sf_span *span,
                  char **data);

/* Writes the dirty, idle block in `slot` and up to `most` - 1 such blocks that
 * follow it. `count` says how many it tried. */
int sf_slots_write_back(struct sf_cache *cache, uint32_t slot, size_t most, size_t *count);

#endif
