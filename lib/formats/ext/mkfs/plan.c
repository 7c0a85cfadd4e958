/* With a size given, every number here comes out as mke2fs's does. A volume that is plain
 * or sized to fit is thriftier: it keeps any last group that has room for a block. */
#include "formats/ext/mkfs/plan.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "base/util.h"
#include "formats/ext/metadata/journal_layout.h"

#include <inttypes.h>
#include <stdlib.h>

enum { KIB = 1024, MIB = 1024 * KIB };
enum {
    BITMAP_STEP = 8, /* a group's blocks and inodes fill whole bytes of their bitmaps */
    LEAST_BLOCKS_PER_GROUP = 256,
    LEAST_LAST_GROUP_DATA = 50,
    MOST_GROUPS = 1 << 24,
    GROWTH = 1024,              /* descriptors are set aside for a volume this many times larger */
    FITTED_RESERVE_SHARE = 256, /* but a fitted volume spends at most this part of itself so */
    LEAST_JOURNALLED_BLOCKS = 2048,
    MOST_JOURNAL_BLOCKS = 10240000,
    FAST_COMMIT_SHARE = 64
};

/* A plain volume's inodes fill whole blocks of any size. Up to a limit, small ones get more. */
enum {
    PLAIN_INODE_STEP = MAX_BLOCK_SIZE / LARGE_INODE_SIZE,
    PLAIN_SMALL_BYTES = 512 * MIB,
    PLAIN_SMALL_BYTES_PER_INODE = 4 * KIB,
    PLAIN_BYTES_PER_INODE = 16 * KIB
};

struct planner {
    const struct recipe *recipe;
    struct demand demand;
    struct plan *plan;
    struct geometry *shape;
    bool is_thrifty;
    uint64_t inodes;
};

struct geometry sf_ext_bare_geometry(const struct recipe *recipe)
{
    const bool is_wide = recipe->incompatible & INCOMPATIBLE_64BIT;
    return (struct geometry){.compatible = recipe->compatible,
                             .incompatible = recipe->incompatible,
                             .read_only = recipe->read_only,
                             .block_size = recipe->block_size,
                             .first_block = SUPER_OFFSET / recipe->block_size,
                             .inode_size = recipe->inode_size,
                             .first_inode = FIRST_ORDINARY_INODE,
                             .descriptor_size =
                                 is_wide ? LARGE_DESCRIPTOR_SIZE : SMALL_DESCRIPTOR_SIZE,
                             .hash_kind = HASH_HALF_MD4};
}

void sf_ext_stamp_identity(const struct recipe *recipe, struct geometry *shape)
{
    memcpy(shape->uuid, recipe->uuid, UUID_SIZE);
    shape->checksum_seed = sf_crc32c(UINT32_MAX, recipe->uuid, UUID_SIZE);
    for (size_t i = 0; i < SF_LENGTH(shape->hash_seed); i++)
        shape->hash_seed[i] = sf_get_le32(recipe->hash_seed + i * WORD_SIZE);
}

static uint32_t bitmap_bits(const struct geometry *shape)
{
    return shape->block_size * 8;
}

static int fail_too_small(const struct planner *planner)
{
    return sf_fail(
        ENOSPC, "a disk of %" PRIu64 " bytes is too small for %s with %" PRIu64 " inodes",
        planner->demand.bytes, planner->recipe->is_plain ? "ext2" : "a volume", planner->inodes);
}

/* ---- How many inodes and blocks ---- */

