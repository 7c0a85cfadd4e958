/* debug: the superblock, each group, and each inode in use. */
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/report/describe.h"
#include "formats/ext/report/report.h"
#include "formats/ext/scan/walk.h"

#include <stdlib.h>

struct printer {
    struct scan scan;
    FILE *out;
};

static int print_journal(struct printer *printer, const struct slot *slot)
{
    struct block_list list;
    uint8_t super[MAX_BLOCK_SIZE];
    int err = sf_ext_list_blocks(&printer->scan, slot, &list);
    const uint64_t first = err ? 0 : list.blocks[0];
    free(list.blocks);
    if (first)
        err = sf_ext_read_block(&printer->scan.fs, first, super);
    if (first && !err)
        sf_ext_print_journal_super(printer->out, super);
    return err == -EUCLEAN ? 0 : err;
}

static int print_inode(void *context, const struct slot *slot)
{
    struct printer *printer = context;
    if (!sf_ext_slot_is_live(&printer->scan, slot))
        return 0;
    const int err = sf_ext_print_inode(printer->out, &printer->scan, slot);
    const bool is_journal =
        slot->number == sf_ext_special_inode(&printer->scan.fs, SUPER_JOURNAL_INODE);
    return err || !is_journal ? err : print_journal(printer, slot);
}

static int print_volume(struct printer *printer)
{
    const struct ext *fs = &printer->scan.fs;
    fprintf(printer->out, "    %u bytes in a block, %u in an inode\n", fs->shape.block_size,
            fs->shape.inode_size);
    if (fs->shape.cluster_bits)
        fprintf(printer->out, "    %u blocks in a cluster\n", 1U << fs->shape.cluster_bits);
    if (fs->replay.count)
        fprintf(printer->out, "    shown with %zu newer blocks from the journal\n",
                fs->replay.count);
    for (uint32_t group = 0; group < fs->shape.groups; group++)
        sf_ext_print_group(printer->out, fs, group);
    return sf_ext_scan_inodes(&printer->scan, print_inode, printer);
}

int sf_ext_debug(struct sf_disk *disk, FILE *out)
{
    struct printer printer = {.out = out};
    int err = sf_ext_scan_open(&printer.scan, disk);
    if (!err || err == -EUCLEAN || err == -ENOTSUP) {
        fputs("superblock:\n", out);
        sf_ext_print_super(out, printer.scan.fs.super);
    }
    err = err ? sf_ext_show_failure(out, err) : print_volume(&printer);
    sf_ext_scan_close(&printer.scan);
    return err;
}
