#include "shell/recorder/events.h"

#include "base/util.h"
#include "libfs.h"

#include <stdlib.h>
#include <string.h>

/* Copies `length` bytes of a request, from `skip` bytes into it. */
static void gather(char *into, const struct sf_request *request, uint64_t skip, uint64_t length)
{
    for (size_t i = 0; i < request->count && length; i++) {
        const struct iovec *part = &request->parts[i];
        const size_t start = sf_min(skip, part->iov_len);
        const size_t piece = sf_min(length, part->iov_len - start);
        memcpy(into, (const char *)part->iov_base + start, piece);
        into += piece;
        skip -= start;
        length -= piece;
    }
}

/* `write` is the request whose bytes to keep, or NULL. */
static void add(struct event_log *log, const struct event *event, const struct sf_request *write)
{
    pthread_mutex_lock(&log->mutex);
    struct event *copy = log->room ? malloc(sizeof *copy + (write ? event->length : 0)) : NULL;
    if (copy) {
        *copy = *event;
        copy->in_background = !pthread_equal(pthread_self(), log->shell_thread);
        if (write)
            gather(copy->bytes, write, event->offset - write->offset, event->length);
        *log->end = copy;
        log->end = &copy->next;
        log->room--;
    } else {
        log->room = 0;
        log->overflowed = true;
    }
    pthread_mutex_unlock(&log->mutex);
}

static void on_cache(struct sf_trace_observer *observer, enum sf_trace_event what, uint64_t block,
                     uint32_t slot)
{
    const struct event event = {
        .from_cache = true, .cache_event = what, .block = block, .slot = slot};
    if (what != SF_TRACE_DROP || slot != SF_TRACE_NO_SLOT)
        add((struct event_log *)observer, &event, NULL);
}

static void on_device(struct sf_trace_observer *observer, const struct sf_request *request, int err)
{
    const bool by_block = request->kind == SF_REQUEST_READ || request->kind == SF_REQUEST_WRITE;
    const uint64_t end = request->offset + request->length;
    struct event event = {.request = request->kind, .offset = request->offset, .failed = err != 0};
    do {
        event.block = event.offset / SF_BLOCK_SIZE;
        event.length =
            (by_block ? sf_min(end, (event.block + 1) * SF_BLOCK_SIZE) : end) - event.offset;
        add((struct event_log *)observer, &event,
            request->kind == SF_REQUEST_WRITE ? request : NULL);
        event.offset += event.length;
    } while (event.offset < end);
}

void event_log_init(struct event_log *log, uint64_t room)
{
    *log = (struct event_log){
        .observer = {.cache = on_cache, .device = on_device},
        .shell_thread = pthread_self(),
        .end = &log->first,
        .room = room,
    };
    pthread_mutex_init(&log->mutex, NULL);
}

void event_log_destroy(struct event_log *log)
{
    events_free(log->first);
    pthread_mutex_destroy(&log->mutex);
}

void event_log_stop(struct event_log *log)
{
    pthread_mutex_lock(&log->mutex);
    log->room = 0;
    pthread_mutex_unlock(&log->mutex);
}

struct event *event_log_take(struct event_log *log, bool *overflowed)
{
    pthread_mutex_lock(&log->mutex);
    struct event *events = log->first;
    log->first = NULL;
    log->end = &log->first;
    *overflowed = log->overflowed;
    pthread_mutex_unlock(&log->mutex);
    return events;
}

void events_free(struct event *events)
{
    while (events) {
        struct event *next = events->next;
        free(events);
        events = next;
    }
}
