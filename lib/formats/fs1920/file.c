/* The calls on files. Each locks one inode, loads it, and does its work.
 *
 * Data goes into the cache before the inode that tells of it is written, so a
 * reader never sees a size whose bytes are not there. */
#include "base/error.h"
#include "base/util.h"
#include "formats/fs1920/mounted.h"

#include <inttypes.h>

/* ---- Inodes ---- */

SF_APART static int check_unshared(struct fs1920 *fs, const struct fs1920_file *file)
{
    int err = 0;
    pthread_mutex_lock(&fs->maps_mutex);
    for (uint32_t i = 0; i < sf_fs1920_owned_count(&fs->layout, file) && !err; i++)
        if (sf_bitset_has(&fs->maps.shared, sf_fs1920_owned(file, i)))
            err = sf_fail(EUCLEAN, "the disk is damaged: inode %u: block %u has two owners",
                          file->inumber, sf_fs1920_owned(file, i));
    pthread_mutex_unlock(&fs->maps_mutex);
    return err;
}

SF_APART static int refuse_unsound(const struct fs1920 *fs, const struct fs1920_file *file)
{
    if (!file->isvalid)
        return sf_fail(ENOENT, "inode %u is not in use", file->inumber);
    struct fs1920_faults faults = {0};
    sf_fs1920_inode_faults(&fs->layout, file, &faults);
    return sf_fs1920_refuse(&faults);
}

static inline int load_live_file(struct fs1920 *fs, sf_node node, struct fs1920_file *file)
{
    const uint64_t inumber = node - SF_FIRST_NUMBERED_NODE;
    if (inumber >= fs->layout.ninodes)
        return sf_fail(EINVAL, "there is no inode %" PRId64 ": they run from 0 to %u",
                       (int64_t)inumber, fs->layout.ninodes - 1);
    int err = sf_fs1920_refresh(fs);
    if (!err)
        err = sf_fs1920_load(fs->base.disk, &fs->layout, (uint32_t)inumber, file);
    if (err)
        return err;
    if (!sf_fs1920_is_sound(&fs->layout, file))
        return sf_negative(-refuse_unsound(fs, file));
    return fs->has_shared_blocks ? check_unshared(fs, file) : 0;
}

/* After a failed write: whether the disk still has the inode as it was. If in
 * doubt, what the new one names must stay taken until the next mount. */
static bool is_unchanged(struct fs1920 *fs, uint32_t inumber, uint32_t isvalid, uint32_t size)
{
    struct fs1920_file stored;
    return sf_fs1920_load(fs->base.disk, &fs->layout, inumber, &stored) == 0 &&
           stored.isvalid == isvalid && stored.size == size;
}

static void release_inode(struct fs1920 *fs, uint32_t inumber)
{
    pthread_mutex_lock(&fs->maps_mutex);
    sf_bitset_remove(&fs->maps.inodes, inumber);
    pthread_mutex_unlock(&fs->maps_mutex);
}

/* ---- Blocks ---- */

/* How many of a file's blocks from `index`, and before `end`, lie side by side. */
static inline uint32_t run_length(const struct fs1920_file *file, uint32_t index, uint32_t end)
{
    uint32_t length = 1;
    while (index + length < end && file->blocks[index + length] == file->blocks[index] + length)
        length++;
    return length;
}

/* Adds the lowest free blocks until the file has `wanted`, or the disk is full. */
static void take_blocks(struct fs1920 *fs, struct fs1920_file *file, uint32_t wanted)
{
    struct sf_bitset *taken = &fs->maps.blocks;
    if (file->count >= wanted)
        return;
    pthread_mutex_lock(&fs->maps_mutex);
    for (; file->count < wanted; file->count++) {
        const bool needs_indirect = file->count == fs->layout.dialect->direct;
        if (taken->size - taken->count < 1U + needs_indirect)
            break;
        if (needs_indirect)
            sf_bitset_add_lowest(taken, &file->indirect);
        sf_bitset_add_lowest(taken, &file->blocks[file->count]);
    }
    pthread_mutex_unlock(&fs->maps_mutex);
}

