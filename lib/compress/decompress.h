/* Decompression: gzip, zstd, xz, lz4, bzip2, lzma and lzip, and through libarchive
 * compress, lzop, lrzip, grzip, uuencode and the wrapper of an RPM. */
#ifndef SF_COMPRESS_DECOMPRESS_H
#define SF_COMPRESS_DECOMPRESS_H

#include "compress/stream.h"

/* If the next bytes are compressed, replaces `*stream` with a stream of what they
 * hold. Either way, and on failure too, `*stream` is the one to close. ELIBACC
 * names the package that is missing. */
int sf_stream_decompress(struct sf_stream **stream, enum sf_stream_pace pace);

/* The name of the compression that starts with these bytes, such as "gzip", or NULL. */
const char *sf_compression_of(const uint8_t *bytes, size_t length);

#endif