static int check_blocks(const struct planner *planner)
{
    const struct geometry *shape = planner->shape;
    uint64_t most = (uint64_t)MOST_GROUPS * bitmap_bits(shape);
    /* All of a plain volume's descriptors lie in one group, of which they may take half. */
    if (planner->recipe->is_plain)
        most = (uint64_t)bitmap_bits(shape) / 2 * (shape->block_size / shape->descriptor_size) *
               bitmap_bits(shape);
    if (!(shape->incompatible & INCOMPATIBLE_64BIT))
        most = sf_min(most, UINT32_MAX);
    if (planner->demand.bytes / shape->block_size <= most)
        return 0;
    return sf_fail(EFBIG, "the disk is too large: %s has at most %" PRIu64 " blocks of %u bytes",
                   planner->recipe->is_plain                  ? "ext2"
                   : shape->incompatible & INCOMPATIBLE_64BIT ? "a volume"
                                                              : "a volume without 64bit",
                   most, shape->block_size);
}

static int choose_inodes(struct planner *planner)
{
    const struct recipe *recipe = planner->recipe;
    const uint64_t bytes = planner->demand.bytes / recipe->block_size * recipe->block_size;
    const uint64_t most = recipe->is_plain ? INT32_MAX : UINT32_MAX;
    uint64_t usual = recipe->bytes_per_inode ? bytes / recipe->bytes_per_inode : 0;
    if (!usual && !planner->demand.fitted_blocks)
        usual = bytes / MAX_BLOCK_SIZE; /* what mke2fs makes of a ratio that gives none */
    if (recipe->is_plain && !planner->demand.fitted_blocks)
        usual = sf_max(sf_min(bytes, PLAIN_SMALL_BYTES) / PLAIN_SMALL_BYTES_PER_INODE,
                       bytes / PLAIN_BYTES_PER_INODE);
    planner->inodes = sf_max(recipe->inodes ? recipe->inodes : sf_min(usual, most),
                             sf_max(planner->demand.least_inodes, FIRST_ORDINARY_INODE + 1));
    if (planner->inodes > most)
        return sf_fail(EINVAL, "%s has at most %" PRIu64 " inodes",
                       recipe->is_plain ? "ext2" : "a volume", most);
    return 0;
}

static uint32_t inodes_per_group(const struct planner *planner, uint64_t share)
{
    const struct geometry *shape = planner->shape;
    const uint32_t per_block = shape->block_size / shape->inode_size;
    const uint64_t step =
        sf_max(per_block, planner->recipe->is_plain ? PLAIN_INODE_STEP : BITMAP_STEP);
    /* mke2fs rounds up to whole blocks, and then down to whole bytes of the bitmap. */
    uint64_t count = sf_ceil_div(share, per_block) * per_block / step * step;
    if (count < share && (planner->is_thrifty || planner->demand.least_inodes ||
                          count * shape->groups <= FIRST_ORDINARY_INODE))
        count += step;
    return (uint32_t)sf_min(count, UINT32_MAX / shape->groups / step * step);
}

/* ---- Groups ---- */

static uint32_t count_backups(const struct geometry *shape)
{
    uint32_t count = 1; /* the first group always has the superblock */
    for (uint32_t group = 1; group < shape->groups; group++)
        count += sf_ext_has_super(shape, group);
    return count;
}

/* How many more blocks of descriptors a volume of `blocks` has. */
static uint64_t descriptors_to_grow(const struct geometry *shape, uint64_t blocks)
{
    const uint64_t groups = sf_ceil_div(blocks, shape->blocks_per_group);
    const uint64_t all = sf_ceil_div(groups, shape->block_size / shape->descriptor_size);
    return all - sf_min(all, shape->descriptor_blocks);
}

/* The resize inode has one block of pointers for them all. As in mke2fs, a size to grow
 * to that needs none counts as not given. */
static uint32_t reserved_descriptors(const struct planner *planner)
{
    const struct geometry *shape = planner->shape;
    const uint64_t asked =
        descriptors_to_grow(shape, planner->recipe->most_bytes / shape->block_size);
    const uint64_t usual = sf_min(shape->blocks * GROWTH, UINT32_MAX) - shape->first_block;
    uint64_t count = asked ? asked : descriptors_to_grow(shape, usual);
    if (planner->demand.fitted_blocks && !asked)
        count = sf_min(count, shape->blocks / FITTED_RESERVE_SHARE / count_backups(shape) + 1);
    return (uint32_t)sf_min(count, shape->block_size / POINTER_SIZE);
}

