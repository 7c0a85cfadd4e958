/* The policies: against slow and obvious models, in the live cache, and in replay. */
#include "base/random.h"
#include "base/util.h"
#include "cache/policy.h"
#include "compress/file.h"
#include "tests/support/test.h"
#include "tests/tools/cachesim/models.h"
#include "tools/cachesim/study/study.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EVENTS = 1500, CHECKPOINTS = 10, MOST = 40 };

/* ---- Models: plain arrays from oldest to newest, searched and shifted ---- */

struct list {
    size_t length;
    struct item {
        uint64_t block;
        unsigned hits;
    } items[MOST + 1];
};

struct model {
    const char *policy;
    size_t capacity;
    struct list cache, small, ghost; /* for s3fifo, `cache` is main */
    size_t hand;
    const struct sim_event *now, *end;
};

static struct item *find(struct list *list, uint64_t block)
{
    for (size_t i = 0; i < list->length; i++)
        if (list->items[i].block == block)
            return &list->items[i];
    return NULL;
}

static struct item take(struct list *list, const struct item *at)
{
    const struct item item = *at;
    const size_t index = (size_t)(at - list->items);
    memmove(&list->items[index], at + 1, (--list->length - index) * sizeof item);
    return item;
}

static void push(struct list *list, uint64_t block, unsigned hits)
{
    list->items[list->length++] = (struct item){block, hits};
}

static bool is(const struct model *model, const char *policy)
{
    return strcmp(model->policy, policy) == 0;
}

static void leave(struct model *model, const struct item *item)
{
    model->hand -= (size_t)(item - model->cache.items) < model->hand;
    take(&model->cache, item);
    if (model->hand == model->cache.length)
        model->hand = 0;
}

static size_t wait_for(const struct model *model, uint64_t block)
{
    for (const struct sim_event *at = model->now; at < model->end && at->kind != SIM_RESET; at++)
        if (at->block == block)
            return at->kind == SIM_READ ? (size_t)(at - model->now) : SIZE_MAX;
    return SIZE_MAX;
}

static bool evict_from_small(struct model *model)
{
    if (model->cache.length > model->capacity - model->capacity / 10)
        return false;
    while (model->small.length > 0) {
        const struct item item = take(&model->small, model->small.items);
        push(item.hits >= 2 ? &model->cache : &model->ghost, item.block, 0);
        if (model->ghost.length > model->capacity * 9 / 10)
            take(&model->ghost, model->ghost.items);
        if (item.hits < 2)
            return true;
    }
    return false;
}

static void evict(struct model *model)
{
    struct item *items = model->cache.items;
    if (is(model, "s3fifo") && evict_from_small(model))
        return;
    while ((is(model, "clock") || is(model, "s3fifo")) && items[0].hits > 0) {
        const struct item item = take(&model->cache, items);
        push(&model->cache, item.block,
             is(model, "clock") ? 0 : (unsigned)sf_min(item.hits, 3) - 1);
    }
    while (is(model, "sieve") && items[model->hand].hits > 0) {
        items[model->hand++].hits = 0;
        if (model->hand == model->cache.length)
            model->hand = 0;
    }

    size_t victim = is(model, "sieve") ? model->hand : is(model, "mru") ? model->capacity - 1 : 0;
    for (size_t i = 0; i < model->cache.length; i++)
        if ((is(model, "lfu") && items[i].hits < items[victim].hits) ||
            (is(model, "opt") &&
             wait_for(model, items[i].block) > wait_for(model, items[victim].block)))
            victim = i;
    leave(model, &items[victim]);
}

/* Returns whether it was a miss. */
static bool step(struct model *model, struct sim_event event)
{
    struct item *cached = find(&model->cache, event.block);
    struct item *on_trial = find(&model->small, event.block);
    if (event.kind == SIM_RESET) {
        model->cache.length = model->small.length = model->ghost.length = model->hand = 0;
    } else if (event.kind == SIM_DROP) {
        if (cached)
            leave(model, cached);
        if (on_trial)
            take(&model->small, on_trial);
    } else if (cached || on_trial) {
        (cached ? cached : on_trial)->hits++;
        if (cached && (is(model, "lru") || is(model, "mru") || is(model, "lfu")))
            push(&model->cache, event.block, take(&model->cache, cached).hits);
    } else {
        const struct item *ghost = find(&model->ghost, event.block);
        if (ghost)
            take(&model->ghost, ghost);
        if (model->cache.length + model->small.length == model->capacity)
            evict(model);
        push(is(model, "s3fifo") && !ghost ? &model->small : &model->cache, event.block, 0);
        return true;
    }
    return false;
}

