/* A buffer is always filled to its size, unless the stream ends or fails. So the
 * timing of a pipe or a thread never changes how the bytes are cut up. */
#include "compress/stream.h"

#include "base/error.h"
#include "base/util.h"
#include "compress/ahead.h"
#include "compress/producer.h"
#include "libfs.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Reads start small, and again after a seek: the reader may want only a header. */
enum { LEAST_STEP = 16 * 1024, MOST_STEP = 256 * 1024, SENTENCE_SIZE = 512 };

_Static_assert((int)SF_STREAM_MAX_PEEK <= SF_BUFFER_HEADROOM, "unread bytes must fit");

struct watch {
    sf_stream_watch_fn *call;
    void *watcher;
};

/* A sentence belongs to the thread that made it, so it is carried over in this. */
struct failure {
    int err;
    char sentence[SENTENCE_SIZE];
};

struct sf_stream {
    const uint8_t *next;
    size_t unread;
    uint64_t position;
    bool has_ended;       /* no buffer follows this one */
    struct failure ended; /* why, if it failed; reported once the bytes before are read */
    struct watch watch;

    struct sf_producer *producer;
    struct failure produced; /* written with the last buffer, by whoever fills it */
    _Atomic uint64_t fetched;
    uint8_t *own_buffer;
    size_t step;
    bool wants_thread;
    struct sf_ahead *ahead;
};

static void keep_failure(struct failure *failure, int err)
{
    failure->err = err;
    snprintf(failure->sentence, sizeof failure->sentence, "%s", sf_error(err));
}

static int ask(struct watch watch)
{
    return watch.call ? watch.call(watch.watcher) : 0;
}

/* ---- Getting the next buffer ---- */

static void fill(struct sf_stream *stream, struct watch watch, struct sf_buffer *buffer,
                 size_t size)
{
    struct sf_producer *producer = stream->producer;
    if (producer->input)
        producer->input->watch = watch;
    buffer->length = 0;
    buffer->is_last = false;
    while (buffer->length < size && !buffer->is_last) {
        ssize_t got =
            producer->produce(producer, buffer->bytes + buffer->length, size - buffer->length);
        if (got == -EAGAIN && (got = ask(watch)) == 0)
            continue;
        if (got > 0)
            buffer->length += (size_t)got;
        else
            buffer->is_last = true;
        if (got < 0)
            keep_failure(&stream->produced, (int)got);
    }
    atomic_fetch_add(&stream->fetched, buffer->length);
}

static void fill_ahead(void *stream, struct sf_ahead *ahead, struct sf_buffer *buffer)
{
    fill(stream, (struct watch){sf_ahead_check, ahead}, buffer, SF_AHEAD_BUFFER_SIZE);
}

static int take_buffer(struct sf_stream *stream, struct sf_buffer *buffer)
{
    /* A short stream is not worth a thread, and without one we are only slower. */
    if (stream->wants_thread && stream->step == MOST_STEP) {
        stream->wants_thread = false;
        (void)sf_ahead_start(fill_ahead, stream, &stream->ahead);
    }
    if (!stream->ahead) {
        buffer->bytes = stream->own_buffer;
        fill(stream, stream->watch, buffer, stream->step);
        stream->step = sf_min(2 * stream->step, MOST_STEP);
        return 0;
    }
    int err = 0;
    while (!err && !sf_ahead_take(stream->ahead, buffer))
        err = ask(stream->watch);
    return err;
}

/* The few bytes that are unread move to just before the new ones. */
static SF_APART void refill(struct sf_stream *stream)
{
    uint8_t kept[SF_STREAM_MAX_PEEK];
    memcpy(kept, stream->next, stream->unread);
    struct sf_buffer buffer;
    int err = ask(stream->watch);
    if (!err)
        err = take_buffer(stream, &buffer);
    if (err) {
        keep_failure(&stream->ended, err);
        stream->has_ended = true;
        stream->unread = 0;
        return;
    }
    stream->next = memcpy(buffer.bytes - stream->unread, kept, stream->unread);
    stream->unread += buffer.length;
    stream->has_ended = buffer.is_last;
    if (buffer.is_last)
        stream->ended = stream->produced;
}

/* ---- Reading ---- */

ssize_t sf_stream_peek(struct sf_stream *stream, size_t least, const uint8_t **bytes)
{
    least = sf_min(least, SF_STREAM_MAX_PEEK);
    if (stream->unread < least && !stream->has_ended)
        refill(stream);
    *bytes = stream->next;
    if (stream->unread < least && stream->ended.err)
        return sf_fail(-stream->ended.err, "%s", stream->ended.sentence);
    return (ssize_t)stream->unread;
}

