/* With --cache-blocks 0, each block is a miss that goes to the device. */
#ifndef SF_CACHE_BYPASS_H
#define SF_CACHE_BYPASS_H

#include "cache/table.h"

int sf_bypass_read(struct sf_cache *cache, uint64_t offset, void *data, size_t length);
int sf_bypass_write(struct sf_cache *cache, uint64_t offset, const char *data, size_t length,
                    bool fresh);

#endif