static void choose_descriptors(const struct planner *planner)
{
    struct geometry *shape = planner->shape;
    shape->compatible = planner->recipe->compatible;
    shape->incompatible = planner->recipe->incompatible;
    if (shape->compatible & COMPATIBLE_TWO_BACKUPS) {
        shape->backup_groups[0] = shape->groups > 2;
        shape->backup_groups[1] = shape->groups - 1;
    }
    if (shape->blocks > UINT32_MAX)
        shape->compatible &= ~(uint32_t)COMPATIBLE_RESIZE_INODE;
    const bool resizes = shape->compatible & COMPATIBLE_RESIZE_INODE;
    shape->reserved_descriptors = resizes ? reserved_descriptors(planner) : 0;
    /* Descriptors that would take most of a group are spread over the groups instead. */
    if (!planner->recipe->is_plain &&
        shape->reserved_descriptors + shape->descriptor_blocks > shape->blocks_per_group * 3 / 4) {
        shape->compatible &= ~(uint32_t)COMPATIBLE_RESIZE_INODE;
        shape->incompatible |= INCOMPATIBLE_META_BG;
        shape->reserved_descriptors = 0;
    }
}

static uint64_t overhead(const struct geometry *shape, uint32_t group)
{
    return (uint64_t)sf_ext_head_blocks(shape, group) + BITMAP_KINDS + shape->table_blocks;
}

static bool is_last_group_worthwhile(const struct planner *planner)
{
    const struct geometry *shape = planner->shape;
    const uint32_t last = shape->groups - 1, flex = planner->recipe->groups_per_flex;
    const uint64_t blocks = sf_ext_group_blocks(shape, last).count;
    if (!planner->is_thrifty)
        return blocks == shape->blocks_per_group ||
               blocks >= overhead(shape, last) + LEAST_LAST_GROUP_DATA;
    return blocks > (flex && last % flex ? sf_ext_head_blocks(shape, last) : overhead(shape, last));
}

/* Groups are as large as a bitmap allows, unless the inodes need more of them. */
static int divide(const struct planner *planner)
{
    struct geometry *shape = planner->shape;
    const uint64_t blocks = planner->demand.bytes / shape->block_size;
    const uint64_t least_groups = sf_ceil_div(planner->inodes, bitmap_bits(shape));
    const uint32_t asked = planner->recipe->blocks_per_group;
    const uint64_t reserved = (uint64_t)(planner->recipe->reserved_percent * (double)blocks / 100);
    planner->plan->reserved_blocks = reserved;
    shape->blocks = blocks;
    shape->blocks_per_group = asked ? asked : bitmap_bits(shape);
    if (planner->is_thrifty && least_groups > 1 && blocks) {
        const uint64_t share = (blocks - shape->first_block) / least_groups;
        shape->blocks_per_group =
            (uint32_t)sf_min(share - share % BITMAP_STEP, shape->blocks_per_group);
    }
    while (shape->blocks > shape->first_block &&
           shape->blocks_per_group >= LEAST_BLOCKS_PER_GROUP) {
        if (shape->blocks / shape->blocks_per_group > MOST_GROUPS)
            return sf_fail(EFBIG, "a volume has at most %d groups", MOST_GROUPS);
        sf_ext_complete_geometry(shape);
        if (shape->groups < least_groups) {
            shape->blocks = blocks;
            shape->blocks_per_group -= BITMAP_STEP;
            continue;
        }
        shape->inodes_per_group =
            inodes_per_group(planner, sf_ceil_div(planner->inodes, shape->groups));
        sf_ext_complete_geometry(shape);
        choose_descriptors(planner);
        if (overhead(shape, 0) > shape->blocks_per_group)
            break;
        if (is_last_group_worthwhile(planner))
            return 0;
        shape->blocks = sf_ext_group_blocks(shape, shape->groups - 1).first;
        const double percent = 100 * (double)reserved / (double)blocks;
        planner->plan->reserved_blocks = (uint64_t)(percent * (double)shape->blocks / 100);
    }
    return fail_too_small(planner);
}

