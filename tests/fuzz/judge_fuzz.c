/* The judge's readers of text. The input is an expected output, a '|', and an actual one.
 * The first part is also read as a script, and the second as a solution's output and image. */
#include "tests/fuzz/fuzz.h"
#include "tools/judge/behaviour/answers.h"
#include "tools/judge/behaviour/geometry.h"
#include "tools/judge/scripts/notation.h"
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

/* A script that is saved must read back as itself. */
static void read_script(const struct text *text)
{
    struct script script;
    struct script again;
    struct text saved = {0};
    if (judge_script_parse(text, &script))
        return;
    judge_script_spell(&saved, &script);
    must(judge_script_parse(&saved, &again) == 0 &&
         judge_script_hash(&again) == judge_script_hash(&script));
    judge_text_free(&saved);
}

static bool are_rising(const void *context, const uint32_t *values)
{
    (void)context;
    return values[0] < values[1];
}

static void read_answers(const struct text *idle, const struct text *output)
{
    const struct outcome none = {.output = *idle, .errors = *idle};
    const struct outcome one = {.output = *output, .errors = *idle};
    const struct question question = {"inode " NUMBER_MARK, 2, are_rising, NULL};
    char prompt[PROMPT_SIZE];
    struct wording wording;
    struct answers answers;
    judge_learn_prompt(&none, &one, prompt);
    if (judge_learn_wording(&one, prompt, &question, &wording))
        judge_read_answers(&one, prompt, &wording, 3, 5, &answers);
}

static void read_image(const struct text *image)
{
    enum { NBLOCKS = 12 };
    struct geometry geometry;
    uint32_t inodes[2];
    judge_geometry_read(image, NBLOCKS, &geometry);
    must(judge_data_blocks(&geometry) > 0 && judge_data_blocks(&geometry) < NBLOCKS);
    judge_list_inodes(image, &geometry, inodes, 2);
    judge_geometry_set_inode_size(&geometry, image->length % 2 ? SMALL_INODE : LARGE_INODE);
    judge_list_inodes(image, &geometry, inodes, 2);
    judge_recognise_layout(image, &geometry, judge_telling_size(&geometry), true, "");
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
    read_script(&expected);
    read_answers(&expected, &actual);
    read_image(&actual);
    judge_words_split(&words, expected.bytes);

    judge_words_free(&words);
    judge_text_free(&plain);
    judge_text_free(&actual);
    judge_text_free(&expected);
    return 0;
}
