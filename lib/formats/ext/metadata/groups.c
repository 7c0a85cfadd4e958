/* The groups of an open volume. */
#include "formats/ext/metadata/groups.h"

#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>
#include <stdlib.h>

static uint64_t end_of(struct run run)
{
    return run.first + run.count;
}

static bool lies_within(struct run run, struct run outer)
{
    return run.first >= outer.first && run.first < end_of(outer) &&
           run.count <= end_of(outer) - run.first;
}

static struct run all_blocks(const struct geometry *shape)
{
    return (struct run){shape->first_block, shape->blocks - shape->first_block};
}

/* ---- System zones ---- */

int sf_ext_add_zone(struct ext *fs, struct run run)
{
    struct zones *zones = &fs->system;
    if (zones->count == zones->capacity) {
        const size_t capacity = 2 * zones->capacity + BITMAP_KINDS;
        struct run *runs = realloc(zones->runs, capacity * sizeof *runs);
        if (!runs)
            return sf_fail_plain(ENOMEM);
        zones->runs = runs;
        zones->capacity = capacity;
    }
    if (run.count)
        zones->runs[zones->count++] = run;
    return 0;
}

static int by_first(const void *left, const void *right)
{
    const uint64_t a = ((const struct run *)left)->first;
    const uint64_t b = ((const struct run *)right)->first;
    return (a > b) - (a < b);
}

int sf_ext_sort_zones(struct ext *fs)
{
    struct zones *zones = &fs->system;
    qsort(zones->runs, zones->count, sizeof *zones->runs, by_first);
    struct run *last = zones->runs;
    for (const struct run *next = last + 1; next < zones->runs + zones->count; next++) {
        if (next->first < end_of(*last))
            return sf_ext_damaged("block %" PRIu64 " holds two kinds of metadata", next->first);
        if (next->first == end_of(*last))
            last->count += next->count;
        else
            *++last = *next;
    }
    zones->count = (size_t)(last - zones->runs) + 1;
    return 0;
}

const struct run *sf_ext_next_zone(const struct ext *fs, uint64_t block)
{
    size_t low = 0;
    for (size_t high = fs->system.count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (end_of(fs->system.runs[middle]) > block)
            high = middle;
        else
            low = middle + 1;
    }
    return low < fs->system.count ? &fs->system.runs[low] : NULL;
}

bool sf_ext_is_data(const struct ext *fs, struct run run)
{
    if (!lies_within(run, all_blocks(&fs->shape)))
        return false;
    const struct run *zone = sf_ext_next_zone(fs, run.first);
    return !zone || zone->first >= end_of(run);
}

/* ---- Loading ---- */

static uint64_t descriptor_offset(const struct ext *fs, uint32_t group)
{
    return block_offset(fs, sf_ext_descriptor_block(&fs->shape, group)) +
           (uint64_t)group * fs->shape.descriptor_size % fs->shape.block_size;
}

static int add_group_zones(struct ext *fs, uint32_t number, const struct descriptor *descriptor)
{
    const struct geometry *shape = &fs->shape;
    const struct run own = sf_ext_group_blocks(shape, number);
    const struct run allowed = shape->incompatible & INCOMPATIBLE_FLEX_BG ? all_blocks(shape) : own;
    const struct run parts[] = {{descriptor->bitmaps[OF_BLOCKS].block, 1},
                                {descriptor->bitmaps[OF_INODES].block, 1},
                                {descriptor->inode_table, shape->table_blocks}};
    int err = sf_ext_add_zone(
        fs, (struct run){own.first, sf_min(own.count, sf_ext_head_blocks(shape, number))});
    for (size_t i = 0; !err && i < SF_LENGTH(parts); i++)
        err = lies_within(parts[i], allowed)
                  ? sf_ext_add_zone(fs, parts[i])
                  : sf_ext_damaged("group %u has its bitmaps at %" PRIu64 " and %" PRIu64
                                   ", and its inodes at %" PRIu64,
                                   number, parts[0].first, parts[1].first, parts[2].first);
    return err;
}

