/* The judge's readers of text. The input is an expected output, a '|', and an actual one. */
#include "tests/fuzz/fuzz.h"
#include "tools/judge/verdicts/explain.h"

#include <stdlib.h>
#include <string.h>

static void must(bool condition)
{
    if (!condition)
        abort();
}

static void compare(const struct text *expected, const struct text *actual)
{
    struct mismatch where;
    const bool loosely = judge_match(expected, actual, SPACE_IGNORED, &where);
    if (judge_match(expected, actual, SPACE_MATTERS, &where)) {
        must(loosely);
        return;
    }

    char *report;
    size_t length;
    FILE *out = judge_need(open_memstream(&report, &length));
    judge_explain_mismatch(out, expected, actual, where);
    judge_explain_command(out, actual, where.expected);
    judge_explain_ending(out, &(struct outcome){.errors = *actual}, &(struct limits){0}, 1);
    fclose(out);
    must(strlen(report) == length && !strpbrk(report, "\033\r\b"));
    free(report);
}

/* What `record` writes must accept the output that it came from. */
static void record(const struct text *actual)
{
    struct text masked = {0};
    struct mismatch where;
    judge_text_add(&masked, actual->bytes, actual->length);
    judge_mask_counters(&masked);
    must(judge_match(&masked, actual, SPACE_MATTERS, &where) ==
         judge_match(actual, actual, SPACE_MATTERS, &where));
    judge_text_free(&masked);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *bar = memchr(data, '|', size);
    const size_t first = bar ? (size_t)(bar - data) : size;
    const size_t second = bar ? first + 1 : size;
    struct text expected = {0};
    struct text actual = {0};
    struct text plain = {0};
    struct words words = {0};
    judge_text_add(&expected, data, first);
    judge_text_add(&actual, data + second, size - second);

    compare(&expected, &actual);
    if (judge_undo_editor(&expected, &plain))
        compare(&plain, &actual);
    record(&actual);
    judge_words_split(&words, expected.bytes);

    judge_words_free(&words);
    judge_text_free(&plain);
    judge_text_free(&actual);
    judge_text_free(&expected);
    return 0;
}
