#include "tools/cachesim/study/workers.h"

#include "base/thread.h"
#include "base/util.h"

static void *work(void *argument)
{
    struct sim_workers *workers = argument;
    for (size_t task; (task = atomic_fetch_add(&workers->taken, 1)) < workers->tasks;)
        workers->run(workers->context, task);
    return NULL;
}

void sim_workers_start(struct sim_workers *workers, size_t threads)
{
    threads = sf_min(sf_min(threads, workers->tasks), SIM_MOST_THREADS);
    while (workers->started + 1 < threads &&
           sf_thread_start(&workers->threads[workers->started], work, workers) == 0)
        workers->started++;
}

void sim_workers_finish(struct sim_workers *workers)
{
    work(workers);
    while (workers->started)
        pthread_join(workers->threads[--workers->started], NULL);
}
