/* Each pass offers variations that are shorter, or have smaller numbers, and
 * keeps those that still fail. The passes repeat until none gets anywhere. */
#include "tools/judge/scripts/shrink.h"

#include "base/util.h"
#include "libfs.h"

#include <string.h>

/* Trying every pair of steps pays only in a script between these lengths. */
enum { SHORT_ENOUGH = 8, TOO_LONG_FOR_PAIRS = 20 };

struct shrinker {
    struct script *best;
    const struct script_rules *rules;
    judge_fails_fn *fails;
    void *context;
    struct text tried; /* the hashes of the scripts that were offered */
    bool improved;
    int err;
};

static bool is_new(struct shrinker *shrinker, const struct script *candidate)
{
    const uint64_t hash = judge_script_hash(candidate);
    if (memmem(shrinker->tried.bytes, shrinker->tried.length, &hash, sizeof hash))
        return false;
    judge_text_add(&shrinker->tried, &hash, sizeof hash);
    return true;
}

/* The two kinds of step that many solutions get wrong. */
struct pitfalls {
    size_t on_free_inodes, overwrites;
};

static struct pitfalls count_pitfalls(const struct script *script)
{
    enum { FREE, EMPTY, WRITTEN };
    uint8_t state[INODE_NEGATIVE + 1] = {FREE};
    struct pitfalls count = {0};
    for (const struct step *step = script->steps; step < &script->steps[script->count]; step++) {
        size_t lowest_free = 0;
        while (state[lowest_free] != FREE)
            lowest_free++;
        count.on_free_inodes += step->operation >= OP_DELETE && state[step->inode] == FREE;
        count.overwrites += step->operation == OP_COPYIN && state[step->inode] == WRITTEN;
        if (step->operation == OP_CREATE || step->operation == OP_FILL)
            state[lowest_free] = EMPTY;
        else if (step->operation == OP_COPYIN && state[step->inode] == EMPTY)
            state[step->inode] = WRITTEN;
        else if (step->operation == OP_DELETE)
            state[step->inode] = FREE;
        else if (step->operation == OP_FORMAT)
            memset(state, FREE, sizeof state);
    }
    return count;
}

/* A script that loses a create uses a free inode, and one whose two files become one overwrites.
 * Without `avoids_pitfalls`, a solution's every other fault would shrink to one of those. */
static bool is_allowed(const struct shrinker *shrinker, const struct script *candidate)
{
    if (!shrinker->rules->is_defined(candidate))
        return false;
    const struct pitfalls before = count_pitfalls(shrinker->best);
    const struct pitfalls after = count_pitfalls(candidate);
    return !shrinker->rules->avoids_pitfalls ||
           (after.on_free_inodes <= before.on_free_inodes && after.overwrites <= before.overwrites);
}

static bool offer(struct shrinker *shrinker, const struct script *candidate)
{
    if (shrinker->err || !is_allowed(shrinker, candidate) || !is_new(shrinker, candidate))
        return false;
    const int fails = shrinker->fails(shrinker->context, candidate);
    if (fails < 0)
        shrinker->err = fails;
    if (fails <= 0)
        return false;
    *shrinker->best = *candidate;
    shrinker->improved = true;
    return true;
}

static struct script without(const struct script *script, size_t first, size_t count)
{
    struct script rest = *script;
    rest.count -= count;
    memmove(&rest.steps[first], &rest.steps[first + count],
            (rest.count - first) * sizeof *rest.steps);
    return rest;
}

/* From the end, where what follows the fault goes in a few tries. */
static void drop_runs(struct shrinker *shrinker)
{
    const struct script *best = shrinker->best;
    for (size_t length = (best->count + 1) / 2; length > 0; length /= 2) {
        for (size_t end = best->count; end >= length; end -= length) {
            const struct script candidate = without(best, end - length, length);
            offer(shrinker, &candidate);
        }
    }
}

/* Some steps can only go together: a restart and its mount, a create and its delete. */
static void drop_a_pair(struct shrinker *shrinker)
{
    const struct script *best = shrinker->best;
    const bool any_pair = best->count > SHORT_ENOUGH && best->count < TOO_LONG_FOR_PAIRS;
    for (size_t second = 1; second < best->count; second++) {
        const struct script shorter = without(best, second, 1);
        for (size_t first = any_pair ? 0 : second - 1; first < second; first++) {
            const struct script candidate = without(&shorter, first, 1);
            if (offer(shrinker, &candidate))
                return;
        }
    }
}

