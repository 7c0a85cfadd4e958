/* A quota file is a radix tree of 1 KiB blocks, with a level for each byte of an id. */
#include "formats/ext/check/quota.h"

#include "base/bytes.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/walk.h"

#include <inttypes.h>
#include <stdlib.h>

enum { QUOTA_BLOCK = 1024, TREE_ROOT = 1, TREE_DEPTH = 4, INODE_PROJECT = 156 };
enum {
    QUOTA_MAGIC = 0,
    QUOTA_VERSION = 4,
    QUOTA_BLOCKS = 20,
    QUOTA_FREE = 24,
    QUOTA_PARTLY_FREE = 28
};
enum { LEAF_RECORDS = 16, USAGE_ID = 0, USAGE_INODES = 24, USAGE_BYTES = 48, USAGE_SIZE = 72 };

static const struct quota_kind {
    const char *noun;
    enum super_offset field;
    uint32_t magic;
} KINDS[QUOTA_KINDS] = {{"user", SUPER_USER_QUOTA_INODE, 0xd9c01f11},
                        {"group", SUPER_GROUP_QUOTA_INODE, 0xd9c01927},
                        {"project", SUPER_PROJECT_QUOTA_INODE, 0xd9c03f14}};

static uint32_t project_of(const struct ext *fs, const struct slot *slot)
{
    const bool has_field =
        fs->shape.inode_size > SMALL_INODE_SIZE &&
        SMALL_INODE_SIZE + sf_get_le16(slot->bytes + INODE_EXTRA_SIZE) >= INODE_PROJECT + WORD_SIZE;
    return has_field ? sf_get_le32(slot->bytes + INODE_PROJECT) : 0;
}

int sf_ext_charge(struct checker *checker, const struct slot *slot, uint64_t bytes, uint64_t inodes)
{
    const struct ext *fs = &checker->scan.fs;
    const uint32_t ids[QUOTA_KINDS] = {slot->uid, slot->gid, project_of(fs, slot)};
    /* Linux charges for an inline symlink, but e2fsck leaves it out when it rewrites the quotas. */
    const bool is_optional = S_ISLNK(slot->mode) && (slot->flags & FLAG_INLINE_DATA);
    int err = 0;
    for (size_t kind = 0; !err && kind < QUOTA_KINDS; kind++) {
        const struct charge charge = {ids[kind], bytes, inodes, is_optional};
        if (sf_ext_special_inode(fs, KINDS[kind].field))
            err = sf_ext_array_add(&checker->charges[kind], &charge, sizeof charge);
    }
    return err;
}

struct reader {
    struct ext *fs;
    const struct quota_kind *kind;
    struct block_list file;
    uint32_t count; /* of 1 KiB blocks */
    uint8_t *seen;  /* a bit for each */
    struct array *charges;
};

static int fail_malformed(const struct reader *reader)
{
    return sf_ext_damaged("the file of %s quotas is malformed", reader->kind->noun);
}

static int read_quota_block(const struct reader *reader, uint32_t number, uint8_t *bytes)
{
    const uint32_t block_size = reader->fs->shape.block_size;
    const uint64_t offset = (uint64_t)number * QUOTA_BLOCK;
    if (offset / block_size >= reader->file.count || !reader->file.blocks[offset / block_size])
        return fail_malformed(reader);
    const uint64_t start = block_offset(reader->fs, reader->file.blocks[offset / block_size]);
    return sf_ext_read(reader->fs, start + offset % block_size, bytes, QUOTA_BLOCK);
}

/* What is recorded goes in as a negative charge, so that each id must add up to zero. */
static int credit_leaf(const struct reader *reader, const uint8_t *leaf)
{
    int err = 0;
    for (size_t at = LEAF_RECORDS; !err && at + USAGE_SIZE <= QUOTA_BLOCK; at += USAGE_SIZE) {
        const struct charge credit = {sf_get_le32(leaf + at + USAGE_ID),
                                      -sf_get_le64(leaf + at + USAGE_BYTES),
                                      -sf_get_le64(leaf + at + USAGE_INODES), false};
        if (credit.bytes || credit.inodes)
            err = sf_ext_array_add(reader->charges, &credit, sizeof credit);
    }
    return err;
}

