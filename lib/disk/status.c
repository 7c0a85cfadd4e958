/* What a disk tells about itself, its cache and its counters. */
#include "disk/disk.h"
#include "disk/state.h"

uint64_t sf_disk_bytes(const struct sf_disk *disk)
{
    return disk->device->size;
}

uint64_t sf_disk_blocks(const struct sf_disk *disk)
{
    return disk->device->size / SF_BLOCK_SIZE;
}

bool sf_disk_is_read_only(const struct sf_disk *disk)
{
    return disk->device->read_only;
}

const struct sf_options *sf_disk_options(const struct sf_disk *disk)
{
    return &disk->options;
}

struct sf_disk_tenant *sf_disk_tenant(const struct sf_disk *disk)
{
    return disk->tenant;
}

const char *sf_disk_last_format(const struct sf_disk *disk)
{
    return disk->last_format;
}

void sf_disk_set_last_format(struct sf_disk *disk, const char *name)
{
    disk->last_format = name;
}

uint32_t sf_disk_read_ahead(const struct sf_disk *disk)
{
    return disk->profile.read_ahead;
}

uint64_t sf_disk_next_data(struct sf_disk *disk, uint64_t offset)
{
    return sf_device_next_data(disk->device, offset);
}

struct sf_cache_shape sf_disk_cache_shape(struct sf_disk *disk)
{
    return (struct sf_cache_shape){disk->profile.policy->name, disk->profile.block_size,
                                   (uint32_t)disk->profile.cache_blocks,
                                   sf_cache_used(disk->cache)};
}

bool sf_disk_cache_entry(struct sf_disk *disk, uint32_t index, uint64_t *block, bool *dirty)
{
    return sf_cache_entry(disk->cache, index, block, dirty);
}

bool sf_disk_peek_dirty(struct sf_disk *disk, uint64_t offset, void *data, size_t length)
{
    return sf_cache_peek_dirty(disk->cache, offset, data, length);
}

/* ---- Counters ---- */

void sf_disk_count_spared(struct sf_disk *disk, enum sf_counter kind, uint64_t blocks)
{
    sf_count(&disk->counters, kind, blocks);
}

uint64_t sf_disk_count(const struct sf_disk *disk, enum sf_counter counter)
{
    return (unsigned)counter < SF_COUNTER_KINDS ? sf_counters_sum(&disk->counters, counter) : 0;
}

void sf_disk_reset_counts(struct sf_disk *disk)
{
    sf_counters_reset(&disk->counters);
}
