/* Formatting and mounting. */
#include "base/error.h"
#include "formats/fs1920/mounted.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum { LONGEST_NAME = 255 };

int sf_fs1920_make(struct sf_disk *disk, const struct fs1920_dialect *dialect,
                   const char *const *args)
{
    const uint64_t nblocks = sf_disk_blocks(disk);
    if (args[0])
        return sf_fail(EINVAL, "%s takes no options, but got '%s'", dialect->title, args[0]);
    if (nblocks < FS1920_FEWEST_BLOCKS || nblocks > FS1920_MOST_BLOCKS)
        return sf_fail(EINVAL, "%s needs from %d to %d blocks, and the disk has %" PRIu64,
                       dialect->title, FS1920_FEWEST_BLOCKS, FS1920_MOST_BLOCKS, nblocks);

    /* The superblock goes last: until then the old one stands over an empty table. */
    const struct fs1920_layout layout = sf_fs1920_layout(dialect, (uint32_t)nblocks);
    const int err = sf_disk_erase(disk, SF_BLOCK_SIZE);
    if (err)
        return err;
    sf_disk_count_spared(disk, SF_COUNT_WRITES, layout.ninodeblocks);
    return sf_fs1920_save_superblock(disk, &layout);
}

/* Loads the superblock and builds the free maps, or refuses a damaged disk. */
static int examine(struct sf_disk *disk, struct fs1920 *fs)
{
    struct fs1920_faults faults = {0};
    int err = sf_fs1920_load_superblock(disk, &fs->layout);
    if (err)
        return err;
    sf_fs1920_superblock_faults(&fs->layout, sf_disk_blocks(disk), &faults);
    if (faults.count)
        return sf_fs1920_refuse(&faults);

    err = sf_fs1920_take_census(disk, &fs->layout, &fs->maps);
    if (!err)
        err = sf_fs1920_table_faults(disk, &fs->layout, &fs->maps, &faults);
    return err || !faults.count ? err : sf_fs1920_refuse(&faults);
}

int sf_fs1920_mount(struct sf_disk *disk, struct sf_fs **mounted)
{
    struct fs1920 *fs = calloc(1, sizeof *fs);
    if (!fs)
        return sf_fail_plain(ENOMEM);
    sf_keylock_init(&fs->files);
    pthread_mutex_init(&fs->maps_mutex, NULL);
    const int err = examine(disk, fs);
    if (err) {
        sf_fs1920_unmount(&fs->base);
        return err;
    }
    fs->base =
        (struct sf_fs){.disk = disk, .root = FS1920_ROOT, .read_only = sf_disk_is_read_only(disk)};
    fs->mounted_at = time(NULL);
    fs->mounted_by = geteuid();
    fs->mounted_by_group = getegid();
    *mounted = &fs->base;
    return 0;
}

int sf_fs1920_unmount(struct sf_fs *base)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    sf_fs1920_free_census(&fs->maps);
    pthread_mutex_destroy(&fs->maps_mutex);
    sf_keylock_destroy(&fs->files);
    free(fs);
    return 0;
}

void sf_fs1920_overwritten(struct sf_fs *base, uint64_t block)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    /* In SimpleFS, any block may be some file's pointers. */
    if (block <= fs->layout.ninodeblocks || fs->layout.dialect == &sf_dialect_simplefs)
        fs->maps_are_stale = true;
}

int sf_fs1920_rebuild_maps(struct fs1920 *fs)
{
    int err = 0;
    pthread_mutex_lock(&fs->maps_mutex);
    if (fs->maps_are_stale) {
        struct fs1920_census fresh;
        err = sf_fs1920_take_census(fs->base.disk, &fs->layout, &fresh);
        if (!err) {
            sf_fs1920_free_census(&fs->maps);
            fs->maps = fresh;
            fs->has_shared_blocks = fresh.shared.count > 0;
            fs->maps_are_stale = false;
        }
    }
    pthread_mutex_unlock(&fs->maps_mutex);
    return err;
}

int sf_fs1920_statfs(struct sf_fs *base, struct statvfs *info)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    const int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    pthread_mutex_lock(&fs->maps_mutex);
    const uint32_t free_blocks = fs->layout.nblocks - fs->maps.blocks.count;
    const uint32_t free_inodes = fs->layout.ninodes - fs->maps.inodes.count;
    pthread_mutex_unlock(&fs->maps_mutex);
    *info = (struct statvfs){.f_bsize = SF_BLOCK_SIZE,
                             .f_frsize = SF_BLOCK_SIZE,
                             .f_blocks = fs->layout.nblocks - 1 - fs->layout.ninodeblocks,
                             .f_bfree = free_blocks,
                             .f_bavail = free_blocks,
                             .f_files = fs->layout.ninodes,
                             .f_ffree = free_inodes,
                             .f_favail = free_inodes,
                             .f_namemax = LONGEST_NAME};
    return 0;
}
