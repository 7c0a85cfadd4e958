/* fio's iolog. After its heading, a line is "FILE ACTION" or "FILE ACTION OFFSET LENGTH", in bytes.
 * In version 3 a time comes first. */
#include "base/error.h"
#include "tools/cachesim/trace/block.h"
#include "tools/cachesim/trace/format.h"
#include "tools/cachesim/trace/operation.h"

struct fio {
    bool has_times;
};

static bool starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    struct fio *fio = state;
    line = sim_trimmed(line);
    const bool is_third = sim_text_is(line, "fio version 3 iolog");
    if (!is_third && !sim_text_is(line, "fio version 2 iolog"))
        return false;
    fio->has_times = is_third;
    input->remark = is_third ? "version 3" : "version 2";
    return true;
}

/* Words are taken from the end, since a file's name may hold spaces. */
static struct sim_text take_last_word(struct sim_text *line)
{
    *line = sim_trimmed(*line);
    struct sim_text word = {line->end, line->end};
    while (word.start > line->start && !sim_is_blank(word.start[-1]))
        word.start--;
    line->end = word.start;
    return word;
}

static bool moves_no_data(struct sim_text action)
{
    static const char *const ACTIONS[] = {"add",  "open",     "close",           "unlink", "wait",
                                          "sync", "datasync", "sync_file_range", NULL};
    for (const char *const *each = ACTIONS; *each; each++)
        if (sim_text_is(action, *each))
            return true;
    return false;
}

static int read_line(struct sim_input *input, const struct fio *fio, struct sim_text line,
                     struct sim_record *record)
{
    struct sim_text rest = line;
    const struct sim_text length_word = take_last_word(&rest);
    if (moves_no_data(length_word))
        return 0;
    const struct sim_text offset_word = take_last_word(&rest);
    const struct sim_text action = take_last_word(&rest);
    const int operation = sim_named_operation(action);
    if (operation < 0 && moves_no_data(action))
        return 0;

    uint64_t time, offset, length;
    const char *name = fio->has_times ? sim_take_digits(rest, &time) : rest.start;
    const struct sim_text file = sim_trimmed((struct sim_text){name, rest.end});
    if (operation < 0 || sim_length(file) == 0 || (fio->has_times && name == rest.start))
        return sf_fail(EINVAL, "'%.*s' is not '%sFILE ACTION OFFSET LENGTH'",
                       sim_quoted_length(line), line.start, fio->has_times ? "TIME " : "");

    record->kind = (enum sim_kind)operation;
    int err = sim_parse_whole(offset_word, "an offset", &offset);
    if (!err)
        err = sim_parse_whole(length_word, "a length", &length);
    if (!err)
        err = sim_set_range(input, record, offset, length);
    return err ? err : sim_set_device(input, record, (struct sim_text){0}, file);
}

static int next(struct sim_input *input, void *state, struct sim_record *record)
{
    struct sim_text line;
    const int got = sim_next_full_line(input, &line);
    if (got <= 0)
        return got;
    /* fio appends to a log that exists, heading and all. */
    *record = (struct sim_record){0};
    const int err = starts_at(input, state, line) ? 0 : read_line(input, state, line, record);
    return err ? err : 1;
}

const struct sim_format sim_format_fio = {
    .name = "fio",
    .title = "fio's iolog",
    .tells_writes = true,
    .has_ranges = true,
    .state_size = sizeof(struct fio),
    .starts_at = starts_at,
    .next = next,
};
