/* What fifo, lru and mru share: their whole state is one line of slots, which
 * a block joins at the new end. Each function fits struct sf_policy. */
#ifndef SF_CACHE_POLICIES_LINE_H
#define SF_CACHE_POLICIES_LINE_H

#include <stdint.h>

void *sf_line_create(uint32_t capacity, uint64_t seed);
void sf_line_insert(void *state, uint32_t slot, uint64_t block);
void sf_line_renew(void *state, uint32_t slot);
uint32_t sf_line_evict_oldest(void *state, uint64_t incoming);
uint32_t sf_line_evict_newest(void *state, uint64_t incoming);
void sf_line_remove(void *state, uint32_t slot);

#endif
