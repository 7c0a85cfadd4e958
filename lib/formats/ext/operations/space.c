/* A regular file's size, and the room that it takes. */
#include "formats/ext/operations/space.h"

#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/orphan_list.h"

#include <inttypes.h>

int sf_ext_check_regular(const struct inode *inode)
{
    if (S_ISREG(inode->mode))
        return sf_ext_check_legible(inode);
    return sf_fail_plain(S_ISDIR(inode->mode) ? EISDIR : EINVAL);
}

/* ---- Limits ---- */

static uint64_t indirect_blocks_for(uint32_t block_size, uint64_t blocks)
{
    const uint64_t fan = block_size / POINTER_SIZE;
    uint64_t count = 0;
    uint64_t start = DIRECT_POINTERS;
    for (uint64_t depth = 1, span = fan; depth <= MAX_DEPTH && blocks > start;
         depth++, span *= fan) {
        for (uint64_t covered = fan; covered <= span; covered *= fan)
            count += sf_ceil_div(sf_min(blocks - start, span), covered);
        start += span;
    }
    return count;
}

/* The map must reach it, and without huge_file its sectors must fit in 32 bits. */
uint64_t sf_ext_largest_size(const struct ext *fs, const struct inode *inode)
{
    const uint32_t size = fs->shape.block_size;
    uint64_t blocks = sf_ext_reach(size, inode->flags);
    if (!(fs->shape.read_only & READ_ONLY_HUGE_FILE)) {
        const uint64_t countable = UINT32_MAX / (size / SECTOR_SIZE);
        blocks = sf_min(blocks, countable - indirect_blocks_for(size, countable));
    }
    return blocks * size;
}

int sf_ext_fail_too_large(const struct ext *fs, const struct inode *inode)
{
    return sf_fail(EFBIG, "with blocks of %u bytes, an ext%d file holds at most %" PRIu64,
                   fs->shape.block_size, sf_ext_generation(fs->super),
                   sf_ext_largest_size(fs, inode));
}

void sf_ext_grow_to(struct ext *fs, struct inode *inode, uint64_t size)
{
    sf_ext_mark_modified(fs, inode);
    inode->size = sf_max(inode->size, size);
    if (size > INT32_MAX)
        sf_ext_set_feature(fs, SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_LARGE_FILE, true);
}

/* ---- Parts of blocks ---- */

static uint64_t rest_of_block(const struct ext *fs, uint64_t offset)
{
    return (fs->shape.block_size - offset % fs->shape.block_size) % fs->shape.block_size;
}

/* Where `offset` lies on the disk, or 0 if it reads as zeros anyway. */
static int find_bytes(struct ext *fs, const struct inode *inode, uint64_t offset, uint64_t *place)
{
    struct mapping mapping;
    const int err = sf_ext_map(fs, inode, offset / fs->shape.block_size, 1, &mapping);
    *place = err || !mapping.run.first || mapping.unwritten
                 ? 0
                 : block_offset(fs, mapping.run.first) + offset % fs->shape.block_size;
    return err;
}

/* The bytes must lie in one block. */
static int zero_bytes(struct ext *fs, struct inode *inode, uint64_t offset, uint64_t length)
{
    uint64_t place = 0;
    const int err = length ? find_bytes(fs, inode, offset, &place) : 0;
    if (err || !place)
        return err;
    /* A commit writes the data of the inodes that are dirty. */
    sf_ext_edit(fs, inode);
    return sf_disk_write_cached(fs->base.disk, place, NULL, length, inode->number, false);
}

static int zero_tail(struct ext *fs, struct inode *inode)
{
    return zero_bytes(fs, inode, inode->size, rest_of_block(fs, inode->size));
}

/* ---- Shrinking ---- */

int sf_ext_free_range(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t end)
{
    int err = 0;
    while (!err && logical < end) {
        struct run freed;
        err = sf_ext_unmap(fs, inode, &logical, end, &freed);
        /* A symlink without its block would look like a short one, so no commit may see that. */
        if (err || S_ISLNK(inode->mode))
            continue;
        /* A reproducible image must not depend on whether write-behind came first. */
        if (freed.count && S_ISREG(inode->mode) && !fs->clock.fixed)
            sf_disk_drop(fs->base.disk, freed.first, freed.count);
        err = sf_ext_next_freeing_step(fs);
    }
    return err;
}

/* Zeros must not reach the last block while the journal still has the file's old size. */
static int commit_before_zeroing(struct ext *fs, const struct inode *inode)
{
    uint64_t place = 0;
    const int err = fs->journal && rest_of_block(fs, inode->size)
                        ? find_bytes(fs, inode, inode->size, &place)
                        : 0;
    return err || !place ? err : sf_ext_commit(fs);
}

