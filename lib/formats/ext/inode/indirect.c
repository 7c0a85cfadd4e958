/* A file's tree of pointers. */
#include "formats/ext/inode/indirect.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"

/* The room, in blocks, that is left for a file which grows beside others. */
enum { MIN_HEADROOM = 8, MAX_HEADROOM = 2048 };

/* A pointer on the way from an inode down to one of its blocks. */
struct place {
    uint32_t holder; /* the indirect block that it is in, or 0 for the inode */
    uint32_t index;
    unsigned depth;  /* the levels of indirect blocks below it */
    uint64_t span;   /* how many blocks of the file it covers */
    uint64_t within; /* which of those is sought */
};

static uint32_t fan_out(const struct ext *fs)
{
    return fs->shape.block_size / POINTER_SIZE;
}

int sf_ext_check_pointer(const struct ext *fs, const struct inode *inode, struct run run)
{
    if (sf_ext_is_data(fs, run))
        return 0;
    return sf_ext_damaged("inode %u points to block %u, which no file may own", inode->number,
                          run.first);
}

/* ---- Finding blocks ---- */

static struct place top_place(const struct ext *fs, uint64_t logical)
{
    if (logical < DIRECT_POINTERS)
        return (struct place){.index = (uint32_t)logical, .span = 1};
    struct place place = {0, DIRECT_POINTERS, 1, fan_out(fs), logical - DIRECT_POINTERS};
    while (place.within >= place.span && place.depth < MAX_DEPTH) {
        place.within -= place.span;
        place.span *= fan_out(fs);
        place.index++;
        place.depth++;
    }
    return place;
}

static void step_down(const struct ext *fs, struct place *place, uint32_t indirect)
{
    place->holder = indirect;
    place->depth--;
    place->span /= fan_out(fs);
    place->index = (uint32_t)(place->within / place->span);
    place->within %= place->span;
}

/* How many pointers to data lie side by side from here. */
static uint32_t pointers_left(const struct ext *fs, const struct place *place)
{
    return (place->holder ? fan_out(fs) : DIRECT_POINTERS) - place->index;
}

static int get_pointers(struct ext *fs, const struct inode *inode, const struct place *place,
                        uint8_t *pointers, size_t count)
{
    const size_t at = (size_t)place->index * POINTER_SIZE;
    if (place->holder)
        return sf_ext_read(fs, block_offset(fs, place->holder) + at, pointers,
                           count * POINTER_SIZE);
    memcpy(pointers, inode->pointers + at, count * POINTER_SIZE);
    return 0;
}

/* Goes down towards a block for as far as there are indirect blocks. */
static int descend(struct ext *fs, const struct inode *inode, uint64_t logical, struct place *place)
{
    *place = top_place(fs, logical);
    while (place->depth) {
        uint8_t pointer[POINTER_SIZE];
        int err = get_pointers(fs, inode, place, pointer, 1);
        if (err || !sf_get_le32(pointer))
            return err;
        err = sf_ext_check_pointer(fs, inode, (struct run){sf_get_le32(pointer), 1});
        if (err)
            return err;
        step_down(fs, place, sf_get_le32(pointer));
    }
    return 0;
}

int sf_ext_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
               struct run *run)
{
    struct place place;
    int err = descend(fs, inode, logical, &place);
    if (err)
        return err;
    if (place.depth) {
        *run = (struct run){0, (uint32_t)sf_min(wanted, place.span - place.within)};
        return 0;
    }

    uint8_t pointers[MAX_BLOCK_SIZE];
    const size_t most = sf_min(sf_max(wanted, 1), pointers_left(fs, &place));
    err = get_pointers(fs, inode, &place, pointers, most);
    if (err)
        return err;
    *run = (struct run){sf_get_le32(pointers), 1};
    while (run->count < most && sf_get_le32(pointers + (size_t)run->count * POINTER_SIZE) ==
                                    (run->first ? run->first + run->count : 0))
        run->count++;
    return run->first ? sf_ext_check_pointer(fs, inode, *run) : 0;
}

/* ---- Taking and freeing them ---- */

