#include "tools/cachesim/study/plan.h"

#include "base/error.h"
#include "base/util.h"
#include "cache/policy.h"

#include <inttypes.h>
#include <stdlib.h>

const struct sf_policy sim_policy_opt = {.name = "opt"};

bool sim_study_has(const struct sim_study *study, const struct sf_policy *policy)
{
    for (size_t i = 0; i < study->npolicies; i++)
        if (study->policies[i] == policy)
            return true;
    return false;
}

/* A cache that holds every block never evicts, so a larger one does the same. */
static uint32_t capacity_of(const struct sim_plan *plan, uint64_t size)
{
    return (uint32_t)sf_min(size, plan->blocks ? plan->blocks : UINT32_MAX);
}

static int by_value(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

static void sort_sizes(struct sim_plan *plan, const struct sim_study *study)
{
    for (size_t i = 0; i < study->nsizes; i++)
        plan->sizes[i] = capacity_of(plan, study->sizes[i]);
    qsort(plan->sizes, study->nsizes, sizeof plan->sizes[0], by_value);
    for (size_t i = 0; i < study->nsizes; i++)
        if (plan->sizes[i] > (plan->nsizes ? plan->sizes[plan->nsizes - 1] : 0))
            plan->sizes[plan->nsizes++] = plan->sizes[i];
}

static void add_run(struct sim_plan *plan, const struct sim_study *study,
                    const struct sim_model *model, size_t policy, uint32_t first, uint32_t nsizes)
{
    plan->runs[plan->nruns++] = (struct sim_run){
        .model = model,
        .setup = {study->policies[policy], study->seed, &plan->sizes[first], nsizes, plan->blocks},
        .counts = &plan->counts[policy][first],
    };
}

/* At a size that holds every block all policies count alike, so the first stands for them all. */
static size_t policy_that_counts(const struct sim_plan *plan, size_t policy, uint32_t level)
{
    return plan->sizes[level] == plan->blocks ? 0 : policy;
}

static const struct sim_model *model_of(const struct sim_plan *plan, const struct sf_policy *policy,
                                        bool has_read_ahead)
{
    /* Reading a block ahead moves it up only in the caches that lack it, which no one stack can
     * show. And for one size, the replay is quicker. */
    if (policy == &sf_policy_lru && !has_read_ahead && plan->nsizes > 1)
        return &sim_model_lru;
    return policy == &sim_policy_opt ? &sim_model_opt : &sim_model_replay;
}

struct sim_plan *sim_plan_new(const struct sim_study *study, uint32_t blocks, bool has_read_ahead)
{
    struct sim_plan *plan = calloc(1, sizeof *plan);
    if (!plan)
        return NULL;
    plan->blocks = blocks;
    sort_sizes(plan, study);

    for (size_t policy = study->npolicies; policy-- > 0 && plan->nsizes;) {
        const struct sim_model *model = model_of(plan, study->policies[policy], has_read_ahead);
        if (model != &sim_model_replay)
            add_run(plan, study, model, policy, 0, plan->nsizes);
    }
    for (size_t policy = study->npolicies; policy-- > 0;) {
        const struct sim_model *model = model_of(plan, study->policies[policy], has_read_ahead);
        for (uint32_t level = plan->nsizes; level-- > 0 && model == &sim_model_replay;)
            if (policy_that_counts(plan, policy, level) == policy)
                add_run(plan, study, model, policy, level, 1);
    }
    return plan;
}

int sim_plan_collect(const struct sim_plan *plan, struct sim_study *study)
{
    for (const struct sim_run *run = plan->runs; run < plan->runs + plan->nruns; run++)
        if (run->lacked_memory)
            return sf_fail(ENOMEM, "there is no memory for %s with a cache of %" PRIu32 " blocks",
                           run->setup.policy->name, run->setup.sizes[run->setup.nsizes - 1]);

    const struct sim_counts without_cache = {study->requests, study->writes};
    for (size_t size = 0; size < study->nsizes; size++) {
        const uint32_t capacity = capacity_of(plan, study->sizes[size]);
        const uint32_t *found =
            bsearch(&capacity, plan->sizes, plan->nsizes, sizeof capacity, by_value);
        const uint32_t level = found ? (uint32_t)(found - plan->sizes) : 0;
        for (size_t policy = 0; policy < study->npolicies; policy++)
            study->counts[policy][size] =
                found ? plan->counts[policy_that_counts(plan, policy, level)][level]
                      : without_cache;
    }
    return 0;
}
