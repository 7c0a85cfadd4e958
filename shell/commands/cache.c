/* The commands on the cache and the counters. */
#include "shell/views/counters.h"
#include "volume/volume.h"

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

void counters_read(const struct sf_disk *disk, uint64_t counts[SF_COUNTER_KINDS])
{
    for (int kind = 0; kind < SF_COUNTER_KINDS; kind++)
        counts[kind] = sf_disk_count(disk, (enum sf_counter)kind);
}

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

static void print_json(const uint64_t *counts, struct sf_cache_shape cache)
{
    printf("{\"policy\": \"%s\", \"cache_blocks\": %" PRIu32, cache.policy, cache.capacity);
    for (int kind = 0; kind < SF_COUNTER_KINDS; kind++)
        printf(", \"%s\": %" PRIu64, JSON_NAMES[kind], counts[kind]);
    printf(", \"hit_rate\": %.6f}\n", hit_rate(counts));
}

static int run_stats(struct shell *shell, const struct call *call)
{
    uint64_t counts[SF_COUNTER_KINDS];
    counters_read(shell->disk, counts);
    if (call->count == 0)
        counters_print(stdout, counts, &shell->options);
    else if (strcmp(call->args[0], "--json") == 0)
        print_json(counts, sf_disk_cache_shape(shell->disk));
    else if (strcasecmp(call->args[0], "reset") == 0)
        sf_disk_reset_counts(shell->disk);
    else
        return shell_misused(shell, call);
    return 0;
}

/* A mounted format may hold changes that the cache has not seen yet. */
static int run_diskflush(struct shell *shell, const struct call *call)
{
    (void)call;
    return shell->volume ? sf_volume_flush(shell->volume, false) : sf_disk_flush(shell->disk);
}

static int run_cachereset(struct shell *shell, const struct call *call)
{
    const int err = run_diskflush(shell, call);
    return err ? err : sf_disk_reset_cache(shell->disk);
}

static int run_cachedebug(struct shell *shell, const struct call *call)
{
    (void)call;
    const struct sf_cache_shape cache = sf_disk_cache_shape(shell->disk);
    printf("cache: %" PRIu32 " blocks of %" PRIu32 " bytes, policy %s\n", cache.capacity,
           cache.block_size, cache.policy);

    uint32_t filled = 0, unwritten = 0;
    for (uint32_t index = 0; index < cache.used; index++) {
        uint64_t block;
        bool dirty;
        if (!sf_disk_cache_entry(shell->disk, index, &block, &dirty))
            continue;
        printf("    entry %" PRIu32 ": block %" PRIu64 ", %s\n", index, block,
               dirty ? "dirty" : "clean");
        filled++;
        unwritten += dirty;
    }
    printf("%" PRIu32 " in use, %" PRIu32 " dirty\n", filled, unwritten);
    return 0;
}

const struct command cache_commands[] = {
    {.name = "diskflush",
     .summary = "write every dirty block",
     .run = run_diskflush,
     .needs = NEEDS_DISK},
    {.name = "cachereset",
     .summary = "flush and empty the cache, for a cold start",
     .run = run_cachereset,
     .needs = NEEDS_DISK},
    {.name = "cachedebug",
     .summary = "show the blocks in the cache",
     .run = run_cachedebug,
     .needs = NEEDS_DISK},
    {.name = "stats",
     .arguments = "[--json | reset]",
     .summary = "show the counters, or set them to zero",
     .example = "stats --json",
     .run = run_stats,
     .needs = NEEDS_DISK,
     .most = 1},
    {0},
};
