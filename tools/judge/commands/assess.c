/* sf-judge assess: the checklist of properties, for one program or for a whole class. */
#include "base/escape.h"
#include "libfs.h"
#include "tools/common/cli.h"
#include "tools/common/progress.h"
#include "tools/judge/behaviour/checklist.h"
#include "tools/judge/behaviour/play.h"
#include "tools/judge/behaviour/probe.h"
#include "tools/judge/commands/submission.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/reports/class.h"
#include "tools/judge/verdicts/explain.h"

#include <stdlib.h>
#include <string.h>

enum { SCRIPT_SIZE = 2048 };

enum standing { SOUND, FAULTY, NOT_UNDERSTOOD, NOT_BUILT, STANDINGS };

static const char *const STANDING_NAMES[STANDINGS] = {[SOUND] = "sound",
                                                      [FAULTY] = "faulty",
                                                      [NOT_UNDERSTOOD] = "not understood",
                                                      [NOT_BUILT] = "not built"};
static const char *const MARK_NAMES[] = {
    [MARK_PASS] = "pass", [MARK_FAIL] = "fail", [MARK_SKIP] = "skipped"};

struct item {
    enum mark mark;
    struct ruling ruling; /* its detail says why it failed, or was skipped */
    uint32_t nblocks;
    char script[SCRIPT_SIZE];
};

struct assessment {
    enum standing standing;
    struct ruling note; /* its detail is the dialect, or why there is no checklist */
    struct item items[PROPERTIES];
};

struct assessing {
    const struct settings *settings;
    FILE *csv;
    struct grid grid;
    size_t tally[STANDINGS];
};

static bool is_class(const struct settings *settings)
{
    return settings->submissions.count > 0;
}

/* ---- In a worker ---- */

static int keep_finding(const struct settings *settings, const struct finding *finding,
                        struct item *item)
{
    struct text lines = {0};
    judge_text_clear(&lines);
    judge_show_lines(&lines, &finding->lines);
    *item = (struct item){
        .mark = MARK_FAIL, .ruling = finding->ruling, .nblocks = finding->script.nblocks};
    snprintf(item->script, sizeof item->script, "%s", lines.bytes);
    judge_text_free(&lines);

    char *path = NULL;
    const int err = settings->save ? judge_suite_add(settings->save, finding, NULL, &path) : 0;
    free(path);
    return err;
}

static int check_property(const struct settings *settings, struct checklist *checklist,
                          size_t property, struct item *item)
{
    const char *exemption = judge_property_exemption(property, &checklist->solution->dialect);
    if (exemption) {
        item->mark = MARK_SKIP;
        judge_rule(&item->ruling, ACCEPTED, exemption);
        return 0;
    }
    if (checklist->search->shows_progress && progress_due())
        progress_show("checking: %s", judge_property_name(property));

    struct finding finding = {0};
    int err = judge_property_try(checklist, property, &finding);
    if (!err && finding.ruling.verdict != ACCEPTED)
        err = keep_finding(settings, &finding, item);
    judge_words_free(&finding.lines);
    return err;
}

static int check_all(const struct settings *settings, struct program *program,
                     const char *directory, struct assessment *assessment)
{
    struct solution solution = {.program = program, .directory = directory};
    struct search search = judge_search_by_behaviour(&solution, &program->limits);
    struct checklist checklist = {.solution = &solution, .search = &search};
    search.shows_progress = !is_class(settings);
    int err = judge_probe(&solution);
    if (err)
        return err;

    struct text dialect = {0};
    judge_describe_dialect(&dialect, &solution.dialect);
    judge_rule(&assessment->note, ACCEPTED, dialect.bytes);
    judge_text_free(&dialect);
    for (size_t i = 0; !err && i < PROPERTIES; i++) {
        struct item *item = &assessment->items[i];
        if (i > 0 && !solution.dialect.can_create)
            *item = assessment->items[0]; /* every script would end the same way */
        else
            err = check_property(settings, &checklist, i, item);
        if (item->mark == MARK_FAIL)
            assessment->standing = FAULTY;
    }
    return err;
}

static int assess_program(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct assessing *)context)->settings;
    struct program program = settings->program;
    char *directory = judge_format("%s/case", scratch);
    (void)job;
    const int err = check_all(settings, &program, directory, result);
    progress_clear();
    free(directory);
    return err;
}

static int assess_submission(void *context, size_t job, const char *scratch, void *result)
{
    const struct settings *settings = ((const struct assessing *)context)->settings;
    struct assessment *assessment = result;
    struct submission submission;
    int err = judge_submission_open(&submission, settings, job, scratch, &assessment->note);
    if (assessment->note.verdict == COMPILE_TIME_ERROR)
        assessment->standing = NOT_BUILT;
    else if (!err)
        err = check_all(settings, &submission.program, submission.directory, assessment);
    if (err == -EPROTO) {
        assessment->standing = NOT_UNDERSTOOD;
        judge_rule(&assessment->note, WRONG_ANSWER, sf_error(err));
        err = 0;
    }
    judge_submission_close(&submission);
    return err;
}

/* ---- Reports ---- */

static bool has_checklist(const struct assessment *assessment)
{
    return assessment->standing <= FAULTY;
}

static size_t count_marks(const struct assessment *assessment, enum mark mark)
{
    size_t count = 0;
    for (size_t i = 0; i < PROPERTIES && has_checklist(assessment); i++)
        count += assessment->items[i].mark == mark;
    return count;
}

/* The first property that failed on the same script. */
static size_t first_alike(const struct assessment *assessment, const struct item *item)
{
    size_t i = 0;
    while (assessment->items[i].nblocks != item->nblocks ||
           strcmp(assessment->items[i].script, item->script) != 0)
        i++;
    return i;
}

