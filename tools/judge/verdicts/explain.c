#include "tools/judge/verdicts/explain.h"

#include "base/escape.h"
#include "base/util.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { LINE_SHOWN = 100, SHOWN_BEFORE = 40, MESSAGE_SHOWN = 200, BYTES_SHOWN = 24, KIB = 1024 };

/* What marks the telling line of a sanitizer, a linker or a compiler, best first. */
static const char *const TELLING_WORDS[] = {
    "SUMMARY: ", "undefined reference", "multiple definition", "ld: cannot find", "error: ",
    "*** "};

void judge_quote(FILE *out, const char *bytes, size_t length)
{
    static const char SPACES[] = "\n\r\t";
    static const char *const NAMES[] = {"\\n", "\\r", "\\t"};
    size_t start = 0;
    fputc('"', out);
    for (size_t i = 0; i < length; i++) {
        const char *space = bytes[i] ? strchr(SPACES, bytes[i]) : NULL;
        if (space) {
            sf_put_visible(out, bytes + start, i - start);
            fputs(NAMES[space - SPACES], out);
            start = i + 1;
        }
    }
    sf_put_visible(out, bytes + start, length - start);
    fputc('"', out);
}

void judge_explain_bytes(FILE *out, const char *label, const char *bytes, size_t length)
{
    fprintf(out, "%-9s ", label);
    judge_quote(out, bytes, sf_min(length, BYTES_SHOWN));
    fputc('\n', out);
}

/* An offset in the line that says most, or else in the last one. */
static size_t telling_offset(const struct text *errors)
{
    for (size_t i = 0; i < SF_LENGTH(TELLING_WORDS); i++) {
        const char *word = TELLING_WORDS[i];
        const char *found = memmem(errors->bytes, errors->length, word, strlen(word));
        if (found)
            return (size_t)(found - errors->bytes);
    }
    size_t end = errors->length;
    while (end > 0 && isspace((unsigned char)errors->bytes[end - 1]))
        end--;
    return end;
}

static void explain_errors(FILE *out, const struct text *errors)
{
    const size_t offset = telling_offset(errors);
    const size_t start = judge_line_start(errors, offset);
    const size_t length = judge_line_end(errors, offset) - start;
    if (length == 0)
        return;
    fputs("stderr:   ", out);
    sf_put_visible(out, errors->bytes + start, sf_min(length, MESSAGE_SHOWN));
    fputs(length > MESSAGE_SHOWN ? "...\n" : "\n", out);
}

static void explain_size(FILE *out, const char *deed, uint64_t size)
{
    static const char *const UNITS[] = {"bytes", "KiB", "MiB", "GiB"};
    size_t unit = 0;
    for (; size % KIB == 0 && unit + 1 < SF_LENGTH(UNITS); unit++)
        size /= KIB;
    fprintf(out, "%s more than %" PRIu64 " %s\n", deed, size, UNITS[unit]);
}

void judge_explain_ending(FILE *out, const struct outcome *outcome, const struct limits *limits,
                          int expected_status)
{
    switch (outcome->excess) {
    case OVER_TIME:
        fprintf(out, "still running after %g s\n", limits->seconds);
        break;
    case OVER_MEMORY:
        explain_size(out, "used", limits->memory);
        break;
    case OVER_OUTPUT:
        explain_size(out, "printed", limits->output);
        break;
    case OVER_FILE_SIZE:
        explain_size(out, "wrote a file of", limits->file_size);
        break;
    case OVER_PROCESSES:
        fprintf(out, "ran more than %" PRIu64 " processes at once\n", limits->processes);
        break;
    case WITHIN_LIMITS:
        if (outcome->signal)
            fprintf(out, "ended by signal %d (%s)\n", outcome->signal, strsignal(outcome->signal));
        else
            fprintf(out, "exit status %d, not %d\n", outcome->status, expected_status);
        break;
    }
    explain_errors(out, &outcome->errors);
}

/* The line around `offset`. Its newline shows only if that is where the two part. */
static void show_line(FILE *out, const char *label, const struct text *text, size_t offset)
{
    const size_t start = judge_line_start(text, offset);
    const size_t newline = judge_line_end(text, offset);
    const size_t end = newline == offset ? sf_min(newline + 1, text->length) : newline;
    const bool fits = end - start <= LINE_SHOWN;
    const size_t from = fits ? start : offset - sf_min(offset - start, SHOWN_BEFORE);
    const size_t to = sf_min(end, from + LINE_SHOWN);

    fprintf(out, "%-9s %s", label, from > start ? "..." : "");
    if (start < text->length)
        judge_quote(out, text->bytes + from, to - from);
    if (offset == text->length)
        fputs(start < text->length ? " and no more" : "no more output", out);
    fputs(to < end ? "...\n" : "\n", out);
}

void judge_explain_mismatch(FILE *out, const struct text *expected, const struct text *actual,
                            struct mismatch where)
{
    size_t line = 1;
    for (size_t i = 0; i < where.actual; i++)
        line += actual->bytes[i] == '\n';
    fprintf(out, "line %zu of the output differs\n", line);
    show_line(out, "expected:", expected, where.expected);
    show_line(out, "actual:", actual, where.actual);
}

void judge_explain_command(FILE *out, const struct text *input, size_t number)
{
    size_t start = 0;
    for (size_t line = 1; line < number && start < input->length; line++)
        start = judge_line_end(input, start) + 1;
    if (number == 0 || start >= input->length) {
        fprintf(out, "command:  none, at the %s of the input\n", number ? "end" : "start");
        return;
    }

    size_t length = judge_line_end(input, start) - start;
    if (length > 0 && input->bytes[start + length - 1] == '\r')
        length--;
    fputs("command:  ", out);
    sf_put_visible(out, input->bytes + start, sf_min(length, LINE_SHOWN));
    fprintf(out, "%s  (line %zu of the input)\n", length > LINE_SHOWN ? "..." : "", number);
}

void judge_print_indented(FILE *out, const char *indent, const char *lines)
{
    while (*lines) {
        const size_t length = strcspn(lines, "\n");
        fprintf(out, "%s%.*s\n", indent, (int)length, lines);
        lines += length + (lines[length] == '\n');
    }
}