static uint32_t sectors_of(const struct ext *fs, struct run run)
{
    return run.count * (fs->shape.block_size / SECTOR_SIZE);
}

/* A file goes on where it stopped. If others have allocated there meanwhile, it
 * moves to the rover, and the rover moves on so that they do not meet at once. */
static int find_blocks(struct ext *fs, const struct inode *inode, uint32_t wanted, struct run *run)
{
    struct pool *pool = &fs->blocks;
    const bool overtaken = inode->goal && inode->goal != pool->rover;
    *run = (struct run){0};
    int err = overtaken ? sf_ext_take_at(fs, pool, inode->goal, wanted, run) : 0;
    if (err || run->count)
        return err;
    err = sf_ext_allocate(fs, pool, wanted, run);
    if (!err && overtaken && S_ISREG(inode->mode))
        pool->rover += sf_min(MIN_HEADROOM + inode->sectors / (fs->shape.block_size / SECTOR_SIZE),
                              MAX_HEADROOM);
    return err;
}

int sf_ext_take_blocks(struct ext *fs, struct inode *inode, uint32_t wanted, struct run *run)
{
    const int err = find_blocks(fs, inode, wanted, run);
    if (err)
        return err;
    if (!sf_ext_is_data(fs, *run))
        return sf_ext_damaged("a group's own blocks, near %u, are marked free", run->first);
    inode->goal = run->first + run->count;
    inode->sectors += sectors_of(fs, *run);
    sf_ext_mark_dirty(fs, inode);
    return 0;
}

int sf_ext_free_blocks(struct ext *fs, struct inode *inode, struct run run)
{
    int err = sf_ext_check_pointer(fs, inode, run);
    if (!err)
        err = sf_ext_give_back(fs, &fs->blocks, run);
    if (err)
        return err;
    /* A reproducible image must not depend on whether write-behind came first. */
    if (!fs->clock.fixed)
        sf_disk_drop(fs->base.disk, run.first, run.count);
    inode->sectors -= (uint32_t)sf_min(inode->sectors, sectors_of(fs, run));
    sf_ext_mark_dirty(fs, inode);
    return 0;
}

/* ---- Growing ---- */

static int set_pointers(struct ext *fs, struct inode *inode, const struct place *place,
                        struct run run)
{
    uint8_t pointers[MAX_BLOCK_SIZE];
    const size_t at = (size_t)place->index * POINTER_SIZE;
    uint8_t *target = place->holder ? pointers : inode->pointers + at;
    for (uint32_t i = 0; i < run.count; i++)
        sf_put_le32(target + (size_t)i * POINTER_SIZE, run.first + i);
    if (!place->holder)
        return 0;
    return sf_ext_write(fs, block_offset(fs, place->holder) + at, pointers,
                        (size_t)run.count * POINTER_SIZE, OWNER_TREE);
}

/* Takes blocks, fills them, and only then points to them. */
static int attach(struct ext *fs, struct inode *inode, const struct place *place, uint32_t wanted,
                  sf_ext_fill_fn *fill, const void *context, struct run *run)
{
    int err = sf_ext_take_blocks(fs, inode, wanted, run);
    if (err)
        return err;
    err = fill(fs, context, *run, place->holder != 0);
    if (!err)
        err = set_pointers(fs, inode, place, *run);
    if (err && sf_ext_free_blocks(fs, inode, *run))
        fs->suspect = true;
    return err;
}

static int fill_metadata(struct ext *fs, const void *data, struct run run, bool at_once)
{
    int err = sf_disk_write_cached(fs->base.disk, block_offset(fs, run.first), data,
                                   fs->shape.block_size, OWNER_TREE, true);
    if (err || !at_once)
        return err;
    err = sf_disk_write_back_blocks(fs->base.disk, run.first, 1);
    return err ? err : sf_disk_commit(fs->base.disk, false);
}

/* An inode that has come from the disk goes on after the block before this one. */
static int recall_goal(struct ext *fs, struct inode *inode, uint64_t logical)
{
    struct run before;
    if (inode->goal || !logical)
        return 0;
    const int err = sf_ext_map(fs, inode, logical - 1, 1, &before);
    if (!err && before.first)
        inode->goal = before.first + 1;
    return err;
}

