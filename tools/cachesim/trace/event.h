/* One step of a trace. */
#ifndef SF_TOOLS_CACHESIM_EVENT_H
#define SF_TOOLS_CACHESIM_EVENT_H

#include <stdint.h>

enum sim_kind {
    SIM_REQUEST,
    SIM_READ_AHEAD, /* the block enters the cache, and nothing is counted */
    SIM_DROP,
    SIM_RESET /* has no block */
};

struct sim_event {
    uint64_t block;
    enum sim_kind kind;
};

#endif
