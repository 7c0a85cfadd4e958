/* The bitmaps of blocks and of inodes. */
#include "formats/ext/metadata/bitmap.h"

#include "base/bytes.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>
#include <stdlib.h>

enum { WORD_BITS = 64, MOST_LOADED_BITMAPS = 1024 };

static const uint16_t UNINITIALISED[BITMAP_KINDS] = {GROUP_BLOCKS_UNINIT, GROUP_INODES_UNINIT};

/* ---- Bits ---- */

/* The first bit from `from` that has this value, or `end`. */
static uint32_t find_bit(const uint8_t *bits, uint32_t from, uint32_t end, bool value)
{
    for (uint32_t bit = from; bit < end; bit += WORD_BITS - bit % WORD_BITS) {
        const uint64_t word = sf_get_le64(bits + bit / WORD_BITS * sizeof word);
        const uint64_t matches = (value ? word : ~word) >> bit % WORD_BITS;
        if (matches)
            return (uint32_t)sf_min(bit + (uint32_t)__builtin_ctzll(matches), end);
    }
    return end;
}

static uint32_t count_clear(const uint8_t *bits, uint32_t end)
{
    uint32_t count = 0;
    for (uint32_t bit = find_bit(bits, 0, end, false); bit < end;) {
        const uint32_t stop = find_bit(bits, bit, end, true);
        count += stop - bit;
        bit = find_bit(bits, stop, end, false);
    }
    return count;
}

static void put_bits(uint8_t *bits, uint64_t from, uint64_t end, bool value)
{
    for (uint64_t bit = from; bit < end;) {
        const uint64_t stop = sf_min(end, bit - bit % 8 + 8);
        const uint8_t mask = (uint8_t)(((1U << (stop - bit)) - 1) << bit % 8);
        bits[bit / 8] = (uint8_t)(value ? bits[bit / 8] | mask : bits[bit / 8] & ~mask);
        bit = stop;
    }
}

static void change_bits(struct ext *fs, uint8_t *bits, uint32_t from, uint32_t end, bool value)
{
    sf_ext_remember(fs, bits + from / 8, (end - 1) / 8 - from / 8 + 1);
    put_bits(bits, from, end, value);
}

/* ---- Loading ---- */

static void mark_system_zones(const struct ext *fs, uint32_t group, uint8_t *bits)
{
    const struct run own = sf_ext_group_blocks(&fs->shape, group);
    const uint64_t end = own.first + own.count;
    const uint64_t cluster = (uint64_t)1 << fs->shape.cluster_bits;
    for (const struct run *zone = sf_ext_next_zone(fs, own.first);
         zone && zone < fs->system.runs + fs->system.count && zone->first < end; zone++)
        put_bits(bits, (sf_max(zone->first, own.first) - own.first) / cluster,
                 sf_ceil_div(sf_min(zone->first + zone->count, end) - own.first, cluster), true);
}

int sf_ext_read_bitmap(struct ext *fs, const struct allocator *allocator, uint32_t group,
                       uint8_t *bits)
{
    const struct descriptor *descriptor = &fs->groups[group].descriptor;
    const struct bitmap_place *place = &descriptor->bitmaps[allocator->kind];
    if (descriptor->flags & UNINITIALISED[allocator->kind]) {
        memset(bits, 0, fs->shape.block_size);
        /* The bits past the end of a group are set, like those in use. */
        put_bits(bits, bits_in(allocator, group), (uint64_t)fs->shape.block_size * 8, true);
        if (allocator->kind == OF_BLOCKS)
            mark_system_zones(fs, group, bits);
        return 0;
    }
    const int err = sf_ext_read_block(fs, place->block, bits);
    if (err || place->checksum == sf_ext_bitmap_checksum(&fs->shape, bits, allocator->per_group))
        return err;
    return sf_ext_fail_checksum(allocator->kind == OF_BLOCKS ? "the block bitmap of group"
                                                             : "the inode bitmap of group",
                                group, place->block);
}

/* Call this before changing a bitmap that is loaded, with its new count of clear bits. */
static void edit_bitmap(struct ext *fs, struct allocator *allocator, struct group *group,
                        uint32_t free_count)
{
    struct bitmap_place *place = &group->descriptor.bitmaps[allocator->kind];
    sf_ext_edit_group(fs, group);
    REMEMBER(fs, allocator->supply);
    allocator->supply.free = allocator->supply.free - place->free + free_count;
    place->free = free_count;
    group->descriptor.flags &= (uint16_t)~UNINITIALISED[allocator->kind];
    group->bitmaps[allocator->kind].dirty = true;
}