/* With no policy, it is the simulator's optimal one that is compared. */
static void compare_with_model(const struct sf_policy *policy, uint32_t capacity)
{
    static struct sim_event events[EVENTS];
    uint64_t seed = capacity;
    for (size_t i = 0; i < EVENTS; i++) {
        const uint64_t dice = sf_random_below(&seed, 500);
        events[i].kind = dice == 0 ? SIM_RESET : dice < 50 ? SIM_DROP : SIM_READ;
        events[i].block =
            UINT64_MAX - sf_random_below(&seed, 1 + sf_random_below(&seed, 4 * capacity));
    }

    /* A wrong victim soon shows in the count of misses, so it is taken at several points. */
    for (size_t count = EVENTS / CHECKPOINTS; count <= EVENTS; count += EVENTS / CHECKPOINTS) {
        struct model model = {
            .policy = policy ? policy->name : "opt", .capacity = capacity, .end = events + count};
        uint64_t misses = 0;
        for (model.now = events; model.now < model.end; model.now++)
            misses += step(&model, *model.now);

        struct sim_copy copy;
        struct sim_counts counts;
        copy_events(&copy, events, count);
        const struct sim_setup setup = {
            .policy = policy, .sizes = &capacity, .nsizes = 1, .numbered = copy.blocks};
        run_model(policy ? &sim_model_replay : &sim_model_opt, &setup, &copy, &counts);
        sim_copy_close(&copy);
        if (counts.misses != misses)
            FAIL("%s with %u blocks parts from its model by event %zu", model.policy, capacity,
                 count);
    }
}

static void policies_match_their_models_through_drops_and_resets(void)
{
    static const uint32_t CAPACITIES[] = {1, 2, 3, 9, 10, 11, 25, MOST};
    for (size_t size = 0; size < SF_LENGTH(CAPACITIES); size++) {
        compare_with_model(NULL, CAPACITIES[size]);
        for (size_t i = 0; sf_policies[i]; i++)
            if (sf_policies[i] != &sf_policy_random)
                compare_with_model(sf_policies[i], CAPACITIES[size]);
    }
}

/* ---- The interface ---- */

static void random_evicts_each_slot_equally_often(void)
{
    enum { SLOTS = 7, EACH = 4000 };
    unsigned evicted[SLOTS] = {0};
    void *state = sf_policy_random.create(SLOTS, 1);
    for (uint32_t slot = 0; slot < SLOTS; slot++)
        sf_policy_random.insert(state, slot, slot);
    for (int i = 0; i < SLOTS * EACH; i++) {
        const uint32_t slot = sf_policy_random.evict(state, 0);
        evicted[slot]++;
        sf_policy_random.insert(state, slot, slot);
    }
    sf_policy_random.destroy(state);
    for (size_t slot = 0; slot < SLOTS; slot++)
        CHECK(evicted[slot] > EACH * 9 / 10 && evicted[slot] < EACH * 11 / 10);
}

/* Threads interleave their misses, and a miss that fails never inserts. */
static void evictions_come_at_any_time_and_name_a_full_slot(void)
{
    enum { SLOTS = 200 };
    for (size_t i = 0; sf_policies[i]; i++) {
        const struct sf_policy *policy = sf_policies[i];
        void *state = policy->create(SLOTS, 0);
        bool full[SLOTS] = {0};
        uint64_t seed = i;
        for (uint64_t round = 0; round < 30000; round++) {
            const uint32_t slot = (uint32_t)sf_random_below(&seed, SLOTS);
            if (!full[slot]) {
                policy->insert(state, slot, round);
                full[slot] = true;
            } else if (round % 3) {
                const uint32_t victim = policy->evict(state, round - sf_random_below(&seed, 600));
                CHECK(victim < SLOTS && full[victim]);
                full[victim] = false;
            } else if (policy->hit) {
                policy->hit(state, slot);
            }
        }
        policy->destroy(state);
    }
}

static void an_unknown_name_lists_the_known_ones(void)
{
    const struct sf_policy *policy;
    CHECK_EQ(sf_policy_find("arc", &policy), -EINVAL);
    CHECK_HAS(sf_error(-EINVAL),
              "'arc'; choose from random, fifo, lru, mru, clock, lfu, sieve, s3fifo");
}

/* ---- In the live cache ---- */

static struct sf_disk *open_disk(const struct sf_policy *policy, const char *words)
{
    struct sf_options *options = sf_options_new();
    struct sf_disk *disk;
    CHECK_OK(sf_options_parse(options, words));
    CHECK_OK(sf_options_set_policy(options, policy, sizeof *policy));
    CHECK_OK(sf_disk_open_memory(200, options, &disk));
    sf_options_free(options);
    return disk;
}

static uint64_t hits_on_a_loop(const struct sf_policy *policy)
{
    struct sf_disk *disk = open_disk(policy, "--cache-blocks 10");
    char data[SF_BLOCK_SIZE];
    for (uint64_t i = 0; i < 110; i++)
        CHECK_OK(sf_disk_read_data(disk, i % 11, data));
    const uint64_t hits = sf_disk_count(disk, SF_COUNT_HITS);
    CHECK_OK(sf_disk_close(disk));
    return hits;
}

static void mru_beats_lru_on_a_loop_one_block_too_long(void)
{
    CHECK_EQ(hits_on_a_loop(&sf_policy_lru), 0);
    /* After the first eleven, one request in ten misses. */
    CHECK_EQ(hits_on_a_loop(&sf_policy_mru), 99 - 9);
}

/* A policy of a user's own: the highest block number goes. */
static void *highest_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    return capacity <= MOST ? calloc(MOST, sizeof(uint64_t)) : NULL;
}

