#include "tools/judge/verdicts/match.h"

#include "base/lines.h"
#include "base/util.h"

#include <ctype.h>
#include <string.h>

static const char ANY_NUMBER[] = "{N}";
enum { ANY_NUMBER_LENGTH = sizeof ANY_NUMBER - 1 };

static const char *const COUNTER_LINES[] = {"{N} disk block reads", "{N} disk block writes",
                                            "{N} cache hits, {N} cache misses"};

struct cursor {
    const char *at, *end;
};

static bool at_digit(struct cursor cursor)
{
    return cursor.at < cursor.end && isdigit((unsigned char)*cursor.at);
}

static bool at_any_number(struct cursor cursor)
{
    return cursor.end - cursor.at >= ANY_NUMBER_LENGTH &&
           memcmp(cursor.at, ANY_NUMBER, ANY_NUMBER_LENGTH) == 0;
}

static void skip_space(struct cursor *cursor)
{
    while (cursor->at < cursor->end && isspace((unsigned char)*cursor->at))
        cursor->at++;
}

/* Matches one {N}. It leaves the digits that the pattern asks for next, as in {N}00. */
static bool match_number(struct cursor *expected, struct cursor *actual)
{
    struct cursor pattern = {expected->at + ANY_NUMBER_LENGTH, expected->end};
    struct cursor number = *actual;
    while (at_digit(number))
        number.at++;
    while (number.at > actual->at && (at_digit(pattern) || at_any_number(pattern))) {
        pattern.at += at_digit(pattern) ? 1 : ANY_NUMBER_LENGTH;
        number.at--;
    }
    if (number.at == actual->at)
        return false;
    expected->at += ANY_NUMBER_LENGTH;
    *actual = number;
    return true;
}

/* Advances both for as long as they agree. */
static bool match(struct cursor *expected, struct cursor *actual, enum spacing spacing)
{
    for (;;) {
        if (spacing == SPACE_IGNORED) {
            skip_space(expected);
            skip_space(actual);
        }
        if (expected->at == expected->end || actual->at == actual->end)
            return expected->at == expected->end && actual->at == actual->end;
        if (at_any_number(*expected)) {
            if (!match_number(expected, actual))
                return false;
        } else if (*expected->at == *actual->at) {
            expected->at++;
            actual->at++;
        } else {
            return false;
        }
    }
}

bool judge_match(const struct text *expected, const struct text *actual, enum spacing spacing,
                 struct mismatch *where)
{
    struct cursor wanted = {expected->bytes, expected->bytes + expected->length};
    struct cursor given = {actual->bytes, actual->bytes + actual->length};
    const bool matches = match(&wanted, &given, spacing);
    where->expected = (size_t)(wanted.at - expected->bytes);
    where->actual = (size_t)(given.at - actual->bytes);
    return matches;
}

static bool starts_with(const struct text *text, const char *start)
{
    return strncmp(text->bytes, start, strlen(start)) == 0;
}

static bool every_line_ends_in_crlf(const struct text *text)
{
    size_t end = judge_line_end(text, 0);
    if (end == text->length)
        return false;
    for (; end < text->length; end = judge_line_end(text, end + 1))
        if (end == 0 || text->bytes[end - 1] != '\r')
            return false;
    return true;
}

bool judge_undo_editor(const struct text *saved, struct text *plain)
{
    const bool is_utf16le = starts_with(saved, "\xff\xfe");
    if (!is_utf16le && !starts_with(saved, "\xfe\xff") && !starts_with(saved, "\xef\xbb\xbf") &&
        !every_line_ends_in_crlf(saved))
        return false;

    /* UTF-8 is never twice as long as the UTF-16 that it comes from. */
    struct sf_lines *lines =
        judge_need(sf_lines_open_memory(saved->bytes, saved->length, 2 * saved->length));
    char *line;
    size_t length;
    judge_text_clear(plain);
    while (sf_lines_next(lines, &line, &length) > 0) {
        judge_text_add(plain, line, length);
        judge_text_add(plain, "\n", 1);
    }
    sf_lines_close(lines);

    if (plain->length > 0 && saved->bytes[saved->length - (is_utf16le ? 2 : 1)] != '\n')
        plain->bytes[--plain->length] = '\0';
    return true;
}

/* The pattern that `line` fits, or NULL. */
static const char *counter_pattern(struct cursor line)
{
    for (size_t i = 0; i < SF_LENGTH(COUNTER_LINES); i++) {
        struct cursor pattern = {COUNTER_LINES[i], strchr(COUNTER_LINES[i], '\0')};
        struct cursor rest = line;
        if (match(&pattern, &rest, SPACE_MATTERS))
            return COUNTER_LINES[i];
    }
    return NULL;
}

void judge_mask_counters(struct text *output)
{
    struct text masked = {0};
    judge_text_clear(&masked);
    for (size_t start = 0, end; start < output->length; start = end + 1) {
        end = judge_line_end(output, start);
        const char *line = output->bytes + start;
        const char *pattern = counter_pattern((struct cursor){line, output->bytes + end});
        judge_text_add(&masked, pattern ? pattern : line, pattern ? strlen(pattern) : end - start);
        judge_text_add(&masked, "\n", end < output->length);
    }
    judge_text_free(output);
    *output = masked;
}