int sf_ext_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint32_t wanted,
                  sf_ext_fill_fn *fill, const void *context, struct run *run)
{
    struct place place;
    int err = recall_goal(fs, inode, logical);
    if (!err)
        err = descend(fs, inode, logical, &place);
    if (err)
        return err;
    /* An indirect block is of no use without room for data below it. */
    if (fs->blocks.free <= place.depth)
        return sf_ext_fail_full(&fs->blocks);

    while (place.depth) {
        err = attach(fs, inode, &place, 1, fill_metadata, NULL, run);
        if (err)
            return err;
        step_down(fs, &place, run->first);
    }
    wanted = (uint32_t)sf_min(wanted, pointers_left(fs, &place));
    return attach(fs, inode, &place, wanted, fill, context, run);
}

int sf_ext_add_block(struct ext *fs, struct inode *inode, uint64_t logical, const uint8_t *data)
{
    struct run run;
    return sf_ext_extend(fs, inode, logical, 1, fill_metadata, data, &run);
}

/* ---- Cutting ---- */

struct cutter {
    struct ext *fs;
    struct inode *inode;
    struct run data; /* adjacent blocks wait here, to be freed together */
};

static int free_waiting(struct cutter *cutter)
{
    const struct run run = cutter->data;
    cutter->data = (struct run){0};
    return run.count ? sf_ext_free_blocks(cutter->fs, cutter->inode, run) : 0;
}

static int free_data(struct cutter *cutter, uint32_t block)
{
    if (cutter->data.count && block == cutter->data.first + cutter->data.count) {
        cutter->data.count++;
        return 0;
    }
    const int err = free_waiting(cutter);
    cutter->data = (struct run){block, 1};
    return err;
}

static bool has_pointers(const uint8_t *pointers, uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
        if (sf_get_le32(pointers + i * POINTER_SIZE))
            return true;
    return false;
}

/* Frees all but the first `keep` of the `span` blocks that a pointer covers.
 * A pointer is cleared first, so that a failure can only leak. */
static int cut_below(struct cutter *cutter, uint8_t *pointer, uint64_t span, uint64_t keep)
{
    struct ext *fs = cutter->fs;
    const struct run block = {sf_get_le32(pointer), 1};
    if (!block.first || keep >= span)
        return 0;
    if (!keep)
        sf_put_le32(pointer, 0);
    if (span == 1)
        return free_data(cutter, block.first);

    uint8_t children[MAX_BLOCK_SIZE];
    int err = sf_ext_check_pointer(fs, cutter->inode, block);
    if (!err)
        err = sf_ext_read(fs, block_offset(fs, block.first), children, fs->shape.block_size);
    /* Freed before its children, a block that is part of a cycle is caught at once. */
    if (!err && !keep)
        err = sf_ext_free_blocks(fs, cutter->inode, block);
    if (err)
        return err;

    span /= fan_out(fs);
    for (uint64_t i = keep / span; !err && i < fan_out(fs); i++)
        err = cut_below(cutter, children + i * POINTER_SIZE, span, keep - sf_min(keep, i * span));
    if (!keep)
        return err;
    if (!err && !has_pointers(children, fan_out(fs))) {
        sf_put_le32(pointer, 0);
        return sf_ext_free_blocks(fs, cutter->inode, block);
    }
    const int written =
        sf_ext_write(fs, block_offset(fs, block.first), children, fs->shape.block_size, OWNER_TREE);
    return err ? err : written;
}

int sf_ext_cut(struct ext *fs, struct inode *inode, uint64_t keep)
{
    struct cutter cutter = {fs, inode, {0}};
    uint64_t span = 1;
    int err = 0;
    for (size_t i = 0; !err && i < INODE_POINTER_COUNT; i++) {
        if (i >= DIRECT_POINTERS)
            span *= fan_out(fs);
        err = cut_below(&cutter, inode->pointers + i * POINTER_SIZE, span, keep);
        keep -= sf_min(keep, span);
    }
    inode->goal = 0;
    sf_ext_mark_dirty(fs, inode);
    return err ? err : free_waiting(&cutter);
}