static int load(struct ext *fs, struct allocator *allocator, uint32_t number)
{
    struct group *group = &fs->groups[number];
    struct bitmap *bitmap = &group->bitmaps[allocator->kind];
    if (bitmap->used)
        return 0;
    const size_t size = fs->shape.block_size;
    uint8_t *bits = malloc(2 * size);
    if (!bits)
        return sf_fail_plain(ENOMEM);
    const int err = sf_ext_read_bitmap(fs, allocator, number, bits);
    if (err) {
        free(bits);
        return err;
    }
    bitmap->used = bits;
    bitmap->taken = memcpy(bits + size, bits, size);
    fs->loaded_bitmaps++;

    /* Where the descriptor's count disagrees, the bits are right. */
    const uint32_t count = count_clear(bits, bits_in(allocator, number));
    if (count != group->descriptor.bitmaps[allocator->kind].free)
        edit_bitmap(fs, allocator, group, count);
    return 0;
}

/* ---- Allocating ---- */

static uint32_t free_in(const struct allocator *allocator, const struct group *group)
{
    return group->descriptor.bitmaps[allocator->kind].free;
}

/* Older e2fsck wants a group with inodes in use to have its block bitmap written. */
static int initialise_blocks(struct ext *fs, uint32_t number)
{
    struct group *group = &fs->groups[number];
    if (!(group->descriptor.flags & GROUP_BLOCKS_UNINIT))
        return 0;
    const int err = load(fs, &fs->blocks, number);
    if (!err)
        edit_bitmap(fs, &fs->blocks, group, free_in(&fs->blocks, group));
    return err;
}

/* Takes as many bits from this one as are available, up to `wanted`. */
static int take(struct ext *fs, struct allocator *allocator, uint32_t number, uint32_t from,
                uint64_t wanted, struct run *run)
{
    struct group *group = &fs->groups[number];
    struct bitmap *bitmap = &group->bitmaps[allocator->kind];
    const uint64_t most = sf_min(wanted, free_in(allocator, group));
    const uint32_t limit = (uint32_t)sf_min(bits_in(allocator, number), from + most);
    const uint32_t end = find_bit(bitmap->taken, from, limit, true);
    *run =
        (struct run){allocator->first + (uint64_t)number * allocator->per_group + from, end - from};
    if (!run->count)
        return 0;
    edit_bitmap(fs, allocator, group, free_in(allocator, group) - (end - from));
    change_bits(fs, bitmap->used, from, end, true);
    change_bits(fs, bitmap->taken, from, end, true);
    return allocator->kind == OF_INODES ? initialise_blocks(fs, number) : 0;
}

int sf_ext_allocate_at(struct ext *fs, struct allocator *allocator, uint64_t goal, uint64_t wanted,
                       struct run *run)
{
    *run = (struct run){0};
    const uint64_t place = goal - allocator->first;
    if (place >= allocator->count)
        return 0;
    const uint32_t group = (uint32_t)(place / allocator->per_group);
    int err = load(fs, allocator, group);
    if (!err)
        err = take(fs, allocator, group, (uint32_t)(place % allocator->per_group), wanted, run);
    if (!err && run->count && goal <= allocator->supply.rover)
        allocator->supply.rover = sf_max(allocator->supply.rover, goal + run->count);
    return err;
}

int sf_ext_allocate(struct ext *fs, struct allocator *allocator, uint64_t wanted, struct run *run)
{
    const uint64_t rover = allocator->supply.rover - allocator->first;
    const uint64_t start = rover < allocator->count ? rover : 0;
    uint32_t from = (uint32_t)(start % allocator->per_group);
    /* The rover's own group comes twice, the second time from its start. */
    for (uint64_t i = 0; count_available(allocator) && i <= fs->shape.groups; i++, from = 0) {
        const uint32_t number = (uint32_t)((start / allocator->per_group + i) % fs->shape.groups);
        const struct group *group = &fs->groups[number];
        if (!free_in(allocator, group))
            continue;
        int err = load(fs, allocator, number);
        if (err)
            return err;
        from = find_bit(group->bitmaps[allocator->kind].taken, from, bits_in(allocator, number),
                        false);
        err = take(fs, allocator, number, from, wanted, run);
        if (run->count)
            allocator->supply.rover = run->first + run->count;
        if (err || run->count)
            return err;
    }
    return sf_fail(ENOSPC, "the disk is full: it has no free %s", allocator->noun);
}

