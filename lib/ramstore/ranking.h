/* The order in which the store's files would be evicted, kept by a cache policy. */
#ifndef SF_RAMSTORE_RANKING_H
#define SF_RAMSTORE_RANKING_H

#include "ramstore/state.h"

int sf_store_start_ranking(struct sf_store *store);
void sf_store_end_ranking(struct sf_store *store);

/* The file was read or locked, or it was written. */
void sf_store_note_use(struct sf_store *store, struct store_entry *file);
void sf_store_note_write(struct sf_store *store, struct store_entry *file);

/* A file begins or ceases to count against the limits. To stop, the policy must have
 * forgotten it, as it has a victim. */
void sf_store_start_counting(struct sf_store *store, struct store_entry *file);
void sf_store_stop_counting(struct sf_store *store, struct store_entry *file);

/* The file to evict so that `incoming` fits, which is never `incoming` itself. */
struct store_entry *sf_store_choose_victim(struct store_ranking *ranking,
                                           struct store_entry *incoming);

#endif
