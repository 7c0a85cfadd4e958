/* The geometry of a volume. */
#include "formats/ext/metadata/geometry.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "base/util.h"
#include "formats/ext/metadata/features.h"

#include <inttypes.h>

enum { MAX_LOG_BLOCK_SIZE = 2, MIN_BLOCKS_PER_GROUP = 8, MAX_CLUSTER_BITS = 15 };

/* An extent has this many bits for a block's number. */
#define MAX_BLOCKS ((uint64_t)1 << 48)

static bool is_power_of(uint32_t number, uint32_t base)
{
    while (number > 1 && number % base == 0)
        number /= base;
    return number == 1;
}

static uint32_t descriptors_per_block(const struct geometry *shape)
{
    return shape->block_size / shape->descriptor_size;
}

void sf_ext_complete_geometry(struct geometry *shape)
{
    shape->groups =
        (uint32_t)sf_ceil_div(shape->blocks - shape->first_block, shape->blocks_per_group);
    shape->descriptor_blocks = (uint32_t)sf_ceil_div(shape->groups, descriptors_per_block(shape));
    shape->table_blocks =
        (uint32_t)sf_ceil_div(shape->inodes_per_group, shape->block_size / shape->inode_size);
}

/* ---- Where things lie ---- */

struct run sf_ext_group_blocks(const struct geometry *shape, uint32_t group)
{
    const uint64_t first = shape->first_block + (uint64_t)group * shape->blocks_per_group;
    return (struct run){first, sf_min(shape->blocks_per_group, shape->blocks - first)};
}

bool sf_ext_has_super(const struct geometry *shape, uint32_t group)
{
    if (!group)
        return true;
    if (shape->compatible & COMPATIBLE_TWO_BACKUPS)
        return group == shape->backup_groups[0] || group == shape->backup_groups[1];
    return !(shape->read_only & READ_ONLY_SPARSE_SUPER) || is_power_of(group, 3) ||
           is_power_of(group, 5) || is_power_of(group, 7);
}

/* With meta_bg, the groups that share a block of descriptors keep it among themselves. */
static bool is_in_meta_group(const struct geometry *shape, uint32_t group)
{
    return shape->incompatible & INCOMPATIBLE_META_BG &&
           group / descriptors_per_block(shape) >= shape->first_meta_group;
}

/* With bigalloc and small blocks, group 0 starts one block before the superblock. */
static uint32_t super_blocks(const struct geometry *shape, uint32_t group)
{
    return group ? sf_ext_has_super(shape, group)
                 : SUPER_OFFSET / shape->block_size - shape->first_block + 1;
}

uint32_t sf_ext_head_blocks(const struct geometry *shape, uint32_t group)
{
    const uint32_t super = super_blocks(shape, group);
    if (is_in_meta_group(shape, group)) {
        const uint32_t place = group % descriptors_per_block(shape);
        return super + (place <= 1 || place == descriptors_per_block(shape) - 1);
    }
    if (!super)
        return 0;
    if (shape->incompatible & INCOMPATIBLE_META_BG)
        return super + shape->first_meta_group + shape->reserved_descriptors;
    return super + shape->descriptor_blocks + shape->reserved_descriptors;
}

uint64_t sf_ext_descriptor_block(const struct geometry *shape, uint32_t group)
{
    const uint32_t per_block = descriptors_per_block(shape);
    if (!is_in_meta_group(shape, group))
        return SUPER_OFFSET / shape->block_size + 1 + group / per_block;
    const uint32_t keeper = group - group % per_block;
    return sf_ext_group_blocks(shape, keeper).first + super_blocks(shape, keeper);
}

/* ---- Decoding ---- */

uint64_t sf_ext_get_count(const uint8_t *super, enum super_offset low, enum super_offset high)
{
    const bool wide = sf_get_le32(super + SUPER_INCOMPATIBLE) & INCOMPATIBLE_64BIT;
    return sf_get_le32(super + low) | (wide ? (uint64_t)sf_get_le32(super + high) << 32 : 0);
}

static int check_supported(const uint8_t *super)
{
    if (sf_get_le16(super + SUPER_MAGIC) != EXT2_MAGIC)
        return sf_fail(EMEDIUMTYPE, "the disk does not hold ext2, ext3 or ext4");
    const uint32_t revision = sf_get_le32(super + SUPER_REVISION);
    if (revision > 1)
        return sf_fail(ENOTSUP, "ext2 revision %u is not supported, only 0 and 1", revision);
    const int err = sf_ext_check_readable(super);
    if (err)
        return err;
    if (sf_get_le32(super + SUPER_LOG_BLOCK_SIZE) > MAX_LOG_BLOCK_SIZE)
        return sf_fail(ENOTSUP, "an ext block size over %d is not supported", MAX_BLOCK_SIZE);
    return 0;
}

