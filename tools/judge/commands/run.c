/* sf-judge run: a verdict for each case of a suite. */
#include "tools/common/cli.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/reports/report.h"
#include "tools/judge/suites/trial.h"

#include <stdlib.h>

struct run {
    const struct settings *settings;
    size_t tally[VERDICTS];
    FILE *junit_cases; /* held in memory, as the totals come before them; or NULL */
};

static int try_case(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct run *)context)->settings;
    char *directory = judge_format("%s/case", scratch);
    struct testcase test;
    int err = judge_case_load(&settings->suite, &settings->suite.entries[job], &test);
    if (!err)
        err = judge_try(&settings->program, &test, directory, MAY_REPLAY, result);
    judge_case_free(&test);
    free(directory);
    return err;
}

static void report_case(void *context, size_t job, const void *result)
{
    struct run *run = context;
    const struct suite *suite = &run->settings->suite;
    const struct ruling *ruling = result;
    const char *name = suite->entries[job].name;

    run->tally[ruling->verdict]++;
    if (run->settings->tap)
        judge_report_tap(stdout, job + 1, name, ruling);
    else
        judge_report_text(stdout, name, ruling);
    if (run->junit_cases)
        judge_report_junit_case(run->junit_cases, suite->directory, name, ruling);
}

static int try_cases(struct run *run)
{
    const struct settings *settings = run->settings;
    if (settings->tap)
        printf("TAP version 13\n1..%zu\n", settings->suite.count);
    const int err = judge_do_jobs(&(struct jobs){.count = settings->suite.count,
                                                 .workers = settings->jobs,
                                                 .noun = "cases",
                                                 .context = run,
                                                 .work = try_case,
                                                 .result_size = sizeof(struct ruling),
                                                 .report = report_case});
    if (err)
        return err;
    fputs(settings->tap ? "# " : "", stdout);
    judge_report_tally(stdout, run->tally, "cases");
    return 0;
}

static int try_cases_with_junit(struct run *run, const char *path)
{
    const struct suite *suite = &run->settings->suite;
    FILE *out = fopen(path, "we");
    if (!out)
        return sf_fail_system("cannot write %s", path);

    char *cases;
    size_t length;
    run->junit_cases = judge_need(open_memstream(&cases, &length));
    int err = try_cases(run);
    if (fclose(run->junit_cases))
        err = sf_fail_plain(ENOMEM);
    if (!err)
        judge_report_junit(out, suite->directory, suite->count, suite->count - run->tally[ACCEPTED],
                           cases);
    free(cases);
    const int lost = judge_report_close(out, path);
    return lost ? lost : err;
}

int judge_run(const struct settings *settings)
{
    struct run run = {.settings = settings};
    const int err = settings->junit ? try_cases_with_junit(&run, settings->junit) : try_cases(&run);
    if (err)
        return err;
    return run.tally[ACCEPTED] == settings->suite.count ? 0 : CLI_FAILED;
}
