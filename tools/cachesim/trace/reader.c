#include "tools/cachesim/trace/reader.h"

#include "base/error.h"
#include "base/util.h"
#include "compress/decompress.h"
#include "libfs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_LINE = 1 << 30, /* a whole trace may stand on one */
    MOST_TITLES = 20,
    MOST_CHECKED_AFTER_ERROR = 64 << 20
};

/* In the order in which they are tried. */
static const struct sim_format *const FORMATS[] = {
    &sim_format_oracle,   &sim_format_vscsi, &sim_format_own,   &sim_format_fio,
    &sim_format_blkparse, &sim_format_msr,   &sim_format_table, &sim_format_numbers,
};

int sim_format_find(const char *name, const struct sim_format **format)
{
    char names[128] = "auto";
    *format = NULL;
    for (size_t i = 0; i < SF_LENGTH(FORMATS); i++) {
        if (strcasecmp(name, FORMATS[i]->name) == 0)
            *format = FORMATS[i];
        snprintf(names + strlen(names), sizeof names - strlen(names), ", %s", FORMATS[i]->name);
    }
    if (*format || strcasecmp(name, "auto") == 0)
        return 0;
    return sf_fail(EINVAL, "'%s' is no format; there are %s", name, names);
}

/* Says where an error is. In a compressed trace, damage may first show as a line that makes no
 * sense, so the checksum that follows gets the last word. */
static int locate(struct sim_reader *reader, int err)
{
    const struct sim_input *input = &reader->input;
    if (reader->compression) {
        const int64_t damage = sf_stream_skip(input->stream, MOST_CHECKED_AFTER_ERROR);
        if (damage < 0)
            return (int)damage;
    }
    const uint64_t place = input->lines ? sf_lines_number(input->lines) : input->records;
    if (place == 0)
        return err;
    return sf_fail(-err, "%s %" PRIu64 ": %s", input->lines ? "line" : "record", place,
                   sf_error(err));
}

static int take_format(struct sim_reader *reader, const struct sim_format *format)
{
    free(reader->state);
    reader->format = format;
    reader->input.tells_writes = format->tells_writes;
    reader->input.has_ranges = format->has_ranges;
    reader->state = calloc(1, format->state_size + 1);
    return reader->state ? 0 : sf_fail_plain(ENOMEM);
}

/* ---- Text ---- */

static bool has_columns(const struct sim_trace_options *options)
{
    return sim_has_column(options, SIM_BLOCK) || sim_has_column(options, SIM_OFFSET);
}

static bool has_named_columns(const struct sim_trace_options *options)
{
    for (int role = 0; role < SIM_ROLES; role++)
        if (options->columns[role].name)
            return true;
    return false;
}

static bool is_candidate(const struct sim_trace_options *options, const struct sim_format *format,
                         unsigned titles)
{
    if (!format->starts_at || (format == &sim_format_numbers && titles > 0))
        return false;
    if (options->format)
        return format == options->format;
    return has_columns(options) ? format->takes_columns : format != &sim_format_table;
}

/* Returns 1 if a format starts at this line, and 0 if none does. */
static int try_formats(struct sim_reader *reader, struct sim_text line, unsigned titles)
{
    for (size_t i = 0; i < SF_LENGTH(FORMATS); i++) {
        if (!is_candidate(reader->input.options, FORMATS[i], titles))
            continue;
        const int err = take_format(reader, FORMATS[i]);
        if (err || FORMATS[i]->starts_at(&reader->input, reader->state, line))
            return err ? err : 1;
    }
    return 0;
}

/* Records why no format would start at this line, in case none starts below it. */
static int explain_refusal(const struct sim_input *input, struct sim_text line)
{
    const struct sim_trace_options *options = input->options;
    const uint64_t number = sf_lines_number(input->lines);
    const char *missing = NULL;
    for (int role = SIM_ROLES; role-- > 0;)
        if (options->columns[role].name &&
            !sim_find_column(sim_fields_of(line), options->columns[role].name))
            missing = options->columns[role].name;

    if (missing)
        return sf_fail(EINVAL, "no heading names a column '%s'", missing);
    if (options->format)
        return sf_fail(EINVAL, "line %" PRIu64 ": '%.*s' does not start %s", number,
                       sim_quoted_length(line), line.start, options->format->title);
    if (memchr(line.start, '\0', sim_length(line)))
        return sf_fail(EINVAL, "it is not text, and no binary format was recognised; "
                               "name one with --format");
    return sf_fail(EINVAL,
                   "line %" PRIu64 ": '%.*s' is not a block number; if it is a heading, "
                   "choose a column with --column or --offset-column",
                   number, sim_quoted_length(line), line.start);
}

static unsigned count_named(const struct sim_trace_options *options, struct sim_text line)
{
    unsigned count = 0;
    for (int role = 0; role < SIM_ROLES; role++)
        count += options->columns[role].name &&
                 sim_find_column(sim_fields_of(line), options->columns[role].name);
    return count;
}

/* Finds the line at which a format starts. A few lines of titles may stand above it. */
static int open_text(struct sim_reader *reader)
{
    struct sim_input *input = &reader->input;
    const bool needs_heading = has_named_columns(input->options);
    int refusal = 0;
    unsigned most_named = 0;
    for (unsigned titles = 0; titles <= MOST_TITLES;) {
        struct sim_text line;
        int got = sim_next_line(input, &line);
        if (got == 0)
            break;
        if (got < 0)
            return locate(reader, got);

        /* Excel names its delimiter on a line such as "sep=;". */
        const struct sim_text all_but_last = {line.start, line.end - (line.start < line.end)};
        if (sim_says_nothing(line) || sim_text_is(all_but_last, "sep=") ||
            (sim_is_comment(line) && !needs_heading))
            continue;
        if ((got = try_formats(reader, line, titles)))
            return got < 0 ? got : 0;

        const unsigned named = count_named(input->options, line);
        if (titles++ == 0 || named > most_named)
            refusal = explain_refusal(input, line);
        most_named = (unsigned)sf_max(most_named, named);
        if (!needs_heading && !sim_is_heading(sim_fields_of(line), 1))
            break; /* it could be a request */
    }
    return refusal ? refusal : sf_fail(ENODATA, "the trace holds no requests");
}

