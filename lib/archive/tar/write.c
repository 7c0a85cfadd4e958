/* Turns entries into a tar archive. */
#include "archive/tar.h"

#ifdef HAVE_ARCHIVE

#include "archive/libarchive.h"
#include "base/io.h"
#include "base/util.h"

#include <stdlib.h>

struct writer {
    struct sf_sink sink;
    struct archive *archive;
    struct sf_copy *copy;
    int fd;
    int output_err; /* libarchive would reword it */
    uint8_t zeros[SF_COPY_STEP];
};

static la_ssize_t write_output(struct archive *archive, void *context, const void *bytes,
                               size_t length)
{
    (void)archive;
    struct writer *writer = context;
    if (!writer->output_err)
        writer->output_err = sf_write_fully(writer->fd, bytes, length);
    return writer->output_err ? ARCHIVE_FATAL : (la_ssize_t)length;
}

/* A warning says only that a name was not UTF-8, and was stored as bytes. */
static int check(const struct writer *writer, la_ssize_t status)
{
    if (writer->output_err)
        return sf_fail(-writer->output_err, "cannot write the archive: %s",
                       sf_error(writer->output_err));
    return status < ARCHIVE_WARN ? sf_libarchive_fail(writer->archive) : 0;
}

static int map_holes(struct archive_entry *member, const struct sf_entry *entry)
{
    const uint64_t size = (uint64_t)entry->info.st_size;
    struct sf_stretch data = {0};
    uint64_t end = 0;
    int found;
    while ((found = entry->contents->next_stretch(entry->contents, &data)) > 0) {
        if (data.end - data.start < size)
            sf_libarchive.entry_sparse_add_entry(member, (la_int64_t)data.start,
                                                 (la_int64_t)(data.end - data.start));
        end = data.end;
    }
    /* With no stretch at all it would pass for a file without holes. */
    if (end == 0)
        sf_libarchive.entry_sparse_add_entry(member, entry->info.st_size, 0);
    return found;
}

/* Names start with "./", as those of `tar -C DIRECTORY .` do. */
static const char *member_name(char name[PATH_MAX + 2], const char *path)
{
    snprintf(name, PATH_MAX + 2, "./%s", path);
    return name;
}

static int describe(struct archive_entry *member, const struct sf_entry *entry)
{
    char name[PATH_MAX + 2];
    sf_libarchive.entry_copy_stat(member, &entry->info);
    sf_libarchive.entry_copy_pathname(member, member_name(name, entry->path));
    /* With these, the same tree would give another archive each time. */
    sf_libarchive.entry_unset_atime(member);
    sf_libarchive.entry_unset_ctime(member);
    if (!entry->contents)
        sf_libarchive.entry_set_size(member, 0);
    if (entry->same_as)
        sf_libarchive.entry_copy_hardlink(member, member_name(name, entry->same_as));
    if (entry->target)
        sf_libarchive.entry_copy_symlink(member, entry->target);
    const int err = sf_tar_set_xattrs(member, entry->xattrs);
    return err || !entry->contents ? err : map_holes(member, entry);
}

/* libarchive wants to be handed the holes too, though it stores none of them. */
static int write_zeros(struct writer *writer, const char *path, uint64_t length)
{
    int err = 0;
    for (uint64_t done = 0; done < length && !err; done += sizeof writer->zeros) {
        const size_t step = sf_min(length - done, sizeof writer->zeros);
        err = check(writer, sf_libarchive.write_data(writer->archive, writer->zeros, step));
        if (!err)
            err = sf_copy_progress(writer->copy, path, 0);
    }
    return err;
}

static int write_contents(struct writer *writer, const struct sf_entry *entry)
{
    struct sf_piece piece;
    uint64_t end = 0;
    int result;
    while ((result = entry->contents->next_piece(entry->contents, &piece)) > 0) {
        result = write_zeros(writer, entry->path, piece.offset - end);
        if (!result)
            result =
                check(writer, sf_libarchive.write_data(writer->archive, piece.bytes, piece.length));
        if (!result)
            result = sf_copy_progress(writer->copy, entry->path, piece.length);
        if (result)
            break;
        end = piece.offset + piece.length;
    }
    return result ? result : write_zeros(writer, entry->path, (uint64_t)entry->info.st_size - end);
}

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct writer *writer = (struct writer *)sink;
    if (S_ISSOCK(entry->info.st_mode))
        return sf_copy_skip(writer->copy, entry->path, "skipped: tar has no sockets");
    int err = sf_copy_progress(writer->copy, entry->path, 0);
    if (err)
        return err;

    struct archive_entry *member = sf_libarchive.entry_new();
    if (!member)
        return sf_fail_plain(ENOMEM);
    err = describe(member, entry);
    if (!err)
        err = check(writer, sf_libarchive.write_header(writer->archive, member));
    if (!err && entry->contents)
        err = write_contents(writer, entry);
    sf_libarchive.entry_free(member);
    return err;
}

static int write_archive(struct writer *writer, struct sf_tree *tree, const char *filter)
{
    struct archive *archive = writer->archive;
    int err = check(writer, sf_libarchive.write_set_format_pax(archive));
    if (!err && filter)
        err = check(writer, sf_libarchive.write_add_filter_by_name(archive, filter));
    if (err)
        return err;

    /* GNU tar knows only that style of attribute. No option here is essential. */
    sf_libarchive.write_set_options(archive, "pax:xattrheader=SCHILY");
    sf_libarchive.write_set_options(archive, "gzip:!timestamp");
    sf_libarchive.write_set_bytes_in_last_block(archive, 1);

    err = check(writer, sf_libarchive.write_open(archive, writer, NULL, write_output, NULL));
    if (!err)
        err = sf_walk_tree(tree, writer->copy, &writer->sink);
    if (!err)
        return check(writer, sf_libarchive.write_close(archive));

    /* Freeing would pad the last file and end the archive, as if all were well. */
    writer->output_err = err;
    return err;
}

int sf_tar_write(struct sf_tree *tree, struct sf_copy *copy, int fd, const char *filter)
{
    locale_t before;
    int err = sf_libarchive_begin("C.UTF-8", &before);
    if (err)
        return err;
    struct writer *writer = calloc(1, sizeof *writer);
    struct archive *archive = sf_libarchive.write_new();
    if (writer && archive) {
        writer->sink.put = put;
        writer->archive = archive;
        writer->copy = copy;
        writer->fd = fd;
        err = write_archive(writer, tree, filter);
    } else {
        err = sf_fail_plain(ENOMEM);
    }
    sf_libarchive.write_free(archive);
    free(writer);
    sf_libarchive_end(before);
    return err;
}

#endif
