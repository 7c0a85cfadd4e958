/* The bytes of regular files. */
#include "formats/ext/operations/file.h"

#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/extent.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/space.h"

#include <string.h>
#include <unistd.h>

/* A write of BULK_SIZE gains nothing from being gathered in the cache. Nor does
 * such a read of a file so large that it would only push all else out. */
enum { BULK_SIZE = 64 * 1024, STREAMED_FILE_SIZE = 32 * 1024 * 1024 };

/* Maps the blocks that hold `length` bytes from `offset`, as far as they are adjacent. */
static int map_bytes(struct ext *fs, const struct inode *inode, uint64_t offset, uint64_t length,
                     struct mapping *mapping)
{
    const uint32_t size = fs->shape.block_size;
    return sf_ext_map(fs, inode, offset / size, sf_ceil_div(offset % size + length, size), mapping);
}

/* The same for a reader, to whom unwritten blocks are a hole. */
static int map_data(struct ext *fs, const struct inode *inode, uint64_t offset, uint64_t length,
                    struct run *run)
{
    struct mapping mapping;
    const int err = map_bytes(fs, inode, offset, length, &mapping);
    if (!err)
        *run = (struct run){mapping.unwritten ? 0 : mapping.run.first, mapping.run.count};
    return err;
}

/* How many of those bytes lie in the run. */
static size_t bytes_in(const struct ext *fs, struct run run, uint64_t offset, size_t length)
{
    return sf_min(length, block_offset(fs, run.count) - offset % fs->shape.block_size);
}

static uint64_t disk_offset(const struct ext *fs, struct run run, uint64_t offset)
{
    return block_offset(fs, run.first) + offset % fs->shape.block_size;
}

/* ---- Reading ---- */

/* Each time that a sequential reader enters a window, asks for the next one. */
static void read_ahead(struct ext *fs, struct inode *inode, uint64_t offset, uint64_t end)
{
    const uint64_t window = block_offset(fs, sf_disk_read_ahead(fs->base.disk));
    if (!window || atomic_exchange_explicit(&inode->read_end, end, memory_order_relaxed) != offset)
        return;
    if (offset && offset / window == end / window)
        return;
    const uint64_t stop = sf_min((end / window + 2) * window, inode->size);
    struct run run;
    for (uint64_t at = offset ? sf_max(end, (offset / window + 2) * window) : end;
         at < stop && !map_data(fs, inode, at, stop - at, &run);
         at += bytes_in(fs, run, at, stop - at))
        if (run.first)
            sf_disk_prefetch(fs->base.disk, run.first, (uint32_t)run.count);
}

static int read_run(struct ext *fs, struct run run, uint64_t offset, void *data, size_t length,
                    bool bulk)
{
    struct sf_disk *disk = fs->base.disk;
    if (!run.first) {
        memset(data, 0, length);
        return 0;
    }
    /* Linux can journal data too. */
    if (fs->replay.count)
        return sf_ext_read(fs, disk_offset(fs, run, offset), data, length);
    /* If dirty blocks cannot be written, the cache still has them. */
    if (bulk && !sf_disk_write_back_blocks(disk, run.first, run.count))
        return sf_disk_read_bulk(disk, disk_offset(fs, run, offset), data, length);
    return sf_disk_read_cached(disk, disk_offset(fs, run, offset), data, length);
}

static ssize_t read_inline(struct ext *fs, const struct inode *inode, void *data, size_t length,
                           uint64_t offset)
{
    uint8_t bytes[MAX_BLOCK_SIZE];
    size_t stored;
    const int err = sf_ext_read_inline(fs, inode, bytes, &stored);
    if (err)
        return err;
    memset(data, 0, length);
    if (offset < stored)
        memcpy(data, bytes + offset, sf_min(length, stored - offset));
    return (ssize_t)length;
}

ssize_t sf_ext_read_file(struct ext *fs, struct inode *inode, void *data, size_t length,
                         uint64_t offset)
{
    int err = sf_ext_check_regular(inode);
    if (err || offset >= inode->size)
        return err;
    const bool bulk = length >= BULK_SIZE && inode->size >= STREAMED_FILE_SIZE;
    length = sf_min(length, inode->size - offset);
    if (inode->flags & FLAG_INLINE_DATA)
        return read_inline(fs, inode, data, length, offset);

    for (size_t done = 0, part; done < length; done += part) {
        struct run run;
        const uint64_t at = offset + done;
        err = map_data(fs, inode, at, length - done, &run);
        if (err)
            return err;
        part = bytes_in(fs, run, at, length - done);
        err = read_run(fs, run, at, (uint8_t *)data + done, part, bulk);
        if (err)
            return err;
    }
    if (!bulk)
        read_ahead(fs, inode, offset, offset + length);
    return (ssize_t)length;
}