/* ---- Places ---- */

static int leave_out_heads(struct plan *plan)
{
    const struct geometry *shape = &plan->shape;
    int err = 0;
    for (uint32_t group = 0; group < shape->groups && !err; group++) {
        const struct run blocks = sf_ext_group_blocks(shape, group);
        err = sf_ext_ranges_add(&plan->room,
                                (struct range){blocks.first + sf_ext_head_blocks(shape, group),
                                               blocks.first + blocks.count});
    }
    return err;
}

/* Takes the first `count` blocks in a row from `*cursor` on. */
static int take_row(const struct planner *planner, uint64_t *cursor, uint64_t count,
                    uint64_t *first)
{
    struct plan *plan = planner->plan;
    for (size_t i = sf_ext_ranges_find(&plan->room, *cursor); i < plan->room.count; i++) {
        *first = sf_max(*cursor, plan->room.items[i].first);
        if (*first + count <= plan->room.items[i].end) {
            *cursor = *first + count;
            return sf_ext_ranges_add(&plan->tables, (struct range){*first, *cursor});
        }
    }
    return fail_too_small(planner);
}

/* Each flex group starts with its block bitmaps, its inode bitmaps and its inode tables.
 * Without flex_bg, each group is one by itself. */
static int place_tables(const struct planner *planner)
{
    struct plan *plan = planner->plan;
    const struct geometry *shape = &plan->shape;
    const uint64_t flex = sf_max(planner->recipe->groups_per_flex, 1);
    plan->groups = calloc(shape->groups, sizeof *plan->groups);
    int err = plan->groups ? leave_out_heads(plan) : sf_fail_plain(ENOMEM);
    uint64_t cursor = 0;
    for (uint64_t first = 0; first < shape->groups && !err; first += flex) {
        const uint64_t end = sf_min(first + flex, shape->groups);
        cursor = sf_max(cursor, sf_ext_group_blocks(shape, (uint32_t)first).first);
        for (size_t kind = 0; kind < BITMAP_KINDS; kind++)
            for (uint64_t group = first; group < end && !err; group++)
                err = take_row(planner, &cursor, 1, &plan->groups[group].bitmaps[kind]);
        for (uint64_t group = first; group < end && !err; group++)
            err = take_row(planner, &cursor, shape->table_blocks, &plan->groups[group].table);
    }
    return err ? err : sf_ext_ranges_subtract(&plan->room, &plan->tables);
}

/* ---- The journal ---- */

static uint32_t usual_journal_blocks(uint64_t blocks)
{
    static const struct {
        uint64_t below;
        uint32_t journal;
    } SIZES[] = {{32 * KIB, KIB},       {256 * KIB, 4 * KIB},   {512 * KIB, 8 * KIB},
                 {4 * MIB, 16 * KIB},   {8 * MIB, 32 * KIB},    {16 * MIB, 64 * KIB},
                 {32 * MIB, 128 * KIB}, {UINT64_MAX, 256 * KIB}};
    size_t row = 0;
    while (blocks >= SIZES[row].below)
        row++;
    return SIZES[row].journal;
}

uint32_t sf_ext_orphan_blocks(uint64_t blocks)
{
    enum { LEAST = 32, MOST = 512, SHARE = 4096 };
    return (uint32_t)sf_min(sf_max(blocks / SHARE, LEAST), MOST);
}

