#include "tools/judge/commands/submission.h"

#include "base/util.h"
#include "libfs.h"
#include "tools/judge/support/files.h"
#include "tools/judge/verdicts/explain.h"

#include <stdlib.h>

/* A compiler needs more room than what it compiles. */
static const struct limits LEAST_FOR_BUILD = {
    .memory = 2ULL << 30, .output = 16 << 20, .file_size = 1 << 30, .processes = 256};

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
        fault = judge_locate_built(&settings->typed, program->home, program->sandbox,
                                   &program->command);
    if (fault)
        judge_rule(ruling, COMPILE_TIME_ERROR, sf_error(fault));
    return err;
}

int judge_submission_open(struct submission *submission, const struct settings *settings,
                          size_t number, const char *scratch, struct ruling *ruling)
{
    *submission = (struct submission){.program = settings->program,
                                      .home = judge_format("%s/build", scratch),
                                      .directory = judge_format("%s/case", scratch)};
    submission->program.home = submission->home;
    return prepare(settings, settings->submissions.word[number], &submission->program, ruling);
}

void judge_submission_close(struct submission *submission)
{
    judge_words_free(&submission->program.command);
    free(submission->directory);
    free(submission->home);
}
