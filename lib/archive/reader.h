/* What the readers of tar and cpio share: the stream, and the member at hand. */
#ifndef SF_ARCHIVE_READER_H
#define SF_ARCHIVE_READER_H

#include "archive/entry.h"
#include "archive/sparse.h"
#include "compress/stream.h"

struct sf_reader {
    struct sf_contents contents;
    struct sf_stream *stream;
    const char *name; /* of the archive */
    bool is_whole;    /* see sf_archive_feed */
    struct sf_copy *copy;
    struct sf_sink *sink;
    uint64_t input_before; /* copy->input_done, at the start */
    bool has_tar_header;

    struct sf_sparse_map map; /* where the member's stored bytes belong */
    size_t stretches_begun;
    struct sf_stretch unread; /* of the last stretch that was begun */
    uint64_t stored;          /* bytes of the member that are still in the stream */
    bool keeps_sum;           /* of all those bytes, in `sum` */
    uint32_t sum;

    char path[PATH_MAX], same_as[PATH_MAX];
};

/* Each fails if the archive ends too soon. */
int sf_reader_take(struct sf_reader *reader, void *bytes, size_t length);
int sf_reader_skip(struct sf_reader *reader, uint64_t length);
int sf_reader_fail_truncated(void);

/* Gives the sink a member, and then skips what is left of the `stored` bytes that
 * follow its header. The paths in `entry` are as the archive has them. A regular
 * file's bytes are laid out by reader->map, if that has any stretch. */
int sf_reader_put(struct sf_reader *reader, struct sf_entry entry, uint64_t stored);

#endif
