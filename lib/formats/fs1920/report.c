#include "formats/fs1920/report.h"

#include "base/bytes.h"
#include "base/error.h"
#include "formats/fs1920/detect.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/scan.h"
#include "formats/fs1920/superblock.h"

#include <inttypes.h>

enum { POINTERS_PER_LINE = 8 };

struct report {
    struct fs1920_superblock stored, super;
    FILE *out;
    sf_extent_fn *visit;
    void *context;
    uint64_t block; /* the one to dump */
    int owners;
    uint32_t live_pointers; /* if it is an indirect block */
};

/* ---- debug ---- */

static void print_pointers(FILE *out, const char *title, const uint32_t *pointers, uint32_t count)
{
    fprintf(out, "    %s:", title);
    for (uint32_t i = 0; i < count; i++)
        fprintf(out, " %u", pointers[i]);
    fputc('\n', out);
}

static int print_file(void *context, struct fs1920_inode *inode)
{
    const struct report *report = context;
    fprintf(report->out, "inode %u:\n", inode->inumber);
    if (inode->isvalid != 1)
        fprintf(report->out, "    isvalid: %u\n", inode->isvalid);
    fprintf(report->out, "    size: %u bytes\n", inode->size);
    print_pointers(report->out, "blocks", inode->blocks, inode->count);
    if (sf_fs1920_has_indirect(&report->super, inode))
        print_pointers(report->out, "indirect block", &inode->indirect, 1);
    return 0;
}

int sf_fs1920_debug(struct sf_disk *disk, FILE *out)
{
    struct report report = {.out = out};
    const int err = sf_fs1920_examine(disk, NULL, &report.stored, &report.super);
    if (err)
        return err;
    fprintf(out,
            "superblock:\n    magic number is %s\n    %u blocks on disk\n"
            "    %u blocks for inodes\n    %u inodes total\n",
            report.stored.magic == FS1920_MAGIC ? "valid" : "invalid", report.stored.nblocks,
            report.stored.ninodeblocks, report.stored.ninodes);
    return sf_fs1920_each_inode(disk, &report.super, print_file, &report);
}

/* ---- map ---- */

static int map_file(void *context, struct fs1920_inode *inode)
{
    const struct report *report = context;
    for (uint32_t i = 0; i < sf_fs1920_owned_count(&report->super, inode); i++) {
        const uint32_t block = sf_fs1920_owned(inode, i);
        if (sf_fs1920_is_data(&report->super, block))
            report->visit(report->context, block, 1,
                          i < inode->count ? SF_ROLE_DATA : SF_ROLE_POINTERS, inode->inumber);
    }
    return 0;
}

int sf_fs1920_map(struct sf_disk *disk, sf_extent_fn *visit, void *context)
{
    struct report report = {.visit = visit, .context = context};
    const int err = sf_fs1920_examine(disk, NULL, &report.stored, &report.super);
    if (err)
        return err;
    visit(context, 0, 1, SF_ROLE_SUPERBLOCK, 0);
    visit(context, 1, report.super.ninodeblocks, SF_ROLE_INODES, 0);
    return sf_fs1920_each_inode(disk, &report.super, map_file, &report);
}

/* ---- dump ---- */

static void dump_superblock(const struct report *report)
{
    const struct fs1920_superblock *stored = &report->stored;
    fprintf(report->out,
            "block 0: %s superblock\n    magic: 0x%08x (%s)\n    nblocks: %u\n"
            "    ninodeblocks: %u\n    ninodes: %u\n",
            report->super.layout->title, stored->magic,
            stored->magic == FS1920_MAGIC ? "valid" : "invalid", stored->nblocks,
            stored->ninodeblocks, stored->ninodes);
}

/* Shows every field as it is stored, pointers past the size too. */
static void dump_inodes(const struct report *report, const uint8_t *block)
{
    const struct fs1920_layout *layout = report->super.layout;
    const uint32_t per_block = sf_fs1920_inodes_per_block(layout);
    const uint32_t first = (uint32_t)(report->block - 1) * per_block;
    uint32_t free_inodes = 0;
    fprintf(report->out, "block %" PRIu64 ": inodes %u to %u\n", report->block, first,
            first + per_block - 1);
    for (uint32_t i = 0; i < per_block; i++) {
        const uint8_t *inode = block + (size_t)i * layout->inode_size;
        if (sf_get_le32(inode) == 0) {
            free_inodes++;
            continue;
        }
        fprintf(report->out, "    inode %u: isvalid %u, size %u, direct", first + i,
                sf_get_le32(inode), sf_get_le32(inode + 4));
        for (size_t at = FS1920_INODE_HEADER, index = 0; at < layout->inode_size;
             at += FS1920_POINTER_SIZE, index++)
            fprintf(report->out, "%s %u", index == layout->direct ? ", indirect" : "",
                    sf_get_le32(inode + at));
        fputc('\n', report->out);
    }
    fprintf(report->out, "    %u of them are free\n", free_inodes);
}

static void dump_pointers(const struct report *report, const uint8_t *block)
{
    for (uint32_t i = 0; i < report->live_pointers; i++) {
        if (i % POINTERS_PER_LINE == 0)
            fprintf(report->out, "    %4u:", i);
        const bool ends_line = (i + 1) % POINTERS_PER_LINE == 0 || i + 1 == report->live_pointers;
        fprintf(report->out, " %u%s", sf_get_le32(block + (size_t)i * FS1920_POINTER_SIZE),
                ends_line ? "\n" : "");
    }
}

static int name_owner(void *context, struct fs1920_inode *inode)
{
    struct report *report = context;
    for (uint32_t i = 0; i < sf_fs1920_owned_count(&report->super, inode); i++) {
        if (sf_fs1920_owned(inode, i) != report->block)
            continue;
        report->owners++;
        fprintf(report->out, "block %" PRIu64 ": ", report->block);
        if (i < inode->count) {
            fprintf(report->out, "data of inode %u, from byte %u\n", inode->inumber,
                    i * SF_BLOCK_SIZE);
        } else {
            fprintf(report->out, "pointers of inode %u\n", inode->inumber);
            report->live_pointers = inode->count - report->super.layout->direct;
        }
    }
    return 0;
}

int sf_fs1920_dump(struct sf_disk *disk, uint64_t block, FILE *out)
{
    struct report report = {.out = out, .block = block};
    uint8_t bytes[SF_BLOCK_SIZE];
    int err = sf_fs1920_examine(disk, NULL, &report.stored, &report.super);
    if (!err)
        err = sf_disk_read(disk, block, bytes);
    if (!err && block > report.super.ninodeblocks)
        err = sf_fs1920_each_inode(disk, &report.super, name_owner, &report);
    if (err)
        return err;

    if (block == 0)
        dump_superblock(&report);
    else if (block <= report.super.ninodeblocks)
        dump_inodes(&report, bytes);
    else if (report.live_pointers)
        dump_pointers(&report, bytes);
    else if (!report.owners)
        fprintf(out, "block %" PRIu64 ": free\n", block);
    return block > report.super.ninodeblocks && !report.live_pointers;
}