int sf_ext_deallocate(struct ext *fs, struct allocator *allocator, struct run run)
{
    while (run.count) {
        const uint32_t number = (uint32_t)((run.first - allocator->first) / allocator->per_group);
        const uint32_t from = (uint32_t)((run.first - allocator->first) % allocator->per_group);
        const uint32_t count = (uint32_t)sf_min(run.count, allocator->per_group - from);
        const int err = load(fs, allocator, number);
        if (err)
            return err;
        struct group *group = &fs->groups[number];
        uint8_t *used = group->bitmaps[allocator->kind].used;
        const uint32_t clear = find_bit(used, from, from + count, false);
        if (clear < from + count)
            return sf_ext_damaged("%s %" PRIu64 " is in use, but marked free", allocator->noun,
                                  run.first + clear - from);
        edit_bitmap(fs, allocator, group, free_in(allocator, group) + count);
        change_bits(fs, used, from, from + count, false);
        allocator->supply.withheld += count;
        run = (struct run){run.first + count, run.count - count};
    }
    return 0;
}

/* ---- Committing ---- */

static int store_bitmap(struct ext *fs, const struct allocator *allocator, struct group *group)
{
    const struct bitmap *bitmap = &group->bitmaps[allocator->kind];
    struct bitmap_place *place = &group->descriptor.bitmaps[allocator->kind];
    if (!bitmap->dirty)
        return 0;
    place->checksum = sf_ext_bitmap_checksum(&fs->shape, bitmap->used, allocator->per_group);
    return sf_ext_write_block(fs, place->block, bitmap->used, ORDER_TABLES);
}

int sf_ext_store_groups(struct ext *fs)
{
    int err = 0;
    for (struct group *group = fs->dirty_groups; group && !err; group = group->next_dirty) {
        err = store_bitmap(fs, &fs->blocks, group);
        if (!err)
            err = store_bitmap(fs, &fs->inodes, group);
        if (!err)
            err = sf_ext_store_descriptor(fs, group);
    }
    return err;
}

static void release_in(const struct ext *fs, struct group *group)
{
    for (struct bitmap *bitmap = group->bitmaps; bitmap < group->bitmaps + BITMAP_KINDS; bitmap++)
        if (bitmap->used)
            memcpy(bitmap->taken, bitmap->used, fs->shape.block_size);
}

void sf_ext_release_withheld(struct ext *fs)
{
    if (!fs->blocks.supply.withheld && !fs->inodes.supply.withheld)
        return;
    for (uint32_t g = 0; g < fs->shape.groups; g++)
        release_in(fs, &fs->groups[g]);
    fs->blocks.supply.withheld = fs->inodes.supply.withheld = 0;
}

static void unload_bitmaps(struct ext *fs)
{
    for (uint32_t g = 0; g < fs->shape.groups; g++) {
        for (size_t kind = 0; kind < BITMAP_KINDS; kind++) {
            free(fs->groups[g].bitmaps[kind].used);
            fs->groups[g].bitmaps[kind] = (struct bitmap){0};
        }
    }
    fs->loaded_bitmaps = 0;
}

void sf_ext_mark_groups_committed(struct ext *fs)
{
    /* Where a reproducible image puts things must not depend on when commits came. */
    const bool releases = !fs->clock.fixed;
    for (struct group *group = fs->dirty_groups; group; group = group->next_dirty) {
        group->dirty = group->bitmaps[OF_BLOCKS].dirty = group->bitmaps[OF_INODES].dirty = false;
        if (releases)
            release_in(fs, group);
    }
    fs->dirty_groups = NULL;
    fs->dirty_group_count = 0;
    if (!releases)
        return;
    fs->blocks.supply.withheld = fs->inodes.supply.withheld = 0;
    if (fs->loaded_bitmaps > MOST_LOADED_BITMAPS)
        unload_bitmaps(fs);
}
