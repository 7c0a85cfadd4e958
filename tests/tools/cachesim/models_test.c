/* The one-pass models count what a plain cache does, written out here with arrays and searches. */
#include "base/util.h"
#include "cache/policy.h"
#include "disk/disk.h"
#include "tests/support/test.h"
#include "tests/tools/cachesim/models.h"

#include <inttypes.h>

enum { EVENTS = 9000, MOST_BLOCKS = 60, SEEDS = 8 };

static const uint32_t SIZES[] = {1, 2, 3, 7, 8, 20, 41};
static struct sim_event events[EVENTS];

/* In thousandths. */
struct mix {
    unsigned drops, resets, read_aheads;
};

static void make_events(uint64_t seed, struct mix mix)
{
    const uint64_t blocks = 2 + sf_random_below(&seed, MOST_BLOCKS - 1);
    for (size_t i = 0; i < EVENTS; i++) {
        const uint64_t draw = sf_random_below(&seed, 1000);
        events[i].block = sf_random_below(&seed, 1 + sf_random_below(&seed, blocks));
        events[i].kind = draw < mix.drops                                  ? SIM_DROP
                         : draw < mix.drops + mix.resets                   ? SIM_RESET
                         : draw < mix.drops + mix.resets + mix.read_aheads ? SIM_READ_AHEAD
                         : draw % 3                                        ? SIM_READ
                                                                           : SIM_WRITE;
    }
}

/* How gladly a policy evicts the block of the event at `now`, from then on. */
static uint64_t lru_rank(size_t now)
{
    return EVENTS - now;
}

static uint64_t opt_rank(size_t now)
{
    for (size_t i = now + 1; i < EVENTS && events[i].kind != SIM_RESET; i++)
        if (events[i].block == events[now].block)
            return sim_is_request(events[i].kind) ? i : EVENTS + i;
    return UINT64_MAX;
}

struct plain {
    struct sim_counts counts;
    uint32_t held;
    uint64_t rank[MOST_BLOCKS]; /* 0 if it is not cached */
    bool is_dirty[MOST_BLOCKS];
};

static void leave(struct plain *cache, uint64_t block, bool writes_back)
{
    cache->counts.write_backs += writes_back && cache->is_dirty[block];
    cache->held -= cache->rank[block] != 0;
    cache->rank[block] = 0;
    cache->is_dirty[block] = false;
}

static void empty(struct plain *cache)
{
    for (uint64_t block = 0; block < MOST_BLOCKS; block++)
        leave(cache, block, true);
}

static void evict(struct plain *cache)
{
    uint64_t victim = 0;
    for (uint64_t block = 1; block < MOST_BLOCKS; block++)
        if (cache->rank[block] > cache->rank[victim])
            victim = block;
    leave(cache, victim, true);
}

static struct sim_counts count_plainly(uint32_t size, uint64_t (*rank)(size_t now))
{
    struct plain cache = {0};
    for (size_t now = 0; now < EVENTS; now++) {
        const struct sim_event event = events[now];
        const bool is_cached = cache.rank[event.block] != 0;
        if (event.kind == SIM_RESET) {
            empty(&cache);
        } else if (event.kind == SIM_DROP) {
            leave(&cache, event.block, false);
        } else if (!(is_cached && event.kind == SIM_READ_AHEAD && rank == lru_rank)) {
            if (!is_cached && cache.held == size)
                evict(&cache);
            cache.held += !is_cached;
            cache.counts.misses += !is_cached && sim_is_request(event.kind);
            cache.rank[event.block] = rank(now);
            cache.is_dirty[event.block] |= event.kind == SIM_WRITE;
        }
    }
    empty(&cache);
    return cache.counts;
}

static void check_model(const struct sim_model *model, uint64_t (*rank)(size_t now), struct mix mix)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        make_events(seed, mix);
        struct sim_copy copy;
        copy_events(&copy, events, EVENTS);
        const bool is_replay = model == &sim_model_replay;
        const uint32_t first = (uint32_t)(seed % (is_replay ? SF_LENGTH(SIZES) : 3));
        const struct sim_setup setup = {
            .policy = &sf_policy_lru,
            .sizes = SIZES + first,
            .nsizes = is_replay ? 1 : (uint32_t)SF_LENGTH(SIZES) - first - (uint32_t)seed % 4,
            .numbered = seed % 2 || model == &sim_model_opt ? copy.blocks : 0,
        };
        struct sim_counts counts[SF_LENGTH(SIZES)];
        run_model(model, &setup, &copy, counts);
        sim_copy_close(&copy);

        for (size_t i = 0; i < setup.nsizes; i++) {
            const struct sim_counts expected = count_plainly(setup.sizes[i], rank);
            CHECK_EQ(counts[i].misses, expected.misses);
            CHECK_EQ(counts[i].write_backs, expected.write_backs);
        }
    }
}

static void lru_in_one_pass(void)
{
    check_model(&sim_model_lru, lru_rank, (struct mix){0});
    check_model(&sim_model_lru, lru_rank, (struct mix){.drops = 300});
    check_model(&sim_model_lru, lru_rank, (struct mix){.drops = 50, .resets = 3});
}

static void opt_in_one_pass(void)
{
    check_model(&sim_model_opt, opt_rank, (struct mix){0});
    check_model(&sim_model_opt, opt_rank, (struct mix){100, 3, 100});
}

static void a_replay(void)
{
    check_model(&sim_model_replay, lru_rank, (struct mix){100, 3, 100});
}

/* Plays the events on a real disk, and gives what its cache counted. */
static struct sim_counts count_live(const char *policy)
{
    static char bytes[SF_BLOCK_SIZE];
    struct sf_options *options = sf_options_new();
    struct sf_disk *disk;
    CHECK_OK(sf_options_parse(options, "--cache-blocks 8 --trace run.csv"));
    CHECK_OK(sf_options_set(options, "cache-policy", policy));
    CHECK_OK(sf_disk_open_memory(MOST_BLOCKS, options, &disk));
    sf_options_free(options);

    for (const struct sim_event *event = events; event < events + EVENTS / 4; event++) {
        if (event->kind == SIM_DROP)
            sf_disk_drop(disk, event->block, 1);
        else if (event->kind == SIM_RESET)
            CHECK_OK(sf_disk_reset_cache(disk));
        else if (event->kind == SIM_WRITE)
            CHECK_OK(sf_disk_write_data(disk, event->block, bytes));
        else
            CHECK_OK(sf_disk_read_data(disk, event->block, bytes));
    }
    CHECK_OK(sf_disk_flush(disk));
    const struct sim_counts counts = {sf_disk_count(disk, SF_COUNT_MISSES),
                                      sf_disk_count(disk, SF_COUNT_WRITE_BACKS)};
    CHECK_OK(sf_disk_close(disk));
    return counts;
}

static void the_program_counts_what_the_live_cache_did(void)
{
    make_events(5, (struct mix){.drops = 100, .resets = 3});
    for (size_t i = 0; sf_policies[i]; i++) {
        const char *name = sf_policies[i]->name;
        const struct sim_counts live = count_live(name);
        CHECK_OK(test_shell("sf-cachesim --csv --write-backs --policy %s --size $(seq -s, 12) "
                            "run.csv 2>err | grep -x '%s,8,[0-9]*,%" PRIu64 ",%" PRIu64 "' >out",
                            name, name, live.misses, live.write_backs));
    }
}

TEST_MAIN(TEST(the_program_counts_what_the_live_cache_did), TEST(lru_in_one_pass),
          TEST(opt_in_one_pass), TEST(a_replay))
