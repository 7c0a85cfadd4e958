#include "tools/judge/support/text.h"

#include "base/lines.h"
#include "tools/common/cli.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_LINE = 64 * 1024 };

void *judge_need(void *memory)
{
    if (!memory) {
        cli_error("out of memory");
        exit(CLI_USAGE);
    }
    return memory;
}

static char *format_list(const char *format, va_list arguments) SF_PRINTF(1, 0);

static char *format_list(const char *format, va_list arguments)
{
    char *string;
    return judge_need(vasprintf(&string, format, arguments) < 0 ? NULL : string);
}

char *judge_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = format_list(format, arguments);
    va_end(arguments);
    return string;
}

void judge_text_add(struct text *text, const void *bytes, size_t length)
{
    if (text->length + length >= text->capacity) {
        text->capacity = text->capacity * 2 + length + 1;
        text->bytes = judge_need(realloc(text->bytes, text->capacity));
    }
    memcpy(text->bytes + text->length, bytes, length);
    text->length += length;
    text->bytes[text->length] = '\0';
}

void judge_text_print(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = format_list(format, arguments);
    va_end(arguments);
    judge_text_add(text, string, strlen(string));
    free(string);
}

void judge_text_clear(struct text *text)
{
    text->length = 0;
    judge_text_add(text, "", 0);
}

void judge_text_free(struct text *text)
{
    free(text->bytes);
    *text = (struct text){0};
}

bool judge_text_equal(const struct text *a, const struct text *b)
{
    return a->length == b->length && (a->length == 0 || memcmp(a->bytes, b->bytes, a->length) == 0);
}

bool judge_text_holds(const struct text *text, const char *part)
{
    return text->length > 0 && memmem(text->bytes, text->length, part, strlen(part));
}

size_t judge_line_start(const struct text *text, size_t offset)
{
    while (offset > 0 && text->bytes[offset - 1] != '\n')
        offset--;
    return offset;
}

size_t judge_line_end(const struct text *text, size_t offset)
{
    const char *end = memchr(text->bytes + offset, '\n', text->length - offset);
    return end ? (size_t)(end - text->bytes) : text->length;
}

size_t judge_skip_prompts(const struct text *text, size_t offset, const char *prompt)
{
    const size_t length = strlen(prompt);
    while (length > 0 && strncmp(text->bytes + offset, prompt, length) == 0)
        offset += length;
    return offset;
}

void judge_words_add(struct words *words, const char *word)
{
    words->word = judge_need(realloc(words->word, (words->count + 2) * sizeof *words->word));
    words->word[words->count++] = judge_need(strdup(word));
    words->word[words->count] = NULL;
}

void judge_words_extend(struct words *words, const struct words *more)
{
    for (size_t i = 0; i < more->count; i++)
        judge_words_add(words, more->word[i]);
}

bool judge_words_hold(const struct words *words, const char *word)
{
    for (size_t i = 0; i < words->count; i++)
        if (strcmp(words->word[i], word) == 0)
            return true;
    return false;
}

void judge_words_free(struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->word[i]);
    free(words->word);
    *words = (struct words){0};
}

/* Reads the word that starts at `at`. Returns its end, or NULL inside a quote. */
static const char *read_word(const char *at, struct text *word)
{
    char quote = '\0';
    judge_text_clear(word);
    for (; *at && (quote || !isspace((unsigned char)*at)); at++) {
        if (*at == quote)
            quote = '\0';
        else if (!quote && (*at == '"' || *at == '\''))
            quote = *at;
        else
            judge_text_add(word, at, 1);
    }
    return quote ? NULL : at;
}

int judge_words_split(struct words *words, const char *line)
{
    struct text word = {0};
    while (line && *line) {
        if (isspace((unsigned char)*line))
            line++;
        else if ((line = read_word(line, &word)))
            judge_words_add(words, word.bytes);
    }
    judge_text_free(&word);
    return line ? 0 : sf_fail(EINVAL, "a quote is not closed");
}

int judge_words_of_lines(struct words *lines, const struct text *text)
{
    struct sf_lines *reader =
        judge_need(sf_lines_open_memory(text->bytes, text->length, LONGEST_LINE));
    char *line;
    size_t length;
    int err;
    while ((err = sf_lines_next(reader, &line, &length)) > 0 && strlen(line) == length)
        judge_words_add(lines, line);
    sf_lines_close(reader);
    return err > 0 ? sf_fail(EINVAL, "it is not text") : err;
}
