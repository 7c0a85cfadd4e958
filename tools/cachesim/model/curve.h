/* The counts of a stack policy at many sizes at once.
 *
 * Under lru and opt, a cache holds all that a smaller one does. So each block has a level: the
 * first of the sizes at which it is cached. A request hits at that size and at all larger ones.
 * Likewise there is a first size at which the block is still dirty, and from there up a write to
 * it, or a drop, saves a write-back. The level `nsizes` stands for "at none". */
#ifndef SF_TOOLS_CACHESIM_MODEL_CURVE_H
#define SF_TOOLS_CACHESIM_MODEL_CURVE_H

#include "tools/cachesim/model/model.h"

typedef uint16_t sim_level;

struct sim_curve {
    sim_level none;
    uint64_t writes;
    struct sim_tally {
        uint64_t requests, saved_writes;
    } * at; /* by level */
};

/* Returns false without memory. Either way the curve must be finished. */
bool sim_curve_init(struct sim_curve *curve, uint32_t nsizes);

/* Gives the counts for each size, unless `counts` is NULL, and frees the curve's memory. */
void sim_curve_finish(struct sim_curve *curve, struct sim_counts *counts);

/* Counts an event on a block at `level`, which was left dirty from the level `dirty_from` up by its
 * last event. Returns what that level is now. */
static inline sim_level sim_curve_count(struct sim_curve *curve, enum sim_kind kind,
                                        sim_level level, sim_level dirty_from)
{
    /* The smaller caches have evicted it since, and written it back. */
    dirty_from = dirty_from > level ? dirty_from : level;
    curve->at[level].requests += sim_is_request(kind);
    if (kind != SIM_WRITE && kind != SIM_DROP)
        return dirty_from;
    curve->writes += kind == SIM_WRITE;
    curve->at[dirty_from].saved_writes++;
    return kind == SIM_WRITE ? 0 : curve->none;
}

#endif
