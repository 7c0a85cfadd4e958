/* sf-judge grade: builds a copy of each submission, runs the suite on it, and
 * writes a row of CSV. Whatever a submission does, the others are still graded. */
#include "base/escape.h"
#include "base/util.h"
#include "tools/common/cli.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/reports/report.h"
#include "tools/judge/support/files.h"
#include "tools/judge/verdicts/explain.h"

#include <stdlib.h>
#include <string.h>

/* A compiler needs more room than what it compiles. */
static const struct limits LEAST_FOR_BUILD = {
    .memory = 2ULL << 30, .output = 16 << 20, .file_size = 1 << 30, .processes = 256};

struct marks {
    struct ruling worst; /* the first ruling with the worst verdict */
    size_t worst_case;
    unsigned char verdicts[]; /* one for each case */
};

struct grading {
    const struct settings *settings;
    FILE *csv;
    size_t tally[VERDICTS];
};

/* ---- In a worker ---- */

static void reject(struct ruling *ruling, const char *reason)
{
    FILE *detail = judge_open_detail(ruling);
    sf_put_visible(detail, reason, strlen(reason));
    fclose(detail);
    ruling->verdict = COMPILE_TIME_ERROR;
}

static struct limits build_limits(const struct settings *settings)
{
    const struct limits *given = &settings->program.limits;
    return (struct limits){.seconds = settings->build_seconds,
                           .memory = sf_max(given->memory, LEAST_FOR_BUILD.memory),
                           .output = sf_max(given->output, LEAST_FOR_BUILD.output),
                           .file_size = sf_max(given->file_size, LEAST_FOR_BUILD.file_size),
                           .processes = sf_max(given->processes, LEAST_FOR_BUILD.processes)};
}

/* A Makefile is the student's code too, so it is confined like the program. */
static int build(const struct settings *settings, const char *home, struct ruling *ruling)
{
    struct program shell = {.limits = build_limits(settings), .sandbox = settings->program.sandbox};
    judge_words_add(&shell.command, "/bin/sh");
    judge_words_add(&shell.command, "-c");
    judge_words_add(&shell.command, settings->build);

    struct outcome outcome = {0};
    const int err = judge_execute(&shell, &(struct words){0}, home, &(struct text){0}, &outcome);
    if (!err && (outcome.excess != WITHIN_LIMITS || outcome.status != 0)) {
        FILE *detail = judge_open_detail(ruling);
        judge_explain_ending(detail, &outcome, &shell.limits, 0);
        fclose(detail);
        ruling->verdict = COMPILE_TIME_ERROR;
    }
    judge_outcome_free(&outcome);
    judge_words_free(&shell.command);
    return err;
}

/* Fills in the program's command, or makes the ruling a Compile Time Error. */
static int prepare(const struct settings *settings, const char *submission, struct program *program,
                   struct ruling *ruling)
{
    int err = judge_remove(program->home);
    if (err)
        return err;

    int fault = judge_copy_directory(submission, program->home, COPY_SOURCES);
    if (fault == -ENOSPC || fault == -EDQUOT)
        return fault; /* no fault of the student's */
    if (!fault && settings->build)
        err = build(settings, program->home, ruling);
    if (!fault && !err && ruling->verdict == ACCEPTED)
        fault = judge_locate_built(&settings->typed, program->home, &program->command);
    if (fault)
        reject(ruling, sf_error(fault));
    return err;
}

static int mark_case(const struct suite *suite, size_t number, const struct program *program,
                     const char *directory, struct marks *marks)
{
    struct testcase test;
    struct ruling ruling;
    int err = judge_case_load(suite, &suite->entries[number], &test);
    if (!err)
        err = judge_try(program, &test, directory, RUN_ONCE, &ruling);
    judge_case_free(&test);
    if (err)
        return err;

    marks->verdicts[number] = (unsigned char)ruling.verdict;
    if (ruling.verdict > marks->worst.verdict) {
        marks->worst = ruling;
        marks->worst_case = number;
    }
    return 0;
}

static int grade_submission(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct grading *)context)->settings;
    const struct suite *suite = &settings->suite;
    struct marks *marks = result;
    char *home = judge_format("%s/build", scratch);
    char *directory = judge_format("%s/case", scratch);
    struct program program = settings->program;
    program.home = home;

    int err = prepare(settings, settings->submissions.word[job], &program, &marks->worst);
    if (marks->worst.verdict == COMPILE_TIME_ERROR)
        memset(marks->verdicts, COMPILE_TIME_ERROR, suite->count);
    else
        for (size_t i = 0; !err && i < suite->count; i++)
            err = mark_case(suite, i, &program, directory, marks);

    judge_words_free(&program.command);
    free(directory);
    free(home);
    return err;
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

/* The reason for the worst verdict, on one line. */
static void write_detail(FILE *csv, const struct suite *suite, const struct marks *marks)
{
    struct text line = {0};
    judge_text_clear(&line);
    if (marks->worst.verdict != ACCEPTED && marks->worst.verdict != COMPILE_TIME_ERROR)
        judge_text_print(&line, "%s: ", suite->entries[marks->worst_case].name);
    for (const char *at = marks->worst.detail; *at; at++) {
        if (*at == '\n')
            judge_text_print(&line, "%s", at[1] ? "; " : "");
        else
            judge_text_add(&line, at, 1);
        if (*at == ':' && at[1] == ' ')
            at += strspn(at + 1, " ") - 1; /* the padding that lines up a label */
    }
    sf_put_csv(csv, line.bytes);
    judge_text_free(&line);
}

static void write_row(void *context, size_t job, const void *result)
{
    struct grading *grading = context;
    const struct suite *suite = &grading->settings->suite;
    const struct marks *marks = result;
    FILE *csv = grading->csv;

    size_t accepted = 0;
    for (size_t i = 0; i < suite->count; i++)
        accepted += marks->verdicts[i] == ACCEPTED;
    grading->tally[marks->worst.verdict]++;

    sf_put_csv(csv, grading->settings->submissions.word[job]);
    fprintf(csv, ",%zu,%zu,%s,", accepted, suite->count, judge_verdict_name(marks->worst.verdict));
    for (size_t i = 0; i < suite->count; i++)
        fprintf(csv, "%s,", judge_verdict_name(marks->verdicts[i]));
    write_detail(csv, suite, marks);
    fputc('\n', csv);
    fflush(csv);
}

int judge_grade(const struct settings *settings)
{
    struct grading grading = {.settings = settings};
    grading.csv = settings->csv ? fopen(settings->csv, "we") : stdout;
    if (!grading.csv)
        return sf_fail_system("cannot write %s", settings->csv);

    write_header(grading.csv, &settings->suite);
    const int err =
        judge_do_jobs(&(struct jobs){.count = settings->submissions.count,
                                     .workers = settings->jobs,
                                     .noun = "submissions",
                                     .context = &grading,
                                     .work = grade_submission,
                                     .result_size = sizeof(struct marks) + settings->suite.count,
                                     .report = write_row});
    if (!settings->csv)
        return err;
    const int lost = judge_report_close(grading.csv, settings->csv);
    if (!lost && !err)
        judge_report_tally(stdout, grading.tally, "submissions");
    return lost ? lost : err;
}
