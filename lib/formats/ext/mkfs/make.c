/* Formatting. The disk is erased first, so inode tables need not be written. */
#include "formats/ext/mkfs/make.h"

#include "base/bytes.h"
#include "base/number.h"
#include "base/random.h"
#include "base/util.h"
#include "formats/ext/directory/entry.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/mkfs/plan.h"
#include "formats/ext/mkfs/size.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/random.h>

/* What mke2fs chooses too. */
enum {
    ON_ERROR_CONTINUE = 1,
    MOUNT_WITH_ATTRIBUTES_AND_ACLS = 0xc,
    ROOT_MODE = S_IFDIR | 0755,
    LOST_AND_FOUND_MODE = S_IFDIR | 0700
};

struct recipe {
    uint32_t block_size;
    uint64_t inodes;
    char label[LABEL_SIZE];
    uint8_t uuid[UUID_SIZE];
    bool has_uuid;
    uint32_t uid, gid;
    struct timespec now;
    struct geometry shape;
};

/* ---- Arguments ---- */

static int set_block_size(struct recipe *recipe, const char *text)
{
    uint64_t size;
    if (sf_parse_size(text, &size) || size < MIN_BLOCK_SIZE || size > MAX_BLOCK_SIZE ||
        size & (size - 1))
        return sf_fail(EINVAL, "'%s' is not 1024, 2048 or 4096", text);
    recipe->block_size = (uint32_t)size;
    return 0;
}

static int set_inodes(struct recipe *recipe, const char *text)
{
    const int err = sf_parse_number(text, UINT32_MAX, &recipe->inodes);
    return err || recipe->inodes ? err : sf_fail(EINVAL, "there must be at least one");
}

static int set_label(struct recipe *recipe, const char *text)
{
    const size_t length = strlen(text);
    if (length > LABEL_SIZE)
        return sf_fail(EINVAL, "'%s' is longer than %d bytes", text, LABEL_SIZE);
    memset(recipe->label, 0, LABEL_SIZE);
    memcpy(recipe->label, text, length);
    return 0;
}

static int set_uuid(struct recipe *recipe, const char *text)
{
    static const char PATTERN[] = "01234567-89ab-cdef-0123-456789abcdef";
    size_t at = 0;
    for (size_t digits = 0; PATTERN[at]; at++) {
        if (PATTERN[at] == '-' ? text[at] != '-' : !isxdigit((unsigned char)text[at]))
            break;
        if (PATTERN[at] != '-' && digits++ % 2)
            recipe->uuid[digits / 2 - 1] =
                (uint8_t)strtoul((char[]){text[at - 1], text[at], '\0'}, NULL, 16);
    }
    if (PATTERN[at] || text[at])
        return sf_fail(EINVAL, "'%s' is not a UUID such as %s", text, PATTERN);
    recipe->has_uuid = true;
    return 0;
}

static int set_root_owner(struct recipe *recipe, const char *text)
{
    return sf_parse_owner(text, &recipe->uid, &recipe->gid);
}

static const struct setting {
    const char *name;
    int (*set)(struct recipe *recipe, const char *text);
} SETTINGS[] = {{"--block-size", set_block_size},
                {"--inodes", set_inodes},
                {"--label", set_label},
                {"--uuid", set_uuid},
                {"--root-owner", set_root_owner}};

static const struct setting *find_setting(const char *word, size_t length)
{
    for (size_t i = 0; i < SF_LENGTH(SETTINGS); i++)
        if (strlen(SETTINGS[i].name) == length && !memcmp(SETTINGS[i].name, word, length))
            return &SETTINGS[i];
    return NULL;
}

static int parse(struct recipe *recipe, const char *const *args)
{
    for (const char *word; (word = *args++);) {
        const size_t length = strcspn(word, "=");
        const struct setting *setting = find_setting(word, length);
        if (!setting)
            return sf_fail(EINVAL,
                           "ext2 takes --block-size, --inodes, --label, --uuid and --root-owner, "
                           "not '%s'",
                           word);
        const char *value = word[length] ? word + length + 1 : *args++;
        if (!value)
            return sf_fail(EINVAL, "%s needs a value", setting->name);
        const int err = setting->set(recipe, value);
        if (err)
            return sf_fail(EINVAL, "%s: %s", setting->name, sf_error(err));
    }
    return 0;
}