static int size_journal(const struct planner *planner)
{
    struct plan *plan = planner->plan;
    struct geometry *shape = &plan->shape;
    const uint64_t fitted = planner->demand.fitted_blocks;
    const uint64_t usual = usual_journal_blocks(fitted ? fitted : shape->blocks);
    const uint64_t asked = planner->recipe->journal_bytes;
    /* As with mke2fs, a tiny volume goes without, unless a size of journal was asked for. */
    if (!fitted && !asked && shape->blocks < LEAST_JOURNALLED_BLOCKS)
        shape->compatible &= ~(uint32_t)(COMPATIBLE_JOURNAL | COMPATIBLE_ORPHAN_FILE);
    if (!(shape->compatible & COMPATIBLE_JOURNAL))
        return 0;

    const uint64_t blocks = asked ? asked / shape->block_size : usual;
    if (blocks < MIN_JOURNAL_BLOCKS || blocks > MOST_JOURNAL_BLOCKS)
        return sf_fail(EINVAL, "a journal has from %d to %d blocks, not %" PRIu64 " of %u bytes",
                       MIN_JOURNAL_BLOCKS, MOST_JOURNAL_BLOCKS, blocks, shape->block_size);
    if (shape->compatible & COMPATIBLE_FAST_COMMIT)
        plan->fast_commit_blocks = (uint32_t)(usual / FAST_COMMIT_SHARE);
    plan->journal_blocks = (uint32_t)blocks + plan->fast_commit_blocks;
    if (asked && !fitted && plan->journal_blocks > sf_ext_ranges_blocks(&plan->room) / 2)
        return sf_fail(ENOSPC, "a journal of %" PRIu64 " bytes takes over half of the volume",
                       asked);
    return 0;
}

/* Takes what the journal still lacks from the room below `top`, downwards. */
static int take_journal(struct plan *plan, uint64_t top)
{
    uint64_t lacking = plan->journal_blocks - sf_ext_ranges_blocks(&plan->journal);
    int err = 0;
    for (size_t i = plan->room.count; i-- && lacking && !err;) {
        const uint64_t first = plan->room.items[i].first;
        const uint64_t end = sf_max(sf_min(plan->room.items[i].end, top), first);
        const uint64_t count = sf_min(end - first, lacking);
        err = sf_ext_ranges_add(&plan->journal, (struct range){end - count, end});
        lacking -= count;
    }
    sf_ext_ranges_sort(&plan->journal);
    return err ? err : sf_ext_ranges_subtract(&plan->room, &plan->journal);
}

/* It lies in the middle, but in a fitted volume last, where no contents are in its way. */
static int place_journal(const struct planner *planner)
{
    struct plan *plan = planner->plan;
    if (plan->journal_blocks > sf_ext_ranges_blocks(&plan->room))
        return fail_too_small(planner);
    const int err = planner->demand.fitted_blocks
                        ? 0
                        : take_journal(plan, plan->shape.blocks / 2 + plan->journal_blocks);
    return err ? err : take_journal(plan, plan->shape.blocks);
}

int sf_ext_plan(const struct recipe *recipe, struct demand demand, struct plan *plan)
{
    sf_ext_plan_free(plan);
    plan->shape = sf_ext_bare_geometry(recipe);
    sf_ext_stamp_identity(recipe, &plan->shape);
    struct planner planner = {
        recipe, demand, plan, &plan->shape, recipe->is_plain || demand.fitted_blocks, 0};
    int err = check_blocks(&planner);
    if (!err && recipe->most_bytes && recipe->most_bytes <= demand.bytes)
        err = sf_fail(EINVAL, "the size to grow to must be over the volume's %" PRIu64 " bytes",
                      demand.bytes);
    if (!err)
        err = choose_inodes(&planner);
    if (!err)
        err = divide(&planner);
    if (!err)
        err = place_tables(&planner);
    if (!err)
        err = size_journal(&planner);
    return err ? err : place_journal(&planner);
}

void sf_ext_plan_free(struct plan *plan)
{
    free(plan->groups);
    sf_ext_ranges_free(&plan->tables);
    sf_ext_ranges_free(&plan->journal);
    sf_ext_ranges_free(&plan->room);
    *plan = (struct plan){0};
}
