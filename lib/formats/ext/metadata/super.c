/* The superblock and the group descriptors. */
#include "formats/ext/metadata/super.h"

#include "base/bytes.h"
#include "base/number.h"
#include "base/util.h"

#include <stdlib.h>

enum { MAX_LOG_BLOCK_SIZE = 2, MIN_BLOCKS_PER_GROUP = 8, FEATURE_BITS = 32 };

/* ---- Features ---- */

/* By bit, as e2fsprogs spells them. */
static const char *const COMPATIBLE_NAMES[FEATURE_BITS] = {
    "dir_prealloc", "imagic_inodes", "has_journal", "ext_attr",        "resize_inode",
    "dir_index",    "lazy_bg",       NULL,          "snapshot_bitmap", "sparse_super2",
    "fast_commit",  "stable_inodes", "orphan_file"};
static const char *const INCOMPATIBLE_NAMES[FEATURE_BITS] = {"compression",
                                                             "filetype",
                                                             "needs_recovery",
                                                             "journal_dev",
                                                             "meta_bg",
                                                             NULL,
                                                             "extent",
                                                             "64bit",
                                                             "mmp",
                                                             "flex_bg",
                                                             "ea_inode",
                                                             NULL,
                                                             "dirdata",
                                                             "metadata_csum_seed",
                                                             "large_dir",
                                                             "inline_data",
                                                             "encrypt",
                                                             "casefold"};
static const char *const READ_ONLY_NAMES[FEATURE_BITS] = {
    "sparse_super",  "large_file",    NULL,        "huge_file", "uninit_bg",
    "dir_nlink",     "extra_isize",   NULL,        "quota",     "bigalloc",
    "metadata_csum", "replica",       "read-only", "project",   "shared_blocks",
    "verity",        "orphan_present"};

void sf_ext_name_features(enum super_offset field, uint32_t features, char text[FEATURE_NAMES_SIZE])
{
    const char *const *names = field == SUPER_COMPATIBLE     ? COMPATIBLE_NAMES
                               : field == SUPER_INCOMPATIBLE ? INCOMPATIBLE_NAMES
                                                             : READ_ONLY_NAMES;
    text[0] = '\0';
    for (unsigned bit = 0; bit < FEATURE_BITS; bit++) {
        if (!(features >> bit & 1))
            continue;
        const size_t length = strlen(text);
        if (names[bit])
            snprintf(text + length, FEATURE_NAMES_SIZE - length, " %s", names[bit]);
        else
            snprintf(text + length, FEATURE_NAMES_SIZE - length, " unknown_bit_%u", bit);
    }
}

int sf_ext_refuse_features(const uint8_t *super, enum super_offset field, const char *why)
{
    const uint32_t known = field == SUPER_INCOMPATIBLE
                               ? INCOMPATIBLE_FILE_TYPES
                               : READ_ONLY_SPARSE_SUPER | READ_ONLY_LARGE_FILE;
    const uint32_t foreign = sf_get_le32(super + field) & ~known;
    if (!foreign)
        return 0;
    char names[FEATURE_NAMES_SIZE];
    sf_ext_name_features(field, foreign, names);
    return sf_fail(ENOTSUP, "the image has features that %s:%s", why, names);
}

static bool has_feature(const struct ext *fs, enum super_offset field, uint32_t feature)
{
    return sf_get_le32(fs->super + field) & feature;
}

int sf_ext_need_feature(struct ext *fs, enum super_offset field, uint32_t feature)
{
    if (has_feature(fs, field, feature))
        return 0;
    sf_put_le32(fs->super + SUPER_REVISION, 1);
    sf_put_le32(fs->super + SUPER_FIRST_INODE, fs->first_inode);
    sf_put_le16(fs->super + SUPER_INODE_SIZE, (uint16_t)fs->shape.inode_size);
    sf_put_le32(fs->super + field, sf_get_le32(fs->super + field) | feature);
    return sf_ext_write_super(fs, false);
}

static int check_supported(const uint8_t *super)
{
    if (sf_get_le16(super + SUPER_MAGIC) != EXT2_MAGIC)
        return sf_fail(EMEDIUMTYPE, "the disk does not hold ext2");
    const uint32_t revision = sf_get_le32(super + SUPER_REVISION);
    if (revision > 1)
        return sf_fail(ENOTSUP, "ext2 revision %u is not supported, only 0 and 1", revision);
    const int err = sf_ext_refuse_features(super, SUPER_INCOMPATIBLE, "are not supported");
    if (err)
        return err;
    if (sf_get_le32(super + SUPER_LOG_BLOCK_SIZE) > MAX_LOG_BLOCK_SIZE)
        return sf_fail(ENOTSUP, "an ext2 block size over %d is not supported", MAX_BLOCK_SIZE);
    return 0;
}

