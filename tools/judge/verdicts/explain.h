/* Puts a failure into words: a few short lines, safe to show on a terminal. */
#ifndef SF_TOOLS_JUDGE_VERDICTS_EXPLAIN_H
#define SF_TOOLS_JUDGE_VERDICTS_EXPLAIN_H

#include "tools/judge/process/execute.h"
#include "tools/judge/verdicts/match.h"

#include <stdio.h>

/* The bytes in quotes, so that white space shows. */
void judge_quote(FILE *out, const char *bytes, size_t length);

/* A line with the label, and the first few of the bytes in quotes. */
void judge_explain_bytes(FILE *out, const char *label, const char *bytes, size_t length);

/* Which limit, signal or status ended the program, and what it said last. */
void judge_explain_ending(FILE *out, const struct outcome *outcome, const struct limits *limits,
                          int expected_status);

/* The first line that differs, from both sides. */
void judge_explain_mismatch(FILE *out, const struct text *expected, const struct text *actual,
                            struct mismatch where);

/* Line `number` of the input, from 1, as the command that is to blame. */
void judge_explain_command(FILE *out, const struct text *input, size_t number);

/* Prints each line of an explanation after `indent`. */
void judge_print_indented(FILE *out, const char *indent, const char *lines);

#endif
