#include "formats/ext/mkfs/groups.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/metadata/checksum.h"

#include <stdlib.h>

enum { SUPER_RAID_STRIDE = 356, SUPER_RAID_STRIPE_WIDTH = 368 };
enum { MOUNT_WITH_ATTRIBUTES_AND_ACLS = 0xc };

/* ---- Bitmaps and descriptors ---- */

static void clear_bits(uint8_t *bits, uint64_t first, uint64_t end)
{
    for (; first < end && first % 8; first++)
        bits[first / 8] &= (uint8_t) ~(1U << first % 8);
    for (; first < end && end % 8; end--)
        bits[(end - 1) / 8] &= (uint8_t) ~(1U << (end - 1) % 8);
    memset(bits + first / 8, 0, (end - first) / 8);
}

/* Bits past the end of a group are set, like those in use. Returns how many are clear. */
static uint32_t fill_bitmap(const struct new_volume *volume, uint32_t group, enum bitmap_kind kind,
                            uint8_t *bits)
{
    const struct geometry *shape = &volume->plan.shape;
    memset(bits, UINT8_MAX, shape->block_size);
    if (kind == OF_INODES) {
        const uint32_t before = group * shape->inodes_per_group;
        const uint32_t used =
            (uint32_t)sf_min(sf_max(used_inodes(volume), before) - before, shape->inodes_per_group);
        clear_bits(bits, used, shape->inodes_per_group);
        return shape->inodes_per_group - used;
    }
    const struct ranges *free = &volume->placement.free;
    const struct run blocks = sf_ext_group_blocks(shape, group);
    uint32_t count = 0;
    for (size_t i = sf_ext_ranges_find(free, blocks.first);
         i < free->count && free->items[i].first < blocks.first + blocks.count; i++) {
        const uint64_t first = sf_max(free->items[i].first, blocks.first) - blocks.first;
        const uint64_t end = sf_min(free->items[i].end - blocks.first, blocks.count);
        clear_bits(bits, first, end);
        count += (uint32_t)(end - first);
    }
    return count;
}

/* Whether a reader can work the bitmap out. The last group's has padding, so it is written. */
static bool may_stay_unwritten(const struct geometry *shape, uint32_t group, enum bitmap_kind kind,
                               uint32_t free)
{
    if (!has_group_checksums(shape))
        return false;
    if (kind == OF_INODES)
        return free == shape->inodes_per_group;
    return group + 1 < shape->groups &&
           free + sf_ext_head_blocks(shape, group) == shape->blocks_per_group;
}

static uint32_t count_directories(const struct new_volume *volume, uint32_t group)
{
    const uint64_t per_group = volume->plan.shape.inodes_per_group;
    const uint64_t last = sf_min((group + 1) * per_group, used_inodes(volume));
    uint32_t count = group == 0; /* the root */
    for (uint64_t inode = sf_max(group * per_group + 1, FIRST_ORDINARY_INODE); inode <= last;
         inode++)
        count += S_ISDIR(
            tree_file(&volume->tree, volume->inodes.items[inode - FIRST_ORDINARY_INODE])->mode);
    return count;
}

static int write_bitmaps(const struct new_volume *volume, struct output *output, uint32_t group,
                         uint8_t *raw_descriptor)
{
    const struct geometry *shape = &volume->plan.shape;
    const struct group_places *places = &volume->plan.groups[group];
    struct descriptor descriptor = {.inode_table = places->table,
                                    .directories = count_directories(volume, group),
                                    .flags = volume->has_dirty_tables ? 0 : GROUP_TABLE_ZEROED};
    for (enum bitmap_kind kind = 0; kind < BITMAP_KINDS; kind++) {
        uint8_t bits[MAX_BLOCK_SIZE];
        struct bitmap_place *bitmap = &descriptor.bitmaps[kind];
        *bitmap =
            (struct bitmap_place){places->bitmaps[kind], fill_bitmap(volume, group, kind, bits), 0};
        if (may_stay_unwritten(shape, group, kind, bitmap->free)) {
            descriptor.flags |= kind == OF_BLOCKS ? GROUP_BLOCKS_UNINIT : GROUP_INODES_UNINIT;
            continue;
        }
        bitmap->checksum = sf_ext_bitmap_checksum(
            shape, bits, kind == OF_BLOCKS ? shape->blocks_per_group : shape->inodes_per_group);
        const int err = sf_ext_output_put(output, OUT_TABLES, bitmap->block, bits);
        if (err)
            return err;
    }
    descriptor.unused_inodes = descriptor.bitmaps[OF_INODES].free;
    sf_ext_encode_descriptor(shape, group, &descriptor, raw_descriptor);
    return 0;
}