static void print_checklist(const struct assessment *assessment)
{
    printf("judging by behaviour: %s\n", assessment->note.detail);
    for (size_t i = 0; i < PROPERTIES; i++) {
        const struct item *item = &assessment->items[i];
        printf("%s: %s", judge_property_name(i), MARK_NAMES[item->mark]);
        if (item->mark == MARK_PASS) {
            putchar('\n');
        } else if (item->mark == MARK_SKIP) {
            printf(", as %s\n", item->ruling.detail);
        } else if (first_alike(assessment, item) < i) {
            printf(", on the script of '%s'\n", judge_property_name(first_alike(assessment, item)));
        } else {
            printf(", on a disk of %u blocks:\n", item->nblocks);
            judge_print_indented(stdout, "        ", item->script);
            judge_print_indented(stdout, "    ", item->ruling.detail);
        }
    }
    printf("%zu of %zu properties hold\n", count_marks(assessment, MARK_PASS),
           PROPERTIES - count_marks(assessment, MARK_SKIP));
}

static void write_header(FILE *csv)
{
    fputs("submission,passed,properties,result", csv);
    for (size_t i = 0; i < PROPERTIES; i++)
        fprintf(csv, ",%s", judge_property_name(i));
    fputs(",dialect,detail\n", csv);
}

static void write_row(FILE *csv, const char *name, const struct assessment *assessment)
{
    const bool is_checked = has_checklist(assessment);
    sf_put_csv(csv, name);
    fprintf(csv, ",%zu,%zu,%s,", count_marks(assessment, MARK_PASS),
            PROPERTIES - count_marks(assessment, MARK_SKIP), STANDING_NAMES[assessment->standing]);
    size_t first_failure = PROPERTIES;
    for (size_t i = 0; i < PROPERTIES; i++) {
        const enum mark mark = assessment->items[i].mark;
        fprintf(csv, "%s,", is_checked ? MARK_NAMES[mark] : "");
        if (mark == MARK_FAIL && i < first_failure)
            first_failure = i;
    }
    sf_put_csv(csv, is_checked ? assessment->note.detail : "");
    fputc(',', csv);
    if (assessment->standing == FAULTY)
        judge_report_csv_detail(csv, judge_property_name(first_failure),
                                assessment->items[first_failure].ruling.detail);
    else
        judge_report_csv_detail(csv, NULL, is_checked ? "" : assessment->note.detail);
}

static void add_row(struct grid *grid, const char *name, const struct assessment *assessment)
{
    if (!has_checklist(assessment)) {
        judge_grid_add_unjudged(grid, name, STANDING_NAMES[assessment->standing],
                                assessment->note.detail);
        return;
    }
    judge_grid_add_row(grid, name, assessment->note.detail);
    for (size_t i = 0; i < PROPERTIES; i++) {
        const struct item *item = &assessment->items[i];
        char *script = judge_format("(on a disk of %u blocks)\n%s", item->nblocks, item->script);
        if (item->mark == MARK_FAIL)
            judge_grid_fail(grid, i, item->ruling.verdict, script, item->ruling.detail);
        else if (item->mark == MARK_SKIP)
            judge_grid_skip(grid, i, item->ruling.detail);
        free(script);
    }
}

static void report(void *context, size_t job, const void *result)
{
    struct assessing *assessing = context;
    const struct settings *settings = assessing->settings;
    const struct assessment *assessment = result;
    const char *name =
        is_class(settings) ? settings->submissions.word[job] : settings->typed.word[0];

    assessing->tally[assessment->standing]++;
    add_row(&assessing->grid, name, assessment);
    if (!is_class(settings))
        print_checklist(assessment);
    if (is_class(settings) || settings->csv)
        write_row(assessing->csv, name, assessment);
}

static void print_tally(const size_t tally[STANDINGS], size_t total)
{
    printf("%zu of %zu submissions sound", tally[SOUND], total);
    for (enum standing standing = FAULTY; standing < STANDINGS; standing++)
        if (tally[standing] > 0)
            printf("; %zu %s", tally[standing], STANDING_NAMES[standing]);
    putchar('\n');
}

static int assess_all(struct assessing *assessing)
{
    const struct settings *settings = assessing->settings;
    for (size_t i = 0; i < PROPERTIES; i++)
        judge_grid_add_column(&assessing->grid, judge_property_name(i), NULL);
    if (is_class(settings) || settings->csv)
        write_header(assessing->csv);

    struct jobs jobs = {.count = 1,
                        .workers = settings->jobs,
                        .context = assessing,
                        .work = assess_program,
                        .result_size = sizeof(struct assessment),
                        .report = report};
    if (is_class(settings)) {
        jobs.count = settings->submissions.count;
        jobs.noun = "submissions";
        jobs.work = assess_submission;
    }
    return judge_do_jobs(&jobs);
}

int judge_assess(const struct settings *settings)
{
    struct assessing assessing = {
        .settings = settings, .grid = {.title = "Results of the checklist", .noun = "property"}};
    struct class_files files;
    int err = judge_class_files_open(&files, settings->csv, settings->html);
    assessing.csv = files.csv;
    if (!err)
        err = assess_all(&assessing);
    err = judge_class_files_close(&files, &assessing.grid, err);
    judge_grid_free(&assessing.grid);
    if (err)
        return err;

    if (is_class(settings) && settings->csv)
        print_tally(assessing.tally, settings->submissions.count);
    return is_class(settings) || assessing.tally[SOUND] > 0 ? 0 : CLI_FAILED;
}
