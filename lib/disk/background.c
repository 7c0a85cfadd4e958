#include "disk/background.h"

#include "base/clock.h"

void sf_background_init(struct sf_background *background, void (*on_period)(void *), void *context)
{
    *background = (struct sf_background){.on_period = on_period, .context = context};
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&background->mutex, NULL);
    pthread_cond_init(&background->requested, NULL);
    pthread_cond_init(&background->stop_requested, &monotonic);
    pthread_condattr_destroy(&monotonic);
}

void sf_background_destroy(struct sf_background *background)
{
    pthread_cond_destroy(&background->stop_requested);
    pthread_cond_destroy(&background->requested);
    pthread_mutex_destroy(&background->mutex);
}

static void *read_ahead(void *argument)
{
    struct sf_background *background = argument;
    pthread_mutex_lock(&background->mutex);
    while (!background->stopping) {
        if (background->taken == background->added) {
            pthread_cond_wait(&background->requested, &background->mutex);
            continue;
        }
        const unsigned next = background->taken++ % SF_PREFETCH_QUEUE;
        const uint64_t first = background->queue[next].first;
        const uint32_t count = background->queue[next].count;
        pthread_mutex_unlock(&background->mutex);
        sf_cache_prefetch(background->cache, first, count);
        pthread_mutex_lock(&background->mutex);
    }
    pthread_mutex_unlock(&background->mutex);
    return NULL;
}

/* Returns false if it is time to stop instead. */
static bool wait_one_period(struct sf_background *background)
{
    const uint64_t due_ns = sf_now_ns() + background->period_ms * UINT64_C(1000000);
    const struct timespec due = {(time_t)(due_ns / 1000000000), (long)(due_ns % 1000000000)};
    pthread_mutex_lock(&background->mutex);
    while (!background->stopping &&
           pthread_cond_timedwait(&background->stop_requested, &background->mutex, &due) == 0)
        continue;
    const bool stopping = background->stopping;
    pthread_mutex_unlock(&background->mutex);
    return !stopping;
}

static void *write_behind(void *argument)
{
    struct sf_background *background = argument;
    while (wait_one_period(background))
        background->on_period(background->context);
    return NULL;
}

int sf_background_start(struct sf_background *background, struct sf_cache *cache,
                        uint32_t period_ms)
{
    background->cache = cache;
    background->period_ms = period_ms;
    background->stopping = false;
    const int err = period_ms ? sf_thread_start(&background->writer, write_behind, background) : 0;
    background->has_writer = period_ms && !err;
    return err;
}

void sf_background_stop(struct sf_background *background)
{
    pthread_mutex_lock(&background->mutex);
    background->stopping = true;
    background->taken = background->added;
    pthread_cond_signal(&background->requested);
    pthread_cond_signal(&background->stop_requested);
    pthread_mutex_unlock(&background->mutex);
    if (background->has_reader)
        pthread_join(background->reader, NULL);
    if (background->has_writer)
        pthread_join(background->writer, NULL);
    background->has_reader = background->has_writer = false;
}

void sf_background_prefetch(struct sf_background *background, uint64_t first, uint32_t count)
{
    pthread_mutex_lock(&background->mutex);
    if (!background->has_reader && !background->stopping)
        background->has_reader = sf_thread_start(&background->reader, read_ahead, background) == 0;
    if (background->added - background->taken < SF_PREFETCH_QUEUE) {
        const unsigned next = background->added++ % SF_PREFETCH_QUEUE;
        background->queue[next].first = first;
        background->queue[next].count = count;
    }
    pthread_mutex_unlock(&background->mutex);
    pthread_cond_signal(&background->requested);
}

void sf_background_forget_requests(struct sf_background *background)
{
    pthread_mutex_lock(&background->mutex);
    background->taken = background->added;
    pthread_mutex_unlock(&background->mutex);
}
