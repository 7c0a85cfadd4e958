/* Giving a disk its cache, and the calls that involve the cache's background thread. */
#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "disk/state.h"

#include <inttypes.h>

enum { MOST_SLOTS = 1 << 30 };

static uint64_t chosen(uint64_t option, uint64_t otherwise)
{
    return option == SF_UNSET ? otherwise : option;
}

/* The user's options win over a format's wishes, and those over the course's. */
static struct sf_disk_profile resolve(const struct sf_disk *disk,
                                      const struct sf_disk_profile *wish)
{
    const struct sf_options *options = &disk->options;
    struct sf_disk_profile profile = wish ? *wish : sf_disk_course_profile(sf_disk_blocks(disk));

    if (options->policy.name)
        profile.policy = &options->policy;
    const uint64_t useful = sf_min(disk->device->size / profile.block_size, MOST_SLOTS);
    profile.cache_blocks = sf_min(chosen(options->cache_blocks, profile.cache_blocks), useful);
    /* Fetching more than this would evict blocks before their reader came. */
    profile.read_ahead =
        (uint32_t)sf_min(chosen(options->read_ahead, profile.read_ahead), profile.cache_blocks / 2);
    profile.write_behind_ms = (uint32_t)chosen(options->write_behind_ms, profile.write_behind_ms);
    if (disk->device->read_only)
        profile.write_behind_ms = 0;
    return profile;
}

static bool same_profile(const struct sf_disk_profile *a, const struct sf_disk_profile *b)
{
    return a->block_size == b->block_size && a->policy == b->policy &&
           a->cache_blocks == b->cache_blocks && a->read_ahead == b->read_ahead &&
           a->write_behind_ms == b->write_behind_ms;
}

static int replace_cache(struct sf_disk *disk, const struct sf_disk_profile *profile)
{
    const struct sf_cache_setup setup = {.device = disk->device,
                                         .counters = &disk->counters,
                                         .trace = disk->trace,
                                         .policy = profile->policy,
                                         .seed = disk->options.seed,
                                         .block_size = profile->block_size,
                                         .capacity = (uint32_t)profile->cache_blocks,
                                         .may_write_early = profile->write_behind_ms != 0};
    struct sf_cache *cache = NULL;
    int err = disk->cache ? sf_cache_reset(disk->cache, false) : 0;
    if (!err)
        err = sf_cache_new(&setup, &cache);
    if (err)
        return err;
    sf_cache_free(disk->cache);
    disk->cache = cache;
    disk->profile = *profile;
    disk->block_shift = (unsigned)__builtin_ctz(profile->block_size);
    disk->cached_bytes = disk->device->size >> disk->block_shift << disk->block_shift;
    return 0;
}

int sf_disk_set_profile(struct sf_disk *disk, const struct sf_disk_profile *profile)
{
    const struct sf_disk_profile resolved = resolve(disk, profile);
    if (same_profile(&resolved, &disk->profile))
        return 0;
    sf_background_stop(&disk->background);
    const int err = replace_cache(disk, &resolved);
    const int start_err =
        sf_background_start(&disk->background, disk->cache, disk->profile.write_behind_ms);
    return err ? err : start_err;
}

int sf_disk_erase(struct sf_disk *disk, uint64_t offset)
{
    int err = sf_disk_check_writable(disk);
    if (!err && offset > disk->device->size)
        err = sf_fail(EINVAL, "byte %" PRIu64 " is outside the disk", offset);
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

int sf_disk_reset_cache(struct sf_disk *disk)
{
    sf_background_forget_requests(&disk->background);
    const int err = sf_cache_reset(disk->cache, false);
    return err ? err : sf_disk_commit(disk, false);
}

void sf_disk_prefetch(struct sf_disk *disk, uint64_t first, uint32_t count)
{
    const uint64_t end = disk->cached_bytes >> disk->block_shift;
    if (count && first < end && disk->profile.read_ahead)
        sf_background_prefetch(&disk->background, first, (uint32_t)sf_min(count, end - first));
}
