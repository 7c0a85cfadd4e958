#include "tools/cachesim/model/slots.h"

#include <stdlib.h>

bool sim_slots_init(struct sim_slots *slots, uint32_t capacity, uint32_t numbered)
{
    *slots = (struct sim_slots){.vacated = calloc(capacity, sizeof *slots->vacated)};
    if (numbered == 0)
        return sf_slotmap_init(&slots->hashed, capacity) && slots->vacated;
    slots->slot_after = calloc(numbered, sizeof *slots->slot_after);
    slots->block_in = calloc(capacity, sizeof *slots->block_in);
    return slots->slot_after && slots->block_in && slots->vacated;
}

void sim_slots_destroy(struct sim_slots *slots)
{
    sf_slotmap_destroy(&slots->hashed);
    free(slots->slot_after);
    free(slots->block_in);
    free(slots->vacated);
    *slots = (struct sim_slots){0};
}
