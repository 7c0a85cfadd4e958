/* Where it can, a study feeds all its caches as it reads, and keeps none of the trace. To choose
 * sizes, or for opt, it must see the whole trace first, and so works from a copy. */
#include "tools/cachesim/study/study.h"

#include "base/error.h"
#include "base/util.h"
#include "cache/policy.h"
#include "tools/cachesim/study/copy.h"
#include "tools/cachesim/study/plan.h"
#include "tools/cachesim/study/workers.h"
#include "tools/common/progress.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    BATCH = 65536,
    CHOSEN_SIZES = 10,
    MOST_STREAMED_BLOCKS = 1 << 26, /* in all the caches that are fed side by side */
    PERCENT = 100
};

struct source {
    struct sim_study *study;
    struct sim_reader *reader;
    bool has_read_ahead;
    struct sim_event batches[2][BATCH]; /* one is read while the other is fed */
};

/* Reads the next batch, and counts its requests. */
static ssize_t read_batch(struct source *source, struct sim_event events[BATCH])
{
    const ssize_t count = sim_read(source->reader, events, BATCH);
    uint64_t requests = 0, writes = 0;
    bool has_read_ahead = false;
    for (ssize_t i = 0; i < count; i++) {
        requests += sim_is_request(events[i].kind);
        writes += events[i].kind == SIM_WRITE;
        has_read_ahead |= events[i].kind == SIM_READ_AHEAD;
    }
    source->study->requests += requests;
    source->study->writes += writes;
    source->has_read_ahead |= has_read_ahead;
    if (progress_due())
        progress_show("read %" PRIu64 " requests", source->study->requests);
    return count;
}

static void feed(struct sim_run *run, const struct sim_batch *batch)
{
    if (!run->state)
        run->state = run->model->create(&run->setup);
    run->lacked_memory = !run->state || !run->model->feed(run->state, batch);
}

static void finish(struct sim_run *run)
{
    if (run->state)
        run->model->finish(run->state, run->counts);
}

/* ---- As the trace is read ---- */

struct round {
    struct sim_plan *plan;
    struct sim_batch batch;
};

static void feed_round(void *context, size_t task)
{
    const struct round *round = context;
    feed(&round->plan->runs[task], &round->batch);
}

static bool lacked_memory(const struct sim_plan *plan)
{
    for (size_t i = 0; i < plan->nruns; i++)
        if (plan->runs[i].lacked_memory)
            return true;
    return false;
}

static int run_streamed(struct source *source)
{
    const bool may_read_ahead = source->reader->format == &sim_format_own;
    struct sim_plan *plan = sim_plan_new(source->study, 0, may_read_ahead);
    if (!plan)
        return sf_fail_plain(ENOMEM);

    ssize_t count = read_batch(source, source->batches[0]);
    for (size_t turn = 0; count > 0 && !lacked_memory(plan); turn ^= 1) {
        struct round round = {plan, {.events = source->batches[turn], .count = (size_t)count}};
        struct sim_workers workers = {.run = feed_round, .context = &round, .tasks = plan->nruns};
        sim_workers_start(&workers, source->study->threads);
        count = read_batch(source, source->batches[turn ^ 1]);
        sim_workers_finish(&workers);
    }
    for (size_t i = 0; i < plan->nruns; i++)
        finish(&plan->runs[i]);
    const int err = count < 0 ? (int)count : sim_plan_collect(plan, source->study);
    free(plan);
    return err;
}

/* ---- From a copy ---- */

struct replays {
    struct sim_plan *plan;
    const struct sim_copy *copy;
    _Atomic uint64_t events_done;
    atomic_flag is_showing;
};

static void show_progress(struct replays *replays, size_t events)
{
    const uint64_t done = atomic_fetch_add(&replays->events_done, events);
    if (atomic_flag_test_and_set(&replays->is_showing))
        return;
    if (progress_due())
        progress_show("simulating %" PRIu32 " events: %" PRIu64 "%%", replays->copy->count,
                      done * PERCENT / replays->copy->count / replays->plan->nruns);
    atomic_flag_clear(&replays->is_showing);
}

