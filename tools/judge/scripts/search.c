#include "tools/judge/scripts/search.h"

#include "base/clock.h"
#include "tools/common/progress.h"
#include "tools/judge/scripts/shrink.h"

#include <string.h>

static const uint64_t SHRINK_NS = 60 * 1000000000ULL;

/* While shrinking a script that hangs, wait this long, and not the whole time limit. */
static const double LEAST_PATIENCE = 0.1;
enum { PATIENCE_FACTOR = 4, REPLAYS = 3 };

struct shrinking {
    const struct search *search;
    struct finding *finding;
    uint64_t deadline;
};

static int play(const struct search *search, struct finding *finding)
{
    judge_words_free(&finding->lines);
    return search->play(search->context, &finding->script, &finding->lines, &finding->ruling);
}

/* Another verdict will do, as it too is a bug, but not a turn to or from hanging. */
static int still_fails(void *context, const struct script *script)
{
    const struct shrinking *shrinking = context;
    struct finding *best = shrinking->finding;
    if (sf_now_ns() > shrinking->deadline)
        return -ETIMEDOUT;
    if (shrinking->search->shows_progress && progress_due())
        progress_show("shrinking: trying %zu lines", script->count);

    struct finding tried = {.script = *script};
    const int err = play(shrinking->search, &tried);
    const enum verdict verdict = tried.ruling.verdict;
    const bool hung = best->ruling.verdict == TIME_LIMIT_EXCEEDED;
    if (err || verdict == ACCEPTED || (verdict == TIME_LIMIT_EXCEEDED) != hung) {
        judge_words_free(&tried.lines);
        return err;
    }
    judge_words_free(&best->lines);
    best->lines = tried.lines;
    best->ruling = tried.ruling;
    return 1;
}

static int shrink(const struct search *search, struct finding *finding)
{
    struct shrinking shrinking = {search, finding, sf_now_ns() + SHRINK_NS};
    const int err = judge_shrink(&finding->script, search->rules, still_fails, &shrinking);
    return err == -ETIMEDOUT ? 0 : err;
}

/* Shrinks with little patience, and keeps the result only if it fails with all of it.
 * If the whole script then passes too, the machine was busy: the ruling is ACCEPTED. */
static int shrink_hanging(const struct search *search, struct finding *finding)
{
    double *limit = &search->limits->seconds;
    const double whole = *limit;
    const double patience = LEAST_PATIENCE + PATIENCE_FACTOR * search->slowest;
    const struct script longer = finding->script;

    *limit = patience < whole ? patience : whole;
    int err = shrink(search, finding);
    *limit = whole;
    if (!err)
        err = play(search, finding);
    if (err || finding->ruling.verdict != ACCEPTED)
        return err;
    finding->script = longer;
    return play(search, finding);
}

/* A student who runs the script, and sees it pass, must not take the finding for a mistake. */
static int warn_if_intermittent(const struct search *search, struct finding *finding)
{
    struct finding again = *finding;
    again.lines = (struct words){0};
    int err = 0;
    for (size_t i = 0; !err && i < REPLAYS && again.ruling.verdict != ACCEPTED; i++)
        err = play(search, &again);
    judge_words_free(&again.lines);

    char *detail = finding->ruling.detail;
    const size_t used = strlen(detail);
    if (!err && again.ruling.verdict == ACCEPTED)
        snprintf(
            detail + used, DETAIL_SIZE - used,
            "this does not happen in every run: look for memory that is read before it is set\n");
    return err;
}

int judge_search_try(struct search *search, struct finding *finding)
{
    int err = play(search, finding);
    if (err)
        return err;
    if (finding->ruling.verdict == TIME_LIMIT_EXCEEDED)
        return shrink_hanging(search, finding);
    if (finding->ruling.verdict != ACCEPTED)
        return (err = shrink(search, finding)) ? err : warn_if_intermittent(search, finding);
    if (finding->ruling.seconds > search->slowest)
        search->slowest = finding->ruling.seconds;
    return 0;
}
