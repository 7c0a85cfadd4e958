/* What a cache is built from. */
#ifndef SF_CACHE_SETUP_H
#define SF_CACHE_SETUP_H

#include "base/counters.h"
#include "device/device.h"
#include "device/trace.h"

/* Writes for nobody in particular: the block stays with any owner that it has. */
#define SF_NO_OWNER UINT32_MAX

struct sf_cache_setup {
    struct sf_device *device;
    struct sf_counters *counters;
    struct sf_trace *trace; /* may be NULL */
    const struct sf_policy *policy;
    uint64_t seed;
    uint32_t block_size;  /* a power of two, up to SF_BLOCK_SIZE */
    uint32_t capacity;    /* with 0, every request goes to the device */
    bool may_write_early; /* a victim takes the dirty blocks after it along */
};

#endif
