/* libarchive's filters: for reading the compressions that have no codec here, and
 * for writing them all. Without that library the calls fail with ELIBACC. */
#ifndef SF_COMPRESS_FILTER_H
#define SF_COMPRESS_FILTER_H

#include "compress/stream.h"

/* Replaces `*stream` with a stream of what it holds, or leaves it if the library
 * is missing. `name` is libarchive's for the filter. */
int sf_filter_decode(struct sf_stream **stream, const char *name, enum sf_stream_pace pace);

struct sf_encoder;

/* Compresses to `fd`, which it does not own. */
int sf_encoder_open(int fd, const char *name, struct sf_encoder **encoder);
int sf_encoder_write(struct sf_encoder *encoder, const void *bytes, size_t length);

/* Frees the encoder. Only if `err` is 0 does the data get its proper end; otherwise
 * `err` is returned. */
int sf_encoder_close(struct sf_encoder *encoder, int err);

#endif
