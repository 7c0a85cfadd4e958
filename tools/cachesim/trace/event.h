/* One step of a trace. */
#ifndef SF_TOOLS_CACHESIM_TRACE_EVENT_H
#define SF_TOOLS_CACHESIM_TRACE_EVENT_H

#include <stdbool.h>
#include <stdint.h>

enum sim_kind {
    SIM_READ, /* also any request of a trace that does not tell reads from writes */
    SIM_WRITE,
    SIM_READ_AHEAD, /* the block enters the cache, and nothing is counted */
    SIM_DROP,       /* the block leaves, and is not written back */
    SIM_RESET       /* the cache is flushed and emptied; has no block */
};

struct sim_event {
    uint64_t block;
    enum sim_kind kind;
};

static inline bool sim_is_request(enum sim_kind kind)
{
    return kind <= SIM_WRITE;
}

#endif
