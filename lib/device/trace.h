/* A CSV log of requests above and below the cache. Any thread may add to it. */
#ifndef SF_DEVICE_TRACE_H
#define SF_DEVICE_TRACE_H

#include <stdint.h>

/* The first line of every trace. A device request gives its first block of
 * 4096 bytes, and then its exact range. */
#define SF_TRACE_HEADER "layer,event,block,result,offset,bytes"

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

/* Replaces the file, unless it is locked, as an open image or trace is. */
int sf_trace_open(const char *path, struct sf_trace **trace);
void sf_trace_log(struct sf_trace *trace, enum sf_trace_event event, uint64_t block);

/* Frees the trace, and returns the first error in writing it. */
int sf_trace_close(struct sf_trace *trace);

#endif
