#include "volume/volume.h"

#include "base/error.h"

#include <stdlib.h>

int sf_fail_unformatted(void)
{
    return sf_fail(EMEDIUMTYPE, "the disk is not formatted; run 'format' first");
}

int sf_recognise(struct sf_disk *disk, const struct sf_format *const *formats,
                 const struct sf_format **format, uint32_t *block_size)
{
    uint8_t head[SF_BLOCK_SIZE];
    const int err = sf_disk_read(disk, 0, head);
    if (err)
        return err;
    for (; *formats; formats++) {
        const uint32_t size = (*formats)->recognise(head);
        if (!size)
            continue;
        *format = *formats;
        if (block_size)
            *block_size = size;
        return 0;
    }
    return sf_fail_unformatted();
}

int sf_check_unmounted(const struct sf_disk *disk)
{
    return sf_volume_on(disk) ? sf_fail(EBUSY, "the disk is mounted; run 'unmount' first") : 0;
}

int sf_format_as(struct sf_disk *disk, const struct sf_format *format, const char *const *args)
{
    static const char *const none[] = {NULL};
    int err = sf_check_unmounted(disk);
    if (!err)
        err = sf_disk_check_writable(disk);
    if (err)
        return err;
    err = format->make(disk, args ? args : none);
    if (!err)
        err = sf_disk_flush(disk);
    if (!err)
        sf_disk_set_last_format(disk, format->name);
    const int profile_err = sf_disk_set_profile(disk, NULL);
    return err ? err : profile_err;
}

int sf_check_mountable(const struct sf_disk *disk)
{
    return sf_volume_on(disk) ? sf_fail(EBUSY, "the disk is already mounted") : 0;
}

int sf_end_mount(struct sf_disk *disk, const struct sf_format *format, int err, struct sf_fs *fs,
                 struct sf_volume **volume)
{
    if (err) {
        (void)sf_disk_set_profile(disk, NULL);
        return err;
    }
    if (!fs->format)
        fs->format = format;
    sf_disk_set_last_format(disk, fs->format->name);
    return sf_volume_adopt(fs, volume);
}

int sf_mount_among(struct sf_disk *disk, const struct sf_format *const *formats,
                   struct sf_volume **volume)
{
    const struct sf_format *format = NULL;
    struct sf_fs *fs = NULL;
    int err = sf_check_mountable(disk);
    if (!err)
        err = sf_recognise(disk, formats, &format, NULL);
    if (err)
        return err;
    err = format->mount(disk, &fs);
    return sf_end_mount(disk, format, err, fs, volume);
}

/* ---- What the disk tells its tenant ---- */

static int disk_is_closing(struct sf_disk_tenant *tenant)
{
    return sf_volume_abandon((struct sf_volume *)tenant);
}

static void block_was_overwritten(struct sf_disk_tenant *tenant, uint64_t block)
{
    struct sf_fs *fs = ((struct sf_volume *)tenant)->fs;
    if (fs->format->overwritten)
        fs->format->overwritten(fs, block);
}

static int period_has_passed(struct sf_disk_tenant *tenant)
{
    struct sf_fs *fs = ((struct sf_volume *)tenant)->fs;
    const int err = fs->format->write_pending && !fs->read_only ? fs->format->write_pending(fs) : 0;
    return err ? err : sf_disk_write_back_blocks(fs->disk, 0, UINT64_MAX);
}

/* ---- A volume's life ---- */

int sf_volume_adopt(struct sf_fs *fs, struct sf_volume **volume)
{
    struct sf_volume *made = calloc(1, sizeof *made);
    if (!made) {
        fs->format->unmount(fs);
        return sf_fail_plain(ENOMEM);
    }
    made->tenant = (struct sf_disk_tenant){disk_is_closing, block_was_overwritten,
                                           period_has_passed, !fs->read_only};
    made->fs = fs;
    if (fs->disk)
        sf_disk_set_tenant(fs->disk, &made->tenant);
    *volume = made;
    return 0;
}

int sf_volume_flush(struct sf_volume *volume, bool durable)
{
    struct sf_fs *fs = volume->fs;
    if (fs->format->sync)
        return fs->format->sync(fs, durable);
    if (!fs->disk)
        return 0;
    const int err = sf_disk_write_back_blocks(fs->disk, 0, UINT64_MAX);
    return err ? err : sf_disk_commit(fs->disk, durable);
}

static int take_down(struct sf_volume *volume)
{
    struct sf_disk *disk = volume->fs->disk;
    if (disk)
        sf_disk_set_tenant(disk, NULL);
    if (volume->names)
        volume->free_names(volume->names);
    const int err = volume->fs->format->unmount(volume->fs);
    free(volume);
    return err;
}

int sf_volume_abandon(struct sf_volume *volume)
{
    const int err = sf_volume_flush(volume, false);
    const int unmount_err = take_down(volume);
    return err ? err : unmount_err;
}

int sf_unmount(struct sf_volume *volume)
{
    struct sf_fs *fs = volume->fs;
    struct sf_disk *disk = fs->disk;
    if (volume->users)
        return sf_fail(EBUSY, "the volume is in use: a file or a context is still open");
    /* The flush goes first, as a format that agrees to unmount may shut its doors. */
    int err = sf_volume_flush(volume, false);
    if (!err && fs->format->may_unmount)
        err = fs->format->may_unmount(fs);
    if (err)
        return err;

    /* From here the volume is gone, and an error would tell the caller that it is
     * not. Any block that fails now stays dirty, for the disk's next flush. */
    (void)take_down(volume);
    if (disk)
        (void)sf_disk_set_profile(disk, NULL);
    return 0;
}

int sf_sync(struct sf_volume *volume)
{
    return sf_volume_flush(volume, true);
}

int sf_statvfs(struct sf_volume *volume, struct statvfs *info)
{
    struct sf_fs *fs = volume->fs;
    if (!fs->format->statfs)
        return sf_fail(ENOTSUP, "%s does not tell its free space", fs->format->name);
    *info = (struct statvfs){0};
    const int err = fs->format->statfs(fs, info);
    if (fs->read_only)
        info->f_flag |= ST_RDONLY;
    return err;
}

const char *sf_volume_format(const struct sf_volume *volume)
{
    return volume->fs->format->name;
}

const char *sf_volume_warning(const struct sf_volume *volume)
{
    return volume->fs->notice;
}
