/* sf-judge grade: builds a copy of each submission, runs the suite on it, and
 * writes a row of CSV. Whatever a submission does, the others are still graded. */
#include "base/escape.h"
#include "tools/judge/commands/submission.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/reports/class.h"
#include "tools/judge/reports/report.h"
#include "tools/judge/scripts/notation.h"
#include "tools/judge/suites/trial.h"

#include <stdlib.h>
#include <string.h>

/* For a page, a detail for each case follows the verdicts. */
struct marks {
    struct ruling worst; /* the first ruling with the worst verdict */
    size_t worst_case;
    char verdicts[]; /* one for each case */
};

struct grading {
    const struct settings *settings;
    FILE *csv;
    struct grid grid;
    size_t tally[VERDICTS];
};

/* Where a case's detail is, counted from the first verdict. */
static size_t detail_offset(const struct suite *suite, size_t number)
{
    return suite->count + number * DETAIL_SIZE;
}

/* ---- In a worker ---- */

static int mark_case(const struct settings *settings, size_t number,
                     const struct submission *submission, struct marks *marks)
{
    const struct suite *suite = &settings->suite;
    struct testcase test;
    struct ruling ruling;
    int err = judge_case_load(suite, &suite->entries[number], &test);
    if (!err)
        err = judge_try(&submission->program, &test, submission->directory, RUN_ONCE, &ruling);
    judge_case_free(&test);
    if (err)
        return err;

    marks->verdicts[number] = (char)ruling.verdict;
    if (settings->html && ruling.verdict != ACCEPTED)
        memcpy(marks->verdicts + detail_offset(suite, number), ruling.detail, DETAIL_SIZE);
    if (ruling.verdict > marks->worst.verdict) {
        marks->worst = ruling;
        marks->worst_case = number;
    }
    return 0;
}

static int grade_submission(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct grading *)context)->settings;
    struct marks *marks = result;
    struct submission submission;
    int err = judge_submission_open(&submission, settings, job, scratch, &marks->worst);
    if (marks->worst.verdict == COMPILE_TIME_ERROR)
        memset(marks->verdicts, COMPILE_TIME_ERROR, settings->suite.count);
    else
        for (size_t i = 0; !err && i < settings->suite.count; i++)
            err = mark_case(settings, i, &submission, marks);
    judge_submission_close(&submission);
    return err;
}

/* ---- The page ---- */

static void show_case(const struct testcase *test, struct text *script)
{
    judge_text_clear(script);
    if (test->script)
        judge_script_spell(script, test->script);
    for (size_t i = 0; i < test->nsessions; i++) {
        if (i > 0)
            judge_text_print(script, "%s\n", RESTART_LINE);
        judge_text_add(script, test->sessions[i].input.bytes, test->sessions[i].input.length);
    }
}

static int add_columns(struct grid *grid, const struct suite *suite)
{
    struct text script = {0};
    int err = 0;
    for (size_t i = 0; !err && i < suite->count; i++) {
        struct testcase test;
        err = judge_case_load(suite, &suite->entries[i], &test);
        if (!err) {
            show_case(&test, &script);
            judge_grid_add_column(grid, suite->entries[i].name, &script);
        }
        judge_case_free(&test);
    }
    judge_text_free(&script);
    return err;
}

static void add_row(struct grid *grid, const struct suite *suite, const char *name,
                    const struct marks *marks)
{
    if (marks->worst.verdict == COMPILE_TIME_ERROR) {
        judge_grid_add_unjudged(grid, name, judge_verdict_name(COMPILE_TIME_ERROR),
                                marks->worst.detail);
        return;
    }
    judge_grid_add_row(grid, name, NULL);
    for (size_t i = 0; i < suite->count; i++) {
        const enum verdict verdict = (enum verdict)marks->verdicts[i];
        if (verdict != ACCEPTED)
            judge_grid_fail(grid, i, verdict, NULL, marks->verdicts + detail_offset(suite, i));
    }
}

/* ---- The table ---- */

static void write_header(FILE *csv, const struct suite *suite)
{
    fputs("submission,accepted,cases,verdict", csv);
    for (size_t i = 0; i < suite->count; i++) {
        fputc(',', csv);
        sf_put_csv(csv, suite->entries[i].name);
    }
    fputs(",detail\n", csv);
}

static void write_row(void *context, size_t job, const void *result)
{
    struct grading *grading = context;
    const struct suite *suite = &grading->settings->suite;
    const char *name = grading->settings->submissions.word[job];
    const struct marks *marks = result;
    const enum verdict worst = marks->worst.verdict;
    FILE *csv = grading->csv;

    size_t accepted = 0;
    for (size_t i = 0; i < suite->count; i++)
        accepted += marks->verdicts[i] == ACCEPTED;
    grading->tally[worst]++;

    sf_put_csv(csv, name);
    fprintf(csv, ",%zu,%zu,%s,", accepted, suite->count, judge_verdict_name(worst));
    for (size_t i = 0; i < suite->count; i++)
        fprintf(csv, "%s,", judge_verdict_name((enum verdict)marks->verdicts[i]));
    const bool has_case = worst != ACCEPTED && worst != COMPILE_TIME_ERROR;
    judge_report_csv_detail(csv, has_case ? suite->entries[marks->worst_case].name : NULL,
                            marks->worst.detail);
    if (grading->settings->html)
        add_row(&grading->grid, suite, name, marks);
}

static int grade_class(struct grading *grading)
{
    const struct settings *settings = grading->settings;
    const struct suite *suite = &settings->suite;
    const int err = settings->html ? add_columns(&grading->grid, suite) : 0;
    if (err)
        return err;
    write_header(grading->csv, suite);
    return judge_do_jobs(
        &(struct jobs){.count = settings->submissions.count,
                       .workers = settings->jobs,
                       .noun = "submissions",
                       .context = grading,
                       .work = grade_submission,
                       .result_size = sizeof(struct marks) +
                                      detail_offset(suite, settings->html ? suite->count : 0),
                       .report = write_row});
}

int judge_grade(const struct settings *settings)
{
    struct grading grading = {.settings = settings,
                              .grid = {.title = "Results of the suite", .noun = "case"}};
    struct class_files files;
    int err = judge_class_files_open(&files, settings->csv, settings->html);
    grading.csv = files.csv;
    if (!err)
        err = grade_class(&grading);
    err = judge_class_files_close(&files, &grading.grid, err);
    if (!err && settings->csv)
        judge_report_tally(stdout, grading.tally, "submissions");
    judge_grid_free(&grading.grid);
    return err;
}
