/* Serves the volume on an image, which all clients share. */
#include "base/util.h"
#include "tools/common/cli.h"
#include "tools/serve/files/exports/gauge.h"
#include "tools/serve/files/exports/ranges.h"
#include "volume/rules.h"
#include "volume/volume.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Common file systems and partition tables all leave a mark within these blocks. */
enum { BLANK_BLOCKS = 32 };

struct image_export {
    struct files_export export;
    const char *path;
    struct sf_disk *disk;
    struct sf_volume *volume;
    struct files_ranges locks;
};

static struct image_export *image_of(struct files_export *export)
{
    return (struct image_export *)export;
}

static int join(struct files_export *export, struct sf_volume **volume)
{
    *volume = image_of(export)->volume;
    return 0;
}

static int set_lock(struct files_export *export, const struct files_lock *lock,
                    struct files_waiter *waiter)
{
    if (!lock->file)
        return sf_fail_plain(EBADF);
    return files_ranges_set(&image_of(export)->locks, lock, waiter);
}

static void test_lock(struct files_export *export, struct files_lock *lock)
{
    files_ranges_test(&image_of(export)->locks, lock);
}

static bool stop_waiting(struct files_export *export, struct files_waiter *waiter)
{
    return files_ranges_stop_waiting(&image_of(export)->locks, waiter);
}

static void end_locks(struct files_export *export, sf_node node, const struct sf_file *file)
{
    files_ranges_close(&image_of(export)->locks, node, file);
}

static void show(struct files_export *export, FILE *out, unsigned files)
{
    (void)files;
    struct statvfs info;
    if (sf_statvfs(image_of(export)->volume, &info))
        return;
    files_gauge(out, "inodes", info.f_files - info.f_ffree, info.f_files);
    files_gauge(out, "bytes", (info.f_blocks - info.f_bfree) * info.f_frsize,
                info.f_blocks * info.f_frsize);
}

static int close_image(struct files_export *export, FILE *summary)
{
    (void)summary;
    struct image_export *image = image_of(export);
    const char *path = image->path;
    const int synced = sf_sync(image->volume);
    const int closed = sf_disk_close(image->disk);
    const int err = closed ? closed : synced;
    pthread_mutex_destroy(&image->locks.mutex);
    free(image);
    return err ? sf_fail(-err, "%s: not everything was written: %s", path, sf_error(err)) : 0;
}

static const struct files_export_ops image_ops = {
    .join = join,
    .set_lock = set_lock,
    .test_lock = test_lock,
    .stop_waiting = stop_waiting,
    .end_locks = end_locks,
    .show = show,
    .close = close_image,
};

static int check_blank(struct sf_disk *disk)
{
    static const uint8_t zeros[SF_BLOCK_SIZE];
    uint8_t block[SF_BLOCK_SIZE];
    for (uint64_t i = 0; i < sf_min(BLANK_BLOCKS, sf_disk_blocks(disk)); i++) {
        const int err = sf_disk_read(disk, i, block);
        if (err)
            return err;
        if (memcmp(block, zeros, sizeof block) != 0)
            return sf_fail(EEXIST, "it is not blank, so --format leaves it alone");
    }
    return 0;
}

/* Only root may act as root here, so nobody else could write to a new volume. */
static int own_root(struct sf_volume *volume)
{
    struct sf_context *context = NULL;
    int err = sf_context_new(volume, &context);
    if (err)
        return err;
    err = sf_chown(context, "/", geteuid(), getegid(), 0);
    sf_context_free(context);
    return err;
}

/* An image that has the format already is served as it is, so a restart loses nothing. */
static int mount_or_format(struct image_export *image, const char *format)
{
    int err = sf_mount(image->disk, &image->volume);
    if (!err && format && strcasecmp(format, sf_volume_format(image->volume)) != 0)
        return sf_fail(EEXIST, "it holds %s, so --format leaves it alone",
                       sf_volume_format(image->volume));
    if (err != -EMEDIUMTYPE)
        return err;
    if (!format)
        return sf_fail(EMEDIUMTYPE, "it holds no known format; --format ext4 formats a blank one");

    err = check_blank(image->disk);
    if (!err)
        err = sf_format(image->disk, format, NULL);
    if (!err)
        err = sf_mount(image->disk, &image->volume);
    if (!err && sf_has_rules(image->volume->fs))
        err = own_root(image->volume);
    return err ? err : sf_sync(image->volume);
}

int files_export_image(const struct files_image *source, struct files_export **export)
{
    struct image_export *image = malloc(sizeof *image);
    if (!image)
        return sf_fail_plain(ENOMEM);
    *image = (struct image_export){
        .export.ops = &image_ops, .path = source->path, .locks.mutex = PTHREAD_MUTEX_INITIALIZER};

    int err = sf_disk_open(source->path, source->blocks, source->options, &image->disk);
    if (!err && (err = mount_or_format(image, source->format))) {
        err = sf_fail(-err, "%s: %s", source->path, sf_error(err));
        sf_disk_close(image->disk);
    }
    if (err) {
        free(image);
        return err;
    }
    if (image->volume->fs->notice)
        cli_error("%s: %s", source->path, image->volume->fs->notice);
    *export = &image->export;
    return 0;
}
