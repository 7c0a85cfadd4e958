/* The store's limits, and the files that go to keep it within them. */
#ifndef SF_RAMSTORE_SPACE_H
#define SF_RAMSTORE_SPACE_H

#include "ramstore/state.h"

/* Counts a commit that changed the file from `old_bytes`, and evicts others to make room. */
void sf_store_note_commit(struct store_client *client, struct store_entry *file,
                          uint64_t old_bytes);

/* Ends a file, or a directory and all in it. */
void sf_store_discard(struct sf_store *store, struct store_entry *entry);

#endif
