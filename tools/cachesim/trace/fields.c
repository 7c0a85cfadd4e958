/* Fields as RFC 4180 has them, with whichever delimiter the file uses. */
#include "tools/cachesim/trace/fields.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_QUOTE = 40 };

static char guess_delimiter(struct sim_text line)
{
    /* Each of these may stand in the fields of a file that uses an earlier one. */
    for (const char *delimiter = "\t;,|"; *delimiter; delimiter++) {
        bool in_quotes = false;
        for (const char *at = line.start; at < line.end; at++) {
            in_quotes ^= *at == '"';
            if (*at == *delimiter && !in_quotes)
                return *delimiter;
        }
    }
    return ' ';
}

struct sim_fields sim_fields_of(struct sim_text line)
{
    return (struct sim_fields){.rest = line, .delimiter = guess_delimiter(line)};
}

struct sim_text sim_text_of(const char *string)
{
    return (struct sim_text){string, string + strlen(string)};
}

struct sim_text sim_trimmed(struct sim_text text)
{
    while (text.start < text.end && sim_is_blank(*text.start))
        text.start++;
    while (text.start < text.end && sim_is_blank(text.end[-1]))
        text.end--;
    return text;
}

static bool is_delimiter(const struct sim_fields *fields, char c)
{
    return fields->delimiter == ' ' ? sim_is_blank(c) : c == fields->delimiter;
}

bool sim_next_field(struct sim_fields *fields, struct sim_text *field)
{
    const char *at = fields->rest.start;
    const char *const end = fields->rest.end;
    if (!at)
        return false;
    while (at < end && sim_is_blank(*at) && (fields->delimiter == ' ' || *at != fields->delimiter))
        at++;

    /* A quote is special only in a field that starts with one. */
    const char *const start = at;
    const bool is_quoted = fields->in_quotes || (at < end && *at == '"');
    for (; at < end && (fields->in_quotes || !is_delimiter(fields, *at)); at++)
        fields->in_quotes ^= is_quoted && *at == '"';
    fields->rest.start = at < end ? at + 1 : NULL;

    *field = sim_trimmed((struct sim_text){start, at});
    if (field->end - field->start >= 2 && *field->start == '"' && field->end[-1] == '"')
        *field = sim_trimmed((struct sim_text){field->start + 1, field->end - 1});
    return true;
}

int sim_quoted_length(struct sim_text text)
{
    enum { TOP_BITS = 0xc0, CONTINUES_A_CHARACTER = 0x80, LONGEST_CHARACTER = 4 };
    if (sim_length(text) <= LONGEST_QUOTE)
        return (int)sim_length(text);
    int length = LONGEST_QUOTE;
    while (length > LONGEST_QUOTE - LONGEST_CHARACTER + 1 &&
           (text.start[length] & TOP_BITS) == CONTINUES_A_CHARACTER)
        length--;
    return length;
}

bool sim_text_is(struct sim_text text, const char *word)
{
    const size_t length = (size_t)(text.end - text.start);
    return strlen(word) == length && strncasecmp(text.start, word, length) == 0;
}

uint64_t sim_pick_fields(struct sim_fields *fields, const uint64_t *columns, size_t count,
                         struct sim_text *picked)
{
    for (size_t i = 0; i < count; i++)
        picked[i] = (struct sim_text){fields->rest.end, fields->rest.end};
    uint64_t column = 0;
    for (struct sim_text field; sim_next_field(fields, &field);) {
        column++;
        for (size_t i = 0; i < count; i++)
            if (columns[i] == column)
                picked[i] = field;
    }
    return column;
}

uint64_t sim_find_column(struct sim_fields fields, const char *name)
{
    struct sim_text field;
    for (uint64_t column = 1; sim_next_field(&fields, &field); column++)
        if (sim_text_is(field, name))
            return column;
    return 0;
}

bool sim_is_word(struct sim_text field)
{
    return field.start < field.end && !strchr("0123456789+-.#", *field.start);
}

bool sim_is_heading(struct sim_fields fields, uint64_t column)
{
    struct sim_text field;
    sim_pick_fields(&fields, &column, 1, &field);
    return sim_is_word(field);
}

bool sim_says_nothing(struct sim_text line)
{
    while (line.start < line.end && (sim_is_separator(*line.start) || *line.start == '"'))
        line.start++;
    return line.start == line.end;
}

/* Not so a row numbered "#12", or a spreadsheet's "#N/A" or "#VALUE!". */
bool sim_is_comment(struct sim_text rest)
{
    return rest.start < rest.end && *rest.start == '#' && !isdigit((unsigned char)rest.start[1]) &&
           strspn(rest.start + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/") < 2;
}
