/* Bytes and lists of words that grow. Both start as {0}.
 *
 * Every size here is bounded by a limit of the judge's, so running out of
 * memory ends the process instead of being passed up. */
#ifndef SF_TOOLS_JUDGE_SUPPORT_TEXT_H
#define SF_TOOLS_JUDGE_SUPPORT_TEXT_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* After any call that adds to it, even nothing, `bytes` ends with a NUL. */
struct text {
    char *bytes;
    size_t length, capacity;
};

/* `word` ends with NULL once it holds any, so it serves as an argv. */
struct words {
    char **word;
    size_t count;
};

/* Returns `memory`, unless it is NULL. */
void *judge_need(void *memory) __attribute__((returns_nonnull));

/* A new string, which the caller frees. */
char *judge_format(const char *format, ...) SF_PRINTF(1, 2) __attribute__((returns_nonnull));

void judge_text_add(struct text *text, const void *bytes, size_t length);
void judge_text_print(struct text *text, const char *format, ...) SF_PRINTF(2, 3);
void judge_text_clear(struct text *text);
void judge_text_free(struct text *text);

bool judge_text_equal(const struct text *a, const struct text *b);
bool judge_text_holds(const struct text *text, const char *part);

/* The offset at which the line that holds `offset` starts. */
size_t judge_line_start(const struct text *text, size_t offset);

/* The offset of the newline that ends the line at `offset`, or the length. */
size_t judge_line_end(const struct text *text, size_t offset);

/* The offset after any copies of `prompt` that start at `offset`. */
size_t judge_skip_prompts(const struct text *text, size_t offset, const char *prompt);

void judge_words_add(struct words *words, const char *word);
void judge_words_extend(struct words *words, const struct words *more);
bool judge_words_hold(const struct words *words, const char *word);
void judge_words_free(struct words *words);

/* Adds the words of `line`. Single or double quotes keep spaces in a word. */
int judge_words_split(struct words *words, const char *line);

/* Splits text that someone saved into lines, whatever its encoding and line ends. */
int judge_words_of_lines(struct words *lines, const struct text *text);

#endif
