#include "archive/reader.h"

#include "base/util.h"

#include <string.h>

int sf_reader_fail_truncated(void)
{
    return sf_fail(EILSEQ, "the archive is truncated");
}

int sf_reader_take(struct sf_reader *reader, void *bytes, size_t length)
{
    const ssize_t got = sf_stream_read(reader->stream, bytes, length);
    return got < 0 ? (int)got : (size_t)got < length ? sf_reader_fail_truncated() : 0;
}

int sf_reader_skip(struct sf_reader *reader, uint64_t length)
{
    const int64_t got = sf_stream_skip(reader->stream, length);
    return got < 0 ? (int)got : (uint64_t)got < length ? sf_reader_fail_truncated() : 0;
}

/* ---- A member's contents ---- */

/* Moves on to the next stretch that is not empty, if the last has been read. */
static bool has_unread(struct sf_reader *reader)
{
    while (reader->unread.start == reader->unread.end &&
           reader->stretches_begun < reader->map.count)
        reader->unread = reader->map.stretches[reader->stretches_begun++];
    return reader->unread.start < reader->unread.end;
}

/* Takes up to `most` of the stored bytes, where they lie in the stream's buffer. */
static int take_stored(struct sf_reader *reader, uint64_t most, struct sf_piece *piece)
{
    const ssize_t got = sf_stream_peek(reader->stream, 1, &piece->bytes);
    if (got <= 0)
        return got ? (int)got : sf_reader_fail_truncated();
    piece->length = sf_min((size_t)got, most);
    sf_stream_consume(reader->stream, piece->length);
    reader->stored -= piece->length;
    if (reader->keeps_sum)
        for (size_t i = 0; i < piece->length; i++)
            reader->sum += piece->bytes[i];
    return 0;
}

static int next_piece(struct sf_contents *contents, struct sf_piece *piece)
{
    struct sf_reader *reader = (struct sf_reader *)contents;
    if (!has_unread(reader))
        return 0;
    const int err = take_stored(reader, reader->unread.end - reader->unread.start, piece);
    if (err)
        return err;
    piece->offset = reader->unread.start;
    reader->unread.start += piece->length;
    return 1;
}

static int next_run(struct sf_contents *contents, struct sf_run *run)
{
    struct sf_reader *reader = (struct sf_reader *)contents;
    if (!has_unread(reader))
        return 0;
    sf_stream_locate(reader->stream, &run->fd, &run->fd_offset);
    run->offset = reader->unread.start;
    run->length = reader->unread.end - reader->unread.start;
    reader->unread.start = reader->unread.end;
    reader->stored -= run->length;
    const int err = sf_reader_skip(reader, run->length);
    return err ? err : 1;
}

static int begin_contents(struct sf_reader *reader, struct sf_entry *entry)
{
    const uint64_t size = (uint64_t)entry->info.st_size;
    const int err = reader->map.count ? 0 : sf_sparse_add(&reader->map, 0, size);
    if (err)
        return err;
    if (sf_sparse_end(&reader->map) > size || sf_sparse_bytes(&reader->map) > reader->stored)
        return sf_sparse_fail();

    const bool has_runs = !reader->keeps_sum && sf_stream_is_seekable(reader->stream);
    reader->contents =
        (struct sf_contents){.next_piece = next_piece, .next_run = has_runs ? next_run : NULL};
    reader->stretches_begun = 0;
    reader->unread = (struct sf_stretch){0, 0};
    entry->contents = &reader->contents;
    return 0;
}

static int skip_stored(struct sf_reader *reader)
{
    int err = 0;
    for (struct sf_piece piece; reader->keeps_sum && reader->stored && !err;)
        err = take_stored(reader, reader->stored, &piece);
    return err ? err : sf_reader_skip(reader, reader->stored);
}

/* ---- Members ---- */

static int clean_paths(struct sf_reader *reader, struct sf_entry *entry)
{
    int err = sf_clean_path(entry->path, reader->path);
    if (err)
        return err;
    entry->path = reader->path;
    if (!entry->path[0] && (entry->same_as || !S_ISDIR(entry->info.st_mode)))
        return sf_fail(EILSEQ, "a member that is no directory has no name");
    if (entry->target && !entry->target[0])
        return sf_fail(EILSEQ, "the symlink has no target");
    if (entry->target && strlen(entry->target) >= PATH_MAX)
        return sf_fail(ENAMETOOLONG, "a symlink's target has at most %d bytes", PATH_MAX - 1);
    if (!entry->same_as)
        return 0;
    err = sf_clean_path(entry->same_as, reader->same_as);
    entry->same_as = reader->same_as;
    if (!err && !entry->same_as[0])
        return sf_fail(EILSEQ, "it is a hard link to the top directory");
    return err;
}

/* To chown, -1 means no change, so tar leaves such a file to root. It must not run as root. */
static int clean_owner(struct sf_reader *reader, struct sf_entry *entry)
{
    struct stat *info = &entry->info;
    const bool has_user = info->st_uid != (uid_t)-1, has_group = info->st_gid != (gid_t)-1;
    if (has_user && has_group)
        return 0;
    if (!has_user) {
        info->st_uid = 0;
        info->st_mode &= ~(mode_t)S_ISUID;
    }
    if (!has_group) {
        info->st_gid = 0;
        info->st_mode &= ~(mode_t)S_ISGID;
    }
    return sf_copy_skip(reader->copy, entry->path,
                        "skipped its owner: no file can have the id 4294967295");
}

int sf_reader_put(struct sf_reader *reader, struct sf_entry entry, uint64_t stored)
{
    reader->stored = stored;
    int err = clean_paths(reader, &entry);
    if (!err)
        err = clean_owner(reader, &entry);
    if (!err && S_ISREG(entry.info.st_mode) && entry.info.st_size > 0)
        err = begin_contents(reader, &entry);
    if (!err)
        err = reader->sink->put(reader->sink, &entry);
    reader->map.count = 0;
    return err ? err : skip_stored(reader);
}