/* ---- Identity ---- */

/* Fills UUID_SIZE bytes with a hash of `seed` and of as many bytes of `text`. */
static void derive(uint8_t *target, uint64_t seed, const void *text)
{
    seed = sf_mix(seed ^ sf_get_le64(text));
    seed = sf_mix(seed ^ sf_get_le64((const uint8_t *)text + sizeof seed));
    sf_put_le64(target, sf_random(&seed));
    sf_put_le64(target + sizeof seed, sf_random(&seed));
}

static int choose_uuid(struct recipe *recipe, const struct clock *clock)
{
    enum { VERSION_BYTE = 6, VERSION_RANDOM = 0x40, VARIANT_BYTE = 8, VARIANT_USUAL = 0x80 };
    uint8_t *uuid = recipe->uuid;
    const struct geometry *shape = &recipe->shape;
    if (clock->fixed)
        derive(uuid,
               sf_mix((uint64_t)clock->seconds) ^
                   ((uint64_t)shape->blocks << 32 | (shape->inodes_per_group + shape->block_size)),
               recipe->label);
    else if (getentropy(uuid, UUID_SIZE))
        return sf_fail_system("cannot choose a UUID");
    uuid[VERSION_BYTE] = uuid[VERSION_BYTE] % 0x10 | VERSION_RANDOM;
    uuid[VARIANT_BYTE] = uuid[VARIANT_BYTE] % 0x40 | VARIANT_USUAL;
    return 0;
}

/* ---- Writing ---- */

/* How a new group looks. */
struct new_group {
    uint32_t bitmaps, table; /* their first blocks */
    uint32_t blocks, used_blocks, used_inodes;
};

static struct new_group describe_group(const struct geometry *shape, uint32_t group)
{
    const struct run blocks = sf_ext_group_blocks(shape, group);
    const uint32_t overhead = sf_ext_overhead(shape, group);
    const uint32_t table = (uint32_t)blocks.first + overhead - shape->table_blocks;
    return (struct new_group){table - BITMAP_BLOCKS, table, (uint32_t)blocks.count,
                              overhead + (group ? 0 : FIRST_DIRECTORIES),
                              group ? 0 : LOST_AND_FOUND};
}

static int put(struct sf_disk *disk, const struct geometry *shape, uint64_t block, const void *data,
               size_t length)
{
    return sf_disk_write_bulk(disk, block * shape->block_size, data, length);
}

/* Bits past the end of a group are set, like those in use. */
static void fill_bitmap(uint8_t *bits, size_t size, uint32_t used, uint32_t count)
{
    memset(bits, 0, size);
    memset(bits, UINT8_MAX, used / 8);
    memset(bits + sf_ceil_div(count, 8), UINT8_MAX, size - sf_ceil_div(count, 8));
    for (uint32_t bit = used - used % 8; bit < used; bit++)
        set_bit(bits, bit);
    for (uint32_t bit = count; bit % 8; bit++)
        set_bit(bits, bit);
}

static void fill_descriptor(uint8_t *raw, const struct geometry *shape, uint32_t number)
{
    const struct new_group group = describe_group(shape, number);
    sf_put_le32(raw + DESCRIPTOR_BLOCK_BITMAP, group.bitmaps);
    sf_put_le32(raw + DESCRIPTOR_INODE_BITMAP, group.bitmaps + 1);
    sf_put_le32(raw + DESCRIPTOR_INODE_TABLE, group.table);
    sf_put_le16(raw + DESCRIPTOR_FREE_BLOCKS, (uint16_t)(group.blocks - group.used_blocks));
    sf_put_le16(raw + DESCRIPTOR_FREE_INODES,
                (uint16_t)(shape->inodes_per_group - group.used_inodes));
    sf_put_le16(raw + DESCRIPTOR_DIRECTORIES, number ? 0 : FIRST_DIRECTORIES);
}

