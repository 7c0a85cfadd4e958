/* A pass over every inode and its blocks. */
#include "formats/ext/check/scan.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/blocks.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/load.h"

#include <stdlib.h>

enum { TABLE_CHUNK = 8 * MAX_BLOCK_SIZE };

int sf_ext_survey_open(struct survey *survey, struct sf_disk *disk)
{
    *survey = (struct survey){0};
    const int err = sf_ext_load(&survey->fs, disk);
    if (err)
        return err;
    survey->claimed = calloc(sf_ceil_div(survey->fs.shape.blocks, 8), 1);
    return survey->claimed ? 0 : sf_fail_plain(ENOMEM);
}

void sf_ext_survey_close(struct survey *survey)
{
    free(survey->claimed);
    sf_ext_unload(&survey->fs);
}

void sf_ext_print_failure(FILE *out, int err)
{
    const char *text = sf_error(err);
    size_t length = strlen(text);
    if (!strncmp(text, DAMAGE_OPENING, strlen(DAMAGE_OPENING))) {
        text += strlen(DAMAGE_OPENING);
        length -= strlen(DAMAGE_OPENING DAMAGE_CLOSING);
    }
    fprintf(out, "%.*s\n", (int)length, text);
}

void sf_ext_survey_groups(const struct ext *fs, sf_extent_fn *visit, void *context)
{
    for (uint32_t g = 0; g < fs->shape.groups; g++) {
        const uint64_t first = sf_ext_group_blocks(&fs->shape, g).first;
        if (sf_ext_head_blocks(&fs->shape, g)) {
            visit(context, first, 1, SF_ROLE_SUPERBLOCK, 0);
            visit(context, first + 1, sf_ext_head_blocks(&fs->shape, g) - 1, SF_ROLE_METADATA, 0);
        }
        visit(context, fs->groups[g].descriptor.bitmaps[OF_BLOCKS].block, 1, SF_ROLE_METADATA, 0);
        visit(context, fs->groups[g].descriptor.bitmaps[OF_INODES].block, 1, SF_ROLE_METADATA, 0);
        visit(context, fs->groups[g].descriptor.inode_table, fs->shape.table_blocks, SF_ROLE_INODES,
              0);
    }
}

/* ---- Inodes ---- */

static int survey_table(struct ext *fs, uint32_t group, sf_ext_inode_fn *visit, void *context)
{
    const uint32_t size = fs->shape.inode_size;
    const uint32_t first = group * fs->shape.inodes_per_group + 1;
    const uint64_t start = sf_ext_slot_offset(fs, first);
    const uint64_t end = start + (uint64_t)fs->shape.inodes_per_group * size;
    uint8_t slots[TABLE_CHUNK];

    /* Most of a table is often a hole in the image, which need not be read. */
    for (uint64_t at = start; (at = sf_disk_next_data(fs->base.disk, at) / size * size) < end;) {
        const size_t length = sf_min(sizeof slots, end - at);
        int err = sf_ext_read(fs, at, slots, length);
        for (const uint8_t *slot = slots; !err && slot < slots + length; slot += size, at += size) {
            struct inode inode = {.number = first + (uint32_t)((at - start) / size)};
            sf_ext_decode_inode(&fs->shape, slot, &inode);
            if (inode.links || (sf_ext_is_reserved(fs, inode.number) && inode.sectors))
                err = visit(context, &inode);
        }
        if (err)
            return err;
    }
    return 0;
}

int sf_ext_survey_inodes(struct survey *survey, sf_ext_inode_fn *visit, void *context)
{
    int err = 0;
    for (uint32_t group = 0; !err && group < survey->fs.shape.groups; group++)
        err = survey_table(&survey->fs, group, visit, context);
    return err;
}

/* ---- Blocks ---- */

struct walk {
    struct survey *survey;
    const struct inode *inode;
    sf_ext_run_fn *visit;
    void *context;
    struct run data; /* adjacent blocks wait here, to be visited together */
    uint64_t data_logical;
};

static void visit_waiting(struct walk *walk)
{
    if (walk->data.count)
        walk->visit(walk->context, walk->data, SF_ROLE_DATA, walk->data_logical);
    walk->data.count = 0;
}

static int claim(struct walk *walk, uint32_t block)
{
    const int err = sf_ext_check_pointer(&walk->survey->fs, walk->inode, (struct run){block, 1});
    if (err)
        return err;
    if (bit_is_set(walk->survey->claimed, block))
        return sf_ext_damaged("inode %u points to block %u, which is in use already",
                              walk->inode->number, block);
    set_bit(walk->survey->claimed, block);
    return 0;
}

/* Walks the `span` blocks of the file, from `logical`, that a pointer covers. */
static int walk_below(struct walk *walk, uint32_t block, uint64_t logical, uint64_t span)
{
    int err = block ? claim(walk, block) : 0;
    if (err || !block)
        return err;
    if (span == 1) {
        const uint64_t count = walk->data.count;
        if (!count || block != walk->data.first + count || logical != walk->data_logical + count) {
            visit_waiting(walk);
            walk->data.first = block;
            walk->data_logical = logical;
        }
        walk->data.count++;
        return 0;
    }
    visit_waiting(walk);
    walk->visit(walk->context, (struct run){block, 1}, SF_ROLE_POINTERS, logical);
    /* What lies below the resize inode's is the groups' reserve for descriptors. */
    if (walk->inode->number == RESIZE_INODE)
        return 0;

    struct ext *fs = &walk->survey->fs;
    const size_t fan = fs->shape.block_size / POINTER_SIZE;
    uint8_t children[MAX_BLOCK_SIZE];
    err = sf_ext_read(fs, block_offset(fs, block), children, fs->shape.block_size);
    for (size_t i = 0; !err && i < fan; i++)
        err = walk_below(walk, sf_get_le32(children + i * POINTER_SIZE), logical + i * (span / fan),
                         span / fan);
    return err;
}

int sf_ext_survey_blocks(struct survey *survey, const struct inode *inode, sf_ext_run_fn *visit,
                         void *context)
{
    const struct ext *fs = &survey->fs;
    const bool has_tree = sf_ext_has_blocks(fs, inode) || sf_ext_is_reserved(fs, inode->number);
    struct walk walk = {.survey = survey, .inode = inode, .visit = visit, .context = context};
    uint64_t logical = 0;
    uint64_t span = 1;
    int err = 0;
    for (size_t i = 0; has_tree && !err && i < INODE_POINTER_COUNT; i++, logical += span) {
        if (i >= DIRECT_POINTERS)
            span *= fs->shape.block_size / POINTER_SIZE;
        err = walk_below(&walk, sf_get_le32(inode->pointers + i * POINTER_SIZE), logical, span);
    }
    visit_waiting(&walk);

    const struct run attributes = {inode->attribute_block, 1};
    if (err || !attributes.first)
        return err;
    err = sf_ext_check_pointer(fs, inode, attributes);
    if (!err)
        visit(context, attributes, SF_ROLE_METADATA, 0);
    return err;
}
