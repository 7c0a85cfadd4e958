/* Mounting, with recovery, and unmounting. */
#include "formats/ext/operations/mount.h"

#include "base/bytes.h"
#include "cache/policy.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/journal/recovery.h"
#include "formats/ext/journal/write.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/load.h"
#include "formats/ext/operations/orphan.h"

#include <stdlib.h>

enum {
    CACHE_BYTES = 256 * 1024 * 1024,
    TRANSACTION_BYTES = 16 * 1024 * 1024,
    READ_AHEAD_BYTES = 256 * 1024,
    WRITE_BEHIND_MS = 5000
};

void sf_ext_end_change(struct ext *fs, int err)
{
    if (err == -EUCLEAN)
        fs->suspect = true;
    /* Name indexes are not remembered, as they can be built again. */
    if (err && sf_ext_undo_step(fs))
        for (struct inode *inode = fs->cache.dirty; inode; inode = inode->next_dirty)
            sf_ext_forget_names(inode);
    sf_ext_keep_step(fs);
}

/* ---- Deciding whether to write ---- */

/* What cannot be written, or is damaged, can still be read. Other errors end the mount. */
static int fall_back_to_reading(struct ext *fs, int err)
{
    if (err != -ENOTSUP && err != -EUCLEAN)
        return err;
    snprintf(fs->notice, sizeof fs->notice, "%s", sf_error(err));
    fs->base.notice = fs->notice;
    fs->base.read_only = true;
    return 0;
}

/* No file may point into the journal. */
static int protect_journal(struct ext *fs)
{
    int err = 0;
    for (size_t i = 0; !err && i < fs->journal->count; i++)
        err = sf_ext_add_zone(fs, fs->journal->pieces[i].run);
    return err ? err : sf_ext_sort_zones(fs);
}

static int check_writable(struct ext *fs)
{
    int err = sf_ext_check_writable(fs->super);
    if (!err && !fs->journal && sf_ext_has_journal(fs))
        err = sf_ext_journal_open(fs, &fs->journal);
    if (err)
        return err;
    fs->suspect = sf_ext_needs_check(fs->super) ||
                  (fs->journal ? sf_get_be32(fs->journal->super + JOURNAL_ERROR) != 0
                               : fs->first_orphan != 0);
    if (fs->suspect && !sf_disk_options(fs->base.disk)->force)
        return sf_fail(EUCLEAN, "the image is not clean; run e2fsck on it, or use --force");
    return 0;
}

/* ---- Recovering ---- */

static int recover(struct ext *fs)
{
    struct journal *journal = fs->journal;
    if (!journal) {
        fs->first_orphan = 0;
        return 0;
    }
    const int err = protect_journal(fs);
    if (err)
        return err;
    fs->pending = fs->shape.incompatible & INCOMPATIBLE_NEEDS_RECOVERY || fs->replay.count;
    /* New transactions must not be taken for those that the log may still hold: a torn
     * one after the last, or on a clean volume as many as there are blocks. */
    if (journal->in_use)
        journal->sequence += fs->pending ? 1 : journal->end;
    journal->in_doubt = journal->in_use;
    sf_ext_journal_choose_features(fs, journal);
    return sf_ext_replay_log(fs);
}

static int shape_cache(struct ext *fs)
{
    const uint32_t size = fs->shape.block_size;
    const struct sf_disk_profile profile = {
        .block_size = size,
        .policy = &sf_policy_clock,
        .cache_blocks = sf_min(fs->shape.blocks, CACHE_BYTES / size),
        .read_ahead = READ_AHEAD_BYTES / size,
        .write_behind_ms = WRITE_BEHIND_MS,
    };
    const int err = sf_disk_set_profile(fs->base.disk, &profile);
    fs->mounted = !err;
    return err;
}

static int hold_root(struct ext *fs)
{
    struct inode *root;
    const int err = sf_ext_get(fs, ROOT_INODE, &root);
    if (err)
        return err;
    if (!S_ISDIR(root->mode))
        return sf_ext_damaged("its root, inode %d, is not a directory", ROOT_INODE);
    sf_ext_hold(fs, ROOT_INODE);
    return 0;
}

/* Finishes the orphans, and leaves all on the device. */
static int tidy_up(struct ext *fs)
{
    const int err = sf_ext_has_orphans(fs) ? sf_ext_finish_orphans(fs) : 0;
    sf_ext_end_change(fs, err);
    const int written = sf_ext_commit_all(fs);
    return written ? written : err;
}

static int start_writing(struct ext *fs)
{
    uint64_t limit = sf_min(TRANSACTION_BYTES / fs->shape.block_size, fs->shape.blocks);
    if (fs->journal)
        limit = sf_min(limit, sf_ext_log_limit(fs->journal));
    int err = sf_ext_transaction_init(fs, (uint32_t)limit);
    /* The log is emptied before anything else is written: a replay would undo that. */
    if (!err && fs->journal)
        err = sf_ext_checkpoint(fs, fs->journal);
    return err ? err : tidy_up(fs);
}

/* ---- Mounting ---- */

static int open_volume(struct ext *fs, struct sf_disk *disk)
{
    fs->base.read_only = sf_disk_is_read_only(disk);
    int err = sf_ext_load(fs, disk);
    if (!err)
        err = hold_root(fs);
    if (!err && !fs->base.read_only)
        err = fall_back_to_reading(fs, check_writable(fs));
    if (!err && !fs->base.read_only)
        err = recover(fs);
    if (!err)
        err = shape_cache(fs);
    return err || fs->base.read_only ? err : fall_back_to_reading(fs, start_writing(fs));
}

static void free_volume(struct ext *fs)
{
    sf_ext_transaction_free(fs);
    sf_ext_cache_destroy(&fs->cache);
    sf_ext_unload(fs);
    free(fs);
}

int sf_ext_mount(struct sf_disk *disk, struct ext **mounted)
{
    struct ext *fs = malloc(sizeof *fs);
    if (!fs)
        return sf_fail_plain(ENOMEM);
    *fs = (struct ext){.base = {.root = ROOT_INODE},
                       .lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
                       .index_mutex = PTHREAD_MUTEX_INITIALIZER};
    int err = sf_ext_cache_init(&fs->cache);
    if (!err)
        err = sf_ext_clock_init(&fs->clock);
    if (!err)
        err = open_volume(fs, disk);
    if (err)
        free_volume(fs);
    else
        *mounted = fs;
    return err;
}

int sf_ext_unmount(struct ext *fs)
{
    const int err = fs->base.read_only ? 0 : tidy_up(fs);
    free_volume(fs);
    /* An orphan that is too damaged to free has been reported once, and is left to e2fsck. */
    return err == -EUCLEAN ? 0 : err;
}
