/* Requests to a disk: checked, counted, and sent past the cache or through it. */
#include "disk/disk.h"

#include "base/error.h"
#include "base/util.h"
#include "cache/policy.h"
#include "disk/state.h"

#include <inttypes.h>

/* The course's cache holds a fifth of the disk, and evicts at random. A disk too large
 * for the course counts as its largest, or the cache's table alone could fill RAM. */
struct sf_disk_profile sf_disk_course_profile(uint64_t nblocks)
{
    enum { DISK_PER_CACHE = 5, LARGEST_COURSE_DISK = 1 << 26 };
    const uint64_t cache_blocks = sf_ceil_div(sf_min(nblocks, LARGEST_COURSE_DISK), DISK_PER_CACHE);
    return (struct sf_disk_profile){
        .block_size = SF_BLOCK_SIZE, .policy = &sf_policy_random, .cache_blocks = cache_blocks};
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
