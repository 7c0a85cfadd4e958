/* sf-judge record: a trusted program's outputs become the expected ones. */
#include "base/escape.h"
#include "tools/common/cli.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/suites/trial.h"
#include "tools/judge/verdicts/explain.h"
#include "tools/judge/verdicts/match.h"

#include <stdlib.h>
#include <string.h>

struct recording {
    const struct settings *settings;
    size_t recorded;
};

/* An output that holds {N} itself would not match its own record. */
static void refuse_ambiguous(const struct testcase *test, struct ruling *ruling)
{
    for (size_t i = 0; i < test->nsessions && ruling->verdict == ACCEPTED; i++) {
        const struct text *output = &test->sessions[i].output;
        struct mismatch where;
        if (!judge_match(output, output, SPACE_MATTERS, &where)) {
            ruling->verdict = WRONG_ANSWER;
            snprintf(ruling->detail, sizeof ruling->detail,
                     "it prints {N}, which in an expected output stands for a number\n");
        }
    }
}

static int save(const struct settings *settings, const struct entry *entry, struct testcase *test,
                const char *directory)
{
    for (size_t i = 0; i < test->nsessions && !settings->keep_counters; i++)
        judge_mask_counters(&test->sessions[i].output);
    char *image = test->image ? judge_format("%s/%s", directory, test->args.word[0]) : NULL;
    const int err = judge_case_save_expected(entry, test, image);
    free(image);
    return err;
}

static int record_case(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct recording *)context)->settings;
    const struct entry *entry = &settings->suite.entries[job];
    struct ruling *ruling = result;
    char *directory = judge_format("%s/case", scratch);
    struct testcase test;

    int err = judge_case_load(&settings->suite, entry, &test);
    const bool has_outputs = !err && !test.script;
    if (has_outputs)
        err = judge_learn(&settings->program, &test, directory, ruling);
    if (!err)
        refuse_ambiguous(&test, ruling);
    if (!err && !has_outputs) {
        judge_rule(ruling, ACCEPTED, "it is judged by behaviour, and needs no expected output");
    } else if (!err && ruling->verdict == ACCEPTED) {
        err = save(settings, entry, &test, directory);
        const int status = test.sessions[test.nsessions - 1].status;
        if (status != 0)
            snprintf(ruling->detail, sizeof ruling->detail, "with exit status %d\n", status);
    }
    judge_case_free(&test);
    free(directory);
    return err;
}

static void report_case(void *context, size_t job, const void *result)
{
    struct recording *recording = context;
    const struct ruling *ruling = result;
    const char *name = recording->settings->suite.entries[job].name;

    recording->recorded += ruling->verdict == ACCEPTED;
    sf_put_visible(stdout, name, strlen(name));
    puts(ruling->verdict == ACCEPTED ? ": recorded" : ": not recorded");
    judge_print_indented(stdout, "    ", ruling->detail);
}

int judge_record(const struct settings *settings)
{
    struct recording recording = {.settings = settings};
    const size_t count = settings->suite.count;
    const int err = judge_do_jobs(&(struct jobs){.count = count,
                                                 .workers = settings->jobs,
                                                 .noun = "cases",
                                                 .context = &recording,
                                                 .work = record_case,
                                                 .result_size = sizeof(struct ruling),
                                                 .report = report_case});
    if (err)
        return err;
    printf("%zu of %zu cases recorded\n", recording.recorded, count);
    return recording.recorded == count ? 0 : CLI_FAILED;
}
