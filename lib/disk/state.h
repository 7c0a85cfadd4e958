/* Inside the disk layer: what open.c builds and the other files use. */
#ifndef SF_DISK_STATE_H
#define SF_DISK_STATE_H

#include "disk/background.h"
#include "disk/options.h"
#include "disk/types.h"

struct sf_disk {
    struct sf_device *device;
    struct sf_cache *cache;
    struct sf_disk_profile profile; /* with the user's options applied */
    unsigned block_shift;
    uint64_t cached_bytes; /* the device's whole blocks */
    struct sf_disk_tenant *_Atomic tenant;
    const char *last_format;
    struct sf_trace *trace;
    struct sf_options options;
    struct sf_counters counters;

    pthread_mutex_t tenant_mutex; /* held while write-behind is in the tenant */
    struct sf_background background;
};

#endif