/* ---- Geometry ---- */

void sf_ext_complete_geometry(struct geometry *shape)
{
    const uint32_t size = shape->block_size;
    shape->groups =
        (uint32_t)sf_ceil_div(shape->blocks - shape->first_block, shape->blocks_per_group);
    shape->descriptor_blocks = (uint32_t)sf_ceil_div(shape->groups, size / DESCRIPTOR_SIZE);
    shape->table_blocks = (uint32_t)sf_ceil_div(shape->inodes_per_group, size / shape->inode_size);
}

struct run sf_ext_group_blocks(const struct geometry *shape, uint32_t group)
{
    const uint32_t first = shape->first_block + group * shape->blocks_per_group;
    return (struct run){first, (uint32_t)sf_min(shape->blocks_per_group, shape->blocks - first)};
}

static bool is_power_of(uint32_t number, uint32_t base)
{
    while (number > 1 && number % base == 0)
        number /= base;
    return number == 1;
}

bool sf_ext_keeps_backup(uint32_t group)
{
    return group == 0 || is_power_of(group, 3) || is_power_of(group, 5) || is_power_of(group, 7);
}

static bool has_super(const struct ext *fs, uint32_t group)
{
    const uint8_t *backups = fs->super + SUPER_BACKUP_GROUPS;
    if (has_feature(fs, SUPER_COMPATIBLE, COMPATIBLE_TWO_BACKUPS))
        return !group || group == sf_get_le32(backups) || group == sf_get_le32(backups + WORD_SIZE);
    return !has_feature(fs, SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_SPARSE_SUPER) ||
           sf_ext_keeps_backup(group);
}

static bool overlaps(struct run run, uint64_t first, uint64_t count)
{
    return count && run.first < first + count && first < (uint64_t)run.first + run.count;
}

bool sf_ext_is_data(const struct ext *fs, struct run run)
{
    const struct geometry *shape = &fs->shape;
    if (run.first < shape->first_block || (uint64_t)run.first + run.count > shape->blocks)
        return false;
    const uint32_t last = group_of_block(fs, run.first + run.count - 1);
    for (uint32_t g = group_of_block(fs, run.first); g <= last; g++) {
        if (overlaps(run, sf_ext_group_blocks(shape, g).first, fs->groups[g].head_blocks) ||
            overlaps(run, fs->groups[g].inode_table, shape->table_blocks) ||
            overlaps(run, fs->blocks.bitmaps[g].block, 1) ||
            overlaps(run, fs->inodes.bitmaps[g].block, 1))
            return false;
    }
    return true;
}

static void decode_super(struct ext *fs)
{
    const uint8_t *super = fs->super;
    const bool original = sf_get_le32(super + SUPER_REVISION) == 0;
    fs->shape = (struct geometry){
        .block_size = (uint32_t)MIN_BLOCK_SIZE << sf_get_le32(super + SUPER_LOG_BLOCK_SIZE),
        .blocks = sf_get_le32(super + SUPER_BLOCKS),
        .first_block = sf_get_le32(super + SUPER_FIRST_BLOCK),
        .blocks_per_group = sf_get_le32(super + SUPER_BLOCKS_PER_GROUP),
        .inodes_per_group = sf_get_le32(super + SUPER_INODES_PER_GROUP),
        .inode_size = original ? SMALL_INODE_SIZE : sf_get_le16(super + SUPER_INODE_SIZE),
    };
    fs->first_inode = original ? FIRST_ORDINARY_INODE : sf_get_le32(super + SUPER_FIRST_INODE);
    fs->typed_entries = has_feature(fs, SUPER_INCOMPATIBLE, INCOMPATIBLE_FILE_TYPES);
}

