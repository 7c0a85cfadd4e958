/* Recovery from the journal. */
#include "formats/ext/journal/recovery.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>
#include <stdlib.h>

/* Not an error: the log has no more transactions. */
enum { END_OF_LOG = 1 };

/* A copy of a block, or if logged.copy is 0 a revoke record. That cancels the block's
 * copies in its own transaction and in earlier ones: the block may hold data by now. */
struct record {
    struct logged_block logged;
    uint32_t transaction; /* counted from the log's start */
    uint32_t order;
};

struct scan {
    struct ext *fs;
    struct journal *journal;
    uint32_t position;
    uint32_t blocks_left; /* before the scan has gone all the way round */
    uint32_t transactions;
    uint64_t last_commit_time;
    struct record *records;
    size_t count, capacity;

    /* Of the transaction that is being read. */
    size_t first_record;
    uint32_t crc;       /* with version 1 checksums, of all of it */
    uint64_t bad_block; /* one that is malformed or fails its checksum, or 0 */
};

/* Reads the log's next block, and gives its number on the disk. */
static int read_next(struct scan *scan, uint8_t *block, uint64_t *number)
{
    if (!scan->blocks_left)
        return END_OF_LOG;
    const uint32_t position = scan->position;
    scan->blocks_left--;
    scan->position = position + 1 == scan->journal->end ? scan->journal->first : position + 1;
    *number = sf_ext_journal_run(scan->journal, position).first;
    return block ? sf_ext_journal_read(scan->fs, scan->journal, position, block) : 0;
}

static int add_record(struct scan *scan, struct logged_block logged)
{
    if (scan->count == scan->capacity) {
        const size_t capacity = 2 * scan->capacity + 1;
        struct record *records =
            capacity <= UINT32_MAX ? realloc(scan->records, capacity * sizeof *records) : NULL;
        if (!records)
            return sf_fail_plain(ENOMEM);
        scan->records = records;
        scan->capacity = capacity;
    }
    scan->records[scan->count] = (struct record){logged, scan->transactions, (uint32_t)scan->count};
    scan->count++;
    return 0;
}

static bool has_whole_checksums(const struct journal *journal)
{
    return !has_log_checksums(journal) &&
           sf_get_be32(journal->super + JOURNAL_COMPATIBLE) & JOURNAL_CHECKSUM_V1;
}

/* ---- The kinds of block ---- */

static int scan_copy(struct scan *scan, const uint8_t *tag)
{
    const struct journal *journal = scan->journal;
    const size_t size = scan->fs->shape.block_size;
    const uint64_t high = journal->features & JOURNAL_64BIT ? sf_get_be32(tag + TAG_BLOCK_HIGH) : 0;
    struct logged_block logged = {.block = high << 32 | sf_get_be32(tag + TAG_BLOCK),
                                  .escaped = sf_get_be16(tag + TAG_FLAGS) & TAG_ESCAPED};
    uint8_t copy[MAX_BLOCK_SIZE];
    const bool verified = has_log_checksums(journal) || has_whole_checksums(journal);
    const int err = read_next(scan, verified ? copy : NULL, &logged.copy);
    if (err)
        return err;
    if (has_whole_checksums(journal)) {
        scan->crc = sf_crc32_big_endian(scan->crc, copy, size);
    } else if (verified) {
        const uint32_t kept = journal->features & JOURNAL_CHECKSUM_V3
                                  ? sf_get_be32(tag + TAG_CHECKSUM_V3)
                                  : sf_get_be16(tag + TAG_CHECKSUM_V2);
        logged.damaged = kept != sf_ext_copy_checksum(journal, journal->sequence, copy, size);
    }
    return add_record(scan, logged);
}

static int scan_descriptor(struct scan *scan, const uint8_t *block)
{
    const size_t size = scan->fs->shape.block_size;
    const size_t tag_size = sf_ext_tag_size(scan->journal);
    if (has_whole_checksums(scan->journal))
        scan->crc = sf_crc32_big_endian(scan->crc, block, size);
    for (size_t at = LOG_HEADER_SIZE; at + tag_size <= sf_ext_records_end(scan->journal, size);) {
        const uint16_t flags = sf_get_be16(block + at + TAG_FLAGS);
        const int err = scan_copy(scan, block + at);
        if (err || flags & TAG_LAST)
            return err;
        at += tag_size + (flags & TAG_SAME_UUID ? 0 : UUID_SIZE);
    }
    return 0;
}