/* ---- The superblock ---- */

static void put_count(uint8_t *super, enum super_offset low, enum super_offset high, uint64_t count)
{
    sf_put_le32(super + low, (uint32_t)count);
    sf_put_le32(super + high, (uint32_t)(count >> 32));
}

static void fill_shape(uint8_t *super, const struct geometry *shape)
{
    const uint32_t log_size = (uint32_t)__builtin_ctz(shape->block_size / MIN_BLOCK_SIZE);
    const uint16_t extra_size = shape->inode_size > SMALL_INODE_SIZE ? USUAL_EXTRA_SIZE : 0;
    const uint32_t words[][2] = {
        {SUPER_INODES, count_inodes(shape)},
        {SUPER_FIRST_BLOCK, shape->first_block},
        {SUPER_LOG_BLOCK_SIZE, log_size},
        {SUPER_LOG_CLUSTER_SIZE, log_size},
        {SUPER_BLOCKS_PER_GROUP, shape->blocks_per_group},
        {SUPER_CLUSTERS_PER_GROUP, shape->blocks_per_group},
        {SUPER_INODES_PER_GROUP, shape->inodes_per_group},
        {SUPER_FIRST_INODE, FIRST_ORDINARY_INODE},
        {SUPER_COMPATIBLE, shape->compatible},
        {SUPER_INCOMPATIBLE, shape->incompatible},
        {SUPER_READ_ONLY_COMPATIBLE, shape->read_only},
        {SUPER_BACKUP_GROUPS, shape->backup_groups[0]},
        {SUPER_BACKUP_GROUPS + WORD_SIZE, shape->backup_groups[1]},
        {SUPER_CHECKSUM_SEED,
         shape->incompatible & INCOMPATIBLE_CHECKSUM_SEED ? shape->checksum_seed : 0},
        {SUPER_FLAGS, FLAG_SIGNED_HASH}};
    const uint16_t halves[][2] = {
        {SUPER_MAGIC, EXT2_MAGIC},
        {SUPER_INODE_SIZE, (uint16_t)shape->inode_size},
        {SUPER_RESERVED_DESCRIPTORS, (uint16_t)shape->reserved_descriptors},
        {SUPER_DESCRIPTOR_SIZE,
         shape->incompatible & INCOMPATIBLE_64BIT ? LARGE_DESCRIPTOR_SIZE : 0},
        {SUPER_MIN_EXTRA_SIZE, extra_size},
        {SUPER_WANTED_EXTRA_SIZE, extra_size}};
    for (size_t i = 0; i < SF_LENGTH(words); i++)
        sf_put_le32(super + words[i][0], words[i][1]);
    for (size_t i = 0; i < SF_LENGTH(halves); i++)
        sf_put_le16(super + halves[i][0], halves[i][1]);
    put_count(super, SUPER_BLOCKS, SUPER_BLOCKS_HIGH, shape->blocks);
    super[SUPER_HASH_KIND] = shape->hash_kind;
    super[SUPER_CHECKSUM_KIND] = has_checksums(shape) ? CHECKSUM_CRC32C : 0;
}

