#include "formats/ext/check/special.h"

#include "base/bytes.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/journal_layout.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/walk.h"

#include <inttypes.h>
#include <stdlib.h>

/* A special file and its blocks. */
struct contents {
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    struct block_list list;
};

/* It must be a regular file without holes. Free the list even if this fails. */
static int read_contents(struct scan *scan, uint32_t number, const char *name,
                         struct contents *file)
{
    file->list = (struct block_list){0};
    int err = sf_ext_scan_read(&scan->fs, number, file->buffer, &file->slot);
    if (err)
        return err;
    if (!S_ISREG(file->slot.mode) || !file->slot.links || !file->slot.size ||
        (file->slot.flags & FLAG_ENCRYPTED))
        return sf_ext_damaged("the %s, inode %u, is not a plain file", name, number);
    err = sf_ext_list_blocks(scan, &file->slot, &file->list);
    for (uint64_t i = 0; !err && i < file->list.count; i++)
        if (!file->list.blocks[i])
            err = sf_ext_damaged("the %s, inode %u, has a hole", name, number);
    return err;
}

/* ---- Orphans ---- */

static int add_orphan(struct checker *checker, uint64_t number)
{
    const struct ext *fs = &checker->scan.fs;
    if (number > count_inodes(&fs->shape) || number == ROOT_INODE ||
        sf_ext_special_name(fs, (uint32_t)number))
        return sf_ext_damaged("inode %" PRIu64 " is listed as an orphan, but is no file", number);
    if (!checker->scan.in_use)
        sf_ext_fault(checker, "inode %" PRIu64 " is an orphan, which the next mount will finish",
                     number);
    return sf_ext_array_add(&checker->orphans, &number, sizeof number);
}

static int read_orphan_list(struct checker *checker)
{
    struct ext *fs = &checker->scan.fs;
    uint8_t buffer[MAX_BLOCK_SIZE];
    uint32_t landmark = 0; /* moved at each power of two, so that a loop comes back to it */
    uint32_t number = sf_get_le32(fs->super + SUPER_FIRST_ORPHAN);
    for (uint64_t steps = 1; number; steps++) {
        if (number == landmark)
            return sf_ext_damaged("the list of orphans loops back to inode %u", number);
        if (!(steps & (steps - 1)))
            landmark = number;
        struct slot slot;
        int err = add_orphan(checker, number);
        if (!err)
            err = sf_ext_scan_read(fs, number, buffer, &slot);
        if (err)
            return err;
        number = sf_get_le32(buffer + INODE_NEXT_ORPHAN);
    }
    return 0;
}

static int read_orphan_block(struct checker *checker, const struct slot *file, uint64_t number)
{
    struct ext *fs = &checker->scan.fs;
    const size_t end = fs->shape.block_size - ORPHAN_TAIL_SIZE;
    uint8_t block[MAX_BLOCK_SIZE];
    int err = sf_ext_read_block(fs, number, block);
    if (err)
        return err;
    if (sf_get_le32(block + end) != ORPHAN_MAGIC)
        return sf_ext_damaged("block %" PRIu64 " of the orphan file lacks its magic number",
                              number);
    if (has_checksums(&fs->shape)
            ? !sf_ext_orphans_are_sealed(&fs->shape, file->seed, number, block)
            : sf_get_le32(block + end + WORD_SIZE) != 0)
        return sf_ext_fail_checksum("the orphan file, inode", file->number, number);
    for (size_t at = 0; !err && at < end; at += WORD_SIZE)
        if (sf_get_le32(block + at))
            err = add_orphan(checker, sf_get_le32(block + at));
    return err;
}

