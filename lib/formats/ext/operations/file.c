/* The bytes of regular files and symlinks. */
#include "formats/ext/operations/file.h"

#include "base/util.h"
#include "formats/ext/inode/indirect.h"
#include "formats/ext/ext.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"

#include <string.h>
#include <unistd.h>

/* A write of BULK_SIZE gains nothing from being gathered in the cache. Nor does
 * such a read of a file so large that it would only push all else out. */
enum { BULK_SIZE = 64 * 1024, STREAMED_FILE_SIZE = 32 * 1024 * 1024 };

static int check_regular(const struct inode *inode)
{
    return S_ISREG(inode->mode) ? 0 : sf_fail_plain(S_ISDIR(inode->mode) ? EISDIR : EINVAL);
}

/* Maps the blocks that hold `length` bytes from `offset`, as far as they are adjacent. */
static int map_bytes(struct ext *fs, const struct inode *inode, uint64_t offset, uint64_t length,
                     struct run *run)
{
    const uint32_t size = fs->shape.block_size;
    return sf_ext_map(fs, inode, offset / size, sf_ceil_div(offset % size + length, size), run);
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
         at < stop && !map_bytes(fs, inode, at, stop - at, &run);
         at += bytes_in(fs, run, at, stop - at))
        if (run.first)
            sf_disk_prefetch(fs->base.disk, run.first, run.count);
}

static int read_run(struct ext *fs, struct run run, uint64_t offset, void *data, size_t length,
                    bool bulk)
{
    struct sf_disk *disk = fs->base.disk;
    if (!run.first) {
        memset(data, 0, length);
        return 0;
    }
    /* If dirty blocks cannot be written, the cache still has them. */
    if (bulk && !sf_disk_write_back_blocks(disk, run.first, run.count))
        return sf_disk_read_bulk(disk, disk_offset(fs, run, offset), data, length);
    return sf_disk_read_cached(disk, disk_offset(fs, run, offset), data, length);
}