static int check_geometry(struct ext *fs)
{
    struct geometry *shape = &fs->shape;
    const uint32_t bitmap_bits = shape->block_size * 8;
    const uint64_t disk_blocks = sf_disk_bytes(fs->base.disk) / shape->block_size;
    if (shape->blocks > disk_blocks)
        return sf_ext_damaged("it has %u blocks, but the disk holds only %llu", shape->blocks,
                              (unsigned long long)disk_blocks);
    if (shape->first_block != SUPER_OFFSET / shape->block_size ||
        shape->blocks <= shape->first_block)
        return sf_ext_damaged("its blocks run from %u to %u", shape->first_block, shape->blocks);
    if (shape->blocks_per_group < MIN_BLOCKS_PER_GROUP || shape->blocks_per_group > bitmap_bits ||
        !shape->inodes_per_group || shape->inodes_per_group > bitmap_bits)
        return sf_ext_damaged("a group has %u blocks and %u inodes", shape->blocks_per_group,
                              shape->inodes_per_group);
    if (shape->inode_size < SMALL_INODE_SIZE || shape->inode_size > shape->block_size ||
        !is_power_of(shape->inode_size, 2))
        return sf_ext_damaged("an inode has %u bytes", shape->inode_size);

    sf_ext_complete_geometry(shape);
    const uint32_t inodes = sf_get_le32(fs->super + SUPER_INODES);
    if (inodes != (uint64_t)shape->groups * shape->inodes_per_group)
        return sf_ext_damaged("%u groups of %u inodes do not make %u", shape->groups,
                              shape->inodes_per_group, inodes);
    if (fs->first_inode < FIRST_ORDINARY_INODE || fs->first_inode > inodes)
        return sf_ext_damaged("its first ordinary inode is %u", fs->first_inode);
    /* This also bounds the memory that the groups take. */
    if (shape->descriptor_blocks >= sf_ext_group_blocks(shape, 0).count)
        return sf_ext_damaged("the descriptors of %u groups do not fit in one", shape->groups);
    return 0;
}

/* ---- Groups ---- */

static bool lies_within(struct run run, uint64_t first, uint64_t end)
{
    return run.first >= first && (uint64_t)run.first + run.count <= end;
}

static int decode_group(struct ext *fs, uint32_t number, const uint8_t *raw)
{
    const struct geometry *shape = &fs->shape;
    const struct run table = {sf_get_le32(raw + DESCRIPTOR_INODE_TABLE), shape->table_blocks};
    const struct run block_bitmap = {sf_get_le32(raw + DESCRIPTOR_BLOCK_BITMAP), 1};
    const struct run inode_bitmap = {sf_get_le32(raw + DESCRIPTOR_INODE_BITMAP), 1};
    const uint32_t reserved = sf_get_le16(fs->super + SUPER_RESERVED_DESCRIPTORS);
    const uint32_t head = has_super(fs, number) ? 1 + shape->descriptor_blocks + reserved : 0;

    const struct run blocks = sf_ext_group_blocks(shape, number);
    const uint64_t first = (uint64_t)blocks.first + head;
    const uint64_t end = (uint64_t)blocks.first + blocks.count;
    if (!lies_within(table, first, end) || !lies_within(block_bitmap, first, end) ||
        !lies_within(inode_bitmap, first, end) || block_bitmap.first == inode_bitmap.first ||
        overlaps(table, block_bitmap.first, 1) || overlaps(table, inode_bitmap.first, 1))
        return sf_ext_damaged("group %u has its bitmaps at %u and %u, and its inodes at %u", number,
                              block_bitmap.first, inode_bitmap.first, table.first);

    fs->groups[number] =
        (struct group){table.first, head, sf_get_le16(raw + DESCRIPTOR_DIRECTORIES)};
    fs->blocks.bitmaps[number] = (struct bitmap){.block = block_bitmap.first,
                                                 .free = sf_get_le16(raw + DESCRIPTOR_FREE_BLOCKS)};
    fs->inodes.bitmaps[number] = (struct bitmap){.block = inode_bitmap.first,
                                                 .free = sf_get_le16(raw + DESCRIPTOR_FREE_INODES)};
    fs->blocks.free += fs->blocks.bitmaps[number].free;
    fs->inodes.free += fs->inodes.bitmaps[number].free;
    return 0;
}

