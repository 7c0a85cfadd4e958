/* A file's tree of indirect blocks. */
#include "formats/ext/inode/indirect.h"

#include "base/bytes.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/metadata/transaction.h"

/* A pointer on the way from an inode down to one of its blocks. */
struct place {
    uint32_t holder; /* the indirect block that it is in, or 0 for the inode */
    uint32_t index;
    unsigned depth;  /* the levels of indirect blocks below it */
    uint64_t span;   /* how many blocks of the file it covers */
    uint64_t within; /* which of those is sought */
};

/* The way down, for as far as there are indirect blocks. */
struct path {
    struct place places[MAX_DEPTH + 1];
    struct place *last;
};

static uint32_t fan_out(const struct ext *fs)
{
    return fs->shape.block_size / POINTER_SIZE;
}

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

static void step_down(const struct ext *fs, struct path *path, uint32_t indirect)
{
    const struct place *above = path->last++;
    const uint64_t span = above->span / fan_out(fs);
    *path->last = (struct place){indirect, (uint32_t)(above->within / span), above->depth - 1, span,
                                 above->within % span};
}

/* How many pointers of this depth lie side by side from here. */
static uint32_t pointers_left(const struct ext *fs, const struct place *place)
{
    if (place->holder)
        return fan_out(fs) - place->index;
    return place->depth ? 1 : DIRECT_POINTERS - place->index;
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

/* Points to a run from here on, or with run.first 0 clears as many pointers. */
static int set_pointers(struct ext *fs, struct inode *inode, const struct place *place,
                        struct run run)
{
    uint8_t pointers[MAX_BLOCK_SIZE];
    const size_t at = (size_t)place->index * POINTER_SIZE;
    uint8_t *target = place->holder ? pointers : inode->pointers + at;
    if (run.first + run.count - 1 > UINT32_MAX)
        return sf_fail(ENOSPC, "a file without extents cannot use blocks past 2^32");
    sf_ext_edit(fs, inode);
    for (size_t i = 0; i < run.count; i++)
        sf_put_le32(target + i * POINTER_SIZE, run.first ? (uint32_t)(run.first + i) : 0);
    if (!place->holder)
        return 0;
    return sf_ext_write(fs, block_offset(fs, place->holder) + at, pointers,
                        run.count * POINTER_SIZE, ORDER_TREE);
}

static int descend(struct ext *fs, const struct inode *inode, uint64_t logical, struct path *path)
{
    path->last = path->places;
    *path->last = top_place(fs, logical);
    while (path->last->depth) {
        uint8_t pointer[POINTER_SIZE];
        int err = get_pointers(fs, inode, path->last, pointer, 1);
        if (err || !sf_get_le32(pointer))
            return err;
        err = sf_ext_check_pointer(fs, inode, (struct run){sf_get_le32(pointer), 1});
        if (err)
            return err;
        step_down(fs, path, sf_get_le32(pointer));
    }
    return 0;
}

/* The adjacent blocks, or the hole, that start at a place. */
static int find_run(struct ext *fs, const struct inode *inode, const struct place *place,
                    uint64_t wanted, struct run *run)
{
    uint8_t pointers[MAX_BLOCK_SIZE];
    const size_t most =
        sf_min(sf_ceil_div(place->within + wanted, place->span), pointers_left(fs, place));
    const int err = get_pointers(fs, inode, place, pointers, most);
    if (err)
        return err;
    const uint64_t first = sf_get_le32(pointers);
    size_t count = 1;
    while (count < most &&
           sf_get_le32(pointers + count * POINTER_SIZE) == (first ? first + count : 0))
        count++;
    *run = (struct run){first, sf_min(wanted, count * place->span - place->within)};
    return first ? sf_ext_check_pointer(fs, inode, *run) : 0;
}

int sf_ext_indirect_map(struct ext *fs, const struct inode *inode, uint64_t logical,
                        uint64_t wanted, struct mapping *mapping)
{
    struct path path;
    const int err = descend(fs, inode, logical, &path);
    mapping->unwritten = false;
    return err ? err : find_run(fs, inode, path.last, wanted, &mapping->run);
}

static int attach(struct ext *fs, struct inode *inode, const struct place *place, uint64_t wanted,
                  struct run *run)
{
    const int err = sf_ext_take_blocks(fs, inode, wanted, run);
    return err ? err : set_pointers(fs, inode, place, *run);
}

int sf_ext_indirect_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                           struct run *run)
{
    struct path path;
    int err = descend(fs, inode, logical, &path);
    while (!err && path.last->depth) {
        err = attach(fs, inode, path.last, 1, run);
        if (err)
            return err;
        err = sf_ext_write_block(fs, run->first, NULL, ORDER_FRESH);
        step_down(fs, &path, (uint32_t)run->first);
    }
    if (err)
        return err;
    return attach(fs, inode, path.last, sf_min(wanted, pointers_left(fs, path.last)), run);
}

/* Frees the indirect blocks at the end of a path that point to nothing any more. */
static int prune(struct ext *fs, struct inode *inode, struct path *path)
{
    static const uint8_t NO_POINTERS[MAX_BLOCK_SIZE];
    for (const struct place *place = path->last; place > path->places; place--) {
        uint8_t pointers[MAX_BLOCK_SIZE];
        int err = sf_ext_read_block(fs, place->holder, pointers);
        if (err || memcmp(pointers, NO_POINTERS, fs->shape.block_size) != 0)
            return err;
        err = sf_ext_free_metadata(fs, inode, place->holder);
        if (!err)
            err = set_pointers(fs, inode, place - 1, (struct run){0, 1});
        if (err)
            return err;
    }
    return 0;
}

int sf_ext_indirect_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                          struct run *freed)
{
    struct path path;
    struct run run;
    int err = descend(fs, inode, *logical, &path);
    if (!err)
        err = find_run(fs, inode, path.last, end - *logical, &run);
    if (err)
        return err;
    if (run.first) {
        run.count = sf_min(run.count, fs->shape.blocks_per_group);
        *freed = run;
        err = set_pointers(fs, inode, path.last, (struct run){0, run.count});
        if (!err)
            err = sf_ext_free_data(fs, inode, run);
    }
    *logical += run.count;
    return err ? err : prune(fs, inode, &path);
}