/* Frees all but the first `kept` blocks. Their dirty copies are never written. */
static void release_blocks(struct fs1920 *fs, struct fs1920_file *file, uint32_t kept)
{
    for (uint32_t index = kept, run; index < file->count; index += run) {
        run = run_length(file, index, file->count);
        sf_disk_drop(fs->base.disk, file->blocks[index], run);
    }
    pthread_mutex_lock(&fs->maps_mutex);
    for (; file->count > kept; file->count--) {
        sf_bitset_remove(&fs->maps.blocks, file->blocks[file->count - 1]);
        if (file->count - 1 == fs->layout.dialect->direct)
            sf_bitset_remove(&fs->maps.blocks, file->indirect);
    }
    pthread_mutex_unlock(&fs->maps_mutex);
}

static inline uint32_t blocks_for(uint32_t size)
{
    return (uint32_t)sf_ceil_div(size, SF_BLOCK_SIZE);
}

/* Where byte `from` is on the disk, and in `length` how far towards byte `to`
 * the file runs on from there. */
static inline uint64_t locate(const struct fs1920_file *file, uint32_t from, uint32_t to,
                              uint32_t *length)
{
    const uint32_t index = from / SF_BLOCK_SIZE;
    const uint32_t run_end = (index + run_length(file, index, blocks_for(to))) * SF_BLOCK_SIZE;
    *length = (uint32_t)sf_min(to, run_end) - from;
    return sf_fs1920_offset(file->blocks[index]) + from % SF_BLOCK_SIZE;
}

/* ---- Creating and deleting ---- */

/* The caller has marked the inode as taken. */
static int write_new_inode(struct fs1920 *fs, uint32_t inumber)
{
    const sf_node node = inumber + SF_FIRST_NUMBERED_NODE;
    struct fs1920_file file;
    struct sf_key_writer writer;
    sf_fs1920_blank(&file, inumber, true);
    sf_keylock_write(&fs->files, node, &writer);
    const int err = sf_fs1920_save_inode(fs->base.disk, &fs->layout, &file);
    if (err && is_unchanged(fs, inumber, 0, 0))
        release_inode(fs, inumber);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

int sf_fs1920_create(struct sf_fs *base)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    uint32_t inumber = 0;
    int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    pthread_mutex_lock(&fs->maps_mutex);
    const bool found = sf_bitset_add_lowest(&fs->maps.inodes, &inumber);
    pthread_mutex_unlock(&fs->maps_mutex);
    if (!found)
        return sf_fail(ENOSPC, "all %u inodes are in use", fs->layout.ninodes);
    err = write_new_inode(fs, inumber);
    return err ? err : (int)inumber;
}

int sf_fs1920_create_at(struct fs1920 *fs, uint32_t inumber)
{
    const int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    pthread_mutex_lock(&fs->maps_mutex);
    const bool was_free = sf_bitset_add(&fs->maps.inodes, inumber);
    pthread_mutex_unlock(&fs->maps_mutex);
    return was_free ? write_new_inode(fs, inumber) : sf_fail(EEXIST, "inode %u is in use", inumber);
}

static int remove_file(struct fs1920 *fs, struct fs1920_file *file)
{
    /* The inode goes first: if that write fails, its blocks must stay taken. */
    struct fs1920_file free_inode;
    sf_fs1920_blank(&free_inode, file->inumber, false);
    const int err = sf_fs1920_save_inode(fs->base.disk, &fs->layout, &free_inode);
    if (err)
        return err;
    release_blocks(fs, file, 0);
    release_inode(fs, file->inumber);
    return 0;
}

int sf_fs1920_delete(struct sf_fs *base, sf_node node)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_file file;
    struct sf_key_writer writer;
    sf_keylock_write(&fs->files, node, &writer);
    int err = load_live_file(fs, node, &file);
    if (!err)
        err = remove_file(fs, &file);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

/* ---- Reading ---- */

