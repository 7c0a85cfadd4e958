/* A stream of bytes that is read once, from start to end, and decompressed on the way.
 *
 *     struct sf_stream *stream;
 *     int err = sf_stream_open(fd, &stream);                              (file.h)
 *     if (!err) err = sf_stream_decompress(&stream, SF_STREAM_AHEAD);     (decompress.h)
 *     ... sf_stream_peek and sf_stream_consume, or sf_stream_read ...
 *     if (!err) err = sf_stream_finish(stream);
 *     sf_stream_close(stream);
 *
 * A checksum comes after the bytes that it covers. So nothing that was read is
 * known to be right until a call has reported the end, or sf_stream_finish has
 * succeeded. Damage is EILSEQ. Once a stream has failed, it fails again. */
#ifndef SF_COMPRESS_STREAM_H
#define SF_COMPRESS_STREAM_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The most that sf_stream_peek can be asked to keep together. */
enum { SF_STREAM_MAX_PEEK = 1024 };

/* Not EILSEQ but this, if all members were whole and then come bytes that start no other.
 * Only a reader who knows that nothing is missing may take them for rubbish. */
enum { SF_STREAM_TRAILING = EBADMSG };

struct sf_stream;

/* Accepts NULL. */
void sf_stream_close(struct sf_stream *stream);

enum sf_stream_pace {
    SF_STREAM_ON_DEMAND, /* all work is done by the reader's thread */
    SF_STREAM_AHEAD      /* a thread of the stream's own stays some megabytes ahead */
};

/* From now on the stream's pace is SF_STREAM_AHEAD. */
void sf_stream_work_ahead(struct sf_stream *stream);

/* ---- Reading ---- */

/* Points at the unread bytes in the stream's own buffer, and returns their count.
 * That is below `least` only at the end. They last until the next buffer is needed. */
ssize_t sf_stream_peek(struct sf_stream *stream, size_t least, const uint8_t **bytes);
/* Marks as read `count` of the bytes that were just peeked at. */
void sf_stream_consume(struct sf_stream *stream, size_t count);

/* Each returns the count of bytes, which is short only at the end. */
ssize_t sf_stream_read(struct sf_stream *stream, void *bytes, size_t length);
int64_t sf_stream_skip(struct sf_stream *stream, uint64_t length);

/* Skips zeros. Returns 1 if another byte follows, and 0 at the end. */
int sf_stream_skip_zeros(struct sf_stream *stream);

/* Reads what is left, so that every checksum is verified, and a pipe's writer can end. */
int sf_stream_finish(struct sf_stream *stream);

/* How many bytes have been consumed. */
uint64_t sf_stream_position(const struct sf_stream *stream);

/* How many bytes have been fetched from the file or pipe beneath it all. */
uint64_t sf_stream_progress(const struct sf_stream *stream);

/* Whether its bytes come through a decoder or a hash, which may yet find damage. */
bool sf_stream_is_checked(const struct sf_stream *stream);

/* Whether the stream is a regular file as it lies, and then where its next byte is. */
bool sf_stream_is_seekable(const struct sf_stream *stream);
void sf_stream_locate(const struct sf_stream *stream, int *fd, uint64_t *offset);

/* Called on the reader's thread before each buffer is given up, and ten times a
 * second while a pipe is silent. A negative errno becomes the stream's failure. */
typedef int sf_stream_watch_fn(void *watcher);
void sf_stream_watch(struct sf_stream *stream, sf_stream_watch_fn *watch, void *watcher);

#endif
