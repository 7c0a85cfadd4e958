/* sf-judge hunt: random scripts, until the program and the reference differ.
 *
 * Each script becomes a case that is recorded from the reference and then judged
 * like any other, so a saved case fails under `run` just as it did here. */
#include "base/clock.h"
#include "base/escape.h"
#include "tools/common/cli.h"
#include "tools/common/progress.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/reports/report.h"
#include "tools/judge/scripts/shrink.h"
#include "tools/judge/support/files.h"
#include "tools/judge/verdicts/explain.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char REFERENCE[] = "sf-1920";
static const struct limits REFERENCE_LIMITS = {
    .seconds = 60, .memory = 1 << 30, .output = 1 << 30, .file_size = 1 << 30, .processes = 64};
static const uint64_t SHRINK_NS = 60 * 1000000000ULL;

/* While shrinking a script that hangs, wait this long, and not the whole time limit. */
static const double LEAST_PATIENCE = 0.1;
enum { PATIENCE_FACTOR = 4 };

struct hunt {
    const struct settings *settings;
    struct program reference;
    int status;

    /* In the worker. */
    struct program program;
    char *files, *reference_directory, *program_directory;
    double slowest; /* of the program's accepted runs */
    uint64_t shrink_until;
    struct ruling ruling; /* on the shortest script so far */
};

