/* Streams of what a compressed stream holds. Each call replaces `*stream`, and
 * leaves it as it was if the library is missing (ELIBACC). */
#ifndef SF_COMPRESS_DECODER_H
#define SF_COMPRESS_DECODER_H

#include "compress/codec.h"

/* `name` is the compression's, for messages. */
int sf_decode(struct sf_stream **stream, const char *name, const struct sf_codec *codec,
              enum sf_stream_pace pace);

#endif
