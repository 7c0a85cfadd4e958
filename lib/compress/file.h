/* Streams of files, pipes and memory, none of which the stream owns. On failure
 * `*stream` is NULL. */
#ifndef SF_COMPRESS_FILE_H
#define SF_COMPRESS_FILE_H

#include "compress/stream.h"

/* A file from its present offset, or a pipe. */
int sf_stream_open(int fd, struct sf_stream **stream);
/* Part of a regular file. */
int sf_stream_open_range(int fd, uint64_t start, uint64_t length, struct sf_stream **stream);
int sf_stream_open_memory(const void *bytes, size_t length, struct sf_stream **stream);

#endif