static void replay_copy(void *context, size_t task)
{
    struct replays *replays = context;
    struct sim_run *run = &replays->plan->runs[task];
    struct sim_event events[SIM_COPY_BATCH];
    for (uint32_t position = 0; position < replays->copy->count && !run->lacked_memory;) {
        const struct sim_batch batch = sim_copy_batch(replays->copy, position, events);
        feed(run, &batch);
        position += (uint32_t)batch.count;
        show_progress(replays, batch.count);
    }
    finish(run);
}

/* Every size for a handful of blocks; else the last few of 1, 2, 5, 10, 20 and
 * so on, up to one that holds them all. */
static void choose_sizes(struct sim_study *study, uint32_t blocks)
{
    static const uint64_t STEPS[] = {1, 2, 5};
    uint64_t decade = 1;
    uint64_t size = 0;
    for (size_t step = 0; size < blocks; step++) {
        if (step > 0 && step % SF_LENGTH(STEPS) == 0)
            decade *= 10;
        size = blocks <= CHOSEN_SIZES ? step + 1 : STEPS[step % SF_LENGTH(STEPS)] * decade;
        if (study->nsizes == CHOSEN_SIZES)
            memmove(study->sizes, study->sizes + 1, --study->nsizes * sizeof size);
        study->sizes[study->nsizes++] = size;
    }
}

static int run_on_copy(const struct source *source, const struct sim_copy *copy)
{
    struct sim_study *study = source->study;
    if (study->nsizes == 0)
        choose_sizes(study, copy->blocks);
    struct sim_plan *plan = sim_plan_new(study, copy->blocks, source->has_read_ahead);
    if (!plan)
        return sf_fail_plain(ENOMEM);

    struct replays replays = {.plan = plan, .copy = copy, .is_showing = ATOMIC_FLAG_INIT};
    struct sim_workers workers = {.run = replay_copy, .context = &replays, .tasks = plan->nruns};
    sim_workers_start(&workers, study->threads);
    sim_workers_finish(&workers);
    const int err = sim_plan_collect(plan, study);
    free(plan);
    return err;
}

static int run_copied(struct source *source)
{
    struct sim_copy copy;
    int err = sim_copy_open(&copy);
    for (ssize_t count; !err && (count = read_batch(source, source->batches[0])) != 0;)
        err = count < 0 ? (int)count : sim_copy_add(&copy, source->batches[0], (size_t)count);
    if (!err && source->study->requests > 0) {
        err = sim_copy_seal(&copy, sim_study_has(source->study, &sim_policy_opt));
        if (!err)
            err = run_on_copy(source, &copy);
    }
    sim_copy_close(&copy);
    return err;
}

static bool can_stream(const struct sim_study *study, const struct sim_format *format)
{
    const bool has_lru = sim_study_has(study, &sf_policy_lru);
    if (study->nsizes == 0 || sim_study_has(study, &sim_policy_opt))
        return false;
    /* Whether one pass will do for lru depends on read-ahead, which may come on the last line. */
    if (format == &sim_format_own && has_lru && study->nsizes > CHOSEN_SIZES)
        return false;

    uint64_t sum = 0, largest = 0;
    for (size_t i = 0; i < study->nsizes; i++) {
        sum += sf_min(study->sizes[i], UINT32_MAX);
        largest = sf_max(largest, study->sizes[i]);
    }
    return sum * (study->npolicies - has_lru) + (has_lru ? largest : 0) <= MOST_STREAMED_BLOCKS;
}

int sim_run(struct sim_study *study, struct sim_reader *reader)
{
    struct source *source = calloc(1, sizeof *source);
    if (!source)
        return sf_fail_plain(ENOMEM);
    source->study = study;
    source->reader = reader;
    study->requests = study->writes = 0;
    study->tells_writes = reader->input.tells_writes;
    const int err = can_stream(study, reader->format) ? run_streamed(source) : run_copied(source);
    progress_clear();
    free(source);
    return err || study->requests > 0 ? err : sf_fail(ENODATA, "the trace holds no requests");
}
