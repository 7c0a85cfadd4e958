/* What the user says about a trace. */
#ifndef SF_TOOLS_CACHESIM_TRACE_OPTIONS_H
#define SF_TOOLS_CACHESIM_TRACE_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

enum { SIM_SECTOR = 512 };

/* What a column of a table can hold. */
enum sim_role { SIM_BLOCK, SIM_OFFSET, SIM_LENGTH, SIM_OPERATION, SIM_HOST, SIM_DEVICE, SIM_ROLES };

/* Chosen by its heading or by its number from 1. Zeroed, it is not chosen. */
struct sim_column {
    const char *name;
    uint64_t number;
};

struct sim_trace_options {
    const struct sim_format *format; /* NULL to recognise it */
    struct sim_column columns[SIM_ROLES];
    const char *write_word;            /* if not NULL, any other operation is a read */
    uint64_t offset_unit, length_unit; /* in bytes */
    uint64_t block_size;
};

static inline bool sim_has_column(const struct sim_trace_options *options, enum sim_role role)
{
    return options->columns[role].name || options->columns[role].number;
}

#endif
