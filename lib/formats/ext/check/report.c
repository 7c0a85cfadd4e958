/* Describing a volume: debug, map and dump. Damage is shown, and stops nothing. */
#include "formats/ext/check/report.h"

#include "base/bytes.h"
#include "base/escape.h"
#include "formats/ext/check/scan.h"
#include "formats/ext/directory/dirblock.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/load.h"

#include <inttypes.h>

enum { SHOW_AS_HEX = 1 };

struct printer {
    struct survey survey;
    FILE *out;
};

/* What is wrong with the image is part of its description. */
static int show_failure(FILE *out, int err)
{
    if (err != -EUCLEAN && err != -ENOTSUP)
        return err;
    fputs(err == -EUCLEAN ? "    damaged: " : "    ", out);
    sf_ext_print_failure(out, err);
    return 0;
}

static void print_range(FILE *out, uint64_t first, uint64_t count)
{
    fprintf(out, "%" PRIu64, first);
    if (count > 1)
        fprintf(out, "-%" PRIu64, first + count - 1);
}

/* ---- debug ---- */

static void print_identity(FILE *out, const uint8_t *super)
{
    static const enum super_offset SETS[] = {SUPER_COMPATIBLE, SUPER_INCOMPATIBLE,
                                             SUPER_READ_ONLY_COMPATIBLE};
    const char *label = (const char *)super + SUPER_LABEL;
    if (*label) {
        fputs("    label: ", out);
        sf_put_visible(out, label, strnlen(label, LABEL_SIZE));
        fputc('\n', out);
    }
    fputs("    uuid: ", out);
    for (size_t i = 0; i < UUID_SIZE; i++)
        fprintf(out, i == 4 || i == 6 || i == 8 || i == 10 ? "-%02x" : "%02x",
                super[SUPER_UUID + i]);
    fputs("\n    features:", out);
    for (size_t i = 0; i < SF_LENGTH(SETS); i++) {
        char names[FEATURE_NAMES_SIZE];
        sf_ext_name_features(SETS[i], sf_get_le32(super + SETS[i]), names);
        fputs(names, out);
    }
    fputc('\n', out);
}

static void print_super(FILE *out, const uint8_t *super)
{
    fprintf(out, "    ext2 revision %u, %s\n", sf_get_le32(super + SUPER_REVISION),
            sf_ext_is_clean(super) ? "clean" : "not clean");
    print_identity(out, super);
    fprintf(out, "    %u blocks, %u free\n    %u inodes, %u free\n",
            sf_get_le32(super + SUPER_BLOCKS), sf_get_le32(super + SUPER_FREE_BLOCKS),
            sf_get_le32(super + SUPER_INODES), sf_get_le32(super + SUPER_FREE_INODES));
}

static void print_group(FILE *out, const struct ext *fs, uint32_t number)
{
    const struct run blocks = sf_ext_group_blocks(&fs->shape, number);
    fprintf(out, "group %u:\n    blocks ", number);
    print_range(out, blocks.first, blocks.count);
    fprintf(out, "%s\n    block bitmap at %" PRIu64 ", inode bitmap at %" PRIu64 ", inodes at ",
            sf_ext_head_blocks(&fs->shape, number) ? ", starting with a superblock and descriptors"
                                                   : "",
            fs->groups[number].descriptor.bitmaps[OF_BLOCKS].block,
            fs->groups[number].descriptor.bitmaps[OF_INODES].block);
    print_range(out, fs->groups[number].descriptor.inode_table, fs->shape.table_blocks);
    fprintf(out, "\n    %u free blocks, %u free inodes, %u directories\n",
            fs->groups[number].descriptor.bitmaps[OF_BLOCKS].free,
            fs->groups[number].descriptor.bitmaps[OF_INODES].free,
            fs->groups[number].descriptor.directories);
}

static void print_run(void *out, struct run run, enum sf_block_role role, uint64_t logical)
{
    (void)logical;
    if (role == SF_ROLE_DATA) {
        fputc(' ', out);
        print_range(out, run.first, run.count);
    } else {
        fprintf(out, " (%s %" PRIu64 ")", role == SF_ROLE_POINTERS ? "indirect" : "attributes",
                run.first);
    }
}

static int print_inode(void *context, const struct inode *inode)
{
    static const char *const KINDS[] = {"unknown kind", "file", "directory", "character device",
                                        "block device", "FIFO", "socket",    "symlink"};
    struct printer *printer = context;
    FILE *out = printer->out;
    fprintf(out, "inode %u:\n    %s, mode %04o, owner %u:%u, %u link%s\n", inode->number,
            sf_ext_is_reserved(&printer->survey.fs, inode->number)
                ? "reserved"
                : KINDS[sf_ext_type_of_mode(inode->mode)],
            inode->mode & ALLPERMS, inode->uid, inode->gid, inode->links,
            inode->links == 1 ? "" : "s");
    fprintf(out, "    size: %" PRIu64 " bytes\n    blocks:", inode->size);
    const int err = sf_ext_survey_blocks(&printer->survey, inode, print_run, out);
    fputc('\n', out);
    return show_failure(out, err);
}

