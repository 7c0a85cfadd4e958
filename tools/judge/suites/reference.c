#include "tools/judge/suites/reference.h"

#include "base/util.h"
#include "tools/judge/scripts/invent.h"
#include "tools/judge/suites/trial.h"
#include "tools/judge/support/files.h"
#include "tools/judge/verdicts/match.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char REFERENCE[] = "sf-1920";
static const struct limits REFERENCE_LIMITS = {
    .seconds = 60, .memory = 1 << 30, .output = 1 << 30, .file_size = 1 << 30, .processes = 64};

enum { SAMPLE_BLOCKS = 20, SAMPLE_SIZE = 4500 };

static const struct script NO_STEPS = {.nblocks = SAMPLE_BLOCKS};
static const struct step SAMPLE_STEPS[] = {
    {.operation = OP_FORMAT},  {.operation = OP_MOUNT},
    {.operation = OP_CREATE},  {.operation = OP_COPYIN, .file.size = SAMPLE_SIZE},
    {.operation = OP_GETSIZE}, {.operation = OP_COPYOUT},
    {.operation = OP_DELETE}};

void judge_comparison_open(struct comparison *comparison, const struct program *program,
                           const char *scratch)
{
    *comparison = (struct comparison){.program = program,
                                      .files = judge_format("%s/files", scratch),
                                      .reference_directory = judge_format("%s/reference", scratch),
                                      .program_directory = judge_format("%s/case", scratch)};
}

void judge_comparison_close(struct comparison *comparison)
{
    judge_words_free(&comparison->reference.command);
    free(comparison->files);
    free(comparison->reference_directory);
    free(comparison->program_directory);
}

static int find_reference(struct program *reference)
{
    char *directory = judge_own_directory();
    char *path = directory ? judge_format("%s/%s", directory, REFERENCE) : NULL;
    free(directory);
    if (!path || access(path, X_OK)) {
        free(path);
        path = judge_find_on_path(REFERENCE);
    }
    if (!path)
        return sf_fail(ENOENT, "hunt needs %s, beside sf-judge or on PATH", REFERENCE);

    *reference = (struct program){.limits = REFERENCE_LIMITS, .ignores_sf_options = true};
    judge_words_add(&reference->command, path);
    judge_words_add(&reference->command, "--mooshak");
    free(path);
    return 0;
}

static void spell(const struct script *script, struct words *lines)
{
    struct text line = {0};
    for (const struct step *step = script->steps; step < &script->steps[script->count]; step++) {
        judge_text_clear(&line);
        judge_text_print(&line, "%s",
                         step->operation == OP_RESTART ? RESTART_LINE
                                                       : judge_operation_name(step->operation));
        if (step->operation >= OP_COPYIN) {
            judge_text_print(&line, " ");
            judge_host_file_name(&line, step->file);
        }
        if (step->operation >= OP_DELETE)
            judge_text_print(&line, " %u", step->inode);
        if (step->operation == OP_COPYOUT)
            judge_text_print(&line, " copy");
        if (step->operation == OP_INSERT)
            judge_text_print(&line, " %u", step->offset);
        judge_words_add(lines, line.bytes);
    }
    judge_text_free(&line);
}

/* A case with the script's inputs and host files, and nothing expected yet. */
static int make_inputs(const struct comparison *comparison, const struct script *script,
                       struct testcase *test)
{
    struct words lines = {0};
    *test = (struct testcase){.files = comparison->files};
    spell(script, &lines);
    judge_case_of_lines(test, script->nblocks, &lines);
    judge_words_free(&lines);
    const int err = judge_remove(comparison->files);
    return err ? err : judge_script_write_files(script, comparison->files);
}

/* The case's image stays in the reference's directory until the next call. */
static int make_case(struct comparison *comparison, const struct script *script,
                     struct testcase *test)
{
    struct ruling ruling;
    int err = make_inputs(comparison, script, test);
    test->image = judge_format("%s/%s", comparison->reference_directory, test->args.word[0]);
    if (!err && comparison->reference.command.count == 0)
        err = find_reference(&comparison->reference);
    if (!err)
        err = judge_learn(&comparison->reference, test, comparison->reference_directory, &ruling);
    if (err)
        return err;