static int scan_revoke(struct scan *scan, const uint8_t *block, uint64_t number)
{
    const bool wide = scan->journal->features & JOURNAL_64BIT;
    const size_t width = wide ? sizeof(uint64_t) : WORD_SIZE;
    const size_t end = sf_get_be32(block + REVOKE_END);
    if (end > sf_ext_records_end(scan->journal, scan->fs->shape.block_size)) {
        scan->bad_block = number;
        return 0;
    }
    int err = 0;
    for (size_t at = REVOKE_RECORDS; !err && at + width <= end; at += width)
        err = add_record(scan, (struct logged_block){.block = wide ? sf_get_be64(block + at)
                                                                   : sf_get_be32(block + at)});
    return err;
}

static bool has_header(const uint8_t *block, uint32_t sequence)
{
    return sf_get_be32(block + LOG_MAGIC) == JOURNAL_MAGIC &&
           sf_get_be32(block + LOG_SEQUENCE) == sequence;
}

static int fail_bad_block(uint64_t block)
{
    return sf_ext_damaged("block %" PRIu64 ", in its journal, has a bad checksum", block);
}

/* A crash can tear only the last transaction. With another after it, this one is damaged. */
static int end_if_last(struct scan *scan, uint64_t bad_block)
{
    uint8_t block[MAX_BLOCK_SIZE];
    uint64_t number;
    const int err = read_next(scan, block, &number);
    if (err)
        return err;
    return has_header(block, scan->journal->sequence + 1) ? fail_bad_block(bad_block) : END_OF_LOG;
}

static bool commit_is_sealed(const struct scan *scan, const uint8_t *block)
{
    if (has_whole_checksums(scan->journal) && block[COMMIT_CHECKSUM_KIND])
        return sf_get_be32(block + COMMIT_CHECKSUM) == scan->crc;
    return sf_ext_log_block_is_sealed(scan->journal, block, scan->fs->shape.block_size);
}

static uint64_t find_damaged_copy(const struct scan *scan)
{
    for (size_t i = scan->first_record; i < scan->count; i++)
        if (scan->records[i].logged.damaged)
            return scan->records[i].logged.copy;
    return 0;
}

static int scan_commit(struct scan *scan, const uint8_t *block, uint64_t number)
{
    const uint64_t time = sf_get_be64(block + COMMIT_SECONDS);
    /* A journal that was never zeroed may hold an older volume's blocks. */
    if (scan->bad_block && time < scan->last_commit_time)
        return END_OF_LOG;
    if (!commit_is_sealed(scan, block))
        return end_if_last(scan, number);
    /* An asynchronous commit block may have overtaken the rest. */
    const uint64_t bad_block = scan->bad_block ? scan->bad_block : find_damaged_copy(scan);
    if (bad_block && scan->journal->features & JOURNAL_ASYNC_COMMIT)
        return end_if_last(scan, bad_block);
    scan->last_commit_time = time;
    return scan->bad_block ? fail_bad_block(scan->bad_block) : 0;
}

/* Returns 0 for a transaction that was committed whole. */
static int scan_transaction(struct scan *scan)
{
    scan->first_record = scan->count;
    scan->crc = UINT32_MAX;
    for (;;) {
        uint8_t block[MAX_BLOCK_SIZE];
        uint64_t number;
        int err = read_next(scan, block, &number);
        if (err)
            return err;
        const uint32_t kind =
            has_header(block, scan->journal->sequence) ? sf_get_be32(block + LOG_KIND) : 0;
        if (kind == KIND_COMMIT)
            return scan_commit(scan, block, number);
        if (kind != KIND_DESCRIPTOR && kind != KIND_REVOKE)
            return END_OF_LOG;
        if (!sf_ext_log_block_is_sealed(scan->journal, block, scan->fs->shape.block_size))
            scan->bad_block = number;
        err = kind == KIND_DESCRIPTOR ? scan_descriptor(scan, block)
                                      : scan_revoke(scan, block, number);
        if (err)
            return err;
    }
}

