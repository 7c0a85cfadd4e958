/* A disk's two background threads: one reads ahead, and one writes behind. */
#ifndef SF_DISK_BACKGROUND_H
#define SF_DISK_BACKGROUND_H

#include "cache/cache.h"

enum { SF_PREFETCH_QUEUE = 64 };

struct sf_background {
    struct sf_cache *cache;
    uint32_t period_ms;
    void (*on_period)(void *context);
    void *context;

    pthread_mutex_t mutex;
    pthread_cond_t requested, stop_requested;
    bool stopping;
    bool has_reader, has_writer;
    pthread_t reader, writer;
    struct {
        uint64_t first;
        uint32_t count;
    } queue[SF_PREFETCH_QUEUE];
    unsigned taken, added;
};

void sf_background_init(struct sf_background *background, void (*on_period)(void *), void *context);
void sf_background_destroy(struct sf_background *background);

/* Calls `on_period` every `period_ms`, unless that is 0. */
int sf_background_start(struct sf_background *background, struct sf_cache *cache,
                        uint32_t period_ms);

/* Waits for work that is under way, and forgets the rest. */
void sf_background_stop(struct sf_background *background);

/* The reader starts at the first request, and a full queue ignores one. */
void sf_background_prefetch(struct sf_background *background, uint64_t first, uint32_t count);
void sf_background_forget_requests(struct sf_background *background);

#endif
