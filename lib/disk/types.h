/* What a mounted format gives to its disk. */
#ifndef SF_DISK_TYPES_H
#define SF_DISK_TYPES_H

#include "libfs.h"

/* A format's block size, and its defaults for options that the user left unset. */
struct sf_disk_profile {
    uint32_t block_size; /* 1024, 2048 or 4096: the unit of all block numbers here */
    const struct sf_policy *policy;
    uint64_t cache_blocks;
    uint32_t read_ahead;
    uint32_t write_behind_ms;
};

/* How the disk tells the layers above, without knowing them. */
struct sf_disk_tenant {
    /* The disk is closing: let go of it, whatever fails. */
    int (*closing)(struct sf_disk_tenant *tenant);
    /* The program wrote this block itself, with sf_disk_write. */
    void (*overwritten)(struct sf_disk_tenant *tenant, uint64_t block);
    /* Write-behind's period has passed: write what is pending. Called from a
     * background thread, but never after sf_disk_set_tenant(disk, NULL) returns. */
    int (*write_behind)(struct sf_disk_tenant *tenant);
    bool writes; /* it is not mounted read-only */
};

#endif
