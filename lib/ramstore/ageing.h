/* Least frequently used, with counts that age.
 *
 * A count starts at 16 and stays within 0 to 32, and a hit adds 1. Ties go to
 * the oldest under LFU, and to the least recently used under LRFU. Neither
 * evicts the slot that holds `incoming`, so another must be in use. */
#ifndef SF_RAMSTORE_AGEING_H
#define SF_RAMSTORE_AGEING_H

#include "libfs.h"

extern const struct sf_policy sf_ageing_lfu;
extern const struct sf_policy sf_ageing_lrfu;

/* Takes 1 from every count, in constant time. */
void sf_ageing_tick(void *state);

#endif
