/* Traces of every format. The first byte picks the options, and the rest is the file. */
#include "base/util.h"
#include "cache/policy.h"
#include "compress/file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/tools/cachesim/models.h"
#include "tools/cachesim/trace/reader.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_EVENTS = 512 };

static const struct sim_trace_options CHOICES[] = {
    {0},
    {.columns[SIM_BLOCK].number = 1},
    {.columns[SIM_BLOCK].number = 2},
    {.columns[SIM_BLOCK].name = "block"},
    {.columns = {[SIM_OFFSET].number = 1,
                 [SIM_LENGTH].number = 2,
                 [SIM_OPERATION].number = 3,
                 [SIM_DEVICE].number = 4}},
    {.columns = {[SIM_OFFSET].name = "block", [SIM_OPERATION].name = "event"}, .write_word = "1"},
    {.format = &sim_format_vscsi},
    {.format = &sim_format_oracle},
};

/* Nothing beats opt, and lru in one pass is lru. */
static void compare_models(const struct sim_copy *copy, bool has_read_ahead)
{
    static const uint32_t SIZES[] = {2, 11};
    struct sim_setup setup = {.sizes = SIZES, .nsizes = 2, .numbered = copy->blocks};
    struct sim_counts opt[2], lru[2], replayed;
    run_model(&sim_model_opt, &setup, copy, opt);
    if (!has_read_ahead)
        run_model(&sim_model_lru, &setup, copy, lru);

    for (size_t i = 0; sf_policies[i]; i++) {
        setup = (struct sim_setup){.policy = sf_policies[i], .sizes = SIZES + 1, .nsizes = 1};
        run_model(&sim_model_replay, &setup, copy, &replayed);
        if (replayed.misses < opt[1].misses || (setup.policy == &sf_policy_lru && !has_read_ahead &&
                                                memcmp(&replayed, &lru[1], sizeof replayed) != 0))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sf_stream *stream;
    if (size == 0 || sf_stream_open_memory(data + 1, size - 1, &stream))
        return 0;
    struct sim_trace_options options = CHOICES[data[0] % SF_LENGTH(CHOICES)];
    options.block_size = SF_BLOCK_SIZE;
    options.offset_unit = options.length_unit = SIM_SECTOR;

    struct sim_reader reader;
    struct sim_event events[MOST_EVENTS];
    const int err = sim_reader_open(&reader, stream, "trace", &options);
    const ssize_t count = err ? 0 : sim_read(&reader, events, MOST_EVENTS);
    sim_reader_close(&reader);
    if (count <= 0)
        return 0;

    bool has_read_ahead = false;
    for (ssize_t i = 0; i < count; i++)
        has_read_ahead |= events[i].kind == SIM_READ_AHEAD;
    struct sim_copy copy;
    copy_events(&copy, events, (size_t)count);
    if (copy.blocks)
        compare_models(&copy, has_read_ahead);
    sim_copy_close(&copy);
    return 0;
}
