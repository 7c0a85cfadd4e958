/* Runs a study. Where it can, it feeds all the caches as it reads, and keeps
 * none of the trace. To choose sizes, or for opt, it must go through the trace
 * more than once, and so first copies it to a temporary file. */
#include "tools/cachesim/study.h"

#include "base/error.h"
#include "base/io.h"
#include "base/util.h"
#include "tools/cachesim/model/opt.h"
#include "tools/cachesim/model/replay.h"
#include "tools/common/progress.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    BATCH = 16384,
    CHOSEN_SIZES = 10,
    MOST_STREAMED_BLOCKS = 1 << 26, /* in all the caches that are fed side by side */
    PERCENT = 100
};

/* Reads the next batch, and counts its requests. */
static ssize_t read_batch(struct sim_study *study, struct sim_reader *reader,
                          struct sim_event events[BATCH])
{
    const ssize_t count = sim_read(reader, events, BATCH);
    for (ssize_t i = 0; i < count; i++)
        study->requests += events[i].kind == SIM_REQUEST;
    if (progress_due())
        progress_show("read %" PRIu64 " requests", study->requests);
    return count;
}

static struct sim_replay replay_of(const struct sim_study *study, size_t policy, uint64_t capacity)
{
    return (struct sim_replay){
        .policy = study->policies[policy], .capacity = (uint32_t)capacity, .seed = study->seed};
}

/* ---- In one pass ---- */

static int run_streamed(struct sim_study *study, struct sim_reader *reader,
                        struct sim_event batch[BATCH])
{
    const size_t runs = study->npolicies * study->nsizes;
    struct sim_replay *replays = calloc(runs, sizeof *replays);
    if (!replays)
        return sf_fail_plain(ENOMEM);
    for (size_t run = 0; run < runs; run++)
        replays[run] = replay_of(study, run / study->nsizes, study->sizes[run % study->nsizes]);

    int err = 0;
    ssize_t count = 0;
    while (!err && (count = read_batch(study, reader, batch)) > 0)
        for (size_t run = 0; run < runs && !err; run++)
            err = sim_replay_feed(&replays[run], batch, NULL, (size_t)count);

    for (size_t run = 0; run < runs; run++) {
        study->misses[run / study->nsizes][run % study->nsizes] = replays[run].misses;
        sim_replay_reset(&replays[run]);
    }
    free(replays);
    return count < 0 ? (int)count : err;
}

/* ---- From a copy ---- */

struct copy {
    struct sim_event *events;
    uint32_t count;
    uint32_t blocks;    /* different ones */
    uint32_t *next_use; /* only for opt */
};

static int fill_copy(struct sim_study *study, struct sim_reader *reader,
                     struct sim_event batch[BATCH], int fd, struct copy *copy)
{
    ssize_t count;
    while ((count = read_batch(study, reader, batch)) > 0) {
        if ((uint64_t)count >= SIM_NEVER - copy->count)
            return sf_fail(E2BIG,
                           "a trace of over %" PRIu32
                           " events needs --size, and a --policy without opt",
                           SIM_NEVER - 1);
        const int err = sf_write_fully(fd, batch, (size_t)count * sizeof *batch);
        if (err)
            return sf_fail(-err, "cannot write a temporary file: %s", sf_error(err));
        copy->count += (uint32_t)count;
    }
    if (count < 0 || copy->count == 0)
        return (int)count;
    copy->events = mmap(NULL, copy->count * sizeof *batch, PROT_READ, MAP_SHARED, fd, 0);
    return copy->events == MAP_FAILED ? sf_fail_system("cannot map a temporary file") : 0;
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

static int replay_copy(struct sim_study *study, const struct copy *copy, size_t policy, size_t size)
{
    /* A cache that holds every block never evicts, so a larger one does the same. */
    struct sim_replay replay = replay_of(study, policy, sf_min(study->sizes[size], copy->blocks));
    const uint32_t *next_use = replay.policy == &sim_policy_opt ? copy->next_use : NULL;

    int err = 0;
    for (size_t done = 0; done < copy->count && !err; done += BATCH) {
        err = sim_replay_feed(&replay, copy->events + done, next_use ? next_use + done : NULL,
                              sf_min(BATCH, copy->count - done));
        if (progress_due())
            progress_show("run %zu of %zu, %s with %" PRIu64 " blocks: %zu%%",
                          policy * study->nsizes + size + 1, study->npolicies * study->nsizes,
                          replay.policy->name, study->sizes[size], done * PERCENT / copy->count);
    }
    study->misses[policy][size] = replay.misses;
    sim_replay_reset(&replay);
    return err;
}

static bool wants_opt(const struct sim_study *study)
{
    for (size_t i = 0; i < study->npolicies; i++)
        if (study->policies[i] == &sim_policy_opt)
            return true;
    return false;
}

static int run_on_copy(struct sim_study *study, struct copy *copy)
{
    if (wants_opt(study) && !(copy->next_use = calloc(copy->count, sizeof *copy->next_use)))
        return sf_fail(ENOMEM, "there is no memory for opt on so long a trace");

    int err = sim_survey(copy->events, copy->count, copy->next_use, &copy->blocks);
    if (!err && study->nsizes == 0)
        choose_sizes(study, copy->blocks);
    for (size_t policy = 0; policy < study->npolicies; policy++)
        for (size_t size = 0; size < study->nsizes && !err; size++)
            err = replay_copy(study, copy, policy, size);
    free(copy->next_use);
    return err;
}

static int run_copied(struct sim_study *study, struct sim_reader *reader,
                      struct sim_event batch[BATCH])
{
    const int fd = sf_open_temporary();
    if (fd < 0)
        return fd;
    struct copy copy = {0};
    int err = fill_copy(study, reader, batch, fd, &copy);
    close(fd);
    if (err || copy.count == 0)
        return err;

    err = run_on_copy(study, &copy);
    munmap(copy.events, copy.count * sizeof *copy.events);
    return err;
}

static bool can_stream(const struct sim_study *study)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < study->nsizes; i++)
        blocks += sf_min(study->sizes[i], UINT32_MAX) * study->npolicies;
    return study->nsizes * study->npolicies > 0 && blocks <= MOST_STREAMED_BLOCKS &&
           !wants_opt(study);
}

int sim_run(struct sim_study *study, struct sim_reader *reader)
{
    struct sim_event *batch = calloc(BATCH, sizeof *batch);
    if (!batch)
        return sf_fail_plain(ENOMEM);
    study->requests = 0;
    const int err =
        can_stream(study) ? run_streamed(study, reader, batch) : run_copied(study, reader, batch);
    progress_clear();
    free(batch);
    return err || study->requests > 0 ? err : sf_fail(ENODATA, "the trace holds no requests");
}