int64_t sf_ext_seek(struct ext *fs, const struct inode *inode, uint64_t offset, int whence)
{
    int err = sf_ext_check_regular(inode);
    if (err)
        return err;
    if (offset >= inode->size)
        return sf_fail_plain(ENXIO);

    if (inode->flags & FLAG_INLINE_DATA)
        return (int64_t)(whence == SEEK_DATA ? offset : inode->size);

    for (uint64_t passed = 0; offset < inode->size;) {
        struct run run;
        err = map_data(fs, inode, offset, inode->size - offset, &run);
        if (err)
            return err;
        if ((run.first != 0) == (whence == SEEK_DATA))
            return (int64_t)offset;
        passed += run.first ? run.count : 0;
        if (passed > fs->shape.blocks && !(fs->shape.read_only & READ_ONLY_SHARED_BLOCKS))
            return sf_ext_damaged("inode %u has more blocks than the disk", inode->number);
        offset += bytes_in(fs, run, offset, inode->size - offset);
    }
    return whence == SEEK_HOLE ? (int64_t)inode->size : sf_fail_plain(ENXIO);
}

/* ---- Writing ---- */

/* What is left of a write. */
struct request {
    uint32_t owner;
    const uint8_t *data;
    size_t length;
    uint64_t offset;
    bool bulk;
};

/* Writes as much of the request as lies in the run. A `fresh` run held nothing. */
static int write_run(struct ext *fs, const struct request *request, struct run run, bool fresh)
{
    struct sf_disk *disk = fs->base.disk;
    const size_t size = fs->shape.block_size;
    const uint64_t at = disk_offset(fs, run, request->offset);
    const size_t length = bytes_in(fs, run, request->offset, request->length);
    const size_t head = sf_min(length, (size - at % size) % size);
    const size_t whole = (length - head) / size * size;
    if (!request->bulk || !whole)
        return sf_disk_write_cached(disk, at, request->data, length, request->owner, fresh);

    const size_t tail = head + whole;
    int err = head ? sf_disk_write_cached(disk, at, request->data, head, request->owner, fresh) : 0;
    if (!err)
        err = sf_disk_write_bulk(disk, at + head, request->data + head, whole);
    if (err || tail == length)
        return err;
    return sf_disk_write_cached(disk, at + tail, request->data + tail, length - tail,
                                request->owner, fresh);
}

/* Splitting an unwritten extent may need a block for the tree. On a full disk all of
 * it is written instead, with zeros, so that room which was set aside can be used. */
static int write_whole_extent(struct ext *fs, struct inode *inode, uint64_t logical)
{
    uint64_t start;
    struct run run;
    sf_ext_undo_step(fs);
    int err = sf_ext_whole_extent(fs, inode, logical, &start, &run);
    if (err)
        return err;
    if (start + run.count > sf_ceil_div(inode->size, fs->shape.block_size))
        return sf_fail(ENOSPC, "the disk is full: it has no free block");
    err = sf_ext_mark_written(fs, inode, start, run.count);
    return err ? err
               : sf_disk_write_cached(fs->base.disk, block_offset(fs, run.first), NULL,
                                      block_offset(fs, run.count), inode->number, true);
}

/* One step: writes as much of the request as adjacent blocks can take. */
static int write_step(struct ext *fs, struct inode *inode, struct request *request)
{
    const uint64_t logical = request->offset / fs->shape.block_size;
    struct mapping mapping;
    int err = map_bytes(fs, inode, request->offset, request->length, &mapping);
    if (err)
        return err;
    struct run run = mapping.run;
    if (!run.first) {
        err = sf_ext_extend(fs, inode, logical, run.count, false, &run);
    } else if (mapping.unwritten) {
        err = sf_ext_mark_written(fs, inode, logical, run.count);
        if (err == -ENOSPC)
            err = write_whole_extent(fs, inode, logical);
    }
    if (!err)
        err = write_run(fs, request, run, !mapping.run.first || mapping.unwritten);
    if (err)
        return err;

    const size_t part = bytes_in(fs, run, request->offset, request->length);
    request->data += part;
    request->offset += part;
    request->length -= part;
    sf_ext_grow_to(fs, inode, request->offset);
    return 0;
}

int sf_ext_write_file(struct ext *fs, struct inode *inode, const void *data, size_t length,
                      uint64_t offset, size_t *written)
{
    int err = sf_ext_check_regular(inode);
    if (err || !length)
        return err;
    /* No limit is as low as 2 GiB, so most writes need not work it out. */
    const uint64_t limit =
        sf_max(offset, length) < INT32_MAX / 2 ? INT32_MAX : sf_ext_largest_size(fs, inode);
    if (offset >= limit)
        return sf_ext_fail_too_large(fs, inode);
    const size_t fitting = sf_min(length, limit - offset);
    struct request request = {inode->number, data, fitting, offset, fitting >= BULK_SIZE};
    err = sf_ext_prepare_change(fs, inode, offset);
    while (!err && request.length) {
        err = sf_ext_next_step(fs);
        if (!err)
            err = write_step(fs, inode, &request);
    }
    *written = fitting - request.length;
    if (err)
        return err;
    sf_ext_keep_step(fs);
    return fitting == length ? 0 : sf_ext_fail_too_large(fs, inode);
}