static int read_orphan_file(struct checker *checker)
{
    const struct ext *fs = &checker->scan.fs;
    if ((fs->shape.read_only & READ_ONLY_ORPHAN_PRESENT) && !checker->scan.in_use)
        sf_ext_fault(checker, "the orphan file is marked as in use");
    if (!(fs->shape.compatible & COMPATIBLE_ORPHAN_FILE))
        return 0;
    struct contents file;
    int err = read_contents(&checker->scan, sf_ext_special_inode(fs, SUPER_ORPHAN_FILE_INODE),
                            "orphan file", &file);
    for (uint64_t i = 0; !err && i < file.list.count; i++)
        err = read_orphan_block(checker, &file.slot, file.list.blocks[i]);
    free(file.list.blocks);
    return err;
}

int sf_ext_find_orphans(struct checker *checker)
{
    int err = sf_ext_absorb(checker, read_orphan_list(checker));
    if (!err)
        err = sf_ext_absorb(checker, read_orphan_file(checker));
    sf_ext_array_sort(&checker->orphans, sizeof(uint64_t));
    return err;
}

/* ---- The journal ---- */

static const char *journal_flaw(const struct scan *scan, const uint8_t *super, uint64_t blocks)
{
    enum {
        CHECKSUMS = JOURNAL_CHECKSUM_V2 | JOURNAL_CHECKSUM_V3,
        KNOWN =
            CHECKSUMS | JOURNAL_REVOKE | JOURNAL_64BIT | JOURNAL_ASYNC_COMMIT | JOURNAL_FAST_COMMIT
    };
    const uint32_t kind = sf_get_be32(super + LOG_KIND);
    const uint32_t length = sf_get_be32(super + JOURNAL_BLOCKS);
    const uint32_t first = sf_get_be32(super + JOURNAL_FIRST);
    const uint32_t features = kind == KIND_SUPER_V2 ? sf_get_be32(super + JOURNAL_INCOMPATIBLE) : 0;
    if (sf_get_be32(super + LOG_MAGIC) != JOURNAL_MAGIC ||
        (kind != KIND_SUPER_V1 && kind != KIND_SUPER_V2))
        return "lacks its superblock";
    if ((features & CHECKSUMS) &&
        sf_get_be32(super + JOURNAL_CHECKSUM) !=
            sf_ext_crc_without(UINT32_MAX, super, JOURNAL_SUPER_SIZE, JOURNAL_CHECKSUM, WORD_SIZE))
        return "has a superblock with a bad checksum";
    if ((features & ~(uint32_t)KNOWN) || (features & CHECKSUMS) == CHECKSUMS ||
        (kind == KIND_SUPER_V2 && sf_get_be32(super + JOURNAL_READ_ONLY)))
        return "has features that are not known";
    if (sf_get_be32(super + JOURNAL_BLOCK_SIZE) != scan->fs.shape.block_size || length > blocks ||
        blocks < MIN_JOURNAL_BLOCKS || !first || first >= length)
        return "has an impossible size";
    if (kind == KIND_SUPER_V2 && sf_get_be32(super + JOURNAL_USERS) > 1)
        return "is shared by several volumes";
    if (sf_get_be32(super + JOURNAL_ERROR))
        return "records an error";
    if (sf_get_be32(super + JOURNAL_START) && !scan->in_use)
        return "holds transactions, but the volume is not marked as needing recovery";
    return NULL;
}

static int check_journal(struct checker *checker)
{
    static const uint8_t NO_UUID[UUID_SIZE];
    enum { SUPER_JOURNAL_UUID = 208 };
    struct ext *fs = &checker->scan.fs;
    const uint32_t number = sf_get_le32(fs->super + SUPER_JOURNAL_INODE);
    const bool is_external = memcmp(fs->super + SUPER_JOURNAL_UUID, NO_UUID, UUID_SIZE) != 0;
    if (!(fs->shape.compatible & COMPATIBLE_JOURNAL)) {
        if (number || is_external || (fs->shape.incompatible & INCOMPATIBLE_NEEDS_RECOVERY))
            sf_ext_fault(checker, "the superblock speaks of a journal, but has_journal is off");
        return 0;
    }
    if (is_external && number)
        sf_ext_fault(checker, "the superblock names both an internal and an external journal");
    if (is_external)
        return 0;

    struct contents file;
    uint8_t super[MAX_BLOCK_SIZE];
    int err = read_contents(&checker->scan, number, "journal", &file);
    if (!err)
        err = sf_ext_read_block(fs, file.list.blocks[0], super);
    const char *flaw = err ? NULL : journal_flaw(&checker->scan, super, file.list.count);
    free(file.list.blocks);
    return flaw ? sf_ext_damaged("the journal %s", flaw) : err;
}

