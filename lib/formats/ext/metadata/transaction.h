/* Reading and writing metadata.
 *
 * A write goes to a buffer of the running transaction, where readers find it. It
 * reaches neither the cache nor the device until journal/commit.h commits them all.
 *
 * A change is made in steps, and each step takes the volume from one sound state to
 * another. A step that fails is undone, so no code here has to clean up after an
 * error. For that, whoever changes the volume's state in RAM remembers it first. */
#ifndef SF_FORMATS_EXT_METADATA_TRANSACTION_H
#define SF_FORMATS_EXT_METADATA_TRANSACTION_H

#include "formats/ext/metadata/state.h"

/* `limit` is in blocks. Free it even if this fails. */
int sf_ext_transaction_init(struct ext *fs, uint32_t limit);
void sf_ext_transaction_free(struct ext *fs);

/* Reads the newest bytes: the transaction's, else the journal's, else the disk's. */
int sf_ext_read(struct ext *fs, uint64_t offset, void *data, size_t length);

/* Writes bytes that lie in one block. `data` is NULL for zeros. */
int sf_ext_write(struct ext *fs, uint64_t offset, const void *data, size_t length,
                 enum write_order order);

static inline int sf_ext_read_block(struct ext *fs, uint64_t block, uint8_t *bytes)
{
    return sf_ext_read(fs, block_offset(fs, block), bytes, fs->shape.block_size);
}

static inline int sf_ext_write_block(struct ext *fs, uint64_t block, const uint8_t *bytes,
                                     enum write_order order)
{
    return sf_ext_write(fs, block_offset(fs, block), bytes, fs->shape.block_size, order);
}

static inline uint64_t block_in_buffer(const struct transaction *transaction, uint32_t buffer)
{
    return transaction->slots.entries[buffer].key;
}

/* Forgets the buffers, once they have been handed to the cache. */
void sf_ext_transaction_clear(struct ext *fs);

/* ---- Steps ---- */

void sf_ext_remember(struct ext *fs, void *memory, size_t length);
#define REMEMBER(fs, variable) sf_ext_remember(fs, &(variable), sizeof(variable))

/* Both end a step, and start the next. The second returns whether it undid anything. */
void sf_ext_keep_step(struct ext *fs);
bool sf_ext_undo_step(struct ext *fs);

#endif
