/* Traces. The first byte picks --column, and the rest is the file. */
#include "base/util.h"
#include "cache/policy.h"
#include "tests/fuzz/fuzz.h"
#include "tools/cachesim/model/opt.h"
#include "tools/cachesim/trace/reader.h"
#include "tools/cachesim/model/replay.h"

#include <stdlib.h>

enum { MOST_EVENTS = 512, LONGEST_LINE = 1024, CAPACITY = 11 };

static uint64_t misses(const struct sf_policy *policy, const struct sim_event *events,
                       const uint32_t *next_use, size_t count)
{
    struct sim_replay replay = {.policy = policy, .capacity = CAPACITY};
    if (sim_replay_feed(&replay, events, next_use, count))
        abort();
    sim_replay_reset(&replay);
    return replay.misses;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const COLUMNS[] = {NULL, "1", "2", "block"};
    struct sim_reader reader;
    if (size == 0 || sim_reader_init(&reader, COLUMNS[data[0] % SF_LENGTH(COLUMNS)]))
        return 0;
    struct sim_event events[MOST_EVENTS];
    reader.lines = sf_lines_open_memory(data + 1, size - 1, LONGEST_LINE);
    const ssize_t count = sim_read(&reader, events, MOST_EVENTS);
    sf_lines_close(reader.lines);
    if (count <= 0)
        return 0;

    /* Nothing beats opt. */
    uint32_t next_use[MOST_EVENTS];
    uint32_t blocks;
    if (sim_survey(events, (uint32_t)count, next_use, &blocks))
        abort();
    const uint64_t least = misses(&sim_policy_opt, events, next_use, (size_t)count);
    for (size_t i = 0; sf_policies[i]; i++)
        if (misses(sf_policies[i], events, NULL, (size_t)count) < least)
            abort();
    return 0;
}