static int print_volume(struct printer *printer)
{
    const struct ext *fs = &printer->survey.fs;
    fprintf(printer->out, "    %u bytes in a block, %u in an inode\n", fs->shape.block_size,
            fs->shape.inode_size);
    for (uint32_t group = 0; group < fs->shape.groups; group++)
        print_group(printer->out, fs, group);
    return sf_ext_survey_inodes(&printer->survey, print_inode, printer);
}

int sf_ext_debug(struct sf_disk *disk, FILE *out)
{
    struct printer printer = {.out = out};
    int err = sf_ext_survey_open(&printer.survey, disk);
    if (!err || err == -EUCLEAN || err == -ENOTSUP) {
        fputs("superblock:\n", out);
        print_super(out, printer.survey.fs.super);
    }
    err = err ? show_failure(out, err) : print_volume(&printer);
    sf_ext_survey_close(&printer.survey);
    return err;
}

/* ---- map ---- */

struct mapper {
    struct survey survey;
    sf_extent_fn *visit;
    void *context;
    uint32_t inode;
};

static void map_run(void *context, struct run run, enum sf_block_role role, uint64_t logical)
{
    (void)logical;
    struct mapper *mapper = context;
    /* A block of attributes goes to the first file that shares it. */
    if (role == SF_ROLE_METADATA && bit_is_set(mapper->survey.claimed, run.first))
        return;
    set_bit(mapper->survey.claimed, run.first);
    mapper->visit(mapper->context, run.first, run.count, role, mapper->inode);
}

static int map_inode(void *context, const struct inode *inode)
{
    struct mapper *mapper = context;
    mapper->inode = inode->number;
    const int err = sf_ext_survey_blocks(&mapper->survey, inode, map_run, mapper);
    return err == -EUCLEAN ? 0 : err;
}

static int map_volume(struct mapper *mapper)
{
    /* With blocks of 1024 bytes, one comes before the superblock's. */
    if (mapper->survey.fs.shape.first_block)
        mapper->visit(mapper->context, 0, 1, SF_ROLE_METADATA, 0);
    sf_ext_survey_groups(&mapper->survey.fs, mapper->visit, mapper->context);
    return sf_ext_survey_inodes(&mapper->survey, map_inode, mapper);
}

int sf_ext_map_disk(struct sf_disk *disk, sf_extent_fn *visit, void *context)
{
    struct mapper mapper = {.visit = visit, .context = context};
    int err = sf_ext_survey_open(&mapper.survey, disk);
    if (!err)
        err = map_volume(&mapper);
    sf_ext_survey_close(&mapper.survey);
    return err;
}

/* ---- dump ---- */

struct subject {
    uint64_t block;
    enum sf_block_role role;
    uint32_t inode;
    uint8_t bytes[MAX_BLOCK_SIZE];
};

static void find_role(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                      uint64_t inode)
{
    struct subject *subject = context;
    if (subject->block - first < count) {
        subject->role = role;
        subject->inode = (uint32_t)inode;
    }
}

static int dump_bitmap(FILE *out, const struct allocator *pool, uint32_t group, const uint8_t *bits)
{
    fprintf(out, "the %s bitmap of group %u\n    in use:", pool->noun, group);
    const uint32_t first = (uint32_t)pool->first + group * pool->per_group;
    const uint32_t count = bits_in(pool, group);
    for (uint32_t bit = 0, end = 0; bit < count; bit = end) {
        while (end < count && bit_is_set(bits, end) == bit_is_set(bits, bit))
            end++;
        if (bit_is_set(bits, bit))
            print_run(out, (struct run){first + bit, end - bit}, SF_ROLE_DATA, 0);
    }
    fputc('\n', out);
    return 0;
}

static int dump_metadata(FILE *out, const struct ext *fs, const struct subject *subject)
{
    const struct geometry *shape = &fs->shape;
    if (subject->inode)
        fprintf(out, "attributes of inode %u\n", subject->inode);
    else if (subject->block < shape->first_block)
        fputs("the boot block\n", out);
    if (subject->inode || subject->block < shape->first_block)
        return SHOW_AS_HEX;

    const uint32_t group = group_of_block(fs, subject->block);
    if (subject->block == fs->groups[group].descriptor.bitmaps[OF_BLOCKS].block)
        return dump_bitmap(out, &fs->blocks, group, subject->bytes);
    if (subject->block == fs->groups[group].descriptor.bitmaps[OF_INODES].block)
        return dump_bitmap(out, &fs->inodes, group, subject->bytes);
    const uint64_t place = subject->block - sf_ext_group_blocks(shape, group).first - 1;
    if (group || place >= shape->descriptor_blocks) {
        fprintf(out, "%s group descriptors\n",
                place < shape->descriptor_blocks ? "a backup of" : "reserved for");
        return SHOW_AS_HEX;
    }
    fputs("group descriptors\n", out);
    const uint32_t per_block = shape->block_size / shape->descriptor_size;
    for (uint32_t g = (uint32_t)place * per_block; g < shape->groups && g / per_block == place; g++)
        print_group(out, fs, g);
    return 0;
}

