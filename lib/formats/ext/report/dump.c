/* dump: one block, decoded by what it is used for. */
#include "base/bytes.h"
#include "base/escape.h"
#include "formats/ext/directory/htree_node.h"
#include "formats/ext/inode/extent_node.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/journal_layout.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/report/describe.h"
#include "formats/ext/report/report.h"
#include "formats/ext/scan/walk.h"

#include <inttypes.h>

enum { SHOW_AS_HEX = 1 };

struct dump {
    struct scan scan;
    FILE *out;
    uint64_t block;
    struct use use; /* of the run that holds it */
    uint8_t bytes[MAX_BLOCK_SIZE];
};

static void find_use(void *context, const struct use *use)
{
    struct dump *dump = context;
    if (dump->block - use->run.first < use->run.count)
        dump->use = *use;
}

static uint64_t place_in_run(const struct dump *dump)
{
    return dump->block - dump->use.run.first;
}

/* ---- The groups' blocks ---- */

static int dump_bitmap(const struct dump *dump, const struct allocator *allocator,
                       uint16_t uninitialised)
{
    const struct ext *fs = &dump->scan.fs;
    const uint32_t group = dump->use.owner;
    fprintf(dump->out, "the %s bitmap of group %u", allocator->noun, group);
    if (fs->groups[group].descriptor.flags & uninitialised) {
        fputs(", not initialised\n", dump->out);
        return SHOW_AS_HEX;
    }
    fputs("\n    in use:", dump->out);
    const unsigned shift = allocator->kind == OF_BLOCKS ? fs->shape.cluster_bits : 0;
    const uint64_t base = (uint64_t)group * allocator->per_group;
    const uint32_t count = bits_in(allocator, group);
    for (uint32_t bit = 0, end = 0; bit < count; bit = end) {
        while (end < count && bit_is_set(dump->bytes, end) == bit_is_set(dump->bytes, bit))
            end++;
        if (bit_is_set(dump->bytes, bit)) {
            fputc(' ', dump->out);
            sf_ext_print_range(dump->out, allocator->first + ((base + bit) << shift),
                               (uint64_t)(end - bit) << shift);
        }
    }
    fputc('\n', dump->out);
    return 0;
}

static int dump_descriptors(const struct dump *dump)
{
    const struct ext *fs = &dump->scan.fs;
    bool is_primary = false;
    for (uint32_t group = 0; group < fs->shape.groups; group++) {
        if (sf_ext_descriptor_block(&fs->shape, group) != dump->block)
            continue;
        if (!is_primary)
            fputs("group descriptors\n", dump->out);
        is_primary = true;
        sf_ext_print_group(dump->out, fs, group);
    }
    if (!is_primary)
        fputs("a backup of group descriptors\n", dump->out);
    return is_primary ? 0 : SHOW_AS_HEX;
}

static int dump_inodes(struct dump *dump)
{
    struct scan *scan = &dump->scan;
    const struct geometry *shape = &scan->fs.shape;
    const uint32_t per_block = shape->block_size / shape->inode_size;
    const uint32_t skipped = (uint32_t)place_in_run(dump) * per_block;
    const uint32_t first = dump->use.owner * shape->inodes_per_group + skipped + 1;
    const uint32_t count = (uint32_t)sf_min(per_block, shape->inodes_per_group - skipped);
    fputs("inodes ", dump->out);
    sf_ext_print_range(dump->out, first, count);
    fputs(sf_ext_slot_is_initialised(&scan->fs, first) ? "\n" : ", never used\n", dump->out);

    /* Printing claims the inodes' blocks once more. */
    memset(scan->claimed, 0, sf_ceil_div(scan->fs.blocks.count, 8));
    int err = 0;
    for (uint32_t i = 0; !err && i < count && sf_ext_slot_is_initialised(&scan->fs, first + i);
         i++) {
        struct slot slot;
        sf_ext_scan_decode(&scan->fs, first + i, dump->bytes + (size_t)i * shape->inode_size,
                           &slot);
        if (sf_ext_slot_is_live(scan, &slot))
            err = sf_ext_print_inode(dump->out, scan, &slot);
    }
    return err;
}

/* ---- The blocks that map a file ---- */

static void print_mapping(FILE *out, uint64_t logical, struct run run, const char *after)
{
    fputs("    ", out);
    sf_ext_print_range(out, logical, run.count);
    fputs(": ", out);
    sf_ext_print_range(out, run.first, run.count);
    fprintf(out, "%s\n", after);
}

