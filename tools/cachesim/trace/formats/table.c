/* A CSV or TSV file whose columns the user chooses. An MSR Cambridge trace is such a table, and
 * its columns are known. */
#include "base/error.h"
#include "base/util.h"
#include "tools/cachesim/trace/block.h"
#include "tools/cachesim/trace/format.h"
#include "tools/cachesim/trace/operation.h"

#include <inttypes.h>
#include <string.h>

enum { LONGEST_JOINED_ROW = 1 << 20 };

struct table {
    char delimiter;
    uint64_t columns[SIM_ROLES]; /* 0 for a role that no column has */
    uint64_t offset_unit, length_unit;
    char joined[LONGEST_JOINED_ROW]; /* a row whose quoted cell spans lines */
};

/* ---- The first row ---- */

/* Whether the row can be the first. If it is a heading, it must name every named column. */
static bool start(struct sim_input *input, struct table *table, struct sim_fields fields,
                  const struct sim_column chosen[SIM_ROLES])
{
    bool has_names = false;
    for (int role = 0; role < SIM_ROLES; role++) {
        const char *name = chosen[role].name;
        /* A lone heading may have spaces in it. */
        if (name && fields.delimiter == ' ' && sim_text_is(fields.rest, name))
            fields.delimiter = ',';
        table->columns[role] = name ? sim_find_column(fields, name) : chosen[role].number;
        if (name && !table->columns[role])
            return false;
        has_names |= name != NULL;
    }
    input->has_ranges = table->columns[SIM_OFFSET] != 0;
    input->tells_writes = table->columns[SIM_OPERATION] != 0;
    if (!input->has_ranges && !table->columns[SIM_BLOCK])
        table->columns[SIM_BLOCK] = 1;

    table->delimiter = fields.delimiter;
    const uint64_t numeric = table->columns[input->has_ranges ? SIM_OFFSET : SIM_BLOCK];
    if (!has_names && !sim_is_heading(fields, numeric))
        input->unread = fields.rest;
    return true;
}

static bool table_starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    struct table *table = state;
    table->offset_unit = input->options->offset_unit;
    table->length_unit = input->options->length_unit;
    return start(input, table, sim_fields_of(line), input->options->columns);
}

static bool msr_starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    enum { HOST = 2, DISK, TYPE, OFFSET, SIZE, COLUMNS };
    static const struct sim_column BY_NAME[SIM_ROLES] = {
        [SIM_HOST] = {"Hostname", 0},  [SIM_DEVICE] = {"DiskNumber", 0},
        [SIM_OPERATION] = {"Type", 0}, [SIM_OFFSET] = {"Offset", 0},
        [SIM_LENGTH] = {"Size", 0},
    };
    static const struct sim_column BY_NUMBER[SIM_ROLES] = {
        [SIM_HOST] = {NULL, HOST},     [SIM_DEVICE] = {NULL, DISK}, [SIM_OPERATION] = {NULL, TYPE},
        [SIM_OFFSET] = {NULL, OFFSET}, [SIM_LENGTH] = {NULL, SIZE},
    };
    struct table *table = state;
    table->offset_unit = table->length_unit = 1;
    const struct sim_fields fields = sim_fields_of(line);
    if (start(input, table, fields, BY_NAME))
        return true;

    /* As published it has no heading. */
    struct sim_fields rest = fields;
    struct sim_text type;
    const uint64_t count = sim_pick_fields(&rest, &(const uint64_t){TYPE}, 1, &type);
    const bool is_msr = input->options->format ? count >= SIZE
                                               : count >= COLUMNS && (sim_text_is(type, "Read") ||
                                                                      sim_text_is(type, "Write"));
    return is_msr && start(input, table, fields, BY_NUMBER);
}

/* ---- Rows ---- */

/* Makes `row`, which ends inside quotes, one text with the lines that finish it. */
static int join_lines(struct sim_input *input, struct table *table, struct sim_text *row)
{
    struct sim_fields fields = {.delimiter = table->delimiter, .in_quotes = true};
    size_t length = 0;
    for (struct sim_text line = *row;;) {
        if (sim_length(line) >= sizeof table->joined - length)
            return sf_fail(E2BIG, "a row of several lines is over %d bytes; is a quote missing?",
                           LONGEST_JOINED_ROW);
        memcpy(table->joined + length, line.start, sim_length(line));
        length += sim_length(line);
        if (!fields.in_quotes)
            break;
        table->joined[length++] = '\n';

        const int got = sim_next_line(input, &line);
        if (got <= 0)
            return got ? got : sf_fail(EINVAL, "the trace ends inside quotes");
        fields.rest = line;
        sim_pick_fields(&fields, NULL, 0, NULL);
    }
    *row = (struct sim_text){table->joined, table->joined + length};
    return 0;
}

