/* Turns a study into as few runs of a model as will do, and their counts back into its results. */
#ifndef SF_TOOLS_CACHESIM_STUDY_PLAN_H
#define SF_TOOLS_CACHESIM_STUDY_PLAN_H

#include "tools/cachesim/study/results.h"

/* Stands for opt in a study. It has a name and no calls, as only sim_model_opt can play it. */
extern const struct sf_policy sim_policy_opt;

struct sim_run {
    const struct sim_model *model;
    struct sim_setup setup;
    struct sim_counts *counts; /* for each size in `setup` */
    void *state;               /* the model's */
    bool lacked_memory;
};

struct sim_plan {
    uint32_t sizes[SIM_MOST_SIZES]; /* the different ones above 0, rising */
    uint32_t nsizes;
    uint32_t blocks;
    struct sim_counts counts[SIM_MOST_POLICIES][SIM_MOST_SIZES];
    size_t nruns;
    struct sim_run runs[SIM_MOST_POLICIES * SIM_MOST_SIZES]; /* the longest first, roughly */
};

bool sim_study_has(const struct sim_study *study, const struct sf_policy *policy);

/* `blocks` is how many the trace has, if they are numbered, and else 0. NULL without memory. */
struct sim_plan *sim_plan_new(const struct sim_study *study, uint32_t blocks, bool has_read_ahead);

/* Once every run has finished: fills in the study's counts, or says which run failed. */
int sim_plan_collect(const struct sim_plan *plan, struct sim_study *study);

#endif