ssize_t sf_ext_read_file(struct ext *fs, struct inode *inode, void *data, size_t length,
                         uint64_t offset)
{
    int err = check_regular(inode);
    if (err || offset >= inode->size)
        return err;
    const bool bulk = length >= BULK_SIZE && inode->size >= STREAMED_FILE_SIZE;
    length = sf_min(length, inode->size - offset);

    for (size_t done = 0, part; done < length; done += part) {
        struct run run;
        const uint64_t at = offset + done;
        err = map_bytes(fs, inode, at, length - done, &run);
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
    int err = check_regular(inode);
    if (err)
        return err;
    if (offset >= inode->size)
        return sf_fail_plain(ENXIO);

    for (uint64_t passed = 0; offset < inode->size;) {
        struct run run;
        err = map_bytes(fs, inode, offset, inode->size - offset, &run);
        if (err)
            return err;
        if ((run.first != 0) == (whence == SEEK_DATA))
            return (int64_t)offset;
        passed += run.first ? run.count : 0;
        if (passed > fs->shape.blocks)
            return sf_ext_damaged("inode %u has more blocks than the disk", inode->number);
        offset += bytes_in(fs, run, offset, inode->size - offset);
    }
    return whence == SEEK_HOLE ? (int64_t)inode->size : sf_fail_plain(ENXIO);
}

/* ---- Sizes ---- */

/* The pointers must reach it, and its sectors must fit in 32 bits. */
static uint64_t largest_size(const struct ext *fs)
{
    const uint32_t size = fs->shape.block_size;
    const uint64_t countable = UINT32_MAX / (size / SECTOR_SIZE);
    const uint64_t indirect = sf_ext_blocks_for_data(size, 0, countable * size) - countable;
    return sf_min(sf_ext_reach(size), countable - indirect) * size;
}

static int fail_too_large(const struct ext *fs)
{
    return sf_fail(EFBIG, "with blocks of %u bytes, an ext2 file holds at most %llu",
                   fs->shape.block_size, (unsigned long long)largest_size(fs));
}

static int allow_size(struct ext *fs, uint64_t size)
{
    if (size <= INT32_MAX)
        return 0;
    return sf_ext_need_feature(fs, SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_LARGE_FILE);
}

/* Zeroes the rest of the block in which a file of this size ends. */
static int zero_tail(struct ext *fs, const struct inode *inode, uint64_t size)
{
    struct run run;
    if (size % fs->shape.block_size == 0)
        return 0;
    const int err = map_bytes(fs, inode, size, 1, &run);
    if (err || !run.first)
        return err;
    return sf_disk_write_cached(fs->base.disk, disk_offset(fs, run, size), NULL,
                                bytes_in(fs, run, size, SIZE_MAX), inode->number, false);
}

static int resize(struct ext *fs, struct inode *inode, uint64_t size)
{
    int err = check_regular(inode);
    if (err)
        return err;
    if (size > inode->size && size > largest_size(fs))
        return fail_too_large(fs);
    err = allow_size(fs, size);
    if (!err && size != inode->size)
        err = zero_tail(fs, inode, sf_min(size, inode->size));
    if (err)
        return err;

    const bool shrinks = size < inode->size;
    inode->size = size;
    sf_ext_mark_modified(fs, inode);
    return shrinks ? sf_ext_cut(fs, inode, sf_ceil_div(size, fs->shape.block_size)) : 0;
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

static int fill_data(struct ext *fs, const void *request, struct run run, bool at_once)
{
    (void)at_once; /* e2fsck does not look into data */
    return write_run(fs, request, run, true);
}

static int write_request(struct ext *fs, struct inode *inode, struct request *request)
{
    while (request->length) {
        struct run run;
        int err = map_bytes(fs, inode, request->offset, request->length, &run);
        if (err)
            return err;
        if (run.first)
            err = write_run(fs, request, run, false);
        else
            err = sf_ext_extend(fs, inode, request->offset / fs->shape.block_size, run.count,
                                fill_data, request, &run);
        if (err)
            return err;

        const size_t part = bytes_in(fs, run, request->offset, request->length);
        request->data += part;
        request->offset += part;
        request->length -= part;
        inode->size = sf_max(inode->size, request->offset);
    }
    return 0;
}

int sf_ext_write_file(struct ext *fs, struct inode *inode, const void *data, size_t length,
                      uint64_t offset, size_t *written)
{
    int err = check_regular(inode);
    if (err || !length)
        return err;
    /* No limit is as low as 2 GiB, so most writes need not work it out. */
    const uint64_t limit = sf_max(offset, length) < INT32_MAX / 2 ? INT32_MAX : largest_size(fs);
    if (offset >= limit)
        return fail_too_large(fs);
    const size_t fitting = sf_min(length, limit - offset);
    err = allow_size(fs, offset + fitting);
    if (!err && offset > inode->size)
        err = zero_tail(fs, inode, inode->size);
    if (err)
        return err;

    struct request request = {inode->number, data, fitting, offset, fitting >= BULK_SIZE};
    err = write_request(fs, inode, &request);
    *written = fitting - request.length;
    if (*written)
        sf_ext_mark_modified(fs, inode);
    return err || fitting == length ? err : fail_too_large(fs);
}

/* ---- Attributes ---- */

static struct timespec given_time(const struct ext *fs, const struct inode *inode,
                                  struct timespec time)
{
    return sf_ext_fit_time(inode, time.tv_nsec == UTIME_NOW ? sf_ext_now(&fs->clock) : time);
}

int sf_ext_set_attributes(struct ext *fs, struct inode *inode, const struct stat *info,
                          unsigned which)
{
    const int err = which & SF_SET_SIZE ? resize(fs, inode, (uint64_t)info->st_size) : 0;
    if (err)
        return err;
    sf_ext_mark_changed(fs, inode);
    if (which & SF_SET_MODE)
        inode->mode = (uint16_t)((inode->mode & S_IFMT) | (info->st_mode & ALLPERMS));
    if (which & SF_SET_UID)
        inode->uid = info->st_uid;
    if (which & SF_SET_GID)
        inode->gid = info->st_gid;
    if (which & SF_SET_ATIME)
        inode->atime = given_time(fs, inode, info->st_atim);
    if (which & SF_SET_MTIME)
        inode->mtime = given_time(fs, inode, info->st_mtim);
    if (which & SF_SET_CTIME)
        inode->ctime = given_time(fs, inode, info->st_ctim);
    return 0;
}

/* ---- Symlinks ---- */

ssize_t sf_ext_read_target(struct ext *fs, const struct inode *inode, char *target, size_t size)
{
    if (!S_ISLNK(inode->mode))
        return sf_fail_plain(EINVAL);
    const size_t length = sf_min(size, inode->size);
    if (sf_ext_has_blocks(fs, inode)) {
        struct run run;
        int err = sf_ext_map(fs, inode, 0, 1, &run);
        if (!err)
            err = sf_ext_check_pointer(fs, inode, run);
        if (!err)
            err = sf_ext_read(fs, block_offset(fs, run.first), target, length);
        if (err)
            return err;
    } else {
        memcpy(target, inode->pointers, length);
    }
    if (memchr(target, '\0', length))
        return sf_ext_damaged("symlink %u is shorter than its size", inode->number);
    return (ssize_t)length;
}

int sf_ext_write_target(struct ext *fs, struct inode *inode, const char *target)
{
    inode->size = strlen(target);
    if (!sf_ext_blocks_for_symlink(inode->size)) {
        memcpy(inode->pointers, target, inode->size);
        return 0;
    }
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    memcpy(block, target, inode->size);
    return sf_ext_add_block(fs, inode, 0, block);
}