static bool is_label_of_totals(struct sim_text cell)
{
    static const char *const LABELS[] = {"total",   "totals", "subtotal", "sum",
                                         "average", "totale", "totaal",   "summe",
                                         "somme",   "suma",   "soma",     "gesamt"};
    cell.end -= cell.end[-1] == ':';
    /* "Grand Total" and "Total requests" count, so the first word is tried, and the last. */
    struct sim_text first = {cell.start, cell.start}, last = {cell.end, cell.end};
    while (first.end < cell.end && *first.end != ' ')
        first.end++;
    while (last.start > cell.start && last.start[-1] != ' ')
        last.start--;
    for (size_t i = 0; i < SF_LENGTH(LABELS); i++)
        if (sim_text_is(first, LABELS[i]))
            return true;
    return sim_text_is(last, LABELS[0]);
}

/* A spreadsheet puts the label of such a row before any other words in it. */
static bool is_row_of_totals(struct sim_fields fields)
{
    for (struct sim_text cell; sim_next_field(&fields, &cell);)
        if (sim_is_word(cell))
            return is_label_of_totals(cell);
    return false;
}

static int operation_of(const struct sim_input *input, const struct table *table,
                        struct sim_text cell)
{
    const char *write_word = input->options->write_word;
    if (!table->columns[SIM_OPERATION])
        return SIM_READ;
    if (write_word && sim_length(cell))
        return sim_text_is(cell, write_word) ? SIM_WRITE : SIM_READ;
    return sim_named_operation(cell);
}

static int check_cells(const struct table *table, const struct sim_text cells[SIM_ROLES],
                       uint64_t count)
{
    for (int role = 0; role < SIM_ROLES; role++) {
        const uint64_t column = table->columns[role];
        if (column > count)
            return sf_fail(EINVAL, "it has no column %" PRIu64 ", only %" PRIu64, column, count);
        if (column && sim_length(cells[role]) == 0)
            return sf_fail(EINVAL, "column %" PRIu64 " is empty", column);
    }
    return 0;
}

static int take_blocks(const struct sim_input *input, const struct table *table,
                       const struct sim_text cells[SIM_ROLES], struct sim_record *record)
{
    record->count = 1;
    if (table->columns[SIM_BLOCK])
        return sim_parse_block(cells[SIM_BLOCK], &record->first);

    uint64_t offset, length = 1;
    int err = sim_parse_bytes(cells[SIM_OFFSET], "an offset", table->offset_unit, &offset);
    if (!err && table->columns[SIM_LENGTH])
        err = sim_parse_bytes(cells[SIM_LENGTH], "a length", table->length_unit, &length);
    return err ? err : sim_set_range(input, record, offset, length);
}

static int read_row(struct sim_input *input, const struct table *table, struct sim_text row,
                    const struct sim_text cells[SIM_ROLES], uint64_t count,
                    struct sim_record *record)
{
    *record = (struct sim_record){0};
    const int operation = operation_of(input, table, cells[SIM_OPERATION]);
    const bool names_operation = table->columns[SIM_OPERATION] && !input->options->write_word &&
                                 operation != SIM_UNKNOWN_OPERATION;
    if (!names_operation && is_row_of_totals((struct sim_fields){row, table->delimiter, false})) {
        if (input->totals++ == 0)
            input->first_total = sf_lines_number(input->lines);
        return 0;
    }
    if (operation == SIM_MOVES_NO_DATA)
        return 0;
    int err = check_cells(table, cells, count);
    if (err)
        return err;
    if (operation == SIM_UNKNOWN_OPERATION)
        return sf_fail(EINVAL, "is '%.*s' a read or a write? Name the write with --write-op",
                       sim_quoted_length(cells[SIM_OPERATION]), cells[SIM_OPERATION].start);

    record->kind = (enum sim_kind)operation;
    err = take_blocks(input, table, cells, record);
    if (!err && table->columns[SIM_DEVICE])
        err = sim_set_device(input, record, cells[SIM_HOST], cells[SIM_DEVICE]);
    return err;
}

static int next(struct sim_input *input, void *state, struct sim_record *record)
{
    struct table *table = state;
    struct sim_text row;
    const int got = sim_next_full_line(input, &row);
    if (got <= 0)
        return got;

    struct sim_text cells[SIM_ROLES];
    struct sim_fields fields = {row, table->delimiter, false};
    uint64_t count = sim_pick_fields(&fields, table->columns, SIM_ROLES, cells);
    if (fields.in_quotes) {
        const int err = join_lines(input, table, &row);
        if (err)
            return err;
        fields = (struct sim_fields){row, table->delimiter, false};
        count = sim_pick_fields(&fields, table->columns, SIM_ROLES, cells);
    }
    const int err = read_row(input, table, row, cells, count, record);
    return err ? err : 1;
}

const struct sim_format sim_format_table = {
    .name = "table",
    .title = "a table",
    .takes_columns = true,
    .state_size = sizeof(struct table),
    .starts_at = table_starts_at,
    .next = next,
};

const struct sim_format sim_format_msr = {
    .name = "msr",
    .title = "MSR Cambridge CSV",
    .state_size = sizeof(struct table),
    .starts_at = msr_starts_at,
    .next = next,
};
