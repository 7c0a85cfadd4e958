/* The requests above and below the cache, for a CSV log, an observer, or both.
 * Any thread may add to a trace. */
#ifndef SF_DEVICE_TRACE_H
#define SF_DEVICE_TRACE_H

#include <stdint.h>

/* The first line of every trace. A device request gives its first block of
 * 4096 bytes, and then its exact range. */
#define SF_TRACE_HEADER "layer,event,block,result,offset,bytes"

struct sf_request;
struct sf_trace;

/* What happens to one block in the cache. */
enum sf_trace_event {
    SF_TRACE_READ_HIT,
    SF_TRACE_READ_MISS,
    SF_TRACE_WRITE_HIT,
    SF_TRACE_WRITE_MISS,
    SF_TRACE_READ_AHEAD,
    SF_TRACE_DROP, /* it was cached, and left without an eviction */
    SF_TRACE_RESET /* the cache is empty and its policy starts again; no block */
};

#define SF_TRACE_NO_SLOT UINT32_MAX

/* Gets each event as it happens, on the thread that caused it. The cache may be
 * locked, so these must not call into the disk. */
struct sf_trace_observer {
    void (*cache)(struct sf_trace_observer *observer, enum sf_trace_event event, uint64_t block,
                  uint32_t slot);
    void (*device)(struct sf_trace_observer *observer, const struct sf_request *request, int err);
};

/* Replaces the file, unless it is locked, as an open image or trace is. */
int sf_trace_open(const char *path, struct sf_trace **trace);

/* Gives *trace its observer. If it is NULL, it becomes a trace that writes no file. */
int sf_trace_observe(struct sf_trace **trace, struct sf_trace_observer *observer);

/* `slot` is the cache entry that holds the block, or SF_TRACE_NO_SLOT. */
void sf_trace_cache(struct sf_trace *trace, enum sf_trace_event event, uint64_t block,
                    uint32_t slot);

/* Frees the trace, and returns the first error in writing it. */
int sf_trace_close(struct sf_trace *trace);

#endif
