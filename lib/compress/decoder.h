/* Replaces a compressed stream with a stream of what it holds, through one codec.
 * A failure, such as ELIBACC for a missing library, leaves the stream as it was. */
#ifndef SF_COMPRESS_DECODER_H
#define SF_COMPRESS_DECODER_H

#include "compress/codec.h"

/* Names the compression that starts with these bytes, or returns NULL. */
typedef const char *sf_recognise_fn(const uint8_t *bytes, size_t length);

int sf_decode(struct sf_stream **stream, sf_recognise_fn *recognise, const struct sf_codec *codec,
              enum sf_stream_pace pace);

#endif