static void fill_super(uint8_t *super, const struct recipe *recipe)
{
    const struct geometry *shape = &recipe->shape;
    const uint32_t inodes = shape->groups * shape->inodes_per_group;
    const uint32_t log_size = (uint32_t)__builtin_ctz(shape->block_size / MIN_BLOCK_SIZE);
    const uint32_t now = (uint32_t)recipe->now.tv_sec;
    const uint32_t words[][2] = {
        {SUPER_INODES, inodes},
        {SUPER_BLOCKS, (uint32_t)shape->blocks},
        {SUPER_FREE_BLOCKS, (uint32_t)sf_ext_spare_blocks(shape)},
        {SUPER_FREE_INODES, inodes - LOST_AND_FOUND},
        {SUPER_FIRST_BLOCK, shape->first_block},
        {SUPER_LOG_BLOCK_SIZE, log_size},
        {SUPER_LOG_CLUSTER_SIZE, log_size},
        {SUPER_BLOCKS_PER_GROUP, shape->blocks_per_group},
        {SUPER_CLUSTERS_PER_GROUP, shape->blocks_per_group},
        {SUPER_INODES_PER_GROUP, shape->inodes_per_group},
        {SUPER_WRITE_TIME, now},
        {SUPER_CHECK_TIME, now},
        {SUPER_MAKE_TIME, now},
        {SUPER_REVISION, 1},
        {SUPER_FIRST_INODE, FIRST_ORDINARY_INODE},
        {SUPER_COMPATIBLE, COMPATIBLE_ATTRIBUTES | COMPATIBLE_HASH_INDEX},
        {SUPER_INCOMPATIBLE, INCOMPATIBLE_FILE_TYPES},
        {SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_SPARSE_SUPER | READ_ONLY_LARGE_FILE},
        {SUPER_MOUNT_OPTIONS, MOUNT_WITH_ATTRIBUTES_AND_ACLS},
        {SUPER_FLAGS, FLAG_SIGNED_HASH}};
    const uint16_t halves[][2] = {
        {SUPER_MAX_MOUNTS, UINT16_MAX},           {SUPER_MAGIC, EXT2_MAGIC},
        {SUPER_ON_ERROR, ON_ERROR_CONTINUE},      {SUPER_INODE_SIZE, LARGE_INODE_SIZE},
        {SUPER_MIN_EXTRA_SIZE, USUAL_EXTRA_SIZE}, {SUPER_WANTED_EXTRA_SIZE, USUAL_EXTRA_SIZE}};
    for (size_t i = 0; i < SF_LENGTH(words); i++)
        sf_put_le32(super + words[i][0], words[i][1]);
    for (size_t i = 0; i < SF_LENGTH(halves); i++)
        sf_put_le16(super + halves[i][0], halves[i][1]);
    memcpy(super + SUPER_UUID, recipe->uuid, UUID_SIZE);
    memcpy(super + SUPER_LABEL, recipe->label, LABEL_SIZE);
    derive(super + SUPER_HASH_SEED, 0, recipe->uuid);
    super[SUPER_HASH_KIND] = HASH_HALF_MD4;
}

static int write_group(struct sf_disk *disk, const struct geometry *shape, uint32_t number,
                       uint8_t *super, const uint8_t *descriptors)
{
    const size_t size = shape->block_size;
    const struct new_group group = describe_group(shape, number);
    uint8_t bitmaps[BITMAP_BLOCKS * MAX_BLOCK_SIZE];
    fill_bitmap(bitmaps, size, group.used_blocks, group.blocks);
    fill_bitmap(bitmaps + size, size, group.used_inodes, shape->inodes_per_group);
    int err = put(disk, shape, group.bitmaps, bitmaps, BITMAP_BLOCKS * size);
    if (err || !sf_ext_has_super(shape, number))
        return err;

    const uint64_t first = sf_ext_group_blocks(shape, number).first;
    err = put(disk, shape, first + 1, descriptors, shape->descriptor_blocks * size);
    if (err || !number)
        return err;
    /* A backup is never clean, so whoever falls back on one checks the volume. */
    sf_put_le16(super + SUPER_GROUP, (uint16_t)sf_min(number, UINT16_MAX));
    return put(disk, shape, first, super, SUPER_SIZE);
}

