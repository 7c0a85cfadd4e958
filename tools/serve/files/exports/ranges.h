/* Advisory read and write locks on ranges of an image's files.
 *
 * An owner's locks never stand in its own way: a new one replaces them where they
 * overlap. Those who wait are served first come, first served, so readers cannot
 * starve a writer. The calls are those of export.h, and come from any thread. */
#ifndef SF_TOOLS_SERVE_FILES_EXPORTS_RANGES_H
#define SF_TOOLS_SERVE_FILES_EXPORTS_RANGES_H

#include "tools/serve/files/exports/export.h"

#include <pthread.h>

/* Locks held and awaited. Past either, ENOLCK. */
enum { FILES_MOST_LOCKS_ON_A_FILE = 8192, FILES_MOST_LOCKS = 1 << 20 };

/* Zeroed, with its mutex made, it is empty. */
struct files_ranges {
    pthread_mutex_t mutex;
    void *files;          /* a tsearch tree of those that have locks */
    void *waiting_owners; /* a tsearch tree of waiters' locks, at most one for an owner */
    size_t count;
};

int files_ranges_set(struct files_ranges *table, const struct files_lock *lock,
                     struct files_waiter *waiter);
void files_ranges_test(struct files_ranges *table, struct files_lock *lock);
bool files_ranges_stop_waiting(struct files_ranges *table, struct files_waiter *waiter);
void files_ranges_close(struct files_ranges *table, sf_node node, const struct sf_file *closed);

#endif
