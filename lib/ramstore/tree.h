/* The store's names: entries, and the directories that hold them. */
#ifndef SF_RAMSTORE_TREE_H
#define SF_RAMSTORE_TREE_H

#include "ramstore/state.h"

/* Makes an entry with one hold, in `parent` unless that is NULL. */
int sf_store_make_entry(struct sf_store *store, struct store_entry *parent, const char *name,
                        bool is_directory, struct store_entry **made);
struct store_entry *sf_store_find_entry(const struct store_entry *directory, const char *name);

/* The first child whose id is at least `id`, or NULL. */
struct store_entry *sf_store_next_entry(const struct store_entry *directory, uint64_t id);

/* Each frees what nothing needs any more, the directories above included. */
void sf_store_detach_entry(struct store_entry *entry);
void sf_store_release_entry(struct store_entry *entry, uint64_t holds);

void sf_store_path_of(const struct store_entry *entry, char path[PATH_MAX]);

/* Tells the observer in the settings, if there is one. */
void sf_store_report(const struct sf_store *store, enum sf_store_event event,
                     const struct store_entry *file);

#endif
