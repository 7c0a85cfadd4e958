/* How the running transaction reaches the device. */
#include "formats/ext/journal/commit.h"

#include "formats/ext/inode/cache.h"
#include "formats/ext/journal/write.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"

/* More blocks than one step needs, its run of data aside. */
enum { STEP_BLOCKS = 32 };

/* A changed group has its descriptor and two bitmaps to write. */
enum { BLOCKS_PER_DIRTY_GROUP = 1 + BITMAP_KINDS };

/* The most blocks that a commit would write now. */
static uint64_t count_changes(const struct ext *fs)
{
    return fs->transaction.count + fs->cache.dirty_count +
           fs->dirty_group_count * BLOCKS_PER_DIRTY_GROUP + fs->super_changed;
}

static int store_tables(struct ext *fs)
{
    int err = sf_ext_store_inodes(fs);
    if (!err)
        err = sf_ext_store_groups(fs);
    sf_ext_keep_step(fs);
    return err;
}

static int hand_to_cache(struct ext *fs, uint32_t buffer)
{
    const struct transaction *transaction = &fs->transaction;
    return sf_disk_write_cached(
        fs->base.disk, block_offset(fs, block_in_buffer(transaction, buffer)),
        transaction->buffers[buffer].bytes, fs->shape.block_size, OWNER_METADATA, true);
}

/* ---- Without a journal ---- */

static int write_in_place(struct ext *fs, enum write_order order)
{
    bool any = false;
    int err = 0;
    for (uint32_t i = 0; !err && i < fs->transaction.count; i++) {
        if (fs->transaction.buffers[i].order == order) {
            err = hand_to_cache(fs, i);
            any = true;
        }
    }
    if (!err && any)
        err = sf_disk_write_back_owner(fs->base.disk, OWNER_METADATA);
    return err || !any ? err : sf_disk_commit(fs->base.disk, false);
}

static int commit_in_place(struct ext *fs)
{
    int err = fs->super_changed ? sf_ext_write_super(fs, true) : 0;
    if (!err)
        err = store_tables(fs);
    for (enum write_order order = ORDER_FRESH; !err && order < WRITE_ORDERS; order++)
        err = write_in_place(fs, order);
    return err;
}

/* ---- With a journal ---- */

static int write_data(struct ext *fs)
{
    int err = 0;
    for (const struct inode *inode = fs->cache.dirty; inode && !err; inode = inode->next_dirty)
        if (S_ISREG(inode->mode))
            err = sf_disk_write_back_owner(fs->base.disk, inode->number);
    return err;
}

static int log_transaction(struct ext *fs)
{
    struct journal *journal = fs->journal;
    int err = write_data(fs);
    if (!err)
        err = store_tables(fs);
    if (err)
        return err;
    sf_ext_update_super(fs, true);
    err = sf_ext_write(fs, SUPER_OFFSET, fs->super, SUPER_SIZE, ORDER_TABLES);
    sf_ext_keep_step(fs);
    if (!err && (journal->in_doubt || !sf_ext_log_has_room(fs, journal)))
        err = sf_ext_checkpoint(fs, journal);
    return err ? err : sf_ext_log_transaction(fs, journal);
}

/* Once the transaction is in the log, no step may run until all of this has succeeded. */
static int commit_through_journal(struct ext *fs)
{
    struct journal *journal = fs->journal;
    int err = journal->committed ? 0 : log_transaction(fs);
    if (err)
        return err;
    journal->committed = true;
    for (uint32_t i = 0; !err && i < fs->transaction.count; i++)
        err = hand_to_cache(fs, i);
    if (!err && fs->transaction.frees_metadata)
        err = sf_ext_checkpoint(fs, journal);
    journal->committed = err != 0;
    return err;
}

/* ---- Either way ---- */

static int check_not_broken(const struct ext *fs)
{
    return fs->broken
               ? sf_fail(EROFS, "memory ran out in the middle of a change; mount the volume again")
               : 0;
}

int sf_ext_commit(struct ext *fs)
{
    sf_ext_keep_step(fs);
    int err = check_not_broken(fs);
    if (err || !count_changes(fs))
        return err;
    err = fs->journal ? commit_through_journal(fs) : commit_in_place(fs);
    if (err)
        return err;
    sf_ext_transaction_clear(fs);
    fs->transaction.frees_metadata = fs->super_changed = false;
    sf_ext_mark_inodes_committed(fs);
    sf_ext_mark_groups_committed(fs);
    return 0;
}

static bool runs_short(const struct allocator *allocator, uint64_t needed)
{
    return allocator->supply.withheld && count_available(allocator) < needed;
}

static int begin_step(struct ext *fs, bool may_allocate)
{
    sf_ext_keep_step(fs);
    int err = check_not_broken(fs);
    if (err)
        return err;
    fs->pending = true;
    if (!fs->marked)
        err = sf_ext_write_super(fs, true);
    fs->marked = !err;

    const bool is_short =
        may_allocate && (runs_short(&fs->blocks, STEP_BLOCKS) || runs_short(&fs->inodes, 1));
    if (!err && (is_short || count_changes(fs) >= fs->transaction.limit ||
                 (fs->journal && fs->journal->committed)))
        err = sf_ext_commit(fs);
    if (!err && is_short)
        sf_ext_release_withheld(fs);
    return err;
}

int sf_ext_next_step(struct ext *fs)
{
    return begin_step(fs, true);
}

int sf_ext_next_freeing_step(struct ext *fs)
{
    return begin_step(fs, false);
}

int sf_ext_commit_all(struct ext *fs)
{
    if (!fs->pending)
        return 0;
    /* One bad block of data is no reason to lose the metadata too. */
    const int flushed = sf_disk_flush(fs->base.disk);
    int err = flushed && flushed != -EIO ? flushed : sf_ext_commit(fs);
    if (!err && fs->journal)
        err = sf_ext_checkpoint(fs, fs->journal);
    if (err || flushed)
        return err ? err : flushed;

    /* Even a write that fails may land, so the next change must not count on it. */
    fs->marked = false;
    err = sf_ext_write_super(fs, false);
    if (!err)
        err = sf_disk_commit(fs->base.disk, false);
    fs->pending = err != 0;
    return err;
}
