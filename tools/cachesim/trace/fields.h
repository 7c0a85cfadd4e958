/* Splits a line of a CSV or TSV file into fields. */
#ifndef SF_TOOLS_CACHESIM_TRACE_FIELDS_H
#define SF_TOOLS_CACHESIM_TRACE_FIELDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A stretch of a line, with no NUL after it. */
struct sim_text {
    const char *start, *end;
};

struct sim_fields {
    struct sim_text rest; /* `start` is NULL after the last field */
    char delimiter;       /* a space stands for any run of blanks */
    bool in_quotes;       /* a quoted field goes on in the next line */
};

static inline bool sim_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\v' || c == '\f';
}

/* What may stand between the numbers of a list. */
static inline bool sim_is_separator(char c)
{
    return c == ',' || c == ';' || sim_is_blank(c);
}

static inline size_t sim_length(struct sim_text text)
{
    return (size_t)(text.end - text.start);
}

struct sim_text sim_text_of(const char *string);
struct sim_text sim_trimmed(struct sim_text text);

/* Whether a line is blank, or a spreadsheet's empty row. */
bool sim_says_nothing(struct sim_text line);

/* Whether the rest of a line, which ends in a NUL, is a comment. */
bool sim_is_comment(struct sim_text rest);

/* Whether a field holds a name, and not a number, even a bad one. */
bool sim_is_word(struct sim_text field);

/* The fields of a line, by the delimiter that it seems to use. */
struct sim_fields sim_fields_of(struct sim_text line);

/* Gives the next field, without its quotes and the blanks around it. */
bool sim_next_field(struct sim_fields *fields, struct sim_text *field);

/* Uses up the line, and returns how many fields it had. Each of the `count` columns, which are
 * numbered from 1, gets its field in `picked`, or an empty text. */
uint64_t sim_pick_fields(struct sim_fields *fields, const uint64_t *columns, size_t count,
                         struct sim_text *picked);

/* The number of the first field that is `name`, or 0. */
uint64_t sim_find_column(struct sim_fields fields, const char *name);

/* Whether the column holds a word. */
bool sim_is_heading(struct sim_fields fields, uint64_t column);

/* How much of a text to quote in an error, without cutting a UTF-8 character in two. */
int sim_quoted_length(struct sim_text text);

/* Whether `text` is `word`, in any letter case. */
bool sim_text_is(struct sim_text text, const char *word);

#endif
