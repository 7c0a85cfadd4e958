/* Requests to a disk: checked, counted, and sent past the cache or through it. */
#include "base/error.h"
#include "base/util.h"
#include "disk/state.h"

#include <inttypes.h>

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

int sf_disk_check_writable(const struct sf_disk *disk)
{
    return disk->device->read_only ? sf_fail(EROFS, "the disk is read-only") : 0;
}

static inline int check_range(uint64_t offset, size_t length, uint64_t size)
{
    if (offset <= size && length <= size - offset)
        return 0;
    return sf_fail(EINVAL, "%zu bytes at %" PRIu64 " are outside a disk of %" PRIu64 " bytes",
                   length, offset, size);
}

static inline void count_range(struct sf_disk *disk, enum sf_counter kind, uint64_t offset,
                               size_t length)
{
    const uint64_t last = (offset + length - 1) >> disk->block_shift;
    sf_count(&disk->counters, kind, last - (offset >> disk->block_shift) + 1);
}

/* ---- Past the cache ---- */

static inline int read_direct(struct sf_disk *disk, uint64_t offset, void *data, size_t length,
                              unsigned flags)
{
    int err = check_range(offset, length, disk->device->size);
    if (err || length == 0)
        return err;
    err = sf_device_read(disk->device, offset, data, length, flags);
    if (!err)
        count_range(disk, SF_COUNT_READS, offset, length);
    return err;
}

static int write_direct(struct sf_disk *disk, uint64_t offset, const void *data, size_t length,
                        unsigned flags)
{
    int err = sf_disk_check_writable(disk);
    if (!err)
        err = check_range(offset, length, disk->device->size);
    if (err || length == 0)
        return err;
    err = sf_cache_write_around(disk->cache, offset, data, length, flags);
    if (!err)
        count_range(disk, SF_COUNT_WRITES, offset, length);
    return err;
}

int sf_disk_read_metadata(struct sf_disk *disk, uint64_t offset, void *data, size_t length)
{
    return read_direct(disk, offset, data, length, SF_IO_METADATA);
}

int sf_disk_read_bulk(struct sf_disk *disk, uint64_t offset, void *data, size_t length)
{
    return read_direct(disk, offset, data, length, 0);
}

int sf_disk_write_metadata(struct sf_disk *disk, uint64_t offset, const void *data, size_t length)
{
    const int err = write_direct(disk, offset, data, length, SF_IO_METADATA);
    return err || !disk->options.sync ? err : sf_disk_commit(disk, true);
}

int sf_disk_write_bulk(struct sf_disk *disk, uint64_t offset, const void *data, size_t length)
{
    return write_direct(disk, offset, data, length, 0);
}

int sf_disk_erase(struct sf_disk *disk, uint64_t offset)
{
    int err = sf_disk_check_writable(disk);
    if (!err)
        err = check_range(offset, 0, disk->device->size);
    sf_background_forget_requests(&disk->background);
    /* Twice: a write-back must not follow the zeros, nor a read-ahead outlast them. */
    if (!err)
        err = sf_cache_reset(disk->cache, true);
    if (!err)
        err = sf_device_zero(disk->device, offset, disk->device->size - offset);
    if (!err && disk->profile.read_ahead)
        err = sf_cache_reset(disk->cache, true);
    return err || !disk->options.sync ? err : sf_disk_commit(disk, true);
}

uint64_t sf_disk_next_data(struct sf_disk *disk, uint64_t offset)
{
    return sf_device_next_data(disk->device, offset);
}

/* ---- Through the cache ---- */

int sf_disk_read_cached(struct sf_disk *disk, uint64_t offset, void *data, size_t length)
{
    const int err = check_range(offset, length, disk->cached_bytes);
    return err ? err : sf_cache_read(disk->cache, offset, data, length);
}

int sf_disk_write_cached(struct sf_disk *disk, uint64_t offset, const void *data, size_t length,
                         uint32_t owner, bool fresh)
{
    int err = sf_disk_check_writable(disk);
    if (!err)
        err = check_range(offset, length, disk->cached_bytes);
    return err ? err : sf_cache_write(disk->cache, offset, data, length, owner, fresh);
}

int sf_disk_write_back_owner(struct sf_disk *disk, uint32_t owner)
{
    return sf_cache_flush_owner(disk->cache, owner);
}

int sf_disk_write_back_blocks(struct sf_disk *disk, uint64_t first, uint64_t count)
{
    return sf_cache_flush_blocks(disk->cache, first, count);
}

int sf_disk_commit(struct sf_disk *disk, bool durable)
{
    if (disk->device->read_only)
        return 0;
    return sf_device_flush(disk->device, durable || disk->options.sync ? SF_IO_DURABLE : 0);
}

int sf_disk_flush(struct sf_disk *disk)
{
    const int err = sf_cache_flush(disk->cache);
    return err ? err : sf_disk_commit(disk, false);
}

void sf_disk_drop(struct sf_disk *disk, uint64_t first, uint64_t count)
{
    sf_cache_drop(disk->cache, first, count);
}

int sf_disk_reset_cache(struct sf_disk *disk)
{
    sf_background_forget_requests(&disk->background);
    const int err = sf_cache_reset(disk->cache, false);
    return err ? err : sf_disk_commit(disk, false);
}

uint32_t sf_disk_read_ahead(const struct sf_disk *disk)
{
    return disk->profile.read_ahead;
}

void sf_disk_prefetch(struct sf_disk *disk, uint64_t first, uint32_t count)
{
    const uint64_t end = disk->cached_bytes >> disk->block_shift;
    if (count && first < end && disk->profile.read_ahead)
        sf_background_prefetch(&disk->background, first, (uint32_t)sf_min(count, end - first));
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

/* ---- Whole blocks, as programs ask for them ---- */

static int check_block(const struct sf_disk *disk, uint64_t block, const void *data)
{
    if (block >= sf_disk_blocks(disk))
        return sf_fail(EINVAL, "block %" PRId64 " is outside a disk of %" PRIu64 " blocks",
                       (int64_t)block, sf_disk_blocks(disk));
    return data ? 0 : sf_fail(EINVAL, "the buffer is null");
}

int sf_disk_read(struct sf_disk *disk, uint64_t block, void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err : sf_disk_read_metadata(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
}

int sf_disk_write(struct sf_disk *disk, uint64_t block, const void *data)
{
    int err = check_block(disk, block, data);
    if (err)
        return err;
    err = sf_disk_write_metadata(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
    struct sf_disk_tenant *tenant = disk->tenant;
    if (tenant)
        tenant->overwritten(tenant, block);
    return err;
}

int sf_disk_read_data(struct sf_disk *disk, uint64_t block, void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err : sf_disk_read_cached(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
}

int sf_disk_write_data(struct sf_disk *disk, uint64_t block, const void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err
               : sf_disk_write_cached(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE, SF_NO_OWNER,
                                      false);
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
