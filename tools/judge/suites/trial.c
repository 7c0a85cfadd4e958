#include "tools/judge/suites/trial.h"

#include "libfs.h"
#include "tools/judge/behaviour/play.h"
#include "tools/judge/behaviour/probe.h"
#include "tools/judge/support/files.h"
#include "tools/judge/verdicts/explain.h"
#include "tools/judge/verdicts/image.h"

#include <stdlib.h>
#include <string.h>

const char FS1920_PROMPT[] = "sf-1920> ";

struct trial {
    const struct program *program;
    const struct testcase *test;
    const char *directory;
    enum effort effort;
    FILE *detail;
    size_t session;         /* the one being judged */
    struct outcome outcome; /* of that session */
};

static int start_afresh(const struct trial *trial)
{
    const int err = judge_remove(trial->directory);
    if (err)
        return err;
    if (trial->test->files)
        return judge_copy_directory(trial->test->files, trial->directory, COPY_DATA);
    return judge_make_directory(trial->directory);
}

static int play(const struct trial *trial, const struct text *input, struct outcome *outcome)
{
    judge_outcome_free(outcome);
    return judge_execute(trial->program, &trial->test->args, trial->directory, input, outcome);
}

/* ---- Which command was it? ---- */

static size_t count_prompts(const struct text *output, size_t end)
{
    size_t count = 0;
    const char *at = output->bytes;
    while ((at = memmem(at, (size_t)(output->bytes + end - at), FS1920_PROMPT,
                        strlen(FS1920_PROMPT)))) {
        at += strlen(FS1920_PROMPT);
        count++;
    }
    return count;
}

/* Plays the case again, with the session in question cut to its first `lines` lines. */
static int replay(const struct trial *trial, size_t lines, struct outcome *outcome)
{
    const struct session *sessions = trial->test->sessions;
    struct text start = sessions[trial->session].input;
    size_t length = 0;
    while (lines-- > 0 && length < start.length)
        length = judge_line_end(&start, length) + 1;
    if (length < start.length)
        start.length = length;

    int err = start_afresh(trial);
    for (size_t i = 0; !err && i <= trial->session; i++)
        err = play(trial, i < trial->session ? &sessions[i].input : &start, outcome);
    return err;
}

/* Whether `again` printed the same first `printed` bytes; or, if that is 0, ended alike. */
static bool repeats(const struct outcome *first, const struct outcome *again, size_t printed)
{
    if (printed == 0)
        return again->status == first->status;
    return again->output.length >= printed &&
           memcmp(again->output.bytes, first->output.bytes, printed) == 0;
}

/* Names the last line of the shortest start of the input that repeats the fault.
 * This is only a hint, so it names none after any trouble. */
static void blame_by_replay(const struct trial *trial, size_t printed)
{
    const struct text *input = &trial->test->sessions[trial->session].input;
    size_t low = 0;
    size_t high = 0;
    for (size_t at = 0; at < input->length; at = judge_line_end(input, at) + 1)
        high++;

    struct outcome again = {0};
    bool can_tell = trial->effort == MAY_REPLAY && high > 0;
    while (can_tell && low < high) {
        const size_t middle = low + (high - low) / 2;
        can_tell = replay(trial, middle, &again) == 0 && again.excess == WITHIN_LIMITS;
        if (can_tell && repeats(&trial->outcome, &again, printed))
            high = middle;
        else
            low = middle + 1;
    }
    judge_outcome_free(&again);
    if (can_tell && high > 0)
        judge_explain_command(trial->detail, input, high);
}

static void blame_output(const struct trial *trial, size_t offset)
{
    const struct text *output = &trial->outcome.output;
    if (count_prompts(output, output->length) > 0)
        judge_explain_command(trial->detail, &trial->test->sessions[trial->session].input,
                              count_prompts(output, offset));
    else if (offset < output->length)
        blame_by_replay(trial, offset + 1);
}

/* ---- Verdicts ---- */

static void name_session(const struct trial *trial)
{
    if (trial->session > 0)
        fprintf(trial->detail, "after restart %zu: ", trial->session);
}

static enum verdict rule_on_ending(const struct trial *trial, int expected_status)
{
    name_session(trial);
    judge_explain_ending(trial->detail, &trial->outcome, &trial->program->limits, expected_status);
    if (trial->outcome.excess == WITHIN_LIMITS && trial->outcome.status != 0)
        blame_by_replay(trial, 0);
    return judge_verdict_of_ending(&trial->outcome);
}

