/* Each call locks one inode, loads it, and does its work.
 *
 * Data goes into the cache before the inode that tells of it is written, so a
 * reader never sees a size whose bytes are not there. */
#include "formats/fs1920/file.h"

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/bitmap.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/inode.h"
#include "formats/fs1920/readahead.h"
#include "formats/fs1920/rescan.h"

#include <inttypes.h>

static inline uint32_t blocks_for(uint32_t size)
{
    return (uint32_t)sf_ceil_div(size, SF_BLOCK_SIZE);
}

/* Where byte `from` of a file is on the disk. `length` gets how far towards byte
 * `to` the file runs on from there, so that adjacent blocks make one request. */
static inline uint64_t locate(const struct fs1920_inode *inode, uint32_t from, uint32_t to,
                              uint32_t *length)
{
    const uint32_t index = from / SF_BLOCK_SIZE;
    const uint32_t end = index + sf_fs1920_run_length(inode, index, blocks_for(to));
    *length = (uint32_t)sf_min(to, end * SF_BLOCK_SIZE) - from;
    return sf_fs1920_offset(inode->blocks[index]) + from % SF_BLOCK_SIZE;
}

static inline int load_file(struct fs1920 *fs, sf_node node, struct fs1920_inode *inode)
{
    const uint64_t inumber = node - SF_FIRST_NUMBERED_NODE;
    if (inumber >= fs->super.ninodes)
        return sf_fail(EINVAL, "there is no inode %" PRId64 ": they run from 0 to %u",
                       (int64_t)inumber, fs->super.ninodes - 1);
    int err = sf_fs1920_refresh(fs);
    if (!err)
        err = sf_fs1920_load_inode(fs->base.disk, &fs->super, (uint32_t)inumber, inode);
    if (err || (sf_fs1920_is_sound(&fs->super, inode) && !fs->has_shared_blocks))
        return err;
    return sf_fs1920_check_usable(fs, inode);
}

int sf_fs1920_load_file(struct fs1920 *fs, sf_node node, struct fs1920_inode *inode)
{
    return load_file(fs, node, inode);
}

/* ---- Reading ---- */

static inline ssize_t read_file(struct fs1920 *fs, const struct fs1920_inode *inode, char *data,
                                size_t length, uint64_t offset)
{
    if (offset >= inode->size)
        return 0;
    const uint32_t from = (uint32_t)offset;
    const uint32_t to = from + (uint32_t)sf_min(length, inode->size - from);
    for (uint32_t at = from, run; at < to; at += run) {
        const uint64_t place = locate(inode, at, to, &run);
        const int err = sf_disk_read_cached(fs->base.disk, place, data + (at - from), run);
        if (err)
            return err;
    }
    if (sf_disk_read_ahead(fs->base.disk))
        sf_fs1920_read_ahead(fs, inode, from, to);
    return to - from;
}

ssize_t sf_fs1920_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                       uint64_t offset)
{
    (void)handle;
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_inode inode;
    struct sf_pin *reader = sf_keylock_read(&fs->files, node);
    const int err = load_file(fs, node, &inode);
    const ssize_t result = err ? err : read_file(fs, &inode, data, length, offset);
    sf_keylock_end_read(&fs->files, node, reader);
    return result;
}

int sf_fs1920_measure(struct fs1920 *fs, sf_node node, uint32_t *size, uint32_t *blocks)
{
    struct fs1920_inode inode;
    struct sf_pin *reader = sf_keylock_read(&fs->files, node);
    const int err = load_file(fs, node, &inode);
    sf_keylock_end_read(&fs->files, node, reader);
    if (!err) {
        *size = inode.size;
        *blocks = sf_fs1920_owned_count(&fs->super, &inode);
    }
    return err;
}

/* ---- Writing ---- */

/* Puts `data`, or zeros if it is NULL, in bytes `from` to `to`. Blocks past the
 * file's size are fresh, so they are not read first. */
static int put_bytes(struct fs1920 *fs, const struct fs1920_inode *inode, const char *data,
                     uint32_t from, uint32_t to)
{
    const uint32_t old_end = blocks_for(inode->size) * SF_BLOCK_SIZE;
    int err = 0;
    for (uint32_t at = from, run; at < to && !err; at += run) {
        const bool fresh = at >= old_end;
        const uint64_t place = locate(inode, at, fresh ? to : (uint32_t)sf_min(to, old_end), &run);
        err = sf_disk_write_cached(fs->base.disk, place, data ? data + (at - from) : NULL, run,
                                   inode->inumber, fresh);
    }
    return err;
}

bool sf_fs1920_is_unchanged(struct fs1920 *fs, uint32_t inumber, uint32_t isvalid, uint32_t size)
{
    struct fs1920_inode stored;
    return sf_fs1920_load_inode(fs->base.disk, &fs->super, inumber, &stored) == 0 &&
           stored.isvalid == isvalid && stored.size == size;
}

/* Stores bytes in blocks that the file has been given, and then its new size. On
 * failure the new blocks are freed. */
