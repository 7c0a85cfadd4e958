#include "tests/tools/cachesim/models.h"

#include <stdlib.h>

void copy_events(struct sim_copy *copy, const struct sim_event *events, size_t count)
{
    if (sim_copy_open(copy) || sim_copy_add(copy, events, count) ||
        (copy->blocks && sim_copy_seal(copy, true)))
        abort();
}

void run_model(const struct sim_model *model, const struct sim_setup *setup,
               const struct sim_copy *copy, struct sim_counts *counts)
{
    struct sim_event events[SIM_COPY_BATCH];
    void *state = model->create(setup);
    for (uint32_t position = 0; position < copy->count; position += SIM_COPY_BATCH) {
        const struct sim_batch batch = sim_copy_batch(copy, position, events);
        if (!state || !model->feed(state, &batch))
            abort();
    }
    model->finish(state, counts);
}
