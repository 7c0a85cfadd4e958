/* Shares numbered tasks among threads. */
#ifndef SF_TOOLS_CACHESIM_STUDY_WORKERS_H
#define SF_TOOLS_CACHESIM_STUDY_WORKERS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

enum { SIM_MOST_THREADS = 256 };

struct sim_workers {
    /* Set these three, and zero the rest. */
    void (*run)(void *context, size_t task);
    void *context;
    size_t tasks;

    atomic_size_t taken;
    size_t started;
    pthread_t threads[SIM_MOST_THREADS];
};

/* Starts on the tasks, in order, with up to `threads` less one. The caller is the last thread, and
 * may do something else before it joins in. If threads cannot start, the work only takes longer. */
void sim_workers_start(struct sim_workers *workers, size_t threads);

/* Joins in, and returns when every task is done. */
void sim_workers_finish(struct sim_workers *workers);

#endif
