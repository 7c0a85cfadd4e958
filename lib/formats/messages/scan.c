/* The valid list is the truth, and only a flaw in it or in the superblock is a
 * fault. Valid bytes and the invalid list may lag behind it after a cut. */
#include "formats/messages/scan.h"

#include "base/error.h"
#include "base/io.h"
#include "base/util.h"
#include "disk/disk.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

enum mark { UNSEEN, FOLLOWS_A_STRAY, PLACED };

struct walk {
    struct message_scan *scan;
    FILE *out;
    uint8_t *marks; /* an enum mark for each offset */
    uint32_t placed;
};

SF_PRINTF(2, 3) static void fault(struct walk *walk, const char *format, ...)
{
    struct message_scan *scan = walk->scan;
    char later_fault[sizeof scan->first_fault];
    char *text = scan->faults++ == 0 ? scan->first_fault : later_fault;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof later_fault, format, arguments);
    va_end(arguments);
    if (walk->out)
        fprintf(walk->out, "%s\n", text);
}

static int read_headers(struct sf_disk *disk, struct message_scan *scan)
{
    uint8_t *blocks = sf_io_buffer_new(MESSAGES_BATCH * SF_BLOCK_SIZE);
    int err = blocks ? 0 : sf_fail_plain(ENOMEM);
    for (uint32_t first = 0; first < scan->offsets && !err; first += MESSAGES_BATCH) {
        const size_t count = sf_min(MESSAGES_BATCH, scan->offsets - first);
        err = sf_disk_read_bulk(disk, sf_message_position(first), blocks, count * SF_BLOCK_SIZE);
        for (size_t i = 0; i < count && !err; i++)
            scan->headers[first + i] = sf_messages_decode_header(blocks + i * SF_BLOCK_SIZE);
    }
    sf_io_buffer_free(blocks);
    return err;
}

static void check_super(struct walk *walk, uint64_t disk_blocks)
{
    const struct message_super *super = &walk->scan->super;
    if (super->version != MESSAGES_VERSION)
        fault(walk, "superblock: version %" PRIu64 ", but only %d is known", super->version,
              MESSAGES_VERSION);
    if (super->block_size != SF_BLOCK_SIZE)
        fault(walk, "superblock: blocks of %" PRIu64 " bytes, not %d", super->block_size,
              SF_BLOCK_SIZE);
    if (super->blocks != disk_blocks)
        fault(walk, "superblock: %" PRIu64 " blocks, but the disk has %" PRIu64, super->blocks,
              disk_blocks);
}

static bool is_unplaced(const struct walk *walk, uint64_t offset)
{
    return offset < walk->scan->offsets && walk->marks[offset] != PLACED;
}

static const struct message_header *place(struct walk *walk, uint64_t offset)
{
    walk->marks[offset] = PLACED;
    walk->scan->order[walk->placed++] = (uint32_t)offset;
    return &walk->scan->headers[offset];
}

/* Returns whether the list came to a proper end. */
static bool follow_valid_list(struct walk *walk)
{
    const struct message_scan *scan = walk->scan;
    uint64_t link = scan->super.first_valid;
    while (is_unplaced(walk, link)) {
        const struct message_header *header = place(walk, link);
        if (header->length > SF_MESSAGE_MAX)
            fault(walk, "message %" PRIu64 " (block %" PRIu64 "): %u bytes, but a block holds %d",
                  link, link + MESSAGES_FIRST_BLOCK, header->length, SF_MESSAGE_MAX);
        link = header->next_valid;
    }
    if (link == MESSAGE_NONE)
        return true;

    const char *flaw = link < scan->offsets ? "loops back to" : "leaves the store for";
    if (walk->placed == 0) {
        fault(walk, "superblock: the valid list %s offset %" PRIu64, flaw, link);
    } else {
        const uint32_t last = scan->order[walk->placed - 1];
        fault(walk, "message %" PRIu32 " (block %" PRIu32 "): the valid list %s offset %" PRIu64,
              last, last + MESSAGES_FIRST_BLOCK, flaw, link);
    }
    return false;
}

/* A block that says it is valid, but that nothing so far leads to. */
static bool is_stray(const struct walk *walk, uint32_t offset)
{
    return is_unplaced(walk, offset) && walk->scan->headers[offset].valid == 1;
}

static void place_chain(struct walk *walk, uint32_t offset)
{
    while (is_stray(walk, offset))
        offset = place(walk, offset)->next_valid;
}