static enum verdict rule_against(const struct trial *trial, const struct text *expected, int status)
{
    const struct outcome *outcome = &trial->outcome;
    const struct text *actual = &outcome->output;
    struct mismatch where;
    const bool matches = judge_match(expected, actual, SPACE_MATTERS, &where);

    if (outcome->excess != WITHIN_LIMITS || outcome->status != status) {
        const enum verdict verdict = rule_on_ending(trial, status);
        /* Output that only stops short says nothing: the rest died in its buffer. */
        if (where.actual < actual->length)
            judge_explain_mismatch(trial->detail, expected, actual, where);
        return verdict;
    }
    if (matches)
        return ACCEPTED;

    name_session(trial);
    judge_explain_mismatch(trial->detail, expected, actual, where);
    blame_output(trial, where.actual);
    return judge_match(expected, actual, SPACE_IGNORED, &where) ? PRESENTATION_ERROR : WRONG_ANSWER;
}

static enum verdict rule_on_session(const struct trial *trial)
{
    const struct session *session = &trial->test->sessions[trial->session];
    const struct text *expected = &session->output;
    struct text plain = {0};
    struct mismatch where;
    if (!judge_match(expected, &trial->outcome.output, SPACE_MATTERS, &where) &&
        judge_undo_editor(expected, &plain))
        expected = &plain;
    const enum verdict verdict = rule_against(trial, expected, session->status);
    judge_text_free(&plain);
    return verdict;
}

static int rule_on_image(const struct trial *trial, enum verdict *verdict)
{
    char *actual = judge_format("%s/%s", trial->directory, trial->test->args.word[0]);
    const int differs = judge_compare_images(trial->test->image, actual, trial->detail);
    free(actual);
    if (differs > 0)
        *verdict = WRONG_ANSWER;
    return differs < 0 ? differs : 0;
}

/* ---- Whole cases ---- */

static int begin(struct trial *trial, struct ruling *ruling)
{
    ruling->verdict = ACCEPTED;
    ruling->seconds = 0;
    trial->detail = judge_open_detail(ruling);
    return start_afresh(trial);
}

static int play_session(struct trial *trial, size_t session, struct ruling *ruling)
{
    trial->session = session;
    const int err = play(trial, &trial->test->sessions[session].input, &trial->outcome);
    ruling->seconds += trial->outcome.seconds;
    return err;
}

static void end(struct trial *trial)
{
    fclose(trial->detail);
    judge_outcome_free(&trial->outcome);
}

static int try_behaviour(const struct program *program, const struct script *script,
                         const char *directory, struct ruling *ruling)
{
    struct solution solution = {.program = program, .directory = directory};
    struct words lines = {0};
    int err = judge_probe(&solution);
    if (!err)
        err = judge_play(&solution, script, &lines, ruling);
    judge_words_free(&lines);
    if (err != -EPROTO)
        return err;
    judge_rule(ruling, WRONG_ANSWER, sf_error(err));
    return 0;
}

int judge_try(const struct program *program, const struct testcase *test, const char *directory,
              enum effort effort, struct ruling *ruling)
{
    if (test->script)
        return try_behaviour(program, test->script, directory, ruling);

    struct trial trial = {
        .program = program, .test = test, .directory = directory, .effort = effort};
    int err = begin(&trial, ruling);
    for (size_t i = 0; !err && ruling->verdict == ACCEPTED && i < test->nsessions; i++) {
        err = play_session(&trial, i, ruling);
        if (!err)
            ruling->verdict = rule_on_session(&trial);
    }
    if (!err && ruling->verdict == ACCEPTED && test->image)
        err = rule_on_image(&trial, &ruling->verdict);
    end(&trial);
    return err;
}

int judge_learn(const struct program *program, struct testcase *test, const char *directory,
                struct ruling *ruling)
{
    struct trial trial = {
        .program = program, .test = test, .directory = directory, .effort = RUN_ONCE};
    int err = begin(&trial, ruling);
    for (size_t i = 0; !err && ruling->verdict == ACCEPTED && i < test->nsessions; i++) {
        struct session *session = &test->sessions[i];
        err = play_session(&trial, i, ruling);
        if (!err && !judge_ended_by_itself(&trial.outcome))
            ruling->verdict = rule_on_ending(&trial, 0);
        session->status = trial.outcome.status;
        judge_text_clear(&session->output);
        judge_text_add(&session->output, trial.outcome.output.bytes, trial.outcome.output.length);
    }
    end(&trial);
    return err;
}
