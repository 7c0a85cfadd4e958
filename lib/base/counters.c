#include "base/counters.h"

uint64_t sf_counters_sum(const struct sf_counters *counters, enum sf_counter kind)
{
    uint64_t sum = 0;
    for (size_t row = 0; row < SF_COUNTER_ROWS; row++)
        sum += atomic_load_explicit(&counters->rows[row].value[kind], memory_order_relaxed);
    return sum;
}

void sf_counters_reset(struct sf_counters *counters)
{
    for (size_t row = 0; row < SF_COUNTER_ROWS; row++)
        for (size_t kind = 0; kind < SF_COUNTER_KINDS; kind++)
            atomic_store_explicit(&counters->rows[row].value[kind], 0, memory_order_relaxed);
}
