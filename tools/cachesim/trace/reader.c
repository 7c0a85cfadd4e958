/* Turns the lines of a trace into events. The first line with anything on it
 * decides the layout. Nothing that could be a request is passed over: what
 * cannot be read is an error. */
#include "tools/cachesim/trace/reader.h"

#include "base/error.h"
#include "base/number.h"
#include "base/util.h"

#include "libfs.h"
#include "tools/cachesim/trace/block.h"
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { MOST_TITLES = 20 };

static const char *const OWN_HEADINGS[SIM_OWN_COLUMNS] = {"layer", "event", "block"};

/* Not so a row numbered "#12", or a spreadsheet's "#N/A" or "#VALUE!". */
static bool is_comment(struct sim_text text)
{
    if (text.start == text.end || *text.start != '#')
        return false;
    /* The line ends in a NUL, where these stop. */
    return !isdigit((unsigned char)text.start[1]) &&
           strspn(text.start + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/") < 2;
}

/* ---- The three layouts. Each returns 1 with an event, or 0 with none. ---- */

static inline bool is_separator(char c)
{
    return c == ',' || c == ';' || sim_is_blank(c);
}

static int next_number(struct sim_text *rest, struct sim_event *event)
{
    while (rest->start < rest->end && is_separator(*rest->start))
        rest->start++;
    if (rest->start == rest->end || is_comment(*rest)) {
        rest->start = NULL;
        return 0;
    }

    /* Nearly always it is plain digits, and one look at them is enough. */
    struct sim_text word = {rest->start, sim_take_digits(*rest, &event->block)};
    int err = 0;
    if (word.end < rest->end && !is_separator(*word.end)) {
        bool in_quotes = false;
        for (word.end = word.start; word.end < rest->end && (in_quotes || !is_separator(*word.end));
             word.end++)
            in_quotes ^= *word.end == '"';
        struct sim_fields quoted = {.rest = word, .delimiter = ','};
        struct sim_text number;
        sim_next_field(&quoted, &number);
        err = sim_parse_block(number, &event->block);
    }
    rest->start = word.end < rest->end ? word.end : NULL;
    event->kind = SIM_REQUEST;
    return err ? err : 1;
}

static int next_cell(struct sim_reader *reader, struct sim_event *event)
{
    /* A line that starts inside quotes goes on with the last field of the one before. */
    if (reader->fields.in_quotes)
        reader->cells--;
    else
        reader->cells = 0;

    int found = 0;
    for (struct sim_text cell; sim_next_field(&reader->fields, &cell);) {
        if (++reader->cells != reader->column)
            continue;
        if (cell.start == cell.end)
            return sf_fail(EINVAL, "column %" PRIu64 " is empty", reader->column);
        const int err = sim_parse_block(cell, &event->block);
        if (err)
            return err;
        event->kind = SIM_REQUEST;
        found = 1;
    }
    if (reader->cells < reader->column && !reader->fields.in_quotes)
        return sf_fail(EINVAL, "it has no column %" PRIu64 ", only %" PRIu64, reader->column,
                       reader->cells);
    return found;
}

/* Uses up the line. A cell that it lacks is empty. */
static void take_own_cells(struct sim_reader *reader, struct sim_text cells[SIM_OWN_COLUMNS])
{
    for (size_t i = 0; i < SIM_OWN_COLUMNS; i++)
        cells[i] = (struct sim_text){reader->fields.rest.end, reader->fields.rest.end};
    struct sim_text cell;
    for (uint64_t column = 1; sim_next_field(&reader->fields, &cell); column++)
        for (size_t i = 0; i < SIM_OWN_COLUMNS; i++)
            if (reader->own_columns[i] == column)
                cells[i] = cell;
    reader->fields.in_quotes = false;
}

static int next_own(struct sim_reader *reader, struct sim_event *event)
{
    static const struct {
        const char *name;
        enum sim_kind kind;
    } EVENTS[] = {
        {"read", SIM_REQUEST}, {"write", SIM_REQUEST}, {"read-ahead", SIM_READ_AHEAD},
        {"drop", SIM_DROP},    {"reset", SIM_RESET},
    };
    struct sim_text cells[SIM_OWN_COLUMNS];
    take_own_cells(reader, cells);
    const struct sim_text layer = cells[SIM_LAYER];
    const struct sim_text name = cells[SIM_EVENT];

    /* A second heading is where the trace of another run was appended. */
    if (sim_text_is(layer, "layer")) {
        *event = (struct sim_event){.kind = SIM_RESET};
        return 1;
    }
    if (sim_text_is(layer, "device"))
        return 0;
    if (!sim_text_is(layer, "cache"))
        return sf_fail(EINVAL, "'%.*s' is neither 'cache' nor 'device'", sim_quoted_length(layer),
                       layer.start);

    for (size_t i = 0; i < SF_LENGTH(EVENTS); i++) {
        if (sim_text_is(name, EVENTS[i].name)) {
            *event = (struct sim_event){.kind = EVENTS[i].kind};
            const int err =
                event->kind == SIM_RESET ? 0 : sim_parse_block(cells[SIM_BLOCK], &event->block);
            return err ? err : 1;
        }
    }
    return sf_fail(EINVAL, "'%.*s' is no event of the cache", sim_quoted_length(name), name.start);
}

/* ---- The first line ---- */

/* The number of the first field that is `name`, or 0. */
static uint64_t find_column(struct sim_fields fields, const char *name)
{
    struct sim_text field;
    for (uint64_t column = 1; sim_next_field(&fields, &field); column++)
        if (sim_text_is(field, name))
            return column;
    return 0;
}

/* Whether this is the heading of our own trace, and no other column is asked for. */
static bool find_own_columns(struct sim_reader *reader)
{
    for (size_t i = 0; i < SIM_OWN_COLUMNS; i++) {
        reader->own_columns[i] = find_column(reader->fields, OWN_HEADINGS[i]);
        if (reader->own_columns[i] == 0)
            return false;
    }
    return reader->column == 0 || reader->column == reader->own_columns[SIM_BLOCK];
}

/* Whether the column holds a name, and not a number, even a bad one. */
static bool is_heading(struct sim_fields fields, uint64_t column)
{
    struct sim_text field = {0};
    while (column > 0 && sim_next_field(&fields, &field))
        column--;
    return column == 0 && field.start < field.end && !strchr("0123456789+-.#", *field.start);
}

static int no_such_column(const struct sim_reader *reader)
{
    return sf_fail(EINVAL, "no heading so far names a column '%s'", reader->column_name);
}

/* Settles the layout if this line can, and uses the line up unless it holds data. */
static int choose_layout(struct sim_reader *reader)
{
    struct sim_fields *fields = &reader->fields;
    fields->delimiter = sim_guess_delimiter(fields->rest);
    if (reader->column_name) {
        /* A lone heading may have spaces in it. */
        if (fields->delimiter == ' ' && sim_text_is(fields->rest, reader->column_name))
            fields->delimiter = ',';
        reader->column = find_column(*fields, reader->column_name);
    }

    bool holds_data = false;
    if (reader->column_name && reader->column == 0) {
        if (++reader->titles > MOST_TITLES)
            return no_such_column(reader);
    } else if (find_own_columns(reader)) {
        reader->layout = SIM_OWN;
    } else if (reader->column > 0) {
        reader->layout = SIM_TABLE;
        holds_data = !reader->column_name && !is_heading(*fields, reader->column);
    } else if (is_heading(*fields, 1)) {
        return sf_fail(
            EINVAL,
            "'%.*s' is not a block number; if it is a heading, choose a column with --column",
            sim_quoted_length(fields->rest), fields->rest.start);
    } else {
        reader->layout = SIM_NUMBERS;
        holds_data = true;
    }
    if (!holds_data)
        fields->rest.start = NULL;
    return 0;
}

/* ---- Lines ---- */

/* Blank, or a spreadsheet's empty row. */
static bool says_nothing(struct sim_text line)
{
    while (line.start < line.end && (is_separator(*line.start) || *line.start == '"'))
        line.start++;
    return line.start == line.end;
}

static bool is_to_skip(const struct sim_reader *reader, struct sim_text line)
{
    if (reader->layout == SIM_NUMBERS || reader->fields.in_quotes)
        return false;
    if (reader->layout != SIM_UNKNOWN)
        return says_nothing(line) || is_comment(line);

    /* Excel names its delimiter on a line such as "sep=;". */
    const struct sim_text all_but_last = {line.start, line.end - (line.start < line.end)};
    const bool may_be_heading = reader->column_name != NULL;
    return says_nothing(line) || sim_text_is(all_but_last, "sep=") ||
           (is_comment(line) && !may_be_heading);
}

/* Returns 1 with the next line in `fields`, which may be used up already; 0 at the end. */
static int next_line(struct sim_reader *reader)
{
    char *start;
    size_t length;
    const int got = sf_lines_next(reader->lines, &start, &length);
    if (got == 0 && reader->fields.in_quotes)
        return sf_fail(EINVAL, "the trace ends inside quotes");
    if (got == 0 && reader->layout == SIM_UNKNOWN && reader->titles > 0)
        return no_such_column(reader);
    if (got <= 0)
        return got == -EINTR ? 1 : got;

    const struct sim_text line = {start, start + length};
    if (is_to_skip(reader, line))
        return 1;
    reader->fields.rest = line;
    const int err = reader->layout == SIM_UNKNOWN ? choose_layout(reader) : 0;
    return err ? err : 1;
}

static int next_event(struct sim_reader *reader, struct sim_event *event)
{
    if (reader->layout == SIM_NUMBERS)
        return next_number(&reader->fields.rest, event);
    return reader->layout == SIM_TABLE ? next_cell(reader, event) : next_own(reader, event);
}

ssize_t sim_read(struct sim_reader *reader, struct sim_event *events, size_t room)
{
    size_t count = 0;
    while (count < room) {
        const bool needs_line = !reader->fields.rest.start;
        const int got = needs_line ? next_line(reader) : next_event(reader, &events[count]);
        if (got < 0)
            return sf_fail(-got, "line %" PRIu64 ": %s", sf_lines_number(reader->lines),
                           sf_error(got));
        if (!needs_line)
            count += (size_t)got;
        else if (got == 0)
            break;
    }
    return (ssize_t)count;
}

int sim_reader_init(struct sim_reader *reader, const char *column)
{
    *reader = (struct sim_reader){0};
    if (!column)
        return 0;
    if (column[strspn(column, "0123456789")] != '\0') {
        reader->column_name = column;
        return 0;
    }
    const int err = sf_parse_number(column, UINT32_MAX, &reader->column);
    return err || reader->column > 0 ? err : sf_fail(EINVAL, "columns are numbered from 1");
}
