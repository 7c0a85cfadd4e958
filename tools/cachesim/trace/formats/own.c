/* The CSV that --trace writes. The cache's rows are the events, and the device's are passed over.
 */
#include "base/error.h"
#include "base/util.h"
#include "tools/cachesim/trace/block.h"
#include "tools/cachesim/trace/format.h"

enum { LAYER, EVENT, BLOCK, COLUMNS };

struct own {
    char delimiter;
    uint64_t columns[COLUMNS];
};

/* With any column chosen but the one of blocks, the user wants it read as a plain table. */
static bool suits_choice(const struct sim_trace_options *options, uint64_t block_column)
{
    const struct sim_column *chosen = options->columns;
    for (enum sim_role role = 0; role < SIM_ROLES; role++)
        if (role != SIM_BLOCK && sim_has_column(options, role))
            return false;
    if (chosen[SIM_BLOCK].name)
        return sim_text_is(sim_text_of(chosen[SIM_BLOCK].name), "block");
    return chosen[SIM_BLOCK].number == 0 || chosen[SIM_BLOCK].number == block_column;
}

static bool starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    static const char *const HEADINGS[COLUMNS] = {"layer", "event", "block"};
    struct own *own = state;
    const struct sim_fields fields = sim_fields_of(line);
    own->delimiter = fields.delimiter;
    for (size_t i = 0; i < COLUMNS; i++)
        if (!(own->columns[i] = sim_find_column(fields, HEADINGS[i])))
            return false;
    return suits_choice(input->options, own->columns[BLOCK]);
}

static int read_row(const struct sim_text cells[COLUMNS], struct sim_record *record)
{
    static const char *const EVENTS[] = {
        [SIM_READ] = "read", [SIM_WRITE] = "write", [SIM_READ_AHEAD] = "read-ahead",
        [SIM_DROP] = "drop", [SIM_RESET] = "reset",
    };
    /* A second heading is where the trace of another run was appended. */
    *record = (struct sim_record){SIM_RESET, 0, sim_text_is(cells[LAYER], "layer")};
    if (record->count || sim_text_is(cells[LAYER], "device"))
        return 0;
    if (!sim_text_is(cells[LAYER], "cache"))
        return sf_fail(EINVAL, "'%.*s' is neither 'cache' nor 'device'",
                       sim_quoted_length(cells[LAYER]), cells[LAYER].start);

    for (size_t kind = 0; kind < SF_LENGTH(EVENTS); kind++) {
        if (sim_text_is(cells[EVENT], EVENTS[kind])) {
            *record = (struct sim_record){(enum sim_kind)kind, 0, 1};
            return kind == SIM_RESET ? 0 : sim_parse_block(cells[BLOCK], &record->first);
        }
    }
    return sf_fail(EINVAL, "'%.*s' is no event of the cache", sim_quoted_length(cells[EVENT]),
                   cells[EVENT].start);
}

static int next(struct sim_input *input, void *state, struct sim_record *record)
{
    const struct own *own = state;
    struct sim_fields fields = {.delimiter = own->delimiter};
    const int got = sim_next_full_line(input, &fields.rest);
    if (got <= 0)
        return got;
    struct sim_text cells[COLUMNS];
    sim_pick_fields(&fields, own->columns, COLUMNS, cells);
    const int err = read_row(cells, record);
    return err ? err : 1;
}

const struct sim_format sim_format_own = {
    .name = "sf-1920",
    .title = "a trace from --trace",
    .tells_writes = true,
    .takes_columns = true,
    .state_size = sizeof(struct own),
    .starts_at = starts_at,
    .next = next,
};