/* Without `count` creates from step `first`, the files from `lowest` get lower numbers. */
static bool drop_creates(struct shrinker *shrinker, size_t first, uint32_t count, uint32_t lowest)
{
    struct script candidate = without(shrinker->best, first, count);
    bool renumbered = false;
    for (size_t i = first; i < candidate.count; i++) {
        uint32_t *inode = &candidate.steps[i].inode;
        if (*inode >= lowest + count && *inode < INODE_PAST_TABLE) {
            *inode -= count;
            renumbered = true;
        }
    }
    return renumbered && offer(shrinker, &candidate);
}

static void drop_files(struct shrinker *shrinker)
{
    const struct script *best = shrinker->best;
    uint32_t created = 0;
    for (size_t i = 0; i < best->count; i++) {
        uint32_t run = 0;
        while (i + run < best->count && best->steps[i + run].operation == OP_CREATE)
            run++;
        for (uint32_t count = run; count > 0; count /= 2)
            if (drop_creates(shrinker, i, count, created) || drop_creates(shrinker, i, count, 0))
                return;
        created += run > 0;
    }
}

/* Makes a step's inode 0, or else as low as halving finds. */
static void lower_inode(struct shrinker *shrinker, size_t i)
{
    struct script candidate = *shrinker->best;
    uint32_t *inode = &candidate.steps[i].inode;
    uint32_t least = 0;
    uint32_t failing = *inode;
    for (*inode = 0; *inode < failing; *inode = least + (failing - least) / 2) {
        if (offer(shrinker, &candidate))
            failing = *inode;
        else
            least = *inode + 1;
    }
}

/* A smaller disk fills up in fewer steps. */
static void shrink_disk(struct shrinker *shrinker)
{
    struct script candidate = *shrinker->best;
    const struct script_rules *rules = shrinker->rules;
    for (size_t k = 0; k < rules->ndisks && rules->disks[k] < shrinker->best->nblocks; k++) {
        candidate.nblocks = rules->disks[k];
        offer(shrinker, &candidate);
    }
}

/* Sizes are tried from the smallest, and not by halving: a fault may show at one size alone. */
static void simplify_file(struct shrinker *shrinker, size_t i)
{
    const struct script_rules *rules = shrinker->rules;
    const struct host_file *best = &shrinker->best->steps[i].file;
    struct script candidate = *shrinker->best;
    struct host_file *file = &candidate.steps[i].file;

    file->content = CONTENT_DATA;
    if (best->content != CONTENT_DATA && !offer(shrinker, &candidate))
        *file = *best;
    for (size_t k = 0; k < rules->nsizes && rules->sizes[k] < best->size; k++) {
        file->size = rules->sizes[k];
        offer(shrinker, &candidate);
    }
}

static void simplify_step(struct shrinker *shrinker, size_t i)
{
    const struct step *step = &shrinker->best->steps[i];
    struct script candidate;
    lower_inode(shrinker, i);
    simplify_file(shrinker, i);

    const uint32_t offsets[] = {0, step->offset / SF_BLOCK_SIZE * SF_BLOCK_SIZE};
    for (size_t k = 0; k < SF_LENGTH(offsets); k++) {
        candidate = *shrinker->best;
        candidate.steps[i].offset = offsets[k];
        if (offsets[k] < step->offset)
            offer(shrinker, &candidate);
    }

    if (step->operation == OP_INSERT && step->offset == 0) {
        candidate = *shrinker->best;
        candidate.steps[i].operation = OP_COPYIN;
        offer(shrinker, &candidate);
    }
}

static void simplify_steps(struct shrinker *shrinker)
{
    for (size_t i = 0; i < shrinker->best->count; i++)
        simplify_step(shrinker, i);
}

int judge_shrink(struct script *script, const struct script_rules *rules, judge_fails_fn *fails,
                 void *context)
{
    struct shrinker shrinker = {.best = script, .rules = rules, .fails = fails, .context = context};
    judge_text_clear(&shrinker.tried);
    do {
        shrinker.improved = false;
        drop_runs(&shrinker);
        drop_files(&shrinker);
        if (shrinker.improved)
            continue; /* the other passes cost less on a shorter script */
        shrink_disk(&shrinker);
        simplify_steps(&shrinker);
        if (!shrinker.improved)
            drop_a_pair(&shrinker);
    } while (shrinker.improved && !shrinker.err);
    judge_text_free(&shrinker.tried);
    return shrinker.err;
}
