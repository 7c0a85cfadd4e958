/* What debug, map, dump and check say about a store. */
#include "formats/messages/report.h"

#include "base/error.h"
#include "disk/disk.h"
#include "formats/messages/scan.h"

#include <inttypes.h>

static void print_link(FILE *out, const char *before, uint64_t link, const char *after)
{
    if (link == MESSAGE_NONE)
        fprintf(out, "%snone%s", before, after);
    else
        fprintf(out, "%s%" PRIu64 "%s", before, link, after);
}

static int print_super(struct sf_disk *disk, FILE *out)
{
    struct message_super super;
    const int err = sf_messages_read_super(disk, &super);
    if (err)
        return err;
    fprintf(out,
            "superblock:\n    message store, version %" PRIu64 "\n    %" PRIu64
            " blocks of %" PRIu64 " bytes\n",
            super.version, super.blocks, super.block_size);
    print_link(out, "    first valid offset: ", super.first_valid, "\n");
    print_link(out, "    first invalid offset: ", super.first_invalid, "\n");
    return 0;
}

int sf_messages_debug(struct sf_disk *disk, FILE *out)
{
    struct message_scan scan;
    int err = print_super(disk, out);
    if (!err)
        err = sf_messages_scan(disk, SCAN_LISTED, out, &scan);
    if (err)
        return err;

    fprintf(out, "%" PRIu32 " of %" PRIu32 " offsets hold messages%s\n", scan.valid, scan.offsets,
            scan.valid ? ", oldest first:" : "");
    for (uint32_t rank = scan.valid; rank-- > 0;) {
        const uint32_t offset = scan.order[rank];
        fprintf(out, "    offset %" PRIu32 ": %u bytes in block %" PRIu32 "\n", offset,
                scan.headers[offset].length, offset + MESSAGES_FIRST_BLOCK);
    }
    sf_messages_scan_free(&scan);
    return 0;
}

int sf_messages_map(struct sf_disk *disk, sf_extent_fn *visit, void *context)
{
    struct message_scan scan;
    const int err = sf_messages_scan(disk, SCAN_LISTED, NULL, &scan);
    if (err)
        return err;
    visit(context, 0, 1, SF_ROLE_SUPERBLOCK, 0);
    visit(context, MESSAGES_INODE_BLOCK, 1, SF_ROLE_INODES, 0);
    for (uint32_t rank = 0; rank < scan.valid; rank++)
        visit(context, scan.order[rank] + MESSAGES_FIRST_BLOCK, 1, SF_ROLE_DATA,
              MESSAGES_FILE_NODE);
    sf_messages_scan_free(&scan);
    return 0;
}

static int print_inode(struct sf_disk *disk, FILE *out)
{
    struct message_inode inode;
    const int err = sf_messages_read_inode(disk, &inode);
    if (!err)
        fprintf(out,
                MESSAGES_FILE_NAME ":\n    mode: %" PRIo64 "\n    made: %" PRIu64
                                   " ns after 1970\n    changed: %" PRIu64 " ns after 1970\n",
                inode.mode, inode.made_ns, inode.changed_ns);
    return err;
}

int sf_messages_dump(struct sf_disk *disk, uint64_t block, FILE *out)
{
    if (block < MESSAGES_FIRST_BLOCK)
        return block == MESSAGES_INODE_BLOCK ? print_inode(disk, out) : print_super(disk, out);

    uint8_t bytes[MESSAGE_HEADER_SIZE];
    const int err = sf_disk_read_bulk(disk, block * SF_BLOCK_SIZE, bytes, sizeof bytes);
    if (err)
        return err;
    const struct message_header header = sf_messages_decode_header(bytes);
    fprintf(out, "offset %" PRIu64 ": %s, %u bytes", block - MESSAGES_FIRST_BLOCK,
            header.valid ? "valid" : "invalid", header.length);
    print_link(out, ", next invalid ", header.next_invalid, "");
    print_link(out, ", next valid ", header.next_valid, "\n");
    return 1;
}

int sf_messages_check(struct sf_disk *disk, FILE *out)
{
    struct message_scan scan;
    const int err = sf_messages_scan(disk, SCAN_LISTED, out, &scan);
    if (err)
        return err;
    sf_messages_scan_free(&scan);
    return scan.faults;
}

static int repair_faults(struct sf_disk *disk, const struct message_scan *scan, FILE *out)
{
    if (scan->super.version != MESSAGES_VERSION)
        return sf_fail(ENOTSUP, "a store of version %" PRIu64 " is left as it is: only %d is known",
                       scan->super.version, MESSAGES_VERSION);
    const int err = sf_messages_rewrite(disk, scan);
    if (err || !out)
        return err;
    fprintf(out, "rewrote the superblock and the lists, and kept %" PRIu32 " message%s\n",
            scan->valid, scan->valid == 1 ? "" : "s");
    if (scan->salvaged > 0)
        fprintf(out, "the oldest %" PRIu32 " of them lay beyond the break\n", scan->salvaged);
    return 0;
}

int sf_messages_repair(struct sf_disk *disk, FILE *out)
{
    struct message_scan scan;
    int err = sf_messages_scan(disk, SCAN_SALVAGE, out, &scan);
    if (err)
        return err;
    if (scan.faults > 0)
        err = repair_faults(disk, &scan, out);
    sf_messages_scan_free(&scan);
    return err ? err : scan.faults;
}
