/* Putting a disk together from a device, wrappers and a cache, and taking it apart. */
#include "base/error.h"
#include "device/remote.h"
#include "disk/disk.h"
#include "disk/state.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

/* A block that fails stays dirty, so the next flush reports it. */
static void write_behind(void *context)
{
    struct sf_disk *disk = context;
    pthread_mutex_lock(&disk->tenant_mutex);
    struct sf_disk_tenant *tenant = disk->tenant;
    (void)(tenant ? tenant->write_behind(tenant) : sf_cache_flush(disk->cache));
    pthread_mutex_unlock(&disk->tenant_mutex);
}

void sf_disk_set_tenant(struct sf_disk *disk, struct sf_disk_tenant *tenant)
{
    pthread_mutex_lock(&disk->tenant_mutex);
    disk->tenant = tenant;
    pthread_mutex_unlock(&disk->tenant_mutex);
}

static int narrow(struct sf_device **device, const struct sf_options *options)
{
    const uint64_t size = (*device)->size;
    if (options->offset && options->partition)
        return sf_fail(EINVAL, "give --offset or --partition, not both");
    if (options->partition)
        return sf_wrap_partition(device, options->partition);
    if (options->offset >= size && options->offset)
        return sf_fail(EINVAL, "--offset %" PRIu64 " is past the image's %" PRIu64 " bytes",
                       options->offset, size);
    return options->offset ? sf_wrap_offset(device, options->offset, size - options->offset) : 0;
}

static int add_wrappers(struct sf_disk *disk)
{
    const struct sf_options *options = &disk->options;
    const struct sf_geometry *geometry = &options->geometry;
    int err = narrow(&disk->device, options);
    if (!err && disk->device->size < SF_BLOCK_SIZE)
        err = sf_fail(EMEDIUMTYPE, "not a disk image: its %" PRIu64 " bytes are less than a block",
                      disk->device->size);
    if (!err && !geometry->cylinders && (geometry->seek_us || geometry->real_time))
        err = sf_fail(EINVAL, "--seek-us and --real-time need --geometry");
    if (!err && geometry->cylinders)
        err = sf_wrap_seek(&disk->device, geometry, &disk->counters);
    if (!err && options->fault[0])
        err = sf_wrap_fault(&disk->device, options->fault);
    if (!err && options->trace[0])
        err = sf_trace_open(options->trace, &disk->trace);
    if (!err && options->observer)
        err = sf_trace_observe(&disk->trace, options->observer);
    if (!err && disk->trace)
        err = sf_wrap_trace(&disk->device, disk->trace);
    return err;
}

static int take_apart(struct sf_disk *disk)
{
    sf_background_stop(&disk->background);
    sf_background_destroy(&disk->background);
    pthread_mutex_destroy(&disk->tenant_mutex);
    sf_cache_free(disk->cache);
    const int err = disk->device->ops->close(disk->device);
    const int trace_err = disk->trace ? sf_trace_close(disk->trace) : 0;
    free(disk);
    return trace_err ? trace_err : err;
}

int sf_disk_open_device(struct sf_device *device, const struct sf_options *options,
                        struct sf_disk **disk)
{
    struct sf_disk *made = calloc(1, sizeof *made);
    if (!made) {
        device->ops->close(device);
        return sf_fail_plain(ENOMEM);
    }
    if (options)
        made->options = *options;
    else
        sf_options_init(&made->options);
    device->read_only |= made->options.read_only;
    made->device = device;
    pthread_mutex_init(&made->tenant_mutex, NULL);
    sf_background_init(&made->background, write_behind, made);

    int err = add_wrappers(made);
    if (!err)
        err = sf_disk_set_profile(made, NULL);
    if (err) {
        take_apart(made);
        return err;
    }
    *disk = made;
    return 0;
}

static int blocks_to_bytes(uint64_t nblocks, uint64_t offset, uint64_t *bytes)
{
    if (nblocks > (INT64_MAX - offset) / SF_BLOCK_SIZE)
        return sf_fail(EFBIG, "%" PRIu64 " blocks are too many for a disk", nblocks);
    *bytes = nblocks ? offset + nblocks * SF_BLOCK_SIZE : 0;
    return 0;
}

static int open_file(const char *path, uint64_t nblocks, const struct sf_options *options,
                     struct sf_disk **disk)
{
    struct sf_file_request request = {.read_only = options->read_only,
                                      .lock_wait_ms = options->lock_wait_ms};
    struct sf_device *device = NULL;
    struct stat info;
    const bool existed = stat(path, &info) == 0;
    const bool was_empty = existed && S_ISREG(info.st_mode) && info.st_size == 0;
    int err = blocks_to_bytes(nblocks, options->offset, &request.create_size);
    if (!err)
        err = sf_file_device_open(path, &request, &device);
    if (err)
        return err;

    err = sf_disk_open_device(device, options, disk);
    if (!err)
        return 0;
    const bool restored = existed ? !was_empty || truncate(path, 0) == 0 : unlink(path) == 0;
    return sf_fail(-err, "%s: %s%s", path, sf_error(err),
                   restored ? "" : "; a blank image is left");
}

int sf_disk_open(const char *path, uint64_t nblocks, const struct sf_options *options,
                 struct sf_disk **disk)
{
    struct sf_options defaults;
    if (!options) {
        sf_options_init(&defaults);
        options = &defaults;
    }
    if (!path)
        return sf_fail(EINVAL, "no image was named");
    if (!sf_is_remote_disk(path))
        return open_file(path, nblocks, options, disk);

    struct sf_device *device = NULL;
    const int err = sf_remote_device_open(path, options->read_only, options->timeout_ms, &device);
    return err ? err : sf_disk_open_device(device, options, disk);
}

int sf_disk_open_memory(uint64_t nblocks, const struct sf_options *options, struct sf_disk **disk)
{
    uint64_t bytes = 0;
    struct sf_device *device = NULL;
    int err = blocks_to_bytes(nblocks, 0, &bytes);
    if (!err)
        err = sf_memory_device_open(bytes, &device);
    return err ? err : sf_disk_open_device(device, options, disk);
}

int sf_disk_close_counted(struct sf_disk *disk, uint64_t counts[SF_COUNTER_KINDS])
{
    struct sf_disk_tenant *tenant = disk->tenant;
    const int unmount_err = tenant ? tenant->closing(tenant) : 0;
    sf_background_stop(&disk->background);
    /* After a failure, trying again would only double the wait for a lost server. */
    const int err = unmount_err ? unmount_err : sf_disk_flush(disk);
    for (int kind = 0; counts && kind < SF_COUNTER_KINDS; kind++)
        counts[kind] = sf_disk_count(disk, (enum sf_counter)kind);
    const int close_err = take_apart(disk);
    /* The device speaks last, and knows best what is lost. */
    return close_err ? close_err : err;
}

int sf_disk_close(struct sf_disk *disk)
{
    return disk ? sf_disk_close_counted(disk, NULL) : 0;
}