/* ---- The resize inode ---- */

static int fail_resize(void)
{
    return sf_ext_damaged("the resize inode, %d, does not match the groups", RESIZE_INODE);
}

static size_t count_pointers(const uint8_t *block, size_t size)
{
    size_t count = 0;
    for (size_t at = 0; at < size; at += POINTER_SIZE)
        count += sf_get_le32(block + at) != 0;
    return count;
}

/* Each reserved block of descriptors is also an indirect block, which lists its own backups. */
static int check_reserved_block(struct ext *fs, uint64_t number, uint64_t *blocks)
{
    const struct geometry *shape = &fs->shape;
    uint8_t block[MAX_BLOCK_SIZE];
    int err = sf_ext_read_block(fs, number, block);
    size_t at = 0;
    for (uint32_t group = 1; !err && group < shape->groups && at < shape->block_size; group++) {
        if (!sf_ext_has_super(shape, group))
            continue;
        if (sf_get_le32(block + at) != number + (uint64_t)group * shape->blocks_per_group)
            err = fail_resize();
        at += POINTER_SIZE;
    }
    *blocks += err ? 0 : count_pointers(block, shape->block_size);
    return err;
}

static int check_resize_inode(struct checker *checker)
{
    enum { DOUBLE_INDIRECT = DIRECT_POINTERS + 1 };
    struct ext *fs = &checker->scan.fs;
    const struct geometry *shape = &fs->shape;
    if (!(shape->compatible & COMPATIBLE_RESIZE_INODE))
        return shape->reserved_descriptors ? fail_resize() : 0;
    const struct file *file = find_file(checker, RESIZE_INODE);
    if (!file || !file->sound || (shape->incompatible & INCOMPATIBLE_META_BG))
        return fail_resize();

    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    int err = sf_ext_scan_read(fs, RESIZE_INODE, buffer, &slot);
    if (err)
        return err;
    const uint8_t *pointers = buffer + INODE_POINTERS;
    for (size_t i = 0; i < INODE_POINTER_COUNT; i++)
        if (!sf_get_le32(pointers + i * POINTER_SIZE) == (i == DOUBLE_INDIRECT))
            return fail_resize();
    if (!S_ISREG(slot.mode) || !slot.links || (slot.flags & FLAG_EXTENTS))
        return fail_resize();

    uint8_t top[MAX_BLOCK_SIZE];
    err =
        sf_ext_read_block(fs, sf_get_le32(pointers + (size_t)DOUBLE_INDIRECT * POINTER_SIZE), top);
    const uint64_t first = SUPER_OFFSET / shape->block_size + 1;
    const uint64_t end = (uint64_t)shape->descriptor_blocks + shape->reserved_descriptors;
    uint64_t blocks = err ? 0 : 1 + count_pointers(top, shape->block_size);
    for (uint64_t i = shape->descriptor_blocks; !err && i < end; i++)
        err = sf_get_le32(top + i * POINTER_SIZE % shape->block_size) == first + i
                  ? check_reserved_block(fs, first + i, &blocks)
                  : fail_resize();
    if (!err && !shape->cluster_bits && slot.sectors != block_offset(fs, blocks) / SECTOR_SIZE)
        err = fail_resize();
    return err;
}

int sf_ext_check_special_inodes(struct checker *checker)
{
    const int err = sf_ext_absorb(checker, check_journal(checker));
    return err ? err : sf_ext_absorb(checker, check_resize_inode(checker));
}
