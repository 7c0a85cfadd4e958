/* What a format reads from, and the records that it makes. */
#ifndef SF_TOOLS_CACHESIM_TRACE_INPUT_H
#define SF_TOOLS_CACHESIM_TRACE_INPUT_H

#include "base/lines.h"
#include "compress/stream.h"
#include "tools/cachesim/trace/devices.h"
#include "tools/cachesim/trace/event.h"
#include "tools/cachesim/trace/fields.h"
#include "tools/cachesim/trace/options.h"

enum { SIM_LONGEST_RECORD = 1 << 26 }; /* in blocks */

/* The same event on each of `count` consecutive blocks. There may be none. */
struct sim_record {
    enum sim_kind kind;
    uint64_t first, count;
};

struct sim_input {
    const struct sim_trace_options *options;
    struct sf_stream *stream;
    struct sf_lines *lines; /* NULL in a binary trace */
    struct sim_text unread; /* a line that was put back, unless `start` is NULL */
    uint64_t records;       /* of a binary trace, so far */
    struct sim_devices devices;

    /* What the format has found out. */
    bool tells_writes, has_ranges;
    const char *remark;           /* to follow the format's title, or NULL */
    uint64_t totals, first_total; /* how many rows of totals were skipped, and the first's line */
    uint64_t numbers_per_line;    /* of a list whose lines all have as many; else 0 */
};

/* Each returns 1 with a line, which ends in a NUL, or 0 at the end. The second passes over
 * blank lines, a spreadsheet's empty rows, and comments. */
int sim_next_line(struct sim_input *input, struct sim_text *line);
int sim_next_full_line(struct sim_input *input, struct sim_text *line);

/* Gives a record the blocks that a range of bytes touches. A drop gets those that it covers. */
int sim_set_range(const struct sim_input *input, struct sim_record *record, uint64_t offset,
                  uint64_t length);

/* Parses a count of units, and gives it in bytes. */
int sim_parse_bytes(struct sim_text text, const char *what, uint64_t unit, uint64_t *bytes);

/* Moves a record's blocks to those of a device, whose name may have two parts. */
int sim_set_device(struct sim_input *input, struct sim_record *record, struct sim_text host,
                   struct sim_text name);

#endif