static ssize_t read_stream(void *stream, void *bytes, size_t room)
{
    return sf_stream_read(stream, bytes, room);
}

/* ---- The first bytes ---- */

/* Whether one of the dotted parts of a name is `part`, as in "w01.oracleGeneral.bin.zst". */
static bool has_part(const char *name, const char *part)
{
    for (const char *dot = strchr(name, '.'); dot; dot = strchr(dot + 1, '.'))
        if (sim_text_is((struct sim_text){dot + 1, strchrnul(dot + 1, '.')}, part))
            return true;
    return false;
}

static const struct sim_format *binary_format_of(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < SF_LENGTH(FORMATS); i++)
        if (FORMATS[i]->knows_bytes && FORMATS[i]->knows_bytes(bytes, length))
            return FORMATS[i];
    return NULL;
}

/* By content, or else by name. Text never has two NUL bytes in a row, not even in UTF-16. */
static const struct sim_format *guess_binary_format(const char *name, const uint8_t *bytes,
                                                    size_t length)
{
    const struct sim_format *named = NULL;
    for (size_t i = 0; !named && i < SF_LENGTH(FORMATS); i++)
        if (FORMATS[i]->knows_bytes && has_part(name, FORMATS[i]->name) &&
            memmem(bytes, length, "\0\0", 2))
            named = FORMATS[i];
    const struct sim_format *known = binary_format_of(bytes, length);
    return known ? known : named;
}

/* Names the files that people mistake for traces. */
static int refuse_containers(const uint8_t *bytes, size_t length)
{
    static const struct {
        size_t at;
        const char *magic, *advice;
    } KINDS[] = {
        {257, "ustar", "a tar archive; unpack it, and name one trace"},
        {0, "PK\3\4", "a zip archive or a workbook; unpack it, or save it as CSV"},
        {0, "\7tae", "blktrace's binary output; pass it through blkparse"},
    };
    for (size_t i = 0; i < SF_LENGTH(KINDS) && memchr(bytes, '\0', length); i++) {
        const size_t size = strlen(KINDS[i].magic);
        if (length >= KINDS[i].at + size && !memcmp(bytes + KINDS[i].at, KINDS[i].magic, size))
            return sf_fail(EINVAL, "this is %s", KINDS[i].advice);
    }
    return 0;
}

/* Returns the count of first bytes, once decompressed. */
static ssize_t peek_inside(struct sim_reader *reader, const uint8_t **bytes)
{
    struct sf_stream **stream = &reader->input.stream;
    ssize_t length = sf_stream_peek(*stream, SF_STREAM_MAX_PEEK, bytes);
    length = length < SF_STREAM_MAX_PEEK ? length : SF_STREAM_MAX_PEEK;
    /* A first record may happen to start as compressed data does. */
    if (length <= 0 || binary_format_of(*bytes, (size_t)length) ||
        !(reader->compression = sf_compression_of(*bytes, (size_t)length)))
        return length;
    const int err = sf_stream_decompress(stream, SF_STREAM_AHEAD);
    length = err ? err : sf_stream_peek(*stream, SF_STREAM_MAX_PEEK, bytes);
    return length < SF_STREAM_MAX_PEEK ? length : SF_STREAM_MAX_PEEK;
}

static int choose_format(struct sim_reader *reader, const char *name)
{
    const struct sim_trace_options *options = reader->input.options;
    const uint8_t *bytes;
    const ssize_t length = peek_inside(reader, &bytes);
    if (length <= 0)
        return length ? (int)length : sf_fail(ENODATA, "the trace holds no requests");

    const struct sim_format *format = options->format;
    if (!format && !has_columns(options))
        format = guess_binary_format(name, bytes, (size_t)length);
    if (format && format->knows_bytes)
        return take_format(reader, format);

    const int err = refuse_containers(bytes, (size_t)length);
    if (err)
        return err;
    reader->input.lines = sf_lines_open_source(read_stream, reader->input.stream, LONGEST_LINE);
    return reader->input.lines ? open_text(reader) : sf_fail_plain(ENOMEM);
}

static int next_record(struct sim_reader *reader)
{
    const int got = reader->format->next(&reader->input, reader->state, &reader->rest);
    reader->has_ended = got == 0;
    return got < 0 ? locate(reader, got) : 0;
}

int sim_reader_open(struct sim_reader *reader, struct sf_stream *stream, const char *name,
                    const struct sim_trace_options *options)
{
    *reader = (struct sim_reader){.input = {.options = options, .stream = stream}};
    const int err = choose_format(reader, name);
    return err ? err : next_record(reader);
}

void sim_reader_close(struct sim_reader *reader)
{
    free(reader->state);
    sim_devices_free(&reader->input.devices);
    sf_lines_close(reader->input.lines);
    sf_stream_close(reader->input.stream);
}

ssize_t sim_read(struct sim_reader *reader, struct sim_event *events, size_t room)
{
    struct sim_record *rest = &reader->rest;
    size_t count = 0;
    while (count < room && !reader->has_ended) {
        const int err = rest->count ? 0 : next_record(reader);
        if (err)
            return err;
        for (; rest->count && count < room; rest->count--)
            events[count++] = (struct sim_event){rest->first++, rest->kind};
    }
    return (ssize_t)count;
}
