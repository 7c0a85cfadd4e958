/* A copy of a trace that can be gone through many times, with its blocks numbered from 0.
 * The events lie in a temporary file. */
#ifndef SF_TOOLS_CACHESIM_STUDY_COPY_H
#define SF_TOOLS_CACHESIM_STUDY_COPY_H

#include "base/slotmap.h"
#include "tools/cachesim/model/model.h"

enum { SIM_COPY_BATCH = 2048 };

struct sim_copy {
    uint32_t count;  /* of events */
    uint32_t blocks; /* different ones */

    /* While it is filled. */
    int fd;
    struct sf_slotmap numbers;
    uint32_t room;

    /* Once it is sealed. */
    uint32_t *events;
    uint32_t *next; /* NULL unless the future was asked for */
    bool *is_next_request;
};

/* Close the copy even if this fails. */
int sim_copy_open(struct sim_copy *copy);
void sim_copy_close(struct sim_copy *copy);

int sim_copy_add(struct sim_copy *copy, const struct sim_event *events, size_t count);

/* Ends the adding. With `needs_future`, batches will say where each block's next event is. */
int sim_copy_seal(struct sim_copy *copy, bool needs_future);

/* The batch that starts at `position`, unpacked into `events`. Any thread may ask. */
struct sim_batch sim_copy_batch(const struct sim_copy *copy, uint32_t position,
                                struct sim_event events[SIM_COPY_BATCH]);

#endif