static void decode(const uint8_t *super, struct geometry *shape)
{
    const bool original = sf_get_le32(super + SUPER_REVISION) == 0;
    const uint32_t log_size = sf_get_le32(super + SUPER_LOG_BLOCK_SIZE);
    *shape = (struct geometry){
        .compatible = sf_get_le32(super + SUPER_COMPATIBLE),
        .incompatible = sf_get_le32(super + SUPER_INCOMPATIBLE),
        .read_only = sf_get_le32(super + SUPER_READ_ONLY_COMPATIBLE),
        .block_size = (uint32_t)MIN_BLOCK_SIZE << log_size,
        .blocks = sf_ext_get_count(super, SUPER_BLOCKS, SUPER_BLOCKS_HIGH),
        .first_block = sf_get_le32(super + SUPER_FIRST_BLOCK),
        .blocks_per_group = sf_get_le32(super + SUPER_BLOCKS_PER_GROUP),
        .inodes_per_group = sf_get_le32(super + SUPER_INODES_PER_GROUP),
        .inode_size = original ? SMALL_INODE_SIZE : sf_get_le16(super + SUPER_INODE_SIZE),
        .first_inode = original ? FIRST_ORDINARY_INODE : sf_get_le32(super + SUPER_FIRST_INODE),
        .descriptor_size = SMALL_DESCRIPTOR_SIZE,
        .reserved_descriptors = sf_get_le16(super + SUPER_RESERVED_DESCRIPTORS),
        .first_meta_group = sf_get_le32(super + SUPER_FIRST_META_GROUP),
        .backup_groups = {sf_get_le32(super + SUPER_BACKUP_GROUPS),
                          sf_get_le32(super + SUPER_BACKUP_GROUPS + WORD_SIZE)},
        .checksum_seed = sf_crc32c(UINT32_MAX, super + SUPER_UUID, UUID_SIZE),
        .hash_kind = super[SUPER_HASH_KIND],
        .unsigned_hash = sf_get_le32(super + SUPER_FLAGS) & FLAG_UNSIGNED_HASH,
    };
    memcpy(shape->uuid, super + SUPER_UUID, UUID_SIZE);
    for (size_t i = 0; i < SF_LENGTH(shape->hash_seed); i++)
        shape->hash_seed[i] = sf_get_le32(super + SUPER_HASH_SEED + i * WORD_SIZE);
    if (shape->incompatible & INCOMPATIBLE_64BIT)
        shape->descriptor_size = sf_get_le16(super + SUPER_DESCRIPTOR_SIZE);
    if (shape->incompatible & INCOMPATIBLE_CHECKSUM_SEED)
        shape->checksum_seed = sf_get_le32(super + SUPER_CHECKSUM_SEED);
    if (shape->read_only & READ_ONLY_BIGALLOC)
        shape->cluster_bits = sf_get_le32(super + SUPER_LOG_CLUSTER_SIZE) - log_size;
}

static int check_sizes(const struct geometry *shape)
{
    const uint32_t bitmap_bits = shape->block_size * 8;
    const bool clustered = shape->read_only & READ_ONLY_BIGALLOC;
    if (shape->cluster_bits > MAX_CLUSTER_BITS)
        return sf_ext_damaged("a cluster has 2^%u blocks", shape->cluster_bits);
    if (shape->first_block != (clustered ? 0 : SUPER_OFFSET / shape->block_size) ||
        shape->blocks <= shape->first_block || shape->blocks > MAX_BLOCKS)
        return sf_ext_damaged("its blocks run from %u to %" PRIu64, shape->first_block,
                              shape->blocks);
    const uint32_t clusters = shape->blocks_per_group >> shape->cluster_bits;
    if (clusters < MIN_BLOCKS_PER_GROUP || clusters > bitmap_bits ||
        clusters << shape->cluster_bits != shape->blocks_per_group || !shape->inodes_per_group ||
        shape->inodes_per_group > bitmap_bits ||
        shape->blocks / shape->blocks_per_group >= UINT32_MAX)
        return sf_ext_damaged("a group has %u blocks and %u inodes", shape->blocks_per_group,
                              shape->inodes_per_group);
    if (shape->inode_size < SMALL_INODE_SIZE || shape->inode_size > shape->block_size ||
        !is_power_of(shape->inode_size, 2))
        return sf_ext_damaged("an inode has %u bytes", shape->inode_size);
    const bool wide = shape->incompatible & INCOMPATIBLE_64BIT;
    if ((wide && shape->descriptor_size < LARGE_DESCRIPTOR_SIZE) ||
        shape->descriptor_size > MAX_DESCRIPTOR_SIZE || !is_power_of(shape->descriptor_size, 2))
        return sf_ext_damaged("a group descriptor has %u bytes", shape->descriptor_size);
    return 0;
}

static int check_counts(const struct geometry *shape, uint32_t inodes)
{
    if (inodes != (uint64_t)shape->groups * shape->inodes_per_group)
        return sf_ext_damaged("%u groups of %u inodes do not make %u", shape->groups,
                              shape->inodes_per_group, inodes);
    if (shape->first_inode < FIRST_ORDINARY_INODE || shape->first_inode > inodes)
        return sf_ext_damaged("its first ordinary inode is %u", shape->first_inode);
    const uint32_t together = shape->incompatible & INCOMPATIBLE_META_BG ? shape->first_meta_group
                                                                         : shape->descriptor_blocks;
    if (together > shape->descriptor_blocks || together >= sf_ext_group_blocks(shape, 0).count)
        return sf_ext_damaged("the descriptors of %u groups do not fit in one", shape->groups);
    return 0;
}

int sf_ext_decode_geometry(const uint8_t *super, struct geometry *shape)
{
    int err = check_supported(super);
    if (err)
        return err;
    decode(super, shape);
    err = check_sizes(shape);
    if (err)
        return err;
    sf_ext_complete_geometry(shape);
    return check_counts(shape, sf_get_le32(super + SUPER_INODES));
}
