/* The store's settings, and the figures that it reports. */
#ifndef SF_RAMSTORE_SETTINGS_H
#define SF_RAMSTORE_SETTINGS_H

#include <stdint.h>

/* The directory in the root where a client finds the files that it evicted. */
#define SF_STORE_EVICTED ".evicted"

enum { SF_STORE_MOST_FILES = 1 << 24 };

enum sf_store_order { SF_STORE_FIFO, SF_STORE_LRU, SF_STORE_LFU, SF_STORE_LRFU };

enum sf_store_event { SF_STORE_EVICTION, SF_STORE_LOCK_EXPIRY };

struct sf_store_settings {
    uint64_t most_bytes;
    uint32_t most_files;
    enum sf_store_order order;
    int compression; /* a zlib level; 0 for none */
    uint64_t lock_timeout_ns;
    /* Told what happens to a file unasked. It may be NULL, and must not call the store. */
    void (*observe)(void *context, enum sf_store_event event, const char *path, uint64_t size);
    void *context;
};

struct sf_store_usage {
    uint64_t files;
    uint64_t bytes; /* after compression */
    uint64_t peak_files;
    uint64_t peak_bytes;
    uint64_t evictions;
};

struct sf_store;

#endif
