#include "archive/archive.h"

#include "archive/cpio.h"
#include "archive/tar/read.h"
#include "base/io.h"
#include "compress/decompress.h"
#include "compress/file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* An RPM is a wrapper, then a compression, then cpio. */
enum { MOST_WRAPPERS = 4, SENTENCE_SIZE = 768 };

/* The stream is about to reuse its buffer, or is waiting for a pipe. */
static int watch_stream(void *watcher)
{
    struct sf_reader *reader = watcher;
    reader->copy->input_done = reader->input_before + sf_stream_progress(reader->stream);
    const int err = sf_sink_release_pieces(reader->sink);
    return err ? err : sf_copy_progress(reader->copy, reader->path, 0);
}

enum kind { UNKNOWN, TAR, CPIO };

/* Unwraps the stream until an archive shows. An archive is looked for first, as
 * a member's name may look like a magic number. */
static int recognise(struct sf_reader *reader, unsigned *wrappers, enum kind *kind)
{
    for (;; ++*wrappers) {
        const uint8_t *bytes;
        const ssize_t got = sf_stream_peek(reader->stream, SF_STREAM_MAX_PEEK, &bytes);
        if (got < 0)
            return (int)got;
        const size_t length = (size_t)got;
        *kind = sf_is_tar(bytes, length) || (!length && reader->is_whole) ? TAR
                : sf_is_cpio(bytes, length)                               ? CPIO
                                                                          : UNKNOWN;
        if (*kind != UNKNOWN || *wrappers == MOST_WRAPPERS || !sf_compression_of(bytes, length))
            return 0;
        int err = sf_sink_release_pieces(reader->sink);
        if (!err)
            err = sf_stream_decompress(&reader->stream, SF_STREAM_AHEAD);
        if (err)
            return err;
    }
}

static int fail_unknown(const struct sf_reader *reader)
{
    return sf_fail(EILSEQ, "%s is neither a directory nor a tar archive nor a cpio archive",
                   reader->name);
}

/* All that the archive holds has come, so what follows is no reason to fail, unless a
 * checksum says so. */
static int skip_rest(struct sf_reader *reader)
{
    const int err = sf_stream_finish(reader->stream);
    if (err && err != -SF_STREAM_TRAILING)
        return sf_fail_at(reader->name, err);
    return sf_copy_skip(reader->copy, reader->name,
                        "skipped the bytes that follow the archive's end");
}

static int read_tar(struct sf_reader *reader)
{
    const int err = sf_tar_read(reader);
    if (err)
        return err;
    const int has_more = sf_stream_skip_zeros(reader->stream);
    if (has_more <= 0 && (has_more != -SF_STREAM_TRAILING || reader->is_whole))
        return sf_fail_at(reader->name, has_more);
    /* Many files start with zeros, as an empty tar archive does. */
    return reader->has_tar_header ? skip_rest(reader) : fail_unknown(reader);
}

/* An initramfs is a row of cpio archives, of which the last may be compressed. */
static int read_cpios(struct sf_reader *reader, unsigned wrappers)
{
    for (enum kind kind = CPIO; kind == CPIO;) {
        const int err = sf_cpio_read(reader);
        if (err)
            return err;
        int result = sf_stream_skip_zeros(reader->stream);
        if (result <= 0 || (result = recognise(reader, &wrappers, &kind)) != 0)
            return sf_fail_at(reader->name, result);
    }
    return skip_rest(reader);
}

static int read_archives(struct sf_reader *reader)
{
    unsigned wrappers = 0;
    enum kind kind = UNKNOWN;
    const int err = recognise(reader, &wrappers, &kind);
    if (err)
        return sf_fail_at(reader->name, err);
    if (!sf_stream_is_seekable(reader->stream))
        sf_stream_work_ahead(reader->stream);
    return kind == TAR    ? read_tar(reader)
           : kind == CPIO ? read_cpios(reader, wrappers)
                          : fail_unknown(reader);
}

/* Nonsense in the archive may come from damage that only a checksum further on can name. */
static int find_cause(struct sf_reader *reader, int err)
{
    char sentence[SENTENCE_SIZE];
    snprintf(sentence, sizeof sentence, "%s", sf_error(err));
    const int cause = sf_stream_is_checked(reader->stream) ? sf_stream_finish(reader->stream) : 0;
    return cause && cause != -SF_STREAM_TRAILING ? sf_fail_at(reader->name, cause)
                                                 : sf_fail(-err, "%s", sentence);
}

int sf_archive_feed(struct sf_stream *stream, const char *name, bool is_whole, struct sf_copy *copy,
                    struct sf_sink *sink)
{
    struct sf_reader reader = {.stream = stream,
                               .name = name,
                               .is_whole = is_whole,
                               .copy = copy,
                               .sink = sink,
                               .input_before = copy->input_done};
    sf_stream_watch(stream, watch_stream, &reader);
    int err = read_archives(&reader);
    if (err == -EILSEQ)
        err = find_cause(&reader, err);
    copy->input_done = reader.input_before + sf_stream_progress(reader.stream);
    const int release_err = sf_sink_release_pieces(sink);
    sf_stream_close(reader.stream);
    free(reader.map.stretches);
    return err ? err : release_err;
}

int sf_archive_open(const char *path, const struct sf_copy *copy, const char **name,
                    struct stat *info)
{
    const bool is_standard = strcmp(path, "-") == 0;
    *name = is_standard ? "standard input" : path;
    const int fd = is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", *name);

    int err = fstat(fd, info) ? sf_fail_system("%s", *name) : 0;
    if (!err && isatty(fd))
        err = sf_fail(EINVAL, "%s is a terminal, not an archive", *name);
    if (!err && copy->image && copy->image->st_dev == info->st_dev &&
        copy->image->st_ino == info->st_ino)
        err = sf_fail(EINVAL, "%s is the image itself", *name);
    if (err)
        close(fd);
    return err ? err : fd;
}

/* ---- A copy that can be read again ---- */

static int watch_copying(void *copy)
{
    return sf_copy_progress(copy, "", 0);
}

static int copy_out(struct sf_stream *stream, int fd)
{
    const uint8_t *bytes;
    ssize_t got;
    while ((got = sf_stream_peek(stream, 1, &bytes)) > 0) {
        const int err = sf_write_fully(fd, bytes, (size_t)got);
        if (err)
            return sf_fail(-err, "cannot keep a copy in %s: %s", sf_temporary_directory(),
                           sf_error(err));
        sf_stream_consume(stream, (size_t)got);
    }
    return got ? (int)got : lseek(fd, 0, SEEK_SET) < 0 ? sf_fail_plain(errno) : 0;
}

int sf_archive_make_seekable(int *fd, struct sf_copy *copy)
{
    struct sf_stream *stream;
    int err = sf_stream_open(*fd, &stream);
    if (err)
        return err;
    sf_stream_watch(stream, watch_copying, copy);
    err = sf_stream_decompress(&stream, SF_STREAM_AHEAD);
    int kept = -1;
    if (!err && !sf_stream_is_seekable(stream)) {
        kept = sf_open_temporary();
        err = kept < 0 ? kept : copy_out(stream, kept);
    }
    sf_stream_close(stream);
    if (kept >= 0)
        close(err ? kept : *fd);
    if (kept >= 0 && !err)
        *fd = kept;
    return err;
}
