/* sf-judge hunt: scripts, until the program gets one wrong. */
#include "base/escape.h"
#include "tools/common/cli.h"
#include "tools/common/progress.h"
#include "tools/judge/behaviour/checklist.h"
#include "tools/judge/behaviour/play.h"
#include "tools/judge/behaviour/probe.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/scripts/invent.h"
#include "tools/judge/suites/reference.h"
#include "tools/judge/verdicts/explain.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct hunt {
    const struct settings *settings;
    int status;

    /* In the worker. */
    enum method method;
    struct program program;
    struct comparison comparison;
    struct solution solution;
    struct search search;
    struct finding finding;
    struct text source; /* what the finding came from */
};

static bool has_found(const struct hunt *hunt)
{
    return hunt->finding.ruling.verdict != ACCEPTED;
}

/* ---- Which way to judge ---- */

static int start_by_behaviour(struct hunt *hunt, enum fluency fluency)
{
    hunt->method = BY_BEHAVIOUR;
    hunt->search = judge_search_by_behaviour(&hunt->solution, &hunt->program.limits);
    const int err = judge_probe(&hunt->solution);
    if (err)
        return err;

    struct text dialect = {0};
    judge_describe_dialect(&dialect, &hunt->solution.dialect);
    fprintf(stderr, "judging by behaviour: %s\n", dialect.bytes);
    judge_text_free(&dialect);
    if (fluency == SPEAKS_LOOSELY)
        fputs("it has FS1920's prompt, but prints lines that Mooshak would reject; '--by "
              "transcript' shows them\n",
              stderr);
    return 0;
}

static int start(struct hunt *hunt)
{
    const enum method asked = hunt->settings->method;
    enum fluency fluency = asked == BY_TRANSCRIPT ? SPEAKS_FS1920 : SPEAKS_ANOTHER;
    const int err = asked == BY_EITHER ? judge_test_fluency(&hunt->comparison, &fluency) : 0;
    if (err || fluency != SPEAKS_FS1920)
        return err ? err : start_by_behaviour(hunt, fluency);

    hunt->method = BY_TRANSCRIPT;
    hunt->search = judge_search_by_transcript(&hunt->comparison, &hunt->program.limits);
    fputs("judging by transcript: it must print exactly what FS1920's course expects\n", stderr);
    return 0;
}

/* ---- The search ---- */

static int try_checklist(struct hunt *hunt)
{
    struct checklist checklist = {.solution = &hunt->solution, .search = &hunt->search};
    int err = 0;
    for (size_t property = 0; !err && !has_found(hunt) && property < PROPERTIES; property++) {
        if (progress_due())
            progress_show("checking: %s", judge_property_name(property));
        judge_text_clear(&hunt->source);
        judge_text_print(&hunt->source, "the check of '%s' fails", judge_property_name(property));
        err = judge_property_try(&checklist, property, &hunt->finding);
    }
    return err;
}

static int try_random_scripts(struct hunt *hunt)
{
    const struct settings *settings = hunt->settings;
    const bool is_exact = hunt->method == BY_TRANSCRIPT;
    int err = 0;
    for (uint64_t done = 0; !err && !has_found(hunt) && done < settings->runs; done++) {
        if (progress_due())
            progress_show("%" PRIu64 " of %" PRIu64 " scripts", done, settings->runs);
        judge_text_clear(&hunt->source);
        judge_text_print(&hunt->source, "script %" PRIu64 " of seed %" PRIu64 " %s", done + 1,
                         settings->seed, is_exact ? "differs" : "fails");
        if (is_exact)
            judge_invent_for_transcript(&hunt->finding.script, settings->seed, done);
        else
            judge_invent_for_behaviour(&hunt->finding.script, settings->seed, done);
        err = judge_search_try(&hunt->search, &hunt->finding);
    }
    return err;
}

/* ---- What was found ---- */

static int present(struct hunt *hunt)
{
    const struct finding *finding = &hunt->finding;
    const size_t count = finding->lines.count;
    struct text lines = {0};
    judge_show_lines(&lines, &finding->lines);
    printf("%s; shrunk to %zu line%s on a disk of %u blocks:\n", hunt->source.bytes, count,
           count == 1 ? "" : "s", finding->script.nblocks);
    judge_print_indented(stdout, "    ", count > 0 ? lines.bytes : "");
    puts(judge_verdict_name(finding->ruling.verdict));
    judge_print_indented(stdout, "    ", finding->ruling.detail);
    judge_text_free(&lines);

    const char *suite = hunt->settings->save ? hunt->settings->save : "hunt-cases";
    char *path = NULL;
    const int err = hunt->method == BY_TRANSCRIPT
                        ? judge_comparison_save(&hunt->comparison, finding, suite, &path)
                        : judge_suite_add(suite, finding, NULL, &path);
    if (!err) {
        fputs("saved as ", stdout);
        sf_put_visible(stdout, path, strlen(path));
        puts("; 'sf-judge run' replays it");
    }
    free(path);
    return err;
}

static int search(struct hunt *hunt)
{
    const struct settings *settings = hunt->settings;
    int err = start(hunt);
    hunt->search.shows_progress = true;
    if (!err && hunt->method == BY_BEHAVIOUR)
        err = try_checklist(hunt);
    if (!err)
        err = try_random_scripts(hunt);
    progress_clear();
    if (err || has_found(hunt))
        return err ? err : present(hunt);

    printf("%s %" PRIu64 " scripts of seed %" PRIu64 "\n",
           hunt->method == BY_TRANSCRIPT ? "no difference in"
                                         : "no fault of behaviour in the checklist, nor in",
           settings->runs, settings->seed);
    return 0;
}

static int work(void *context, size_t job, const char *scratch, void *found)
{
    struct hunt *hunt = context;
    (void)job;
    judge_comparison_open(&hunt->comparison, &hunt->program, scratch);
    hunt->solution.program = &hunt->program;
    hunt->solution.directory = hunt->comparison.program_directory;

    const int err = search(hunt);
    *(bool *)found = has_found(hunt);
    judge_comparison_close(&hunt->comparison);
    judge_words_free(&hunt->finding.lines);
    judge_text_free(&hunt->source);
    fflush(stdout);
    return err;
}

static void conclude(void *context, size_t job, const void *found)
{
    struct hunt *hunt = context;
    (void)job;
    hunt->status = *(const bool *)found ? CLI_FAILED : 0;
}

int judge_hunt(const struct settings *settings)
{
    struct hunt hunt = {.settings = settings, .program = settings->program};
    const int err = judge_do_jobs(&(struct jobs){.count = 1,
                                                 .workers = 1,
                                                 .context = &hunt,
                                                 .work = work,
                                                 .result_size = sizeof(bool),
                                                 .report = conclude});
    return err ? err : hunt.status;
}