static int dump_pointers(const struct dump *dump)
{
    fprintf(dump->out, "an indirect block of inode %u\n", dump->use.owner);
    const size_t count = dump->scan.fs.shape.block_size / POINTER_SIZE;
    for (size_t at = 0, end = 1; at < count; at = end++) {
        const uint32_t first = sf_get_le32(dump->bytes + at * POINTER_SIZE);
        if (!first)
            continue;
        while (end < count && sf_get_le32(dump->bytes + end * POINTER_SIZE) == first + end - at)
            end++;
        print_mapping(dump->out, at, (struct run){first, end - at}, "");
    }
    return 0;
}

static int dump_extent_node(const struct dump *dump)
{
    const uint8_t *node = dump->bytes;
    fprintf(dump->out, "an extent node of inode %u, at depth %u, with %u of %u records\n",
            dump->use.owner, node_depth(node), node_count(node), node_capacity(node));
    if (sf_get_le16(node + NODE_MAGIC) != EXTENT_MAGIC ||
        record_offset(node_count(node)) > dump->scan.fs.shape.block_size)
        return SHOW_AS_HEX;
    for (size_t i = 0; i < node_count(node); i++) {
        const struct extent record = sf_ext_get_record(node, i);
        if (node_depth(node))
            fprintf(dump->out, "    from %" PRIu64 ": node %" PRIu64 "\n", record.logical,
                    record.first);
        else
            print_mapping(dump->out, record.logical, (struct run){record.first, record.count},
                          record.unwritten ? ", unwritten" : "");
    }
    return 0;
}

/* ---- The contents of files ---- */

static void print_branches(const struct dump *dump, size_t at)
{
    const uint8_t *node = dump->bytes;
    const struct geometry *shape = &dump->scan.fs.shape;
    if (at == ROOT_BRANCHES)
        fprintf(dump->out,
                "    the root of the index: hash kind %u, levels of nodes below it: %u\n",
                node[ROOT_HASH_KIND], node[ROOT_LEVELS]);
    for (size_t i = 0; i < sf_min(count_branches(node, at), branch_limit(shape, at)); i++) {
        const struct branch branch = sf_ext_get_branch(node, at, i);
        fprintf(dump->out, "    from hash %08x: block %u of the directory\n", branch.hash,
                branch.block);
    }
}

static int dump_directory(const struct dump *dump, const struct slot *slot, uint64_t logical)
{
    const struct geometry *shape = &dump->scan.fs.shape;
    FILE *out = dump->out;
    const size_t at =
        slot->flags & FLAG_HASH_INDEX ? sf_ext_branches_at(shape, dump->bytes, logical) : 0;
    const bool has_tail =
        !at && has_checksums(shape) && sf_ext_has_tail(dump->bytes, shape->block_size);
    const size_t size = shape->block_size - (has_tail ? TAIL_SIZE : 0);
    fprintf(out, "%s of directory %u\n", at == INNER_BRANCHES ? "an index node" : "entries",
            slot->number);

    struct raw_entry entry = {0};
    int more = 0;
    while (at != INNER_BRANCHES &&
           (more = sf_ext_next_raw_entry(slot->number, dump->bytes, size, &entry)) > 0) {
        fprintf(out, "    at %u, %u bytes: ", entry.at, entry.length);
        if (entry.inode) {
            fprintf(out, "inode %u, ", entry.inode);
            sf_put_visible(out, entry.name, entry.name_length);
        }
        fputs(entry.inode ? "\n" : "unused\n", out);
    }
    if (at)
        print_branches(dump, at);
    if (has_tail)
        fprintf(out, "    checksum %08x\n", sf_get_le32(dump->bytes + size + TAIL_CHECKSUM));
    return sf_ext_show_failure(out, more);
}

static int dump_journal(const struct dump *dump, uint64_t logical)
{
    const uint8_t *bytes = dump->bytes;
    const uint32_t kind =
        sf_get_be32(bytes + LOG_MAGIC) == JOURNAL_MAGIC ? sf_get_be32(bytes + LOG_KIND) : 0;
    const char *name = kind == KIND_DESCRIPTOR ? "a descriptor block"
                       : kind == KIND_COMMIT   ? "the commit block"
                       : kind == KIND_REVOKE   ? "a revoke block"
                                               : NULL;
    fprintf(dump->out, "block %" PRIu64 " of the journal", logical);
    if (name)
        fprintf(dump->out, ", %s of transaction %u", name, sf_get_be32(bytes + LOG_SEQUENCE));
    fputc('\n', dump->out);
    if (kind != KIND_SUPER_V1 && kind != KIND_SUPER_V2)
        return SHOW_AS_HEX;
    sf_ext_print_journal_super(dump->out, bytes);
    return 0;
}