/* Strays still link to each other, so starting at the head of each chain keeps
 * their order. What is left after that are loops. */
static void salvage(struct walk *walk)
{
    const struct message_scan *scan = walk->scan;
    for (uint32_t offset = 0; offset < scan->offsets; offset++)
        if (is_stray(walk, offset) && is_stray(walk, scan->headers[offset].next_valid))
            walk->marks[scan->headers[offset].next_valid] = FOLLOWS_A_STRAY;
    for (uint32_t offset = 0; offset < scan->offsets; offset++)
        if (walk->marks[offset] == UNSEEN)
            place_chain(walk, offset);
    for (uint32_t offset = 0; offset < scan->offsets; offset++)
        place_chain(walk, offset);
}

/* The list as far as it makes sense, and then whatever it missed. */
static void follow_invalid_list(struct walk *walk)
{
    for (uint64_t link = walk->scan->super.first_invalid; is_unplaced(walk, link);)
        link = place(walk, link)->next_invalid;
    for (uint32_t offset = 0; offset < walk->scan->offsets; offset++)
        if (is_unplaced(walk, offset))
            place(walk, offset);
}

static void follow_lists(struct walk *walk, enum message_scan_depth depth)
{
    const bool is_whole = follow_valid_list(walk);
    const uint32_t listed = walk->placed;
    if (!is_whole && depth == SCAN_SALVAGE)
        salvage(walk);
    walk->scan->valid = walk->placed;
    walk->scan->salvaged = walk->placed - listed;
    follow_invalid_list(walk);
}

int sf_messages_scan(struct sf_disk *disk, enum message_scan_depth depth, FILE *out,
                     struct message_scan *scan)
{
    int err = sf_messages_check_size(disk);
    if (err)
        return sf_fail(EUCLEAN, "%s", sf_error(err));

    *scan = (struct message_scan){.offsets = (uint32_t)sf_disk_blocks(disk) - MESSAGES_FIRST_BLOCK};
    scan->headers = calloc(scan->offsets, sizeof *scan->headers);
    scan->order = calloc(scan->offsets, sizeof *scan->order);
    struct walk walk = {.scan = scan, .out = out, .marks = calloc(scan->offsets, 1)};

    err = scan->headers && scan->order && walk.marks ? sf_messages_read_super(disk, &scan->super)
                                                     : sf_fail_plain(ENOMEM);
    if (!err)
        err = read_headers(disk, scan);
    if (err) {
        sf_messages_scan_free(scan);
    } else {
        check_super(&walk, sf_disk_blocks(disk));
        follow_lists(&walk, depth);
    }
    free(walk.marks);
    return err;
}

void sf_messages_scan_free(struct message_scan *scan)
{
    free(scan->headers);
    free(scan->order);
}

/* The offset at `rank` in a list that stops before rank `end`. */
static uint32_t offset_at(const struct message_scan *scan, uint32_t rank, uint32_t end)
{
    return rank < end ? scan->order[rank] : MESSAGE_NONE;
}

static int rewrite_header(struct sf_disk *disk, const struct message_scan *scan, uint32_t rank)
{
    const uint32_t offset = scan->order[rank];
    const struct message_header *found = &scan->headers[offset];
    if (rank < scan->valid) {
        const uint32_t older = offset_at(scan, rank + 1, scan->valid);
        const uint16_t length = (uint16_t)sf_min(found->length, SF_MESSAGE_MAX);
        if (found->valid == 1 && found->next_valid == older && found->length == length)
            return 0;
        return sf_messages_write_header(disk, offset, sf_valid_header(length, older));
    }
    const uint32_t next = offset_at(scan, rank + 1, scan->offsets);
    if (found->valid == 0 && found->next_invalid == next)
        return 0;
    return sf_messages_write_header(disk, offset, sf_invalid_header(next));
}

int sf_messages_rewrite(struct sf_disk *disk, const struct message_scan *scan)
{
    /* From the far end, so that a link is never written before what it leads to. */
    for (uint32_t rank = scan->offsets; rank-- > 0;) {
        const int err = rewrite_header(disk, scan, rank);
        if (err)
            return err;
    }
    const uint32_t first_valid = offset_at(scan, 0, scan->valid);
    const uint32_t first_invalid = offset_at(scan, scan->valid, scan->offsets);
    if (scan->faults == 0 && scan->super.first_invalid == first_invalid)
        return 0;
    return sf_messages_write_super(disk, first_invalid, first_valid);
}