static int find_reference(struct program *reference)
{
    char *self = realpath("/proc/self/exe", NULL);
    char *path = NULL;
    if (self) {
        *strrchr(self, '/') = '\0';
        path = judge_format("%s/%s", self, REFERENCE);
        free(self);
    }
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

/* The case's image stays in the reference's directory until the next call. */
static int make_case(const struct hunt *hunt, const struct script *script, struct testcase *test)
{
    *test = (struct testcase){.files = hunt->files};
    judge_script_to_case(script, test);
    test->image = judge_format("%s/%s", hunt->reference_directory, test->args.word[0]);

    struct ruling ruling;
    int err = judge_remove(hunt->files);
    if (!err)
        err = judge_script_write_files(script, hunt->files);
    if (!err)
        err = judge_learn(&hunt->reference, test, hunt->reference_directory, &ruling);
    if (err)
        return err;

    for (size_t i = 0; i < test->nsessions; i++) {
        if (ruling.verdict != ACCEPTED || test->sessions[i].status != 0)
            return sf_fail(EIO, "the reference, %s --mooshak, failed with status %d",
                           hunt->reference.command.word[0], test->sessions[i].status);
        judge_mask_counters(&test->sessions[i].output);
    }
    return 0;
}

static int try_script(const struct hunt *hunt, const struct script *script, struct ruling *ruling)
{
    struct testcase test;
    int err = make_case(hunt, script, &test);
    if (!err)
        err = judge_try(&hunt->program, &test, hunt->program_directory, RUN_ONCE, ruling);
    judge_case_free(&test);
    return err;
}

/* ---- Shrinking ---- */

/* Another verdict will do, as it too is a bug, but not a turn to or from hanging. */
static int still_fails(void *context, const struct script *script)
{
    struct hunt *hunt = context;
    if (sf_now_ns() > hunt->shrink_until)
        return -ETIME;
    if (progress_due())
        progress_show("shrinking: trying %zu lines", script->count);

    struct ruling ruling;
    const int err = try_script(hunt, script, &ruling);
    if (err)
        return err;
    const bool hung = hunt->ruling.verdict == TIME_LIMIT_EXCEEDED;
    if (ruling.verdict == ACCEPTED || (ruling.verdict == TIME_LIMIT_EXCEEDED) != hung)
        return 0;
    hunt->ruling = ruling;
    return 1;
}

static int shrink(struct hunt *hunt, struct script *script)
{
    hunt->shrink_until = sf_now_ns() + SHRINK_NS;
    const int err = judge_shrink(script, still_fails, hunt);
    return err == -ETIME ? 0 : err;
}

/* Shrinks with little patience, and keeps the result only if it fails with all of it.
 * If the whole script then passes too, the machine was busy: the ruling is ACCEPTED. */
static int shrink_hanging(struct hunt *hunt, struct script *script)
{
    double *limit = &hunt->program.limits.seconds;
    const double whole = *limit;
    const double patience = LEAST_PATIENCE + PATIENCE_FACTOR * hunt->slowest;
    struct script shorter = *script;

    *limit = patience < whole ? patience : whole;
    int err = shrink(hunt, &shorter);
    *limit = whole;
    if (!err)
        err = try_script(hunt, &shorter, &hunt->ruling);
    if (!err && hunt->ruling.verdict != ACCEPTED)
        *script = shorter;
    else if (!err)
        err = try_script(hunt, script, &hunt->ruling);
    return err;
}

/* ---- What was found ---- */

/* A case is named for its script, so finding it twice saves it once. */
static int save(const struct hunt *hunt, const struct script *script)
{
    const char *suite = hunt->settings->save;
    char *files = judge_format("%s/files", suite);
    const struct entry entry = {
        .path = judge_format("%s/hunt-%08x", suite, (uint32_t)judge_script_hash(script))};
    struct testcase test;

    int err = make_case(hunt, script, &test);
    if (!err)
        err = judge_make_directory(suite);
    if (!err)
        err = judge_script_write_files(script, files);
    if (!err)
        err = judge_case_save_inputs(&entry, &test);
    if (!err)
        err = judge_case_save_expected(&entry, &test, test.image);
    if (!err) {
        fputs("saved as ", stdout);
        sf_put_visible(stdout, entry.path, strlen(entry.path));
        puts("; 'sf-judge run' replays it");
    }
    judge_case_free(&test);
    free(entry.path);
    free(files);
    return err;
}

static int present(const struct hunt *hunt, const struct script *script, uint64_t run)
{
    progress_clear();
    printf("script %" PRIu64 " of seed %" PRIu64 " differs; shrunk to %zu line%s on a disk of %u "
           "blocks:\n",
           run, hunt->settings->seed, script->count, script->count == 1 ? "" : "s",
           script->nblocks);
    judge_script_print(stdout, script);
    puts(judge_verdict_name(hunt->ruling.verdict));
    judge_print_indented(stdout, "    ", hunt->ruling.detail);
    return save(hunt, script);
}

/* ---- The search ---- */

static int search(struct hunt *hunt, bool *found)
{
    const struct settings *settings = hunt->settings;
    for (uint64_t done = 0; done < settings->runs; done++) {
        if (progress_due())
            progress_show("%" PRIu64 " of %" PRIu64 " scripts", done, settings->runs);
        struct script script;
        judge_script_invent(&script, settings->seed, done);
        int err = try_script(hunt, &script, &hunt->ruling);
        if (!err && hunt->ruling.verdict == TIME_LIMIT_EXCEEDED)
            err = shrink_hanging(hunt, &script);
        else if (!err && hunt->ruling.verdict != ACCEPTED)
            err = shrink(hunt, &script);
        if (err)
            return err;
        *found = hunt->ruling.verdict != ACCEPTED;
        if (*found)
            return present(hunt, &script, done + 1);
        if (hunt->ruling.seconds > hunt->slowest)
            hunt->slowest = hunt->ruling.seconds;
    }
    return 0;
}

static int work(void *context, size_t job, const char *scratch, void *found)
{
    struct hunt *hunt = context;
    (void)job;
    hunt->files = judge_format("%s/files", scratch);
    hunt->reference_directory = judge_format("%s/reference", scratch);
    hunt->program_directory = judge_format("%s/case", scratch);
    const int err = search(hunt, found);
    progress_clear();
    free(hunt->files);
    free(hunt->reference_directory);
    free(hunt->program_directory);
    fflush(stdout);
    return err;
}

static void conclude(void *context, size_t job, const void *found)
{
    struct hunt *hunt = context;
    (void)job;
    if (*(const bool *)found)
        hunt->status = CLI_FAILED;
    else
        printf("no difference in %" PRIu64 " scripts of seed %" PRIu64 "\n", hunt->settings->runs,
               hunt->settings->seed);
}

int judge_hunt(const struct settings *settings)
{
    struct hunt hunt = {.settings = settings, .program = settings->program};
    int err = find_reference(&hunt.reference);
    if (!err)
        err = judge_do_jobs(&(struct jobs){.count = 1,
                                           .workers = 1,
                                           .context = &hunt,
                                           .work = work,
                                           .result_size = sizeof(bool),
                                           .report = conclude});
    judge_words_free(&hunt.reference.command);
    return err ? err : hunt.status;
}
