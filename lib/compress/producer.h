/* What fills a stream's buffers: a file, a decoder, or a stage that hashes. */
#ifndef SF_COMPRESS_PRODUCER_H
#define SF_COMPRESS_PRODUCER_H

#include "compress/stream.h"

/* The first member of each kind. */
struct sf_producer {
    /* Returns the count of bytes, 0 at the end, or -EAGAIN if there are none as yet.
     * For a stream that works ahead, this runs on the stream's thread. */
    ssize_t (*produce)(struct sf_producer *producer, uint8_t *buffer, size_t size);
    void (*close)(struct sf_producer *producer);
    struct sf_stream *input; /* NULL, or what it reads; closed after it */

    /* Only a regular file has these. `seek` passes up to `length` bytes, and counts them. */
    uint64_t (*seek)(struct sf_producer *producer, uint64_t length);
    int fd;
    uint64_t start;
};

/* Takes over `producer` and its input. A failure closes only the producer, and leaves `*stream`. */
int sf_stream_new(struct sf_producer *producer, enum sf_stream_pace pace,
                  struct sf_stream **stream);

#endif
