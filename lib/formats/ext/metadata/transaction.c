/* Reading and writing metadata. */
#include "formats/ext/metadata/transaction.h"

#include "base/bytes.h"
#include "formats/ext/metadata/journal_layout.h"

#include <stdlib.h>

/* More than the largest step adds to a transaction that is nearly full. */
enum { SPARE_BUFFERS = 512 };

int sf_ext_transaction_init(struct ext *fs, uint32_t limit)
{
    struct transaction *transaction = &fs->transaction;
    transaction->limit = limit;
    transaction->capacity = limit + SPARE_BUFFERS;
    transaction->buffers = calloc(transaction->capacity, sizeof *transaction->buffers);
    return sf_slotmap_init(&transaction->slots, transaction->capacity) && transaction->buffers
               ? 0
               : sf_fail_plain(ENOMEM);
}

void sf_ext_transaction_free(struct ext *fs)
{
    struct transaction *transaction = &fs->transaction;
    if (!transaction->capacity)
        return;
    for (uint32_t i = 0; transaction->buffers && i < transaction->capacity; i++)
        free(transaction->buffers[i].bytes);
    free(transaction->buffers);
    sf_slotmap_destroy(&transaction->slots);
    free(fs->undo.bytes);
}

static struct buffer *find_buffer(const struct transaction *transaction, uint64_t block)
{
    const uint32_t slot =
        transaction->count ? sf_slotmap_find(&transaction->slots, block) : SF_NO_SLOT;
    return slot == SF_NO_SLOT ? NULL : &transaction->buffers[slot];
}

static void drop_buffers(struct transaction *transaction, uint32_t keep)
{
    while (transaction->count > keep)
        sf_slotmap_remove(&transaction->slots, --transaction->count);
}

void sf_ext_transaction_clear(struct ext *fs)
{
    drop_buffers(&fs->transaction, 0);
    sf_ext_keep_step(fs);
}

/* ---- Reading ---- */

static int read_disk(const struct ext *fs, uint64_t offset, void *data, size_t length)
{
    return (fs->mounted ? sf_disk_read_cached : sf_disk_read_bulk)(fs->base.disk, offset, data,
                                                                   length);
}

static int by_block(const void *key, const void *element)
{
    const uint64_t block = *(const uint64_t *)key;
    const struct logged_block *logged = element;
    return (block > logged->block) - (block < logged->block);
}

static int read_in_block(struct ext *fs, uint64_t block, size_t within, uint8_t *data,
                         size_t length)
{
    const struct buffer *buffer = find_buffer(&fs->transaction, block);
    if (buffer) {
        memcpy(data, buffer->bytes + within, length);
        return 0;
    }
    const struct replay *replay = &fs->replay;
    const struct logged_block *logged =
        replay->count ? bsearch(&block, replay->blocks, replay->count, sizeof *logged, by_block)
                      : NULL;
    const int err =
        read_disk(fs, block_offset(fs, logged ? logged->copy : block) + within, data, length);
    if (!err && logged && logged->escaped && within < WORD_SIZE) {
        uint8_t magic[WORD_SIZE];
        sf_put_be32(magic, JOURNAL_MAGIC);
        memcpy(data, magic + within, sf_min(length, WORD_SIZE - within));
    }
    return err;
}

int sf_ext_read(struct ext *fs, uint64_t offset, void *data, size_t length)
{
    if (!fs->transaction.count && !fs->replay.count)
        return read_disk(fs, offset, data, length);
    const uint32_t size = fs->shape.block_size;
    int err = 0;
    for (size_t done = 0, part; !err && done < length; done += part) {
        const uint64_t at = offset + done;
        part = sf_min(length - done, size - at % size);
        err = read_in_block(fs, at / size, at % size, (uint8_t *)data + done, part);
    }
    return err;
}

/* ---- Writing ---- */

static int add_buffer(struct ext *fs, uint64_t block, bool needs_old_bytes, struct buffer **added)
{
    struct transaction *transaction = &fs->transaction;
    if (!transaction->buffers || transaction->count == transaction->capacity)
        return sf_fail(ENOSPC, "a change needs more blocks than a transaction holds");
    struct buffer *buffer = &transaction->buffers[transaction->count];
    if (!buffer->bytes)
        buffer->bytes = malloc(fs->shape.block_size);
    if (!buffer->bytes)
        return sf_fail_plain(ENOMEM);
    const int err = needs_old_bytes ? sf_ext_read_block(fs, block, buffer->bytes) : 0;
    if (err)
        return err;
    sf_slotmap_add(&transaction->slots, transaction->count++, block);
    *added = buffer;
    return 0;
}

int sf_ext_write(struct ext *fs, uint64_t offset, const void *data, size_t length,
                 enum write_order order)
{
    const uint32_t size = fs->shape.block_size;
    struct buffer *buffer = find_buffer(&fs->transaction, offset / size);
    if (buffer) {
        sf_ext_remember(fs, buffer->bytes + offset % size, length);
    } else {
        const int err = add_buffer(fs, offset / size, length < size, &buffer);
        if (err)
            return err;
        buffer->order = order;
    }
    if (order == ORDER_SPLIT && buffer->order == ORDER_TREE)
        buffer->order = order;
    if (data)
        memcpy(buffer->bytes + offset % size, data, length);
    else
        memset(buffer->bytes + offset % size, 0, length);
    return 0;
}

/* ---- Steps ---- */

/* In the undo log, this follows the old bytes that it describes. */
struct memory {
    void *start;
    size_t length;
};

void sf_ext_remember(struct ext *fs, void *memory, size_t length)
{
    struct undo_log *undo = &fs->undo;
    const struct memory record = {memory, length};
    const size_t needed = undo->length + length + sizeof record;
    if (needed > undo->capacity) {
        uint8_t *bytes = realloc(undo->bytes, 2 * needed);
        if (!bytes) {
            undo->incomplete = true;
            return;
        }
        undo->bytes = bytes;
        undo->capacity = 2 * needed;
    }
    memcpy(undo->bytes + undo->length, memory, length);
    memcpy(undo->bytes + undo->length + length, &record, sizeof record);
    undo->length = needed;
}

void sf_ext_keep_step(struct ext *fs)
{
    fs->undo.length = 0;
    fs->undo.buffers = fs->transaction.count;
    fs->undo.incomplete = false;
}

bool sf_ext_undo_step(struct ext *fs)
{
    struct undo_log *undo = &fs->undo;
    const bool changed = undo->length || undo->buffers < fs->transaction.count;
    while (undo->length) {
        struct memory record;
        memcpy(&record, undo->bytes + undo->length - sizeof record, sizeof record);
        undo->length -= sizeof record + record.length;
        memcpy(record.start, undo->bytes + undo->length, record.length);
    }
    drop_buffers(&fs->transaction, undo->buffers);
    fs->broken |= undo->incomplete;
    return changed;
}
