/* A disk's counters. Each thread adds to a row of its own, and reading sums
 * them, so they are exact and cost a hit almost nothing. Zeroed is ready. */
#ifndef SF_BASE_COUNTERS_H
#define SF_BASE_COUNTERS_H

#include "base/thread.h"
#include "libfs.h"

#include <stdatomic.h>

enum { SF_COUNTER_KINDS = SF_COUNT_SEEK_US + 1, SF_COUNTER_ROWS = 16 };

struct sf_counters {
    struct {
        _Atomic uint64_t value[SF_COUNTER_KINDS];
        char gap[SF_CACHE_LINE];
    } rows[SF_COUNTER_ROWS];
};

static inline void sf_count(struct sf_counters *counters, enum sf_counter kind, uint64_t amount)
{
    if (sf_thread_is_alone()) {
        _Atomic uint64_t *value = &counters->rows[0].value[kind];
        atomic_store_explicit(value, atomic_load_explicit(value, memory_order_relaxed) + amount,
                              memory_order_relaxed);
        return;
    }
    atomic_fetch_add_explicit(&counters->rows[sf_thread_number() % SF_COUNTER_ROWS].value[kind],
                              amount, memory_order_relaxed);
}

uint64_t sf_counters_sum(const struct sf_counters *counters, enum sf_counter kind);
void sf_counters_reset(struct sf_counters *counters);

#endif