int sf_fs1920_measure(struct fs1920 *fs, sf_node node, uint32_t *size, uint32_t *blocks)
{
    struct fs1920_file file;
    struct sf_pin *pin = sf_keylock_read(&fs->files, node);
    const int err = load_live_file(fs, node, &file);
    sf_keylock_end_read(&fs->files, node, pin);
    if (!err) {
        *size = file.size;
        *blocks = sf_fs1920_owned_count(&fs->layout, &file);
    }
    return err;
}

/* A read is sequential if it starts the file, or where the last one ended. */
SF_APART static void read_ahead(struct fs1920 *fs, const struct fs1920_file *file, uint32_t from,
                                uint32_t to)
{
    const uint64_t tag = (uint64_t)file->inumber << 32;
    const uint64_t last_end =
        atomic_exchange(&fs->read_ends[file->inumber % FS1920_READERS_FOLLOWED], tag | to);
    if ((from && last_end != (tag | from)) || blocks_for(from) == blocks_for(to))
        return;
    const uint32_t end =
        (uint32_t)sf_min(file->count, blocks_for(to) + sf_disk_read_ahead(fs->base.disk));
    for (uint32_t index = blocks_for(to), run; index < end; index += run) {
        run = run_length(file, index, end);
        sf_disk_prefetch(fs->base.disk, file->blocks[index], run);
    }
}

static inline ssize_t read_file(struct fs1920 *fs, const struct fs1920_file *file, char *data,
                                size_t length, uint64_t offset)
{
    if (offset >= file->size)
        return 0;
    const uint32_t from = (uint32_t)offset;
    const uint32_t to = from + (uint32_t)sf_min(length, file->size - from);
    for (uint32_t at = from, run; at < to; at += run) {
        const uint64_t place = locate(file, at, to, &run);
        const int err = sf_disk_read_cached(fs->base.disk, place, data + (at - from), run);
        if (err)
            return err;
    }
    if (sf_disk_read_ahead(fs->base.disk))
        read_ahead(fs, file, from, to);
    return to - from;
}

ssize_t sf_fs1920_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                       uint64_t offset)
{
    (void)handle;
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_file file;
    struct sf_pin *pin = sf_keylock_read(&fs->files, node);
    const int err = load_live_file(fs, node, &file);
    const ssize_t result = err ? err : read_file(fs, &file, data, length, offset);
    sf_keylock_end_read(&fs->files, node, pin);
    return result;
}

/* ---- Writing ---- */

/* Puts `data`, or zeros if it is NULL, in bytes `from` to `to`. Blocks past the
 * file's size are new, so they are not read first. */
static int put_bytes(struct fs1920 *fs, const struct fs1920_file *file, const char *data,
                     uint32_t from, uint32_t to)
{
    const uint32_t old_end = blocks_for(file->size) * SF_BLOCK_SIZE;
    int err = 0;
    for (uint32_t at = from, run; at < to && !err; at += run) {
        const bool fresh = at >= old_end;
        const uint64_t place = locate(file, at, fresh ? to : (uint32_t)sf_min(to, old_end), &run);
        err = sf_disk_write_cached(fs->base.disk, place, data ? data + (at - from) : NULL, run,
                                   file->inumber, fresh);
    }
    return err;
}

/* Stores bytes in blocks that the file has taken, and then its new size. On
 * failure the new blocks are given back. */
static int store(struct fs1920 *fs, struct fs1920_file *file, const char *data, uint32_t from,
                 uint32_t to)
{
    const uint32_t old_size = file->size;
    const uint32_t old_count = blocks_for(old_size);
    int err = put_bytes(fs, file, NULL, old_size, from);
    if (!err)
        err = put_bytes(fs, file, data, from, to);
    if (to <= old_size)
        return err;

    file->size = to;
    if (!err && file->count > old_count && sf_fs1920_has_indirect(&fs->layout, file))
        err = sf_fs1920_save_indirect(fs->base.disk, &fs->layout, file);
    if (!err)
        err = sf_fs1920_save_inode(fs->base.disk, &fs->layout, file);
    if (err && is_unchanged(fs, file->inumber, 1, old_size))
        release_blocks(fs, file, old_count);
    return err;
}

