#include "formats/ext/mkfs/output.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH_SIZE = 256 * 1024 };

int sf_ext_output_begin(struct output *output, struct sf_disk *disk, uint32_t block_size,
                        struct ranges *free)
{
    *output = (struct output){.disk = disk, .block_size = block_size, .free = free};
    for (size_t kind = 0; kind < OUT_KINDS; kind++)
        if (!(output->batches[kind].bytes = malloc(BATCH_SIZE)))
            return sf_fail_plain(ENOMEM);
    return 0;
}

static size_t length_of(const struct output *output, const struct batch *batch)
{
    return (batch->blocks.end - batch->blocks.first) * output->block_size;
}

static int write_batch(const struct output *output, const struct batch *batch)
{
    const size_t length = length_of(output, batch);
    return length ? sf_disk_write_bulk(output->disk, batch->blocks.first * output->block_size,
                                       batch->bytes, length)
                  : 0;
}

int sf_ext_output_end(struct output *output, int err)
{
    for (size_t kind = 0; kind < OUT_KINDS; kind++) {
        if (!err)
            err = write_batch(output, &output->batches[kind]);
        free(output->batches[kind].bytes);
    }
    return err;
}

int sf_ext_output_put(struct output *output, enum output_kind kind, uint64_t block,
                      const uint8_t *bytes)
{
    struct batch *batch = &output->batches[kind];
    if (block != batch->blocks.end || length_of(output, batch) == BATCH_SIZE) {
        const int err = write_batch(output, batch);
        if (err)
            return err;
        batch->blocks = (struct range){block, block};
    }
    memcpy(batch->bytes + length_of(output, batch), bytes, output->block_size);
    batch->blocks.end++;
    return 0;
}

int sf_ext_output_take(struct output *output, uint64_t *block)
{
    if (output->first_free == output->free->count)
        return sf_fail_plain(ENOSPC);
    struct range *range = &output->free->items[output->first_free];
    *block = range->first++;
    output->first_free += range->first == range->end;
    return 0;
}
