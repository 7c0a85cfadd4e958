/* The two binary formats in which libCacheSim's traces are published. Each is a row of
 * little-endian records, with no heading. */
#include "base/bytes.h"
#include "base/error.h"
#include "tools/cachesim/trace/format.h"
#include "tools/cachesim/trace/operation.h"

/* Returns 1 with the bytes of the next record, or 0 at the end. */
static int take_record(struct sim_input *input, size_t size, const uint8_t **bytes)
{
    input->records++;
    const ssize_t got = sf_stream_peek(input->stream, size, bytes);
    if (got <= 0)
        return (int)got;
    if ((size_t)got < size)
        return sf_fail(EINVAL, "the trace is cut short: a record has %zu bytes, and this has %zd",
                       size, got);
    sf_stream_consume(input->stream, size);
    return 1;
}

/* ---- oracleGeneral: a time, an object, its size, and the position of its next request ---- */

enum { ORACLE_OBJECT = 4, ORACLE_NEXT = 16, ORACLE_SIZE = 24, MOST_POSITION_BITS = 40 };

static bool is_oracle(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length / ORACLE_SIZE; i++) {
        const uint64_t next = sf_get_le64(bytes + i * ORACLE_SIZE + ORACLE_NEXT);
        const bool is_never = next == UINT64_MAX || next == INT64_MAX;
        if (!is_never && (next <= i || next >> MOST_POSITION_BITS))
            return false;
    }
    return length >= 2 * ORACLE_SIZE;
}

static int next_oracle(struct sim_input *input, void *state, struct sim_record *record)
{
    (void)state;
    const uint8_t *bytes;
    const int got = take_record(input, ORACLE_SIZE, &bytes);
    if (got > 0)
        *record = (struct sim_record){SIM_READ, sf_get_le64(bytes + ORACLE_OBJECT), 1};
    return got;
}

const struct sim_format sim_format_oracle = {
    .name = "oracleGeneral",
    .title = "oracleGeneral",
    .knows_bytes = is_oracle,
    .next = next_oracle,
};

/* ---- vscsi: the SCSI commands of a VMware guest, with a first sector and a count of bytes ---- */

enum { VSCSI_SECTOR = 16, VSCSI_LONGEST = 40 };

/* Where the other fields are. Only the high byte of the version counts. */
static const struct layout {
    uint8_t version, version_at, opcode_at, length_at, size;
} LAYOUTS[] = {{2, 3, 0, 8, VSCSI_LONGEST}, {1, 15, 12, 4, 32}};

static const struct layout *layout_of(const uint8_t *bytes, size_t length)
{
    for (const struct layout *layout = LAYOUTS; layout < LAYOUTS + 2; layout++) {
        bool fits = length >= layout->size;
        for (size_t at = 0; fits && at + layout->size <= length; at += layout->size)
            fits = bytes[at + layout->version_at] == layout->version &&
                   sf_get_le16(bytes + at + layout->opcode_at) <= UINT8_MAX;
        if (fits)
            return layout;
    }
    return NULL;
}

static bool is_vscsi(const uint8_t *bytes, size_t length)
{
    return length >= 2 * VSCSI_LONGEST && layout_of(bytes, length);
}

/* Returns 1 once the layout is known, or 0 for an empty trace. */
static int find_layout(struct sim_input *input, const struct layout **layout)
{
    const uint8_t *bytes;
    const ssize_t got = sf_stream_peek(input->stream, 2 * VSCSI_LONGEST, &bytes);
    if (got <= 0)
        return (int)got;
    *layout = layout_of(bytes, got < 2 * VSCSI_LONGEST ? (size_t)got : 2 * VSCSI_LONGEST);
    input->records = !*layout;
    return *layout ? 1 : sf_fail(EINVAL, "this is neither version 1 nor version 2 of vscsi");
}

static int next_vscsi(struct sim_input *input, void *state, struct sim_record *record)
{
    const struct layout **known = state;
    const uint8_t *bytes;
    int got = *known ? 1 : find_layout(input, known);
    if (got <= 0 || (got = take_record(input, (*known)->size, &bytes)) <= 0)
        return got;
    const struct layout *layout = *known;
    if (bytes[layout->version_at] != layout->version)
        return sf_fail(EINVAL, "it is not of version %d, as those before it are", layout->version);

    const int operation = sim_scsi_operation(sf_get_le16(bytes + layout->opcode_at));
    *record = (struct sim_record){0};
    if (operation < 0)
        return 1;
    record->kind = (enum sim_kind)operation;
    uint64_t offset;
    if (__builtin_mul_overflow(sf_get_le64(bytes + VSCSI_SECTOR), SIM_SECTOR, &offset))
        return sf_fail(ERANGE, "its sector is beyond the last 64-bit offset");
    const int err = sim_set_range(input, record, offset, sf_get_le32(bytes + layout->length_at));
    return err ? err : 1;
}

const struct sim_format sim_format_vscsi = {
    .name = "vscsi",
    .title = "vscsi",
    .tells_writes = true,
    .has_ranges = true,
    .state_size = sizeof(const struct layout *),
    .knows_bytes = is_vscsi,
    .next = next_vscsi,
};
