/* Writing transactions to the log. */
#include "formats/ext/journal/write.h"

#include "base/bytes.h"
#include "formats/ext/metadata/transaction.h"

#include <stdlib.h>

enum { BATCH_BYTES = 256 * 1024 };

/* Blocks wait in journal->batch, to be written together. */
struct writer {
    struct ext *fs;
    struct journal *journal;
    size_t size;      /* of a block */
    uint32_t waiting; /* they go at journal->head */
};

static uint32_t tags_per_block(const struct ext *fs, const struct journal *journal)
{
    const size_t room =
        sf_ext_records_end(journal, fs->shape.block_size) - LOG_HEADER_SIZE - UUID_SIZE;
    return (uint32_t)(room / sf_ext_tag_size(journal));
}

uint32_t sf_ext_log_limit(const struct journal *journal)
{
    return (journal->end - journal->first) / 4;
}

bool sf_ext_log_has_room(const struct ext *fs, const struct journal *journal)
{
    const uint32_t copies = fs->transaction.count;
    const uint64_t descriptors = sf_ceil_div(copies, tags_per_block(fs, journal));
    return copies + descriptors + 1 < journal->end - journal->head;
}

/* ---- Appending blocks ---- */

static int write_waiting(struct writer *writer)
{
    struct journal *journal = writer->journal;
    for (const uint8_t *bytes = journal->batch; writer->waiting;) {
        const struct run run = sf_ext_journal_run(journal, journal->head);
        const uint32_t count = (uint32_t)sf_min(run.count, writer->waiting);
        const int err =
            sf_disk_write_bulk(writer->fs->base.disk, block_offset(writer->fs, run.first), bytes,
                               count * writer->size);
        if (err)
            return err;
        bytes += count * writer->size;
        journal->head += count;
        writer->waiting -= count;
    }
    return 0;
}

/* Adds what the caller has put in the batch's next block. */
static int append(struct writer *writer)
{
    return ++writer->waiting < BATCH_BYTES / writer->size ? 0 : write_waiting(writer);
}

static uint8_t *next_block(const struct writer *writer)
{
    return writer->journal->batch + writer->waiting * writer->size;
}

static uint8_t *start_block(const struct writer *writer, enum log_kind kind)
{
    uint8_t *block = memset(next_block(writer), 0, writer->size);
    sf_put_be32(block + LOG_MAGIC, JOURNAL_MAGIC);
    sf_put_be32(block + LOG_KIND, kind);
    sf_put_be32(block + LOG_SEQUENCE, writer->journal->sequence);
    return block;
}

/* ---- A transaction ---- */

/* A copy must not look like one of the log's own blocks. Returns whether it would have. */
static bool make_copy(const struct writer *writer, uint32_t buffer, uint8_t *copy)
{
    memcpy(copy, writer->fs->transaction.buffers[buffer].bytes, writer->size);
    const bool escaped = sf_get_be32(copy) == JOURNAL_MAGIC;
    if (escaped)
        sf_put_be32(copy, 0);
    return escaped;
}

static void put_tag(const struct writer *writer, uint32_t buffer, unsigned flags, uint8_t *tag)
{
    const struct journal *journal = writer->journal;
    const uint64_t block = block_in_buffer(&writer->fs->transaction, buffer);
    uint8_t copy[MAX_BLOCK_SIZE];
    flags |= make_copy(writer, buffer, copy) ? TAG_ESCAPED : 0;
    sf_put_be32(tag + TAG_BLOCK, (uint32_t)block);
    sf_put_be16(tag + TAG_FLAGS, (uint16_t)flags);
    if (journal->features & JOURNAL_64BIT)
        sf_put_be32(tag + TAG_BLOCK_HIGH, (uint32_t)(block >> 32));
    if (has_log_checksums(journal))
        sf_put_be32(tag + TAG_CHECKSUM_V3,
                    sf_ext_copy_checksum(journal, journal->sequence, copy, writer->size));
}

/* Appends a descriptor block, and the copies of the buffers that it describes. */
static int append_buffers(struct writer *writer, uint32_t first, uint32_t end)
{
    const struct journal *journal = writer->journal;
    uint8_t *descriptor = start_block(writer, KIND_DESCRIPTOR);
    uint8_t *tag = descriptor + LOG_HEADER_SIZE;
    for (uint32_t buffer = first; buffer < end; buffer++) {
        put_tag(writer, buffer,
                (buffer > first ? TAG_SAME_UUID : 0U) | (buffer + 1 == end ? TAG_LAST : 0U), tag);
        tag += sf_ext_tag_size(journal);
        if (buffer == first)
            tag = mempcpy(tag, journal->super + JOURNAL_UUID, UUID_SIZE);
    }
    sf_ext_seal_log_block(journal, descriptor, writer->size);
    int err = append(writer);
    for (uint32_t buffer = first; !err && buffer < end; buffer++) {
        make_copy(writer, buffer, next_block(writer));
        err = append(writer);
    }
    return err;
}

static int append_commit(struct writer *writer)
{
    const struct timespec now = sf_ext_now(&writer->fs->clock);
    uint8_t *block = start_block(writer, KIND_COMMIT);
    sf_put_be64(block + COMMIT_SECONDS, (uint64_t)now.tv_sec);
    sf_put_be32(block + COMMIT_NANOSECONDS, (uint32_t)now.tv_nsec);
    sf_ext_seal_log_block(writer->journal, block, writer->size);
    return append(writer);
}

static int write_and_flush(struct writer *writer)
{
    const int err = write_waiting(writer);
    return err ? err : sf_disk_commit(writer->fs->base.disk, false);
}

int sf_ext_log_transaction(struct ext *fs, struct journal *journal)
{
    const uint32_t count = fs->transaction.count;
    const uint32_t step = tags_per_block(fs, journal);
    if (!journal->batch)
        journal->batch = malloc(BATCH_BYTES);
    if (!journal->batch)
        return sf_fail_plain(ENOMEM);
    if (!sf_ext_log_has_room(fs, journal))
        return sf_fail(ENOSPC, "the journal is too small for a transaction of %u blocks", count);

    struct writer writer = {fs, journal, fs->shape.block_size, 0};
    int err = journal->in_use ? 0 : sf_ext_journal_write_super(fs, journal, journal->head);
    for (uint32_t first = 0; !err && first < count; first += step)
        err = append_buffers(&writer, first, (uint32_t)sf_min(first + step, count));
    if (!err)
        err = write_and_flush(&writer);
    if (!err)
        err = append_commit(&writer);
    if (!err)
        err = write_and_flush(&writer);
    /* A number is never used twice, as even a write that fails may land. */
    journal->sequence++;
    journal->in_doubt = err != 0;
    return err;
}

int sf_ext_checkpoint(struct ext *fs, struct journal *journal)
{
    struct sf_disk *disk = fs->base.disk;
    if (!journal->in_use && !journal->in_doubt)
        return 0;
    journal->in_doubt = true;
    int err = sf_disk_write_back_owner(disk, OWNER_METADATA);
    if (!err)
        err = sf_disk_commit(disk, false);
    if (!err)
        err = sf_ext_journal_write_super(fs, journal, 0);
    if (!err)
        err = sf_disk_commit(disk, false);
    if (err)
        return err;
    journal->head = journal->first;
    journal->in_doubt = false;
    return 0;
}
