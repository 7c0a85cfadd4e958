/* A study: one trace, under each of some policies at each of some sizes. */
#ifndef SF_TOOLS_CACHESIM_STUDY_RESULTS_H
#define SF_TOOLS_CACHESIM_STUDY_RESULTS_H

#include "tools/cachesim/model/model.h"

enum { SIM_MOST_POLICIES = 16, SIM_MOST_SIZES = 1024 };

struct sim_study {
    const struct sf_policy *policies[SIM_MOST_POLICIES];
    size_t npolicies;
    uint64_t sizes[SIM_MOST_SIZES];
    size_t nsizes; /* 0 to have sizes chosen that suit the trace */
    uint64_t seed;
    size_t threads;

    /* Set by sim_run. */
    uint64_t requests, writes;
    bool tells_writes;
    struct sim_counts counts[SIM_MOST_POLICIES][SIM_MOST_SIZES];
};

static inline double sim_miss_ratio(const struct sim_study *study, size_t policy, size_t size)
{
    return (double)study->counts[policy][size].misses / (double)study->requests;
}

#endif