static int load_groups(struct ext *fs)
{
    const struct geometry *shape = &fs->shape;
    fs->groups = calloc(shape->groups, sizeof *fs->groups);
    fs->blocks = (struct pool){.noun = "block",
                               .bitmaps = calloc(shape->groups, sizeof(struct bitmap)),
                               .first = shape->first_block,
                               .count = shape->blocks - shape->first_block,
                               .per_group = shape->blocks_per_group,
                               .rover = shape->first_block};
    fs->inodes = (struct pool){.noun = "inode",
                               .bitmaps = calloc(shape->groups, sizeof(struct bitmap)),
                               .first = 1,
                               .count = shape->groups * shape->inodes_per_group,
                               .per_group = shape->inodes_per_group,
                               .rover = 1};
    if (!fs->groups || !fs->blocks.bitmaps || !fs->inodes.bitmaps)
        return sf_fail_plain(ENOMEM);

    uint8_t block[MAX_BLOCK_SIZE];
    const uint32_t per_block = shape->block_size / DESCRIPTOR_SIZE;
    int err = 0;
    for (uint32_t g = 0; !err && g < shape->groups; g++) {
        if (g % per_block == 0)
            err = sf_ext_read(fs, block_offset(fs, shape->first_block + 1 + g / per_block), block,
                              shape->block_size);
        if (!err)
            err = decode_group(fs, g, block + g % per_block * DESCRIPTOR_SIZE);
    }
    return err;
}

int sf_ext_load(struct ext *fs, struct sf_disk *disk)
{
    fs->base.disk = disk;
    int err = sf_ext_read(fs, SUPER_OFFSET, fs->super, SUPER_SIZE);
    if (!err)
        err = check_supported(fs->super);
    if (err)
        return err;
    decode_super(fs);
    err = check_geometry(fs);
    return err ? err : load_groups(fs);
}

void sf_ext_unload(struct ext *fs)
{
    for (uint32_t g = 0; fs->blocks.bitmaps && fs->inodes.bitmaps && g < fs->shape.groups; g++) {
        free(fs->blocks.bitmaps[g].used);
        free(fs->inodes.bitmaps[g].used);
    }
    free(fs->blocks.bitmaps);
    free(fs->inodes.bitmaps);
    free(fs->groups);
}

/* ---- Reading and writing ---- */

static int note_failure(struct ext *fs, int err)
{
    if (err && fs->changing)
        fs->suspect = true;
    return err;
}

int sf_ext_read(struct ext *fs, uint64_t offset, void *data, size_t length)
{
    if (!fs->mounted)
        return sf_disk_read_bulk(fs->base.disk, offset, data, length);
    return note_failure(fs, sf_disk_read_cached(fs->base.disk, offset, data, length));
}

int sf_ext_write(struct ext *fs, uint64_t offset, const void *data, size_t length, uint32_t owner)
{
    return note_failure(fs,
                        sf_disk_write_cached(fs->base.disk, offset, data, length, owner, false));
}

bool sf_ext_is_clean(const uint8_t *super)
{
    return (sf_get_le16(super + SUPER_STATE) & (STATE_CLEAN | STATE_ERRORS)) == STATE_CLEAN &&
           !sf_get_le32(super + SUPER_FIRST_ORPHAN);
}

int sf_ext_write_super(struct ext *fs, bool clean)
{
    const uint16_t others = sf_get_le16(fs->super + SUPER_STATE) & (uint16_t)~STATE_CLEAN;
    sf_put_le16(fs->super + SUPER_STATE, clean ? others | STATE_CLEAN : others);
    sf_put_le32(fs->super + SUPER_FREE_BLOCKS, (uint32_t)fs->blocks.free);
    sf_put_le32(fs->super + SUPER_FREE_INODES, (uint32_t)fs->inodes.free);
    sf_put_le32(fs->super + SUPER_WRITE_TIME, (uint32_t)sf_ext_now(&fs->clock).tv_sec);
    return sf_disk_write_metadata(fs->base.disk, SUPER_OFFSET, fs->super, SUPER_SIZE);
}

/* ---- The clock ---- */

int sf_ext_clock_init(struct clock *clock)
{
    const char *text = getenv("SOURCE_DATE_EPOCH");
    uint64_t seconds = 0;
    const bool fixed = text && *text;
    const int err = fixed ? sf_parse_number(text, INT64_MAX, &seconds) : 0;
    if (err)
        return sf_fail(EINVAL, "SOURCE_DATE_EPOCH: %s", sf_error(err));
    *clock = (struct clock){fixed, (time_t)seconds};
    return 0;
}

struct timespec sf_ext_now(const struct clock *clock)
{
    struct timespec now;
    if (clock->fixed || clock_gettime(CLOCK_REALTIME, &now))
        return (struct timespec){.tv_sec = clock->seconds};
    return now;
}
