#include "formats/fs1920/mount.h"

#include "base/error.h"
#include "disk/disk.h"
#include "formats/fs1920/check.h"
#include "formats/fs1920/detect.h"
#include "formats/fs1920/rescan.h"
#include "formats/fs1920/superblock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum { LONGEST_NAME = 255 };

int sf_fs1920_make(struct sf_disk *disk, const struct fs1920_layout *layout,
                   const char *const *args)
{
    const uint64_t nblocks = sf_disk_blocks(disk);
    if (args[0])
        return sf_fail(EINVAL, "%s takes no options, but got '%s'", layout->title, args[0]);
    if (nblocks < FS1920_FEWEST_BLOCKS || nblocks > FS1920_MOST_BLOCKS)
        return sf_fail(EINVAL, "%s needs from %d to %d blocks, and the disk has %" PRIu64,
                       layout->title, FS1920_FEWEST_BLOCKS, FS1920_MOST_BLOCKS, nblocks);

    /* The superblock goes last: until then the old one stands over an empty table. */
    const struct fs1920_superblock super =
        sf_fs1920_superblock(layout, (uint32_t)nblocks, sf_fs1920_usual_table((uint32_t)nblocks));
    const int err = sf_disk_erase(disk, SF_BLOCK_SIZE);
    if (err)
        return err;
    sf_disk_count_spared(disk, SF_COUNT_WRITES, super.ninodeblocks);
    return sf_fs1920_save_superblock(disk, &super);
}

void sf_fs1920_start(struct fs1920 *fs, struct sf_disk *disk)
{
    fs->base =
        (struct sf_fs){.disk = disk, .root = FS1920_ROOT, .read_only = sf_disk_is_read_only(disk)};
    sf_keylock_init(&fs->files);
    pthread_mutex_init(&fs->used_mutex, NULL);
    fs->mounted_at = time(NULL);
    fs->mounted_by = geteuid();
    fs->mounted_by_group = getegid();
}

/* Builds the bitmaps of a disk that has only one reading, and refuses any fault. */
static int scan_as_stored(struct sf_disk *disk, const struct fs1920_superblock *stored,
                          struct fs1920 *fs)
{
    struct fs1920_faults faults = {0};
    fs->super = *stored;
    int err = sf_fs1920_scan(disk, stored, &fs->used);
    if (err)
        return err;
    err = sf_fs1920_table_faults(disk, stored, &fs->used, &faults);
    if (!err && faults.count)
        err = sf_fs1920_refuse(&faults);
    if (err)
        sf_fs1920_free_usage(&fs->used);
    return err;
}

/* The course's transcript ends with the count of reads, so a refusal reads no more than
 * it must. The search for a better reading is left to `check`. */
static int scan_or_refuse(struct sf_disk *disk, const struct fs1920_layout *named,
                          const struct fs1920_superblock *stored, struct fs1920 *fs)
{
    if (!named && stored->magic == FS1920_MAGIC) {
        struct fs1920_faults faults = {0};
        sf_fs1920_superblock_faults(stored, stored, sf_disk_blocks(disk), &faults);
        if (faults.count)
            return sf_fs1920_refuse(&faults);
        if (stored->layout == &sf_fs1920_layouts[LAYOUT_FS1920])
            return scan_as_stored(disk, stored, fs);
    }
    const int sound = sf_fs1920_scan_if_sound(disk, named, stored, &fs->super, &fs->used);
    if (sound)
        return sound < 0 ? sound : 0;
    return sf_fs1920_refuse_mount(disk, named);
}

int sf_fs1920_mount(struct sf_disk *disk, const struct fs1920_layout *named, struct sf_fs **mounted)
{
    struct fs1920_superblock stored;
    int err = sf_fs1920_load_superblock(disk, &stored);
    if (err)
        return err;
    struct fs1920 *fs = calloc(1, sizeof *fs);
    if (!fs)
        return sf_fail_plain(ENOMEM);
    err = scan_or_refuse(disk, named, &stored, fs);
    if (err) {
        free(fs);
        return err;
    }
    sf_fs1920_start(fs, disk);
    *mounted = &fs->base;
    return 0;
}

int sf_fs1920_unmount(struct sf_fs *base)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    sf_fs1920_free_usage(&fs->used);
    pthread_mutex_destroy(&fs->used_mutex);
    sf_keylock_destroy(&fs->files);
    free(fs);
    return 0;
}

int sf_fs1920_statfs(struct sf_fs *base, struct statvfs *info)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    const int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    pthread_mutex_lock(&fs->used_mutex);
    const uint32_t free_blocks = fs->super.nblocks - fs->used.blocks.count;
    const uint32_t free_inodes = fs->super.ninodes - fs->used.inodes.count;
    pthread_mutex_unlock(&fs->used_mutex);
    *info = (struct statvfs){.f_bsize = SF_BLOCK_SIZE,
                             .f_frsize = SF_BLOCK_SIZE,
                             .f_blocks = fs->super.nblocks - 1 - fs->super.ninodeblocks,
                             .f_bfree = free_blocks,
                             .f_bavail = free_blocks,
                             .f_files = fs->super.ninodes,
                             .f_ffree = free_inodes,
                             .f_favail = free_inodes,
                             .f_namemax = LONGEST_NAME};
    return 0;
}
