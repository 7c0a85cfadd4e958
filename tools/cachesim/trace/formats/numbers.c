/* Block numbers, separated by white space, commas or semicolons. */
#include "base/error.h"
#include "libfs.h"
#include "tools/cachesim/trace/block.h"
#include "tools/cachesim/trace/format.h"

struct numbers {
    struct sim_text rest; /* of the line */
    uint64_t lines;       /* that had numbers, before this one */
    uint64_t in_line, in_first_line;
    bool is_ragged; /* the lines differ in their counts of numbers */
};

static bool starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    (void)state;
    if (sim_is_heading(sim_fields_of(line), 1))
        return false;
    input->unread = line;
    return true;
}

/* Takes the number that `rest` starts with. */
static int take_number(struct sim_text *rest, uint64_t *block)
{
    /* Nearly always it is plain digits, and one look at them is enough. */
    struct sim_text word = {rest->start, sim_take_digits(*rest, block)};
    rest->start = word.end;
    if (word.end == rest->end || sim_is_separator(*word.end))
        return 0;

    bool in_quotes = false;
    for (word.end = word.start; word.end < rest->end && (in_quotes || !sim_is_separator(*word.end));
         word.end++)
        in_quotes ^= *word.end == '"';
    rest->start = word.end;
    struct sim_fields quoted = {.rest = word, .delimiter = ','};
    sim_next_field(&quoted, &word);
    return sim_parse_block(word, block);
}

/* A table without a heading starts as a list does, so the shape of the lines is noted. */
static void end_line(struct sim_input *input, struct numbers *numbers)
{
    if (numbers->in_line && numbers->lines++ == 0)
        numbers->in_first_line = numbers->in_line;
    numbers->is_ragged |= numbers->in_line && numbers->in_line != numbers->in_first_line;
    numbers->in_line = 0;
    input->numbers_per_line = numbers->is_ragged || numbers->lines < 2 ? 0 : numbers->in_first_line;
}

static int next(struct sim_input *input, void *state, struct sim_record *record)
{
    struct numbers *numbers = state;
    struct sim_text *rest = &numbers->rest;
    for (;;) {
        while (rest->start != rest->end && sim_is_separator(*rest->start))
            rest->start++;
        if (rest->start != rest->end && !sim_is_comment(*rest))
            break;
        end_line(input, numbers);
        const int got = sim_next_line(input, rest);
        if (got <= 0)
            return got;
    }
    *record = (struct sim_record){.kind = SIM_READ, .count = 1};
    const int err = take_number(rest, &record->first);
    if (err && numbers->in_line && !input->options->format && numbers->lines == 0)
        return sf_fail(-err, "%s; if this is a table, give --column, --offset-column or --format",
                       sf_error(err));
    numbers->in_line++;
    return err ? err : 1;
}

const struct sim_format sim_format_numbers = {
    .name = "numbers",
    .title = "a list of block numbers",
    .state_size = sizeof(struct numbers),
    .starts_at = starts_at,
    .next = next,
};
