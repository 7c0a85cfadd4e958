/* A disk's counters as people and programs read them. `counts` is indexed by
 * enum sf_counter. */
#ifndef SF_SHELL_VIEWS_COUNTERS_H
#define SF_SHELL_VIEWS_COUNTERS_H

#include "disk/disk.h"

/* Reads, writes, hits and misses: the course's three lines. */
void counters_print_basic(FILE *out, const uint64_t *counts);

/* Those and the rest. Head movement shows if `options` has a geometry. */
void counters_print(FILE *out, const uint64_t *counts, const struct sf_options *options);

void counters_print_json(FILE *out, const uint64_t *counts, struct sf_cache_shape cache);

#endif