static int read_tree(const struct reader *reader, uint32_t number, unsigned depth)
{
    if (number >= reader->count)
        return fail_malformed(reader);
    /* Several ids share a leaf. */
    if (bit_is_set(reader->seen, number))
        return depth == TREE_DEPTH ? 0 : fail_malformed(reader);
    set_bit(reader->seen, number);
    uint8_t block[QUOTA_BLOCK];
    int err = read_quota_block(reader, number, block);
    if (!err && depth == TREE_DEPTH)
        return credit_leaf(reader, block);
    for (size_t at = 0; !err && at < QUOTA_BLOCK; at += WORD_SIZE)
        if (sf_get_le32(block + at))
            err = read_tree(reader, sf_get_le32(block + at), depth + 1);
    return err;
}

static int read_usage(struct reader *reader, uint64_t size)
{
    uint8_t header[QUOTA_BLOCK];
    int err = read_quota_block(reader, 0, header);
    if (err)
        return err;
    reader->count = sf_get_le32(header + QUOTA_BLOCKS);
    if (sf_get_le32(header + QUOTA_MAGIC) != reader->kind->magic ||
        sf_get_le32(header + QUOTA_VERSION) != 1 || reader->count > size / QUOTA_BLOCK ||
        sf_get_le32(header + QUOTA_FREE) >= reader->count ||
        sf_get_le32(header + QUOTA_PARTLY_FREE) >= reader->count)
        return fail_malformed(reader);
    reader->seen = calloc(reader->count / 8 + 1, 1);
    err = reader->seen ? read_tree(reader, TREE_ROOT, 0) : sf_fail_plain(ENOMEM);
    free(reader->seen);
    return err;
}

static void compare_usage(struct checker *checker, const char *noun, struct array *list)
{
    sf_ext_array_sort(list, sizeof(struct charge));
    const struct charge *charges = list->items;
    for (size_t at = 0; at < list->count;) {
        struct charge sum = {.id = charges[at].id};
        struct charge optional = {0};
        for (; at < list->count && charges[at].id == sum.id; at++) {
            sum.bytes += charges[at].bytes;
            sum.inodes += charges[at].inodes;
            optional.bytes += charges[at].is_optional ? charges[at].bytes : 0;
            optional.inodes += charges[at].is_optional ? charges[at].inodes : 0;
        }
        if (sum.bytes > optional.bytes || sum.inodes > optional.inodes)
            sf_ext_fault(checker,
                         "%s %" PRIu64 " uses %+" PRId64 " bytes and %+" PRId64
                         " inodes beside what the quota file records",
                         noun, sum.id, (int64_t)sum.bytes, (int64_t)sum.inodes);
    }
}

static int check_quota(struct checker *checker, size_t kind, uint32_t number)
{
    struct reader reader = {
        .fs = &checker->scan.fs, .kind = &KINDS[kind], .charges = &checker->charges[kind]};
    const struct file *file = find_file(checker, number);
    if (!file || !file->sound || file->kind != FILE_SPECIAL)
        return fail_malformed(&reader);
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    int err = sf_ext_scan_read(reader.fs, number, buffer, &slot);
    if (err)
        return err;
    err = S_ISREG(slot.mode) ? sf_ext_list_blocks(&checker->scan, &slot, &reader.file)
                             : fail_malformed(&reader);
    if (!err)
        err = read_usage(&reader, slot.size);
    if (!err)
        compare_usage(checker, reader.kind->noun, reader.charges);
    free(reader.file.blocks);
    return err;
}

int sf_ext_check_quotas(struct checker *checker)
{
    int err = 0;
    for (size_t kind = 0; !err && kind < QUOTA_KINDS; kind++) {
        const uint32_t number = sf_ext_special_inode(&checker->scan.fs, KINDS[kind].field);
        err = number ? sf_ext_absorb(checker, check_quota(checker, kind, number)) : 0;
    }
    return err;
}
