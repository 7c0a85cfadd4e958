/* Splits a line of a CSV or TSV file into fields. */
#ifndef SF_TOOLS_CACHESIM_FIELDS_H
#define SF_TOOLS_CACHESIM_FIELDS_H

#include <stdbool.h>
#include <stddef.h>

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

/* The delimiter that a line seems to use. */
char sim_guess_delimiter(struct sim_text line);

/* Gives the next field, without its quotes and the blanks around it. */
bool sim_next_field(struct sim_fields *fields, struct sim_text *field);

/* How much of a text to quote in an error. */
int sim_quoted_length(struct sim_text text);

/* Whether `text` is `word`, in any letter case. */
bool sim_text_is(struct sim_text text, const char *word);

#endif