static int load_group(struct ext *fs, uint32_t number, const uint8_t *raw)
{
    const struct geometry *shape = &fs->shape;
    if (!sf_ext_descriptor_is_sealed(shape, number, raw))
        return sf_ext_fail_checksum("the descriptor of group", number,
                                    sf_ext_descriptor_block(shape, number));
    const struct descriptor descriptor = sf_ext_decode_descriptor(shape, raw);
    if (descriptor.unused_inodes > shape->inodes_per_group)
        return sf_ext_damaged("group %u has %u unused inodes", number, descriptor.unused_inodes);
    if (!number && descriptor.flags & GROUP_INODES_UNINIT)
        return sf_ext_damaged("group %u holds the root, but is marked uninitialised", number);
    fs->groups[number].descriptor = descriptor;
    fs->blocks.supply.free += descriptor.bitmaps[OF_BLOCKS].free;
    fs->inodes.supply.free += descriptor.bitmaps[OF_INODES].free;
    return add_group_zones(fs, number, &descriptor);
}

int sf_ext_load_groups(struct ext *fs)
{
    const struct geometry *shape = &fs->shape;
    fs->groups = calloc(shape->groups, sizeof *fs->groups);
    if (!fs->groups)
        return sf_fail_plain(ENOMEM);
    fs->blocks = (struct allocator){
        .noun = "block",
        .kind = OF_BLOCKS,
        .per_group = shape->blocks_per_group >> shape->cluster_bits,
        .first = shape->first_block,
        .count = sf_ceil_div(all_blocks(shape).count, (uint64_t)1 << shape->cluster_bits),
        .supply.rover = shape->first_block};
    fs->inodes = (struct allocator){.noun = "inode",
                                    .kind = OF_INODES,
                                    .per_group = shape->inodes_per_group,
                                    .first = 1,
                                    .count = count_inodes(shape),
                                    .supply.rover = 1};

    uint8_t block[MAX_BLOCK_SIZE];
    int err = 0;
    for (uint32_t g = 0; !err && g < shape->groups; g++) {
        const size_t within = descriptor_offset(fs, g) % shape->block_size;
        if (!within)
            err = sf_ext_read_block(fs, sf_ext_descriptor_block(shape, g), block);
        if (!err)
            err = load_group(fs, g, block + within);
    }
    return err ? err : sf_ext_sort_zones(fs);
}

void sf_ext_unload_groups(struct ext *fs)
{
    for (uint32_t g = 0; fs->groups && fs->loaded_bitmaps && g < fs->shape.groups; g++)
        for (size_t kind = 0; kind < BITMAP_KINDS; kind++)
            free(fs->groups[g].bitmaps[kind].used);
    free(fs->groups);
    free(fs->system.runs);
    fs->groups = NULL;
    fs->system = (struct zones){0};
    fs->loaded_bitmaps = 0;
}

/* ---- Changing ---- */

void sf_ext_edit_group(struct ext *fs, struct group *group)
{
    REMEMBER(fs, group->descriptor);
    if (group->dirty)
        return;
    group->dirty = true;
    group->next_dirty = fs->dirty_groups;
    fs->dirty_groups = group;
    fs->dirty_group_count++;
}

int sf_ext_store_descriptor(struct ext *fs, const struct group *group)
{
    const uint32_t number = (uint32_t)(group - fs->groups);
    const uint64_t offset = descriptor_offset(fs, number);
    uint8_t raw[MAX_DESCRIPTOR_SIZE];
    const int err = sf_ext_read(fs, offset, raw, fs->shape.descriptor_size);
    if (err)
        return err;
    sf_ext_encode_descriptor(&fs->shape, number, &group->descriptor, raw);
    return sf_ext_write(fs, offset, raw, fs->shape.descriptor_size, ORDER_TABLES);
}

bool sf_ext_slot_is_initialised(const struct ext *fs, uint32_t number)
{
    const struct descriptor *descriptor = &group_of_inode(fs, number)->descriptor;
    const uint32_t per_group = fs->shape.inodes_per_group;
    return !(descriptor->flags & GROUP_INODES_UNINIT) &&
           (number - 1) % per_group < per_group - descriptor->unused_inodes;
}
