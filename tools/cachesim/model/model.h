/* A model counts what a trace would cost caches of one policy, at one size or at several. */
#ifndef SF_TOOLS_CACHESIM_MODEL_MODEL_H
#define SF_TOOLS_CACHESIM_MODEL_MODEL_H

#include "libfs.h"
#include "tools/cachesim/trace/event.h"

#define SIM_NEVER UINT32_MAX

struct sim_counts {
    uint64_t misses;
    uint64_t write_backs; /* at evictions, at resets, and in a last flush at the end */
};

/* The caches to model. It must outlast the model. */
struct sim_setup {
    const struct sf_policy *policy;
    uint64_t seed;
    const uint32_t *sizes; /* rising, and none is 0 */
    uint32_t nsizes;
    uint32_t numbered; /* if not 0, every block is a number below this */
};

/* A stretch of the trace. */
struct sim_batch {
    const struct sim_event *events;
    size_t count;
    /* Only opt needs these: for each event, the position in the trace of the next one on its
     * block, or SIM_NEVER if there is none before a reset; and whether that one is a request. */
    const uint32_t *next;
    const bool *is_next_request;
};

/* These may run on any thread, so they set no error sentence. Only memory can fail. */
struct sim_model {
    void *(*create)(const struct sim_setup *setup);
    bool (*feed)(void *state, const struct sim_batch *batch);
    /* Gives the counts for each size, and frees the state. */
    void (*finish)(void *state, struct sim_counts *counts);
};

/* Any policy, at one size, by making the same calls on it as the real cache does. */
extern const struct sim_model sim_model_replay;
/* lru at any number of sizes, for a trace without read-ahead. */
extern const struct sim_model sim_model_lru;
/* Belady's optimal policy at any number of sizes, for numbered blocks. */
extern const struct sim_model sim_model_opt;

#endif