static int too_large(const struct fs1920 *fs)
{
    const struct fs1920_dialect *dialect = fs->layout.dialect;
    return sf_fail(EFBIG, "%s %s file holds %u blocks", dialect == &sf_dialect_fs1920 ? "an" : "a",
                   dialect->title, dialect->file_blocks);
}

static int disk_full(void)
{
    return sf_fail(ENOSPC, "the disk is full");
}

static int write_file(struct fs1920 *fs, struct fs1920_file *file, const char *data, size_t length,
                      uint64_t offset, size_t *written)
{
    const uint32_t largest = sf_fs1920_largest_file(&fs->layout);
    if (offset >= largest)
        return too_large(fs);
    const uint32_t from = (uint32_t)offset;
    const uint32_t wanted = from + (uint32_t)sf_min(length, largest - from);

    take_blocks(fs, file, blocks_for(wanted));
    const uint32_t to = (uint32_t)sf_min(wanted, sf_fs1920_offset(file->count));
    if (to <= from) {
        release_blocks(fs, file, blocks_for(file->size));
        return disk_full();
    }
    const int err = store(fs, file, data, from, to);
    /* A host that is out of room is a failure, and must not pass for a short write. */
    if (err)
        return err == -ENOSPC || err == -EFBIG ? sf_fail(EIO, "%s", sf_error(err)) : err;
    *written = to - from;
    return to < wanted ? disk_full() : *written < length ? too_large(fs) : 0;
}

int sf_fs1920_write(struct sf_fs *base, sf_node node, void *handle, const void *data, size_t length,
                    uint64_t offset, size_t *written)
{
    (void)handle;
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_file file;
    struct sf_key_writer writer;
    *written = 0;
    sf_keylock_write(&fs->files, node, &writer);
    int err = load_live_file(fs, node, &file);
    if (!err && length)
        err = write_file(fs, &file, data, length, offset, written);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

static int extend(struct fs1920 *fs, struct fs1920_file *file, uint64_t size)
{
    if (size > sf_fs1920_largest_file(&fs->layout))
        return too_large(fs);
    take_blocks(fs, file, blocks_for((uint32_t)size));
    if (sf_fs1920_offset(file->count) >= size)
        return store(fs, file, NULL, file->size, (uint32_t)size);
    release_blocks(fs, file, blocks_for(file->size));
    return disk_full();
}

static int cut(struct fs1920 *fs, struct fs1920_file *file, uint32_t size)
{
    const uint32_t old_count = file->count;
    const uint32_t kept = blocks_for(size);
    file->size = size;
    file->count = kept;
    int err = sf_fs1920_save_inode(fs->base.disk, &fs->layout, file);
    if (err)
        return err;
    file->count = old_count;
    release_blocks(fs, file, kept);

    /* What lies past the size may be anything, but we leave zeros. */
    if (kept < old_count && sf_fs1920_has_indirect(&fs->layout, file))
        err = sf_fs1920_save_indirect(fs->base.disk, &fs->layout, file);
    return err ? err : put_bytes(fs, file, NULL, size, kept * SF_BLOCK_SIZE);
}

int sf_fs1920_truncate(struct fs1920 *fs, sf_node node, uint64_t size)
{
    struct fs1920_file file;
    struct sf_key_writer writer;
    sf_keylock_write(&fs->files, node, &writer);
    int err = load_live_file(fs, node, &file);
    if (!err && size != file.size)
        err = size > file.size ? extend(fs, &file, size) : cut(fs, &file, (uint32_t)size);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

int sf_fs1920_flush(struct sf_fs *base, sf_node node, void *handle, bool durable)
{
    (void)handle;
    if (node == FS1920_ROOT)
        return sf_disk_commit(base->disk, durable);
    uint32_t size = 0;
    uint32_t blocks = 0;
    int err = sf_fs1920_measure(sf_fs1920_of(base), node, &size, &blocks);
    if (!err)
        err = sf_disk_write_back_owner(base->disk, (uint32_t)(node - SF_FIRST_NUMBERED_NODE));
    return err ? err : sf_disk_commit(base->disk, durable);
}
