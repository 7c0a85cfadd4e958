/* The order in which changes reach the device. */
#include "formats/ext/journal/commit.h"

#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"

int sf_ext_mark_pending(struct ext *fs)
{
    fs->pending = true;
    const int err = fs->marked ? 0 : sf_ext_write_super(fs, false);
    fs->marked = !err;
    return err;
}

static int write_back(struct ext *fs, uint32_t owner)
{
    const int err = sf_disk_write_back_owner(fs->base.disk, owner);
    return err ? err : sf_disk_commit(fs->base.disk, false);
}

static int write_metadata(struct ext *fs)
{
    int err = write_back(fs, OWNER_TREE);
    if (!err)
        err = sf_ext_store_inodes(fs);
    if (!err)
        err = sf_ext_store_pool(fs, &fs->blocks);
    if (!err)
        err = sf_ext_store_pool(fs, &fs->inodes);
    if (!err)
        err = write_back(fs, OWNER_TABLES);
    if (!err)
        sf_ext_mark_inodes_written(fs);
    return err;
}

int sf_ext_commit(struct ext *fs)
{
    if (!fs->pending)
        return 0;
    /* What fails here stays dirty, so it is no reason to doubt the volume. */
    const bool suspect = fs->suspect;
    const int err = write_metadata(fs);
    fs->suspect = suspect;
    return err;
}

int sf_ext_commit_all(struct ext *fs)
{
    if (!fs->pending)
        return 0;
    /* One bad block of data is no reason to lose the metadata too. */
    const int flushed = sf_disk_flush(fs->base.disk);
    int err = flushed && flushed != -EIO ? flushed : sf_ext_commit(fs);
    if (err || flushed)
        return err ? err : flushed;

    /* An orphan's blocks are a fault on the disk until it is freed. */
    const bool clean = !fs->suspect && !fs->orphans;
    /* Even a write that fails may land, so the next change must not count on it. */
    fs->marked = false;
    err = sf_ext_write_super(fs, clean);
    if (!err)
        err = sf_disk_commit(fs->base.disk, false);
    fs->pending = err != 0;
    return err;
}

int sf_ext_fail_full(const struct pool *pool)
{
    return sf_fail(ENOSPC, "the disk is full: it has no free %s", pool->noun);
}

int sf_ext_allocate(struct ext *fs, struct pool *pool, uint32_t wanted, struct run *run)
{
    if (!pool->free)
        return sf_ext_fail_full(pool);
    int err = sf_ext_take_next(fs, pool, wanted, run);
    if (err || run->count)
        return err;

    err = sf_ext_commit(fs);
    if (err)
        return err;
    sf_ext_rewind(fs, pool);
    err = sf_ext_take_next(fs, pool, wanted, run);
    return err || run->count ? err : sf_ext_fail_full(pool);
}