static int store_bytes(struct fs1920 *fs, struct fs1920_inode *inode, const char *data,
                       uint32_t from, uint32_t to)
{
    const uint32_t old_size = inode->size;
    const uint32_t old_count = blocks_for(old_size);
    int err = from > old_size ? put_bytes(fs, inode, NULL, old_size, from) : 0;
    if (!err)
        err = put_bytes(fs, inode, data, from, to);
    if (to <= old_size)
        return err;

    inode->size = to;
    if (!err && inode->count > old_count && sf_fs1920_has_indirect(&fs->super, inode))
        err = sf_fs1920_save_indirect(fs->base.disk, &fs->super, inode);
    if (!err)
        err = sf_fs1920_save_inode(fs->base.disk, &fs->super, inode);
    if (err && sf_fs1920_is_unchanged(fs, inode->inumber, 1, old_size))
        sf_fs1920_free_blocks(fs, inode, old_count);
    return err;
}

static int too_large(const struct fs1920 *fs)
{
    const struct fs1920_layout *layout = fs->super.layout;
    return sf_fail(EFBIG, "%s %s file holds %u blocks", layout->title[0] == 'F' ? "an" : "a",
                   layout->title, layout->file_blocks);
}

static int disk_full(struct fs1920 *fs, struct fs1920_inode *inode)
{
    sf_fs1920_free_blocks(fs, inode, blocks_for(inode->size));
    return sf_fail(ENOSPC, "the disk is full");
}

static int write_file(struct fs1920 *fs, struct fs1920_inode *inode, const char *data,
                      size_t length, uint64_t offset, size_t *written)
{
    const uint32_t largest = sf_fs1920_largest_file(&fs->super);
    if (offset >= largest)
        return too_large(fs);
    const uint32_t from = (uint32_t)offset;
    const uint32_t wanted = from + (uint32_t)sf_min(length, largest - from);

    if (inode->count < blocks_for(wanted))
        sf_fs1920_allocate_blocks(fs, inode, blocks_for(wanted));
    const uint32_t to = (uint32_t)sf_min(wanted, sf_fs1920_offset(inode->count));
    if (to <= from)
        return disk_full(fs, inode);
    const int err = store_bytes(fs, inode, data, from, to);
    /* A host that is out of room is a failure, and must not pass for a short write. */
    if (err)
        return err == -ENOSPC || err == -EFBIG ? sf_fail(EIO, "%s", sf_error(err)) : err;
    *written = to - from;
    return to < wanted ? disk_full(fs, inode) : *written < length ? too_large(fs) : 0;
}

int sf_fs1920_write(struct sf_fs *base, sf_node node, void *handle, const void *data, size_t length,
                    uint64_t offset, size_t *written)
{
    (void)handle;
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_inode inode;
    struct sf_key_writer writer;
    *written = 0;
    sf_keylock_write(&fs->files, node, &writer);
    int err = load_file(fs, node, &inode);
    if (!err && length)
        err = write_file(fs, &inode, data, length, offset, written);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

int sf_fs1920_flush(struct sf_fs *base, sf_node node, void *handle, bool durable)
{
    (void)handle;
    if (node == FS1920_ROOT)
        return sf_disk_commit(base->disk, durable);
    uint32_t size = 0, blocks = 0;
    int err = sf_fs1920_measure(sf_fs1920_of(base), node, &size, &blocks);
    if (!err)
        err = sf_disk_write_back_owner(base->disk, (uint32_t)(node - SF_FIRST_NUMBERED_NODE));
    return err ? err : sf_disk_commit(base->disk, durable);
}

/* ---- Resizing ---- */

static int grow(struct fs1920 *fs, struct fs1920_inode *inode, uint64_t size)
{
    if (size > sf_fs1920_largest_file(&fs->super))
        return too_large(fs);
    sf_fs1920_allocate_blocks(fs, inode, blocks_for((uint32_t)size));
    if (sf_fs1920_offset(inode->count) < size)
        return disk_full(fs, inode);
    return store_bytes(fs, inode, NULL, inode->size, (uint32_t)size);
}

static int shrink(struct fs1920 *fs, struct fs1920_inode *inode, uint32_t size)
{
    const uint32_t old_count = inode->count;
    const uint32_t kept = blocks_for(size);
    inode->size = size;
    inode->count = kept;
    int err = sf_fs1920_save_inode(fs->base.disk, &fs->super, inode);
    if (err)
        return err;
    inode->count = old_count;
    sf_fs1920_free_blocks(fs, inode, kept);

    /* What lies past the size may be anything, but we leave zeros. */
    if (kept < old_count && sf_fs1920_has_indirect(&fs->super, inode))
        err = sf_fs1920_save_indirect(fs->base.disk, &fs->super, inode);
    return err ? err : put_bytes(fs, inode, NULL, size, kept * SF_BLOCK_SIZE);
}

int sf_fs1920_truncate(struct fs1920 *fs, sf_node node, uint64_t size)
{
    struct fs1920_inode inode;
    struct sf_key_writer writer;
    sf_keylock_write(&fs->files, node, &writer);
    int err = load_file(fs, node, &inode);
    if (!err && size != inode.size)
        err = size > inode.size ? grow(fs, &inode, size) : shrink(fs, &inode, (uint32_t)size);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}