/* ---- The whole log ---- */

/* Each block's records end with the one that decides. */
static int by_block_then_age(const void *left, const void *right)
{
    const struct record *a = left;
    const struct record *b = right;
    if (a->logged.block != b->logged.block)
        return a->logged.block < b->logged.block ? -1 : 1;
    if (a->transaction != b->transaction)
        return a->transaction < b->transaction ? -1 : 1;
    if (!a->logged.copy != !b->logged.copy)
        return a->logged.copy ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static int keep_newest_copies(struct scan *scan)
{
    struct ext *fs = scan->fs;
    if (!scan->count)
        return 0;
    qsort(scan->records, scan->count, sizeof *scan->records, by_block_then_age);
    struct replay *replay = &fs->replay;
    replay->blocks = malloc(scan->count * sizeof *replay->blocks);
    if (!replay->blocks)
        return sf_fail_plain(ENOMEM);
    for (size_t i = 0; i < scan->count; i++) {
        const struct logged_block logged = scan->records[i].logged;
        if (!logged.copy ||
            (i + 1 < scan->count && scan->records[i + 1].logged.block == logged.block))
            continue;
        if (logged.damaged)
            return fail_bad_block(logged.copy);
        /* The volume may have been growing, so the disk sets the bound. */
        if (logged.block >= sf_disk_bytes(fs->base.disk) / fs->shape.block_size)
            return sf_ext_damaged(
                "its journal has a copy of block %" PRIu64 ", past the disk's end", logged.block);
        replay->blocks[replay->count++] = logged;
    }
    return 0;
}

/* Fast commits record operations, not blocks. They belong to the transaction after the last. */
static int refuse_fast_commits(struct ext *fs, const struct journal *journal)
{
    const uint32_t first = journal->end + 1;
    if (!(journal->features & JOURNAL_FAST_COMMIT) ||
        first >= sf_get_be32(journal->super + JOURNAL_BLOCKS))
        return 0;
    uint8_t block[MAX_BLOCK_SIZE];
    const int err = sf_ext_journal_read(fs, journal, first, block);
    if (err || sf_get_le16(block + FAST_TAG) != FAST_TAG_HEAD ||
        sf_get_le32(block + FAST_SEQUENCE) != journal->sequence)
        return err;
    return sf_fail(ENOTSUP,
                   "the journal has pending fast commits (fast_commit), which only e2fsck or "
                   "Linux can replay; run e2fsck");
}

int sf_ext_scan_log(struct ext *fs, struct journal *journal)
{
    struct scan scan = {fs, journal, sf_get_be32(journal->super + JOURNAL_START),
                        .blocks_left = journal->end - journal->first};
    int err = scan.position ? 0 : END_OF_LOG;
    while (!err && !(err = scan_transaction(&scan))) {
        scan.transactions++;
        journal->sequence++;
    }
    scan.count = scan.first_record;
    if (err == END_OF_LOG)
        err = refuse_fast_commits(fs, journal);
    if (!err)
        err = keep_newest_copies(&scan);
    free(scan.records);
    if (err)
        sf_ext_forget_replay(fs);
    return err;
}

int sf_ext_replay_log(struct ext *fs)
{
    int err = 0;
    for (size_t i = 0; !err && i < fs->replay.count; i++) {
        uint8_t bytes[MAX_BLOCK_SIZE];
        const uint64_t block = fs->replay.blocks[i].block;
        err = sf_ext_read_block(fs, block, bytes);
        if (!err)
            err = sf_disk_write_bulk(fs->base.disk, block_offset(fs, block), bytes,
                                     fs->shape.block_size);
    }
    if (!err)
        sf_ext_forget_replay(fs);
    return err;
}

void sf_ext_forget_replay(struct ext *fs)
{
    free(fs->replay.blocks);
    fs->replay = (struct replay){0};
}