static int write_directory(struct sf_disk *disk, const struct recipe *recipe, struct inode *inode,
                           uint32_t block, const uint8_t *entries)
{
    const struct geometry *shape = &recipe->shape;
    inode->size = shape->block_size;
    inode->sectors = shape->block_size / SECTOR_SIZE;
    inode->wide_times = true;
    inode->atime = inode->mtime = inode->ctime = sf_ext_fit_time(inode, recipe->now);
    sf_put_le32(inode->pointers, block);

    uint8_t slot[LARGE_INODE_SIZE];
    sf_ext_blank_slot(slot, sizeof slot, recipe->now);
    sf_ext_encode_inode(shape, inode, slot);
    const uint64_t table = (uint64_t)describe_group(shape, 0).table * shape->block_size;
    const int err =
        sf_disk_write_bulk(disk, table + (inode->number - 1) * sizeof slot, slot, sizeof slot);
    return err ? err : put(disk, shape, block, entries, shape->block_size);
}

static int write_first_directories(struct sf_disk *disk, const struct recipe *recipe)
{
    static const char NAME[] = "lost+found";
    const uint32_t size = recipe->shape.block_size;
    const uint32_t block = recipe->shape.first_block + sf_ext_overhead(&recipe->shape, 0);
    uint8_t entries[MAX_BLOCK_SIZE];

    struct inode lost = {.number = LOST_AND_FOUND, .mode = LOST_AND_FOUND_MODE, .links = 2};
    sf_ext_first_entries(&recipe->shape, entries, LOST_AND_FOUND, ROOT_INODE);
    const int err = write_directory(disk, recipe, &lost, block + 1, entries);
    if (err)
        return err;

    struct inode root = {.number = ROOT_INODE, .mode = ROOT_MODE, .links = 3};
    root.uid = recipe->uid;
    root.gid = recipe->gid;
    const uint32_t dot = sf_ext_bytes_for_name(1);
    sf_ext_first_entries(&recipe->shape, entries, ROOT_INODE, ROOT_INODE);
    sf_put_le16(entries + dot + ENTRY_LENGTH, (uint16_t)dot);
    sf_ext_put_entry(&recipe->shape, entries,
                     &(struct entry){2 * dot, size - 2 * dot, LOST_AND_FOUND,
                                     sf_ext_type_of_mode(S_IFDIR), sizeof NAME - 1, NAME});
    return write_directory(disk, recipe, &root, block, entries);
}

static int write_volume(struct sf_disk *disk, const struct recipe *recipe, uint8_t *descriptors)
{
    const struct geometry *shape = &recipe->shape;
    uint8_t super[SUPER_SIZE] = {0};
    fill_super(super, recipe);
    for (uint32_t group = 0; group < shape->groups; group++)
        fill_descriptor(descriptors + (size_t)group * SMALL_DESCRIPTOR_SIZE, shape, group);

    int err = sf_disk_erase(disk, 0);
    for (uint32_t group = 0; !err && group < shape->groups; group++)
        err = write_group(disk, shape, group, super, descriptors);
    if (!err)
        err = write_first_directories(disk, recipe);
    if (!err)
        err = sf_disk_commit(disk, false);
    if (err)
        return err;

    /* The superblock goes last: until then the disk is not ext2. */
    sf_put_le16(super + SUPER_GROUP, 0);
    sf_put_le16(super + SUPER_STATE, STATE_CLEAN);
    err = sf_disk_write_metadata(disk, SUPER_OFFSET, super, sizeof super);
    return err ? err : sf_disk_commit(disk, false);
}

int sf_ext_make(struct sf_disk *disk, const char *const *args)
{
    struct recipe recipe = {.block_size = MAX_BLOCK_SIZE};
    struct clock clock;
    int err = parse(&recipe, args);
    if (!err)
        err = sf_ext_plan(sf_disk_bytes(disk), recipe.block_size, recipe.inodes, &recipe.shape);
    if (!err)
        err = sf_ext_clock_init(&clock);
    if (!err && !recipe.has_uuid)
        err = choose_uuid(&recipe, &clock);
    if (err)
        return err;
    recipe.now = sf_ext_now(&clock);

    uint8_t *descriptors = calloc(recipe.shape.descriptor_blocks, recipe.block_size);
    err = descriptors ? write_volume(disk, &recipe, descriptors) : sf_fail_plain(ENOMEM);
    free(descriptors);
    return err;
}