static void highest_insert(void *state, uint32_t slot, uint64_t block)
{
    ((uint64_t *)state)[slot] = block + 1;
}

static void highest_remove(void *state, uint32_t slot)
{
    ((uint64_t *)state)[slot] = 0;
}

static uint32_t highest_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    const uint64_t *blocks = state;
    uint32_t victim = 0;
    for (uint32_t slot = 0; slot < MOST; slot++)
        if (blocks[slot] > blocks[victim])
            victim = slot;
    highest_remove(state, victim);
    return victim;
}

static void a_program_plugs_in_its_own_policy(void)
{
    const struct sf_policy highest = {"highest", highest_create, free,           highest_insert,
                                      NULL,      highest_evict,  highest_remove, false};
    /* Blocks 0 to 8 stay for good, and hit in each of the nine later rounds. */
    CHECK_EQ(hits_on_a_loop(&highest), 9 * 9);
}

static void use_files_at_random(struct sf_disk *disk, struct sf_volume *volume)
{
    enum { FILES = 6, LARGEST = 14 * SF_BLOCK_SIZE };
    static char data[LARGEST];
    uint64_t seed = 4;
    for (int i = 0; i < FILES; i++)
        CHECK_EQ(sf_inode_create(volume), i);

    for (int i = 0; i < 600; i++) {
        const uint32_t file = (uint32_t)sf_random_below(&seed, FILES);
        const size_t offset = sf_random_below(&seed, LARGEST);
        const size_t length = sf_random_below(&seed, 1 + sf_random_below(&seed, LARGEST - offset));
        const uint64_t dice = sf_random_below(&seed, 100);
        size_t written;
        if (dice < 55) {
            CHECK(sf_inode_read(volume, file, data, length, offset) >= 0);
        } else if (dice < 88) {
            CHECK_OK(sf_inode_write(volume, file, data, length, offset, &written));
        } else if (dice < 93) {
            CHECK_OK(sf_inode_truncate(volume, file, offset));
        } else if (dice < 99) {
            CHECK_OK(sf_inode_delete(volume, file));
            CHECK_EQ(sf_inode_create(volume), file);
        } else {
            CHECK_OK(sf_disk_reset_cache(disk));
        }
    }
}

static void replay_and_compare(const struct sf_policy *policy, uint32_t size, uint64_t hits,
                               uint64_t misses)
{
    static struct sim_study study;
    study = (struct sim_study){.policies = {policy},
                               .npolicies = 1,
                               .sizes = {size},
                               .nsizes = 1,
                               .seed = 7,
                               .threads = 1};
    const int fd = open("live.csv", O_RDONLY);
    const struct sim_trace_options options = {.block_size = SF_BLOCK_SIZE};
    struct sf_stream *stream = NULL;
    struct sim_reader reader;
    CHECK_OK(sf_stream_open(fd, &stream));
    CHECK_OK(sim_reader_open(&reader, stream, "live.csv", &options));
    CHECK_OK(sim_run(&study, &reader));
    sim_reader_close(&reader);
    close(fd);
    if (study.requests != hits + misses || study.counts[0][0].misses != misses)
        FAIL("%s with %u blocks: %lu misses of %lu live, %lu of %lu replayed", policy->name, size,
             misses, hits + misses, study.counts[0][0].misses, study.requests);
}

static void run_live_and_replay(const struct sf_policy *policy, uint32_t size)
{
    char words[64];
    snprintf(words, sizeof words, "--seed 7 --trace live.csv --cache-blocks %u", size);
    struct sf_disk *disk = open_disk(policy, words);
    struct sf_volume *volume;
    for (int round = 0; round < 2; round++) {
        CHECK_OK(sf_format(disk, "fs1920", NULL));
        CHECK_OK(sf_mount(disk, &volume));
        use_files_at_random(disk, volume);
        CHECK_OK(sf_unmount(volume));
    }
    const uint64_t hits = sf_disk_count(disk, SF_COUNT_HITS);
    const uint64_t misses = sf_disk_count(disk, SF_COUNT_MISSES);
    CHECK_OK(sf_disk_close(disk));
    CHECK(misses > 0 && (hits > 0 || size == 0));
    replay_and_compare(policy, size, hits, misses);
}

static void a_replay_gives_the_live_runs_own_counts(void)
{
    run_live_and_replay(&sf_policy_lru, 0);
    for (size_t i = 0; sf_policies[i]; i++) {
        run_live_and_replay(sf_policies[i], 3);
        run_live_and_replay(sf_policies[i], 30);
    }
    CHECK_OK(test_shell("grep -q '^cache,drop,' live.csv && grep -q '^cache,reset,' live.csv"));
}

TEST_MAIN(TEST(policies_match_their_models_through_drops_and_resets),
          TEST(random_evicts_each_slot_equally_often),
          TEST(evictions_come_at_any_time_and_name_a_full_slot),
          TEST(an_unknown_name_lists_the_known_ones),
          TEST(mru_beats_lru_on_a_loop_one_block_too_long), TEST(a_program_plugs_in_its_own_policy),
          TEST(a_replay_gives_the_live_runs_own_counts))