void sf_stream_consume(struct sf_stream *stream, size_t count)
{
    stream->next += count;
    stream->unread -= count;
    stream->position += count;
}

ssize_t sf_stream_read(struct sf_stream *stream, void *bytes, size_t length)
{
    size_t done = 0;
    while (done < length) {
        const uint8_t *some;
        const ssize_t got = sf_stream_peek(stream, 1, &some);
        if (got <= 0)
            return got ? got : (ssize_t)done;
        const size_t count = sf_min((size_t)got, length - done);
        memcpy((uint8_t *)bytes + done, some, count);
        sf_stream_consume(stream, count);
        done += count;
    }
    return (ssize_t)done;
}

int64_t sf_stream_skip(struct sf_stream *stream, uint64_t length)
{
    uint64_t done = sf_min(length, stream->unread);
    sf_stream_consume(stream, done);
    if (done < length && sf_stream_is_seekable(stream) && !stream->has_ended) {
        const uint64_t passed = stream->producer->seek(stream->producer, length - done);
        stream->position += passed;
        atomic_fetch_add(&stream->fetched, passed);
        stream->step = LEAST_STEP;
        done += passed;
    }
    while (done < length) {
        const uint8_t *some;
        const ssize_t got = sf_stream_peek(stream, 1, &some);
        if (got <= 0)
            return got ? got : (int64_t)done;
        const size_t count = sf_min((size_t)got, length - done);
        sf_stream_consume(stream, count);
        done += count;
    }
    return (int64_t)done;
}

int sf_stream_skip_zeros(struct sf_stream *stream)
{
    const uint8_t *bytes;
    ssize_t got;
    while ((got = sf_stream_peek(stream, 1, &bytes)) > 0) {
        size_t zeros = 0;
        while (zeros < (size_t)got && !bytes[zeros])
            zeros++;
        sf_stream_consume(stream, zeros);
        if (zeros < (size_t)got)
            return 1;
    }
    return (int)got;
}

int sf_stream_finish(struct sf_stream *stream)
{
    const int64_t skipped = sf_stream_skip(stream, INT64_MAX);
    return skipped < 0 ? (int)skipped : 0;
}

uint64_t sf_stream_position(const struct sf_stream *stream)
{
    return stream->position;
}

uint64_t sf_stream_progress(const struct sf_stream *stream)
{
    while (stream->producer->input)
        stream = stream->producer->input;
    return atomic_load(&stream->fetched);
}

bool sf_stream_is_checked(const struct sf_stream *stream)
{
    return stream->producer->input != NULL;
}

bool sf_stream_is_seekable(const struct sf_stream *stream)
{
    return stream->producer->seek && !stream->ahead;
}

void sf_stream_locate(const struct sf_stream *stream, int *fd, uint64_t *offset)
{
    *fd = stream->producer->fd;
    *offset = stream->producer->start + stream->position;
}

/* ---- Opening and closing ---- */

void sf_stream_watch(struct sf_stream *stream, sf_stream_watch_fn *watch, void *watcher)
{
    stream->watch = (struct watch){watch, watcher};
}

void sf_stream_work_ahead(struct sf_stream *stream)
{
    stream->wants_thread = !stream->ahead;
}

void sf_stream_close(struct sf_stream *stream)
{
    while (stream) {
        sf_ahead_stop(stream->ahead);
        struct sf_stream *input = stream->producer->input;
        if (input)
            input->watch = (struct watch){0}; /* it may name the thread that has gone */
        stream->producer->close(stream->producer);
        sf_buffer_free(stream->own_buffer);
        free(stream);
        stream = input;
    }
}

int sf_stream_new(struct sf_producer *producer, enum sf_stream_pace pace, struct sf_stream **stream)
{
    struct sf_stream *made = malloc(sizeof *made);
    uint8_t *buffer = sf_buffer_new(MOST_STEP);
    if (!made || !buffer) {
        free(made);
        sf_buffer_free(buffer);
        producer->close(producer);
        return sf_fail_plain(ENOMEM);
    }
    *made = (struct sf_stream){.next = buffer,
                               .producer = producer,
                               .own_buffer = buffer,
                               .step = LEAST_STEP,
                               .wants_thread = pace == SF_STREAM_AHEAD};
    if (producer->input)
        made->watch = producer->input->watch;
    *stream = made;
    return 0;
}
