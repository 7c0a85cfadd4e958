/* The commands on the cache and the counters. */
#include "shell/commands/commands.h"
#include "shell/views/counters.h"
#include "volume/volume.h"

#include <inttypes.h>

static int run_stats(struct shell *shell, const struct call *call)
{
    uint64_t counts[SF_COUNTER_KINDS];
    shell_read_counters(shell, counts);
    if (call->count == 0)
        counters_print(stdout, counts, &shell->options);
    else if (strcmp(call->args[0], "--json") == 0)
        counters_print_json(stdout, counts, sf_disk_cache_shape(shell->disk));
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
     .needs = NEEDS_DISK,
     .group = GROUP_COURSE},
    {.name = "cachereset",
     .summary = "flush and empty the cache, for a cold start",
     .run = run_cachereset,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .minor = true},
    {.name = "cachedebug",
     .summary = "show the blocks in the cache",
     .run = run_cachedebug,
     .needs = NEEDS_DISK,
     .group = GROUP_COURSE},
    {.name = "stats",
     .arguments = "[--json | reset]",
     .summary = "show the counters, or set them to zero",
     .example = "stats --json",
     .run = run_stats,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .most = 1},
    {0},
};
