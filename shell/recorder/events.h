/* Collects the disk's trace events, one for each block, until they are taken. */
#ifndef SF_SHELL_RECORDER_EVENTS_H
#define SF_SHELL_RECORDER_EVENTS_H

#include "device/trace.h"
#include "device/wrapper.h"

#include <pthread.h>

struct event {
    struct event *next;
    bool from_cache;
    enum sf_trace_event cache_event; /* if from_cache */
    enum sf_request_kind request;    /* if not */
    uint64_t block;
    uint32_t slot;
    uint64_t offset, length; /* of a request; only zeroing spans several blocks */
    bool failed, in_background;
    char bytes[]; /* what a write stored */
};

struct event_log {
    struct sf_trace_observer observer;
    pthread_t shell_thread;
    pthread_mutex_t mutex;
    struct event *first, **end;
    uint64_t room;   /* for how many more events */
    bool overflowed; /* one did not fit, so no later one is kept */
};

void event_log_init(struct event_log *log, uint64_t room);
void event_log_destroy(struct event_log *log);

/* Keeps no more events. */
void event_log_stop(struct event_log *log);

/* Empties the log. The caller frees the list with events_free. */
struct event *event_log_take(struct event_log *log, bool *overflowed);
void events_free(struct event *events);

#endif
