/* A format of traces. Nothing that could be a request is passed over in silence: what a format
 * cannot read is an error. */
#ifndef SF_TOOLS_CACHESIM_TRACE_FORMAT_H
#define SF_TOOLS_CACHESIM_TRACE_FORMAT_H

#include "tools/cachesim/trace/input.h"

struct sim_format {
    const char *name;  /* for --format */
    const char *title; /* follows "reading it as" */
    bool tells_writes, has_ranges, takes_columns;
    size_t state_size; /* of the zeroed `state` that the calls below get */

    /* A binary format says whether a trace that starts with these bytes is its own. */
    bool (*knows_bytes)(const uint8_t *bytes, size_t length);
    /* A text format says whether this line is its heading or its first record. If it is a
     * record, it puts the line back. */
    bool (*starts_at)(struct sim_input *input, void *state, struct sim_text line);

    /* Returns 1 with the next record, or 0 at the end. */
    int (*next)(struct sim_input *input, void *state, struct sim_record *record);
};

extern const struct sim_format sim_format_own, sim_format_numbers, sim_format_table, sim_format_msr,
    sim_format_blkparse, sim_format_fio, sim_format_oracle, sim_format_vscsi;

#endif
