/* Turns a tar archive into entries. Its paths and numbers are untrusted. */
#include "archive/tar.h"

#ifdef HAVE_ARCHIVE

#include "archive/libarchive.h"
#include "base/io.h"

#include <stdlib.h>
#include <unistd.h>

struct reader {
    struct sf_contents contents;
    struct archive *archive;
    struct archive_entry *member;
    uint64_t size, position; /* of that member, and how far its pieces have come */
    bool is_sparse;

    struct sf_copy *copy;
    int fd, spool;
    int input_err; /* libarchive would reword it */
    char path[PATH_MAX], same_as[PATH_MAX];
    uint8_t input[SF_COPY_STEP];
};

/* ---- Feeding libarchive ---- */

/* Fills the buffer, so that a pipe's timing cannot change how files are cut up. */
static la_ssize_t read_input(struct archive *archive, void *context, const void **bytes)
{
    (void)archive;
    struct reader *reader = context;
    size_t length = 0;
    int err = 0;
    for (ssize_t got = 1; got && !err && length < sizeof reader->input;) {
        got = read(reader->fd, reader->input + length, sizeof reader->input - length);
        length += got > 0 ? (size_t)got : 0;
        if (got < 0 && errno != EINTR)
            err = sf_fail_system("cannot read the archive");
        else
            err = sf_copy_progress(reader->copy, reader->path, 0);
    }
    if (!err && reader->spool >= 0 && (err = sf_write_fully(reader->spool, reader->input, length)))
        err = sf_fail(-err, "cannot keep a copy in the temporary directory: %s", sf_error(err));
    *bytes = reader->input;
    reader->input_err = err;
    return err ? ARCHIVE_FATAL : (la_ssize_t)length;
}

/* Returning 0 has the bytes read instead, which also finds a file that is cut short. */
static la_int64_t skip_input(struct archive *archive, void *context, la_int64_t length)
{
    (void)archive;
    const struct reader *reader = context;
    struct stat info;
    if (reader->spool >= 0 || fstat(reader->fd, &info) || !S_ISREG(info.st_mode))
        return 0;
    const off_t here = lseek(reader->fd, 0, SEEK_CUR);
    if (here < 0 || length > info.st_size - here)
        return 0;
    return lseek(reader->fd, length, SEEK_CUR) < 0 ? 0 : length;
}

static int failure(const struct reader *reader)
{
    return reader->input_err ? reader->input_err : sf_libarchive_fail(reader->archive);
}

/* ---- A member's contents ---- */

static bool lies_within(const struct reader *reader, uint64_t from, la_int64_t offset,
                        uint64_t length)
{
    return offset >= 0 && (uint64_t)offset >= from && (uint64_t)offset <= reader->size &&
           length <= reader->size - (uint64_t)offset;
}

static int fail_bad_map(void)
{
    return sf_fail(EILSEQ, "its map of holes is damaged");
}

static int next_piece(struct sf_contents *contents, struct sf_piece *piece)
{
    struct reader *reader = (struct reader *)contents;
    const void *bytes;
    size_t length = 0;
    la_int64_t offset;
    while (!length) {
        const int status = sf_libarchive.read_data_block(reader->archive, &bytes, &length, &offset);
        if (status != ARCHIVE_OK)
            return status == ARCHIVE_EOF ? 0 : failure(reader);
    }
    if (!lies_within(reader, reader->position, offset, length))
        return fail_bad_map();
    *piece = (struct sf_piece){bytes, length, (uint64_t)offset};
    reader->position = piece->offset + length;
    return 1;
}

static int next_stretch(struct sf_contents *contents, struct sf_stretch *stretch)
{
    struct reader *reader = (struct reader *)contents;
    la_int64_t offset = 0, length = (la_int64_t)reader->size;
    if (reader->is_sparse ? sf_libarchive.entry_sparse_next(reader->member, &offset, &length)
                          : stretch->end > 0)
        return 0;
    if (!lies_within(reader, stretch->end, offset, (uint64_t)length))
        return fail_bad_map();
    *stretch = (struct sf_stretch){(uint64_t)offset, (uint64_t)(offset + length)};
    return 1;
}

/* ---- Members ---- */

static bool is_id(la_int64_t id)
{
    return id >= 0 && id < UINT32_MAX;
}