int sf_ext_finish_shrinking(struct ext *fs, struct inode *inode)
{
    const uint64_t kept = sf_ceil_div(inode->size, fs->shape.block_size);
    int err = sf_ext_free_range(fs, inode, kept, UINT64_MAX);
    if (!err)
        err = commit_before_zeroing(fs, inode);
    if (!err)
        err = zero_tail(fs, inode);
    if (err)
        return err;
    sf_ext_edit(fs, inode);
    inode->shrinking = false;
    inode->goal = 0;
    return inode->links ? sf_ext_unlist_orphan(fs, inode) : 0;
}

int sf_ext_prepare_change(struct ext *fs, struct inode *inode, uint64_t offset)
{
    const int err = inode->shrinking ? sf_ext_finish_shrinking(fs, inode) : 0;
    return err || offset <= inode->size ? err : zero_tail(fs, inode);
}

int sf_ext_resize(struct ext *fs, struct inode *inode, uint64_t size)
{
    int err = sf_ext_check_regular(inode);
    if (err)
        return err;
    if (size > inode->size) {
        err = size > sf_ext_largest_size(fs, inode) ? sf_ext_fail_too_large(fs, inode)
                                                    : sf_ext_prepare_change(fs, inode, size);
        if (!err)
            sf_ext_grow_to(fs, inode, size);
        return err;
    }
    sf_ext_mark_modified(fs, inode);
    /* At the same size, only blocks that were set aside past the end can go. */
    if (size == inode->size && !inode->shrinking)
        return sf_ext_free_range(fs, inode, sf_ceil_div(size, fs->shape.block_size), UINT64_MAX);
    inode->size = size;
    inode->shrinking = true;
    err = sf_ext_list_orphan(fs, inode);
    return err ? err : sf_ext_finish_shrinking(fs, inode);
}

/* ---- fallocate ---- */

static int punch_hole(struct ext *fs, struct inode *inode, uint64_t offset, uint64_t end)
{
    const uint32_t size = fs->shape.block_size;
    const uint64_t head = sf_min(rest_of_block(fs, offset), end - offset);
    const uint64_t tail = sf_min(end % size, end - offset - head);
    sf_ext_mark_modified(fs, inode);
    int err = zero_bytes(fs, inode, offset, head);
    if (!err)
        err = zero_bytes(fs, inode, end - tail, tail);
    return err ? err : sf_ext_free_range(fs, inode, sf_ceil_div(offset, size), end / size);
}

/* Indirect blocks cannot mark a block as unwritten, so theirs are filled with zeros. */
static int fill_hole(struct ext *fs, struct inode *inode, uint64_t logical, struct run *run)
{
    const bool unwritten = inode->flags & FLAG_EXTENTS;
    const int err = sf_ext_extend(fs, inode, logical, run->count, unwritten, run);
    if (err || unwritten)
        return err;
    return sf_disk_write_cached(fs->base.disk, block_offset(fs, run->first), NULL,
                                block_offset(fs, run->count), inode->number, true);
}

static int reserve(struct ext *fs, struct inode *inode, uint64_t offset, uint64_t end, bool grows)
{
    const uint64_t stop = sf_ceil_div(end, fs->shape.block_size);
    int err = 0;
    for (uint64_t logical = offset / fs->shape.block_size; !err && logical < stop;) {
        struct mapping mapping;
        err = sf_ext_next_step(fs);
        if (!err)
            err = sf_ext_map(fs, inode, logical, stop - logical, &mapping);
        if (!err && !mapping.run.first)
            err = fill_hole(fs, inode, logical, &mapping.run);
        if (err)
            return err;
        logical += mapping.run.count;
        sf_ext_grow_to(fs, inode, grows ? sf_min(end, block_offset(fs, logical)) : 0);
    }
    return err;
}

int sf_ext_fallocate(struct ext *fs, struct inode *inode, unsigned mode, uint64_t offset,
                     uint64_t length)
{
    const uint32_t size = fs->shape.block_size;
    const bool grows = !(mode & SF_ALLOCATE_KEEP_SIZE);
    const bool only_punches = mode & SF_ALLOCATE_PUNCH_HOLE;
    const uint64_t end = offset + length;
    int err = sf_ext_check_regular(inode);
    if (err)
        return err;
    if (!only_punches && end > sf_ext_largest_size(fs, inode))
        return sf_ext_fail_too_large(fs, inode);
    if (!only_punches && !grows && !(inode->flags & FLAG_EXTENTS) &&
        sf_ceil_div(end, size) > sf_ceil_div(inode->size, size))
        return sf_fail(ENOTSUP, "a file without extents cannot have blocks past its end");

    err = sf_ext_prepare_change(fs, inode, grows ? end : 0);
    if (!err && mode & (SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_ZERO_RANGE))
        err = punch_hole(fs, inode, offset, end);
    return err || only_punches ? err : reserve(fs, inode, offset, end, grows);
}
