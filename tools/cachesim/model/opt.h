/* The optimal policy, which evicts the block whose next use is furthest away,
 * and so must see the whole trace first. */
#ifndef SF_TOOLS_CACHESIM_OPT_H
#define SF_TOOLS_CACHESIM_OPT_H

#include "libfs.h"
#include "tools/cachesim/trace/event.h"

#define SIM_NEVER UINT32_MAX

extern const struct sf_policy sim_policy_opt;

/* Goes through fewer than SIM_NEVER events and counts their different blocks.
 * Unless `next_use` is NULL, it gets for each event the position of the next
 * request that would gain from keeping its block, or SIM_NEVER. */
int sim_survey(const struct sim_event *events, uint32_t count, uint32_t *next_use,
               uint32_t *blocks);

/* Tells the policy's state of the next use of the block that it is about to see. */
void sim_opt_foretell(void *state, uint32_t next_use);

#endif
