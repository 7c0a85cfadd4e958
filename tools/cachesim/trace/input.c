#include "tools/cachesim/trace/input.h"

#include "base/error.h"
#include "tools/cachesim/trace/block.h"

#include <inttypes.h>

/* A block of a device is one number, with the device in the bits above these. */
enum { BLOCK_BITS = 64 - SIM_DEVICE_BITS };

int sim_next_line(struct sim_input *input, struct sim_text *line)
{
    if (input->unread.start) {
        *line = input->unread;
        input->unread.start = NULL;
        return 1;
    }
    char *start;
    size_t length;
    const int got = sf_lines_next(input->lines, &start, &length);
    if (got > 0)
        *line = (struct sim_text){start, start + length};
    return got;
}

int sim_next_full_line(struct sim_input *input, struct sim_text *line)
{
    int got;
    do
        got = sim_next_line(input, line);
    while (got > 0 && (sim_says_nothing(*line) || sim_is_comment(*line)));
    return got;
}

int sim_set_range(const struct sim_input *input, struct sim_record *record, uint64_t offset,
                  uint64_t length)
{
    const uint64_t size = input->options->block_size;
    record->first = offset / size;
    record->count = 0;
    if (length == 0)
        return 0;
    uint64_t last;
    if (__builtin_add_overflow(offset, length - 1, &last))
        return sf_fail(ERANGE, "the request ends beyond the last 64-bit offset");

    record->count = last / size - record->first + 1;
    if (record->kind == SIM_DROP) {
        const unsigned partial = (unsigned)(offset % size != 0) + (last % size != size - 1);
        record->first += offset % size != 0;
        record->count = record->count > partial ? record->count - partial : 0;
    }
    if (record->count > SIM_LONGEST_RECORD)
        return sf_fail(E2BIG, "one request may touch %d blocks at most, and this has %" PRIu64,
                       SIM_LONGEST_RECORD, record->count);
    return 0;
}

int sim_parse_bytes(struct sim_text text, const char *what, uint64_t unit, uint64_t *bytes)
{
    const int err = sim_parse_whole(text, what, bytes);
    if (!err && __builtin_mul_overflow(*bytes, unit, bytes))
        return sf_fail(ERANGE, "'%.*s' times %" PRIu64 " bytes does not fit in 64 bits",
                       sim_quoted_length(text), text.start, unit);
    return err;
}

int sim_set_device(struct sim_input *input, struct sim_record *record, struct sim_text host,
                   struct sim_text name)
{
    if (record->count == 0)
        return 0;
    if ((record->first + (record->count - 1)) >> BLOCK_BITS)
        return sf_fail(ERANGE, "a device or file may have 2^%d blocks at most", BLOCK_BITS);
    const int device = sim_device_number(&input->devices, host, name);
    if (device < 0)
        return device;
    record->first |= (uint64_t)device << BLOCK_BITS;
    return 0;
}
