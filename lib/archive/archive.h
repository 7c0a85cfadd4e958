/* Reads a stream that holds a tar or cpio archive, in any compression. */
#ifndef SF_ARCHIVE_ARCHIVE_H
#define SF_ARCHIVE_ARCHIVE_H

#include "archive/entry.h"
#include "compress/stream.h"

/* Gives `sink` the members, reads the stream to its end, and closes it. `name` is for
 * messages. `is_whole` says that a digest will show if the stream was cut short: the
 * archive may then be empty, or lack its end marker, as container layers do. */
int sf_archive_feed(struct sf_stream *stream, const char *name, bool is_whole, struct sf_copy *copy,
                    struct sf_sink *sink);

/* Returns a descriptor of the archive at `path`, or of standard input for "-". It
 * sets `*name` to what messages call it, and fills in `info`. */
int sf_archive_open(const char *path, const struct sf_copy *copy, const char **name,
                    struct stat *info);

/* If `*fd` is a pipe or is compressed, copies what it holds to a nameless temporary file,
 * and replaces `*fd` with that. */
int sf_archive_make_seekable(int *fd, struct sf_copy *copy);

#endif