    for (size_t i = 0; i < test->nsessions; i++) {
        if (ruling.verdict != ACCEPTED || test->sessions[i].status != 0)
            return sf_fail(EIO, "the reference, %s --mooshak, failed with status %d",
                           comparison->reference.command.word[0], test->sessions[i].status);
        judge_mask_counters(&test->sessions[i].output);
    }
    return 0;
}

static int compare(void *context, const struct script *script, struct words *lines,
                   struct ruling *ruling)
{
    struct comparison *comparison = context;
    struct testcase test;
    spell(script, lines);
    int err = make_case(comparison, script, &test);
    if (!err)
        err =
            judge_try(comparison->program, &test, comparison->program_directory, RUN_ONCE, ruling);
    judge_case_free(&test);
    return err;
}

struct search judge_search_by_transcript(struct comparison *comparison, struct limits *limits)
{
    return (struct search){
        .rules = &TRANSCRIPT_RULES, .limits = limits, .context = comparison, .play = compare};
}

int judge_comparison_save(struct comparison *comparison, const struct finding *finding,
                          const char *suite, char **path)
{
    struct testcase test;
    int err = make_case(comparison, &finding->script, &test);
    if (!err)
        err = judge_suite_add(suite, finding, &test, path);
    judge_case_free(&test);
    return err;
}

/* ---- Does it speak FS1920's transcript? ---- */

/* `test` ends up with what the program itself prints. */
static int listen_to(const struct comparison *comparison, const struct script *script,
                     struct testcase *test)
{
    struct ruling ruling;
    const int err = make_inputs(comparison, script, test);
    return err ? err
               : judge_learn(comparison->program, test, comparison->program_directory, &ruling);
}

/* The line at `*offset`, without prompts. It moves the offset to the next one. */
static struct text next_line(const struct text *text, size_t *offset)
{
    const size_t start = judge_skip_prompts(text, *offset, FS1920_PROMPT);
    const size_t end = judge_line_end(text, start);
    *offset = end + 1;
    return (struct text){.bytes = text->bytes + start, .length = end - start};
}

/* Whether `actual` is all of `expected`, with other lines in between. */
static bool only_adds_lines(const struct text *expected, const struct text *actual)
{
    size_t wanted = 0;
    size_t added = 0;
    for (size_t at = 0; at < actual->length;) {
        size_t after = wanted;
        const struct text line = next_line(actual, &at);
        const struct text pattern = next_line(expected, &after);
        if (wanted < expected->length &&
            judge_match(&pattern, &line, SPACE_MATTERS, &(struct mismatch){0}))
            wanted = sf_min(after, expected->length);
        else
            added += line.length > 0;
    }
    return wanted == expected->length && added > 0;
}

static int test_sample(struct comparison *comparison, const struct script *script,
                       bool (*is_loose)(const struct text *expected, const struct text *actual),
                       enum fluency *fluency)
{
    struct testcase heard;
    struct testcase expected = {0};
    int err = listen_to(comparison, script, &heard);
    const struct text *output = &heard.sessions[0].output;
    if (!err && script->count == 0 && !judge_text_holds(output, FS1920_PROMPT))
        *fluency = SPEAKS_ANOTHER;
    else if (!err && !(err = make_case(comparison, script, &expected)))
        *fluency = is_loose(&expected.sessions[0].output, output) ? SPEAKS_LOOSELY : SPEAKS_FS1920;
    judge_case_free(&expected);
    judge_case_free(&heard);
    return err;
}

static bool differs_in_words(const struct text *expected, const struct text *actual)
{
    return !judge_match(expected, actual, SPACE_IGNORED, &(struct mismatch){0});
}

int judge_test_fluency(struct comparison *comparison, enum fluency *fluency)
{
    const int err = test_sample(comparison, &NO_STEPS, differs_in_words, fluency);
    if (err || *fluency != SPEAKS_FS1920)
        return err;
    struct script sample = NO_STEPS;
    for (size_t i = 0; i < SF_LENGTH(SAMPLE_STEPS); i++)
        judge_script_add(&sample, SAMPLE_STEPS[i]);
    return test_sample(comparison, &sample, only_adds_lines, fluency);
}