static int dump_orphans(const struct dump *dump)
{
    fputs("a block of the orphan file\n    orphans:", dump->out);
    for (size_t at = 0; at < dump->scan.fs.shape.block_size - ORPHAN_TAIL_SIZE; at += WORD_SIZE)
        if (sf_get_le32(dump->bytes + at))
            fprintf(dump->out, " %u", sf_get_le32(dump->bytes + at));
    fputc('\n', dump->out);
    return 0;
}

static int dump_data(struct dump *dump)
{
    struct ext *fs = &dump->scan.fs;
    const uint32_t number = dump->use.owner;
    const uint64_t logical = dump->use.logical + place_in_run(dump);
    if (number == sf_ext_special_inode(fs, SUPER_JOURNAL_INODE))
        return dump_journal(dump, logical);
    if (number == sf_ext_special_inode(fs, SUPER_ORPHAN_FILE_INODE))
        return dump_orphans(dump);
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    const int err = sf_ext_scan_read(fs, number, buffer, &slot);
    if (err)
        return err;
    if (S_ISDIR(slot.mode))
        return dump_directory(dump, &slot, logical);
    const char *special = sf_ext_special_name(fs, number);
    fprintf(dump->out, "data of inode %u%s%s\n", number, special ? ", " : "",
            special ? special : "");
    return SHOW_AS_HEX;
}

static int dump_as_hex(const struct dump *dump, const char *heading)
{
    fprintf(dump->out, "%s\n", heading);
    return SHOW_AS_HEX;
}

static int dump_block(struct dump *dump)
{
    struct ext *fs = &dump->scan.fs;
    FILE *out = dump->out;
    fprintf(out, "block %" PRIu64 ": ", dump->block);
    switch (dump->use.kind) {
    case USE_BOOT:
        return dump_as_hex(dump, "the boot block");
    case USE_SUPER:
        fputs(dump->use.owner ? "a backup superblock\n" : "superblock\n", out);
        sf_ext_print_super(out, dump->bytes + (dump->block ? 0 : SUPER_OFFSET));
        return 0;
    case USE_DESCRIPTORS:
        return dump_descriptors(dump);
    case USE_RESERVE:
        return dump_as_hex(dump, "reserved for group descriptors");
    case USE_BLOCK_BITMAP:
        return dump_bitmap(dump, &fs->blocks, GROUP_BLOCKS_UNINIT);
    case USE_INODE_BITMAP:
        return dump_bitmap(dump, &fs->inodes, GROUP_INODES_UNINIT);
    case USE_INODE_TABLE:
        return dump_inodes(dump);
    case USE_MMP:
        return dump_as_hex(dump, "the mmp block, which says who has the volume mounted");
    case USE_DATA:
        return dump_data(dump);
    case USE_UNWRITTEN:
        fprintf(out, "reserved for inode %u, which reads it as zeros\n", dump->use.owner);
        return SHOW_AS_HEX;
    case USE_INDIRECT:
        return dump_pointers(dump);
    case USE_EXTENT_NODE:
        return dump_extent_node(dump);
    case USE_ATTRIBUTES:
        fprintf(out, "attributes of inode %u\n", dump->use.owner);
        sf_ext_print_attributes(out, dump->use.owner, sf_ext_attributes_in_block(fs, dump->bytes));
        return SHOW_AS_HEX;
    default:
        if (dump->block >= fs->shape.blocks)
            return dump_as_hex(dump, "past the end of the volume");
        return dump_as_hex(dump,
                           bit_is_set(dump->scan.claimed, cluster_of(&dump->scan, dump->block))
                               ? "an unused part of a cluster"
                               : "free");
    }
}

int sf_ext_dump(struct sf_disk *disk, uint64_t block, FILE *out)
{
    struct dump dump = {.out = out, .block = block};
    int err = sf_ext_scan_open(&dump.scan, disk);
    if (err == -EUCLEAN || err == -ENOTSUP) {
        fprintf(out, "block %" PRIu64 ":\n", block);
        sf_ext_show_failure(out, err);
        err = SHOW_AS_HEX;
    }
    if (!err)
        err = sf_ext_scan_uses(&dump.scan, find_use, &dump);
    if (!err)
        err = sf_ext_read_block(&dump.scan.fs, block, dump.bytes);
    if (!err)
        err = dump_block(&dump);
    sf_ext_scan_close(&dump.scan);
    return err;
}