static int describe_file(struct reader *reader, struct sf_entry *entry)
{
    struct archive_entry *member = reader->member;
    struct stat *info = &entry->info;
    if (!is_id(sf_libarchive.entry_uid(member)) || !is_id(sf_libarchive.entry_gid(member)))
        return sf_fail(ERANGE, "its owner does not fit in 32 bits");
    if (!sf_libarchive.entry_atime_is_set(member))
        info->st_atim = info->st_mtim;
    if (!S_ISCHR(info->st_mode) && !S_ISBLK(info->st_mode))
        info->st_rdev = 0;

    entry->target = S_ISLNK(info->st_mode) ? sf_libarchive.entry_symlink(member) : NULL;
    if (S_ISLNK(info->st_mode) && !entry->target)
        return sf_fail(EILSEQ, "the symlink has no target");
    if (S_ISREG(info->st_mode) && info->st_size > 0) {
        reader->size = (uint64_t)info->st_size;
        reader->position = 0;
        reader->is_sparse = sf_libarchive.entry_sparse_reset(member) > 0;
        entry->contents = &reader->contents;
    }
    return 0;
}

static int put_member(struct reader *reader, const char *path, struct sf_sink *sink)
{
    const struct stat *info = sf_libarchive.entry_stat(reader->member);
    int err = info ? sf_clean_path(path, reader->path) : sf_fail_plain(ENOMEM);
    if (err)
        return err;
    struct sf_entry entry = {.path = reader->path, .info = *info};
    const char *same_as = sf_libarchive.entry_hardlink(reader->member);
    if (!entry.path[0] && (same_as || !S_ISDIR(info->st_mode)))
        return sf_fail(EILSEQ, "a member that is no directory has no name");
    if (same_as) {
        entry.same_as = reader->same_as;
        err = sf_clean_path(same_as, reader->same_as);
        if (!err && !entry.same_as[0])
            err = sf_fail(EILSEQ, "it is a hard link to the top directory");
        return err ? err : sink->put(sink, &entry);
    }

    struct sf_xattr *xattrs = NULL;
    err = describe_file(reader, &entry);
    if (!err)
        err = sf_tar_get_xattrs(reader->member, reader->copy, &entry, &xattrs);
    entry.xattrs = xattrs;
    if (!err)
        err = sink->put(sink, &entry);
    sf_xattr_free(xattrs);
    return err;
}

static int put_members(struct reader *reader, const char *name, struct sf_sink *sink)
{
    for (;;) {
        const int status = sf_libarchive.read_next_header(reader->archive, &reader->member);
        if (status == ARCHIVE_EOF && !reader->input_err)
            return 0;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return sf_fail_at(name, failure(reader));
        const char *path = sf_libarchive.entry_pathname(reader->member);
        if (!path)
            return sf_fail(EILSEQ, "%s: a member has no name", name);

        /* EILSEQ says only that a name was kept as bytes, which is what we want. */
        int err = 0;
        if (status == ARCHIVE_WARN && sf_libarchive.error_number(reader->archive) != EILSEQ)
            err = sf_copy_skip(reader->copy, path, "skipped part of its header: %s",
                               sf_error(failure(reader)));
        if (!err)
            err = put_member(reader, path, sink);
        if (err)
            return sf_fail_at(path, err);
    }
}

static int read_archive(struct reader *reader, const char *name, struct sf_sink *sink)
{
    struct archive *archive = reader->archive;
    if (sf_libarchive.read_support_filter_all(archive) < ARCHIVE_WARN ||
        sf_libarchive.read_support_format_tar(archive) < ARCHIVE_WARN)
        return failure(reader);
    if (sf_libarchive.read_open2(archive, reader, NULL, read_input, skip_input, NULL) == ARCHIVE_OK)
        return put_members(reader, name, sink);

    const int err = failure(reader);
    if (reader->input_err)
        return sf_fail_at(name, err);
    return sf_fail(-err, "%s is neither a directory nor a tar archive: %s", name, sf_error(err));
}

int sf_tar_read(int fd, int spool, const char *name, struct sf_copy *copy, struct sf_sink *sink)
{
    /* In a UTF-8 locale libarchive would normalise names; in this one it cannot. */
    locale_t before;
    int err = sf_libarchive_begin("C", &before);
    if (err)
        return err;
    struct reader *reader = calloc(1, sizeof *reader);
    struct archive *archive = sf_libarchive.read_new();
    if (reader && archive) {
        reader->contents = (struct sf_contents){next_piece, next_stretch, NULL};
        reader->archive = archive;
        reader->copy = copy;
        reader->fd = fd;
        reader->spool = spool;
        err = read_archive(reader, name, sink);
    } else {
        err = sf_fail_plain(ENOMEM);
    }
    sf_libarchive.read_free(archive);
    free(reader);
    sf_libarchive_end(before);
    return err;
}

#endif
