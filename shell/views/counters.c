#include "shell/views/counters.h"

#include <inttypes.h>

enum { US_PER_MS = 1000 };

static const char *const JSON_NAMES[SF_COUNTER_KINDS] = {
    [SF_COUNT_READS] = "reads",
    [SF_COUNT_WRITES] = "writes",
    [SF_COUNT_HITS] = "hits",
    [SF_COUNT_MISSES] = "misses",
    [SF_COUNT_EVICTIONS] = "evictions",
    [SF_COUNT_WRITE_BACKS] = "write_backs",
    [SF_COUNT_READ_AHEAD] = "read_ahead",
    [SF_COUNT_READ_AHEAD_USED] = "read_ahead_used",
    [SF_COUNT_CYLINDERS] = "cylinders",
    [SF_COUNT_SEEK_US] = "seek_us",
};

static double hit_rate(const uint64_t *counts)
{
    const uint64_t requests = counts[SF_COUNT_HITS] + counts[SF_COUNT_MISSES];
    return requests ? (double)counts[SF_COUNT_HITS] / (double)requests : 0.0;
}

void counters_print_basic(FILE *out, const uint64_t *counts)
{
    fprintf(out, "%" PRIu64 " disk block reads\n", counts[SF_COUNT_READS]);
    fprintf(out, "%" PRIu64 " disk block writes\n", counts[SF_COUNT_WRITES]);
    fprintf(out, "%" PRIu64 " cache hits, %" PRIu64 " cache misses\n", counts[SF_COUNT_HITS],
            counts[SF_COUNT_MISSES]);
}

void counters_print(FILE *out, const uint64_t *counts, const struct sf_options *options)
{
    counters_print_basic(out, counts);
    fprintf(out, "%.1f%% hit rate\n", 100 * hit_rate(counts));
    fprintf(out, "%" PRIu64 " evictions, %" PRIu64 " write-backs\n", counts[SF_COUNT_EVICTIONS],
            counts[SF_COUNT_WRITE_BACKS]);
    fprintf(out, "%" PRIu64 " blocks of read-ahead, %" PRIu64 " used\n",
            counts[SF_COUNT_READ_AHEAD], counts[SF_COUNT_READ_AHEAD_USED]);
    if (options->geometry.cylinders)
        fprintf(out, "%" PRIu64 " cylinders travelled, %.3f ms of simulated time\n",
                counts[SF_COUNT_CYLINDERS], (double)counts[SF_COUNT_SEEK_US] / US_PER_MS);
}

void counters_print_json(FILE *out, const uint64_t *counts, struct sf_cache_shape cache)
{
    fprintf(out, "{\"policy\": \"%s\", \"cache_blocks\": %" PRIu32, cache.policy, cache.capacity);
    for (int kind = 0; kind < SF_COUNTER_KINDS; kind++)
        fprintf(out, ", \"%s\": %" PRIu64, JSON_NAMES[kind], counts[kind]);
    fprintf(out, ", \"hit_rate\": %.6f}\n", hit_rate(counts));
}