static int dump_inodes(struct printer *printer, const struct subject *subject)
{
    const struct ext *fs = &printer->survey.fs;
    const uint32_t size = fs->shape.inode_size;
    const uint32_t per_block = fs->shape.block_size / size;
    const uint32_t group = group_of_block(fs, subject->block);
    const uint32_t first =
        group * fs->shape.inodes_per_group + 1 +
        (uint32_t)(subject->block - fs->groups[group].descriptor.inode_table) * per_block;
    fputs("inodes ", printer->out);
    print_range(printer->out, first, per_block);
    fputc('\n', printer->out);

    int err = 0;
    for (uint32_t i = 0; !err && i < per_block; i++) {
        struct inode inode = {.number = first + i};
        sf_ext_decode_inode(&fs->shape, subject->bytes + (size_t)i * size, &inode);
        if (inode.links)
            err = print_inode(printer, &inode);
    }
    return err;
}

static int dump_pointers(FILE *out, const struct ext *fs, const struct subject *subject)
{
    fprintf(out, "an indirect block of inode %u\n", subject->inode);
    const size_t count = fs->shape.block_size / POINTER_SIZE;
    for (size_t at = 0, end = 1; at < count; at = end++) {
        const uint32_t first = sf_get_le32(subject->bytes + at * POINTER_SIZE);
        if (!first)
            continue;
        while (end < count && sf_get_le32(subject->bytes + end * POINTER_SIZE) == first + end - at)
            end++;
        fputs("    ", out);
        print_range(out, at, end - at);
        fputs(": ", out);
        print_range(out, first, end - at);
        fputc('\n', out);
    }
    return 0;
}

static int dump_data(FILE *out, struct ext *fs, const struct subject *subject)
{
    uint8_t slot[MAX_BLOCK_SIZE];
    int err = sf_ext_read_slot(fs, subject->inode, slot);
    if (err)
        return err;
    const bool is_directory = S_ISDIR(sf_get_le16(slot + INODE_MODE));
    fprintf(out, "%s %u\n", is_directory ? "entries of directory" : "data of inode",
            subject->inode);
    if (!is_directory)
        return SHOW_AS_HEX;

    struct entry entry = {0};
    while ((err = sf_ext_next_entry(&fs->shape, subject->inode, subject->bytes, &entry)) > 0) {
        fprintf(out, "    at %u, %u bytes: ", entry.at, entry.length);
        if (entry.inode) {
            fprintf(out, "inode %u, ", entry.inode);
            sf_put_visible(out, entry.name, entry.name_length);
        }
        fputs(entry.inode ? "\n" : "unused\n", out);
    }
    return show_failure(out, err);
}

static int dump_block(struct printer *printer, struct subject *subject)
{
    struct ext *fs = &printer->survey.fs;
    FILE *out = printer->out;
    const int err =
        sf_ext_read(fs, block_offset(fs, subject->block), subject->bytes, fs->shape.block_size);
    if (err)
        return err;
    fprintf(out, "block %" PRIu64 ": ", subject->block);
    switch (subject->role) {
    case SF_ROLE_SUPERBLOCK:
        fputs(group_of_block(fs, subject->block) ? "a backup superblock\n" : "superblock\n", out);
        print_super(out, subject->bytes + (subject->block ? 0 : SUPER_OFFSET));
        return 0;
    case SF_ROLE_METADATA:
        return dump_metadata(out, fs, subject);
    case SF_ROLE_INODES:
        return dump_inodes(printer, subject);
    case SF_ROLE_POINTERS:
        return dump_pointers(out, fs, subject);
    case SF_ROLE_DATA:
        return dump_data(out, fs, subject);
    default:
        fputs(subject->block < fs->shape.blocks ? "free\n" : "past the end of the volume\n", out);
        return SHOW_AS_HEX;
    }
}

int sf_ext_dump(struct sf_disk *disk, uint64_t block, FILE *out)
{
    struct subject subject = {.block = block, .role = SF_ROLE_FREE};
    int err = sf_ext_map_disk(disk, find_role, &subject);
    if (err == -EUCLEAN || err == -ENOTSUP)
        fprintf(out, "block %" PRIu64 ":\n", block);
    if (err)
        return show_failure(out, err) ? err : SHOW_AS_HEX;

    struct printer printer = {.out = out};
    err = sf_ext_survey_open(&printer.survey, disk);
    if (!err)
        err = dump_block(&printer, &subject);
    sf_ext_survey_close(&printer.survey);
    return err;
}