static void fill_super(uint8_t *super, const struct new_volume *volume)
{
    const struct recipe *recipe = &volume->recipe;
    const struct plan *plan = &volume->plan;
    const uint32_t now = (uint32_t)volume->tree.now.tv_sec;
    const uint64_t overhead = plan->shape.blocks - sf_ext_ranges_blocks(&plan->room);
    const uint32_t words[][2] = {
        {SUPER_FREE_INODES, count_inodes(&plan->shape) - used_inodes(volume)},
        {SUPER_WRITE_TIME, now},
        {SUPER_CHECK_TIME, now},
        {SUPER_MAKE_TIME, now},
        {SUPER_REVISION, !recipe->is_revision_0},
        {SUPER_MOUNT_OPTIONS, recipe->is_revision_0 ? 0 : MOUNT_WITH_ATTRIBUTES_AND_ACLS},
        {SUPER_RAID_STRIPE_WIDTH, recipe->raid_stripe_width},
        {SUPER_OVERHEAD, recipe->is_plain || overhead > UINT32_MAX ? 0 : (uint32_t)overhead}};
    fill_shape(super, &plan->shape);
    for (size_t i = 0; i < SF_LENGTH(words); i++)
        sf_put_le32(super + words[i][0], words[i][1]);
    put_count(super, SUPER_RESERVED_BLOCKS, SUPER_RESERVED_BLOCKS_HIGH, plan->reserved_blocks);
    put_count(super, SUPER_FREE_BLOCKS, SUPER_FREE_BLOCKS_HIGH,
              sf_ext_ranges_blocks(&volume->placement.free));
    sf_put_le16(super + SUPER_MAX_MOUNTS, UINT16_MAX);
    sf_put_le16(super + SUPER_ON_ERROR, (uint16_t)recipe->on_error);
    sf_put_le16(super + SUPER_RAID_STRIDE, recipe->raid_stride);
    if (recipe->groups_per_flex)
        super[SUPER_LOG_GROUPS_PER_FLEX] = (uint8_t)__builtin_ctz(recipe->groups_per_flex);
    memcpy(super + SUPER_UUID, recipe->uuid, UUID_SIZE);
    memcpy(super + SUPER_HASH_SEED, recipe->hash_seed, UUID_SIZE);
    memcpy(super + SUPER_LABEL, recipe->label, LABEL_SIZE);
    memcpy(super + SUPER_LAST_MOUNTED, recipe->mount_point, MOUNT_POINT_SIZE);
}

/* ---- The start of each group ---- */

static int write_head(const struct geometry *shape, struct output *output, uint32_t group,
                      uint8_t *super, const uint8_t *descriptors)
{
    const size_t size = shape->block_size;
    const bool has_super = sf_ext_has_super(shape, group);
    const uint64_t first = sf_ext_group_blocks(shape, group).first;
    /* With meta_bg a group keeps only the block that holds its own descriptor, if any. */
    const bool is_meta = shape->incompatible & INCOMPATIBLE_META_BG;
    const size_t from = is_meta ? group / (size / shape->descriptor_size) : 0;
    const size_t count = sf_ext_head_blocks(shape, group) - has_super -
                         (has_super ? shape->reserved_descriptors : 0);
    const int err = count ? sf_disk_write_bulk(output->disk, (first + has_super) * size,
                                               descriptors + from * size, count * size)
                          : 0;
    if (err || !has_super || !group)
        return err;
    sf_put_le16(super + SUPER_GROUP, (uint16_t)sf_min(group, UINT16_MAX));
    sf_ext_seal_super(super);
    return sf_disk_write_bulk(output->disk, first * size, super, SUPER_SIZE);
}

int sf_ext_write_groups(const struct new_volume *volume, struct output *output, uint8_t *super)
{
    const struct geometry *shape = &volume->plan.shape;
    uint8_t *descriptors = calloc(shape->descriptor_blocks, shape->block_size);
    if (!descriptors)
        return sf_fail_plain(ENOMEM);
    int err = 0;
    for (uint32_t group = 0; group < shape->groups && !err; group++)
        err = write_bitmaps(volume, output, group,
                            descriptors + (size_t)group * shape->descriptor_size);

    /* A backup is never clean, so whoever falls back on one checks the volume. */
    fill_super(super, volume);
    for (uint32_t group = 0; group < shape->groups && !err; group++)
        err = write_head(shape, output, group, super, descriptors);
    free(descriptors);
    sf_put_le16(super + SUPER_GROUP, 0);
    sf_put_le16(super + SUPER_STATE, STATE_CLEAN);
    sf_ext_seal_super(super);
    return err;
}
