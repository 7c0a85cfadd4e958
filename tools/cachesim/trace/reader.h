/* Reads a trace: one that --trace wrote, a list of block numbers, or one
 * column of a table. */
#ifndef SF_TOOLS_CACHESIM_READER_H
#define SF_TOOLS_CACHESIM_READER_H

#include "base/lines.h"
#include "tools/cachesim/trace/event.h"
#include "tools/cachesim/trace/fields.h"

#include <sys/types.h>

/* The columns that matter in our own traces. */
enum { SIM_LAYER, SIM_EVENT, SIM_BLOCK, SIM_OWN_COLUMNS };

struct sim_reader {
    struct sf_lines *lines;
    const char *column_name; /* NULL unless it was asked for by name */
    uint64_t column;         /* from 1; 0 if none was asked for */
    enum { SIM_UNKNOWN, SIM_NUMBERS, SIM_TABLE, SIM_OWN } layout;
    uint64_t own_columns[SIM_OWN_COLUMNS];
    unsigned titles;          /* lines passed over in search of the heading */
    uint64_t cells;           /* seen so far in a table's current row */
    struct sim_fields fields; /* what is left of the current line */
};

/* `column` is a name, a number from 1, or NULL. Set `lines` next; it stays yours. */
int sim_reader_init(struct sim_reader *reader, const char *column);

/* Returns how many events it gave, fewer than `room` only at the end. An error
 * starts with the number of its line. */
ssize_t sim_read(struct sim_reader *reader, struct sim_event *events, size_t room);

#endif
