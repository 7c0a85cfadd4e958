/* Fields as RFC 4180 has them, with whichever delimiter the file uses. */
#include "tools/cachesim/trace/fields.h"

#include <string.h>
#include <strings.h>

enum { LONGEST_QUOTE = 40 };

char sim_guess_delimiter(struct sim_text line)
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

static struct sim_text trimmed(struct sim_text text)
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

    *field = trimmed((struct sim_text){start, at});
    if (field->end - field->start >= 2 && *field->start == '"' && field->end[-1] == '"')
        *field = trimmed((struct sim_text){field->start + 1, field->end - 1});
    return true;
}

int sim_quoted_length(struct sim_text text)
{
    return text.end - text.start < LONGEST_QUOTE ? (int)(text.end - text.start) : LONGEST_QUOTE;
}

bool sim_text_is(struct sim_text text, const char *word)
{
    const size_t length = (size_t)(text.end - text.start);
    return strlen(word) == length && strncasecmp(text.start, word, length) == 0;
}
