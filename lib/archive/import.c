#include "archive/import.h"

#include "archive/tar.h"
#include "base/io.h"
#include "base/number.h"
#include "base/util.h"
#include "volume/context.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* ---- Zeros become holes, so that an image depends on a file's bytes alone ---- */

struct sieve {
    struct sf_contents contents;
    struct sf_contents *whole;
    struct sf_piece rest;
};

/* How many of the first bytes lie in blocks that are all zeros, or that are not. */
static size_t span(const struct sf_piece *piece, bool of_zeros)
{
    size_t done = 0;
    while (done < piece->length) {
        const uint8_t *block = piece->bytes + done;
        const size_t length =
            sf_min(piece->length - done, SF_BLOCK_SIZE - (piece->offset + done) % SF_BLOCK_SIZE);
        if ((block[0] == 0 && memcmp(block, block + 1, length - 1) == 0) != of_zeros)
            break;
        done += length;
    }
    return done;
}

static struct sf_piece cut(struct sf_piece *rest, size_t length)
{
    const struct sf_piece first = {rest->bytes, length, rest->offset};
    *rest = (struct sf_piece){rest->bytes + length, rest->length - length, rest->offset + length};
    return first;
}

static int next_sieved_piece(struct sf_contents *contents, struct sf_piece *piece)
{
    struct sieve *sieve = (struct sieve *)contents;
    const int found = sieve->rest.length ? 1 : sieve->whole->next_piece(sieve->whole, &sieve->rest);
    if (found <= 0)
        return found;
    /* A piece of nothing but zeros comes out empty, so that a watcher still hears. */
    cut(&sieve->rest, span(&sieve->rest, true));
    *piece = cut(&sieve->rest, span(&sieve->rest, false));
    return 1;
}

static int next_whole_stretch(struct sf_contents *contents, struct sf_stretch *stretch)
{
    struct sf_contents *whole = ((struct sieve *)contents)->whole;
    return whole->next_stretch(whole, stretch);
}

/* ---- What the options change ---- */

struct filter {
    struct sf_sink sink;
    const struct sf_source *source;
    struct sf_sink *next;
};

static int put_filtered(struct sf_sink *sink, const struct sf_entry *original)
{
    const struct filter *filter = (struct filter *)sink;
    const struct sf_source *source = filter->source;
    struct sf_entry entry = *original;
    if (source->has_owner) {
        entry.info.st_uid = source->uid;
        entry.info.st_gid = source->gid;
    }
    if (source->is_reproducible) {
        if (entry.info.st_mtime >= source->epoch)
            entry.info.st_mtim = (struct timespec){source->epoch, 0};
        entry.info.st_atim = entry.info.st_mtim; /* merely reading a tree changes these */
    }
    struct sieve sieve = {{next_sieved_piece, next_whole_stretch, NULL}, entry.contents, {0}};
    if (entry.contents)
        entry.contents = &sieve.contents;
    return filter->next->put(filter->next, &entry);
}

/* ---- Opening ---- */

static int take_option(struct sf_source *source, const char *name, const char *value)
{
    const bool is_owner = strcmp(name, "--owner") == 0;
    if (!is_owner && strcmp(name, "--devtable") != 0)
        return sf_fail(EINVAL, "'%s' is not --owner or --devtable", name);
    if (!value)
        return sf_fail(EINVAL, "%s needs a value", name);
    if (is_owner) {
        source->has_owner = true;
        return sf_fail_at(name, sf_parse_owner(value, &source->uid, &source->gid));
    }
    if (source->devtable)
        return sf_fail(EINVAL, "give --devtable only once");
    return sf_devtable_load(value, &source->devtable);
}

static int read_epoch(struct sf_source *source)
{
    static const char variable[] = "SOURCE_DATE_EPOCH";
    const char *text = getenv(variable);
    uint64_t seconds = 0;
    source->is_reproducible = text && text[0];
    const int err = source->is_reproducible ? sf_parse_number(text, INT64_MAX, &seconds) : 0;
    source->epoch = (time_t)seconds;
    return sf_fail_at(variable, err);
}

static int open_input(struct sf_source *source, const char *path)
{
    const bool is_standard = strcmp(path, "-") == 0;
    struct stat info;
    if (!is_standard && stat(path, &info) == 0 && S_ISDIR(info.st_mode))
        return sf_host_tree_open(path, false, source->copy, &source->directory);

    if (is_standard)
        source->name = "standard input";
    source->fd = is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                             : open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (source->fd < 0 || fstat(source->fd, &info))
        return sf_fail_system("%s", source->name);
    if (isatty(source->fd))
        return sf_fail(EINVAL, "%s is a terminal, not an archive", source->name);
    const struct stat *image = source->copy->image;
    if (image && image->st_dev == info.st_dev && image->st_ino == info.st_ino)
        return sf_fail(EINVAL, "%s is the image itself", source->name);
    source->start = S_ISREG(info.st_mode) ? lseek(source->fd, 0, SEEK_CUR) : -1;
    return 0;
}

int sf_source_open(struct sf_source *source, const char *path, const char *const *args,
                   struct sf_copy *copy)
{
    *source = (struct sf_source){.name = path, .copy = copy, .fd = -1};
    int err = read_epoch(source);
    for (; !err && args && args[0]; args += 2)
        err = take_option(source, args[0], args[1]);
    return err ? err : open_input(source, path);
}

void sf_source_close(struct sf_source *source)
{
    if (source->directory)
        source->directory->ops->close(source->directory);
    if (source->fd >= 0)
        close(source->fd);
    sf_devtable_free(source->devtable);
}

/* ---- Feeding ---- */

static int feed_archive(struct sf_source *source, struct sf_sink *sink, bool again)
{
    if (source->start >= 0 && lseek(source->fd, source->start, SEEK_SET) < 0)
        return sf_fail_system("%s", source->name);
    if (source->start >= 0 || !again)
        return sf_tar_read(source->fd, -1, source->name, source->copy, sink);

    const int spool = sf_open_temporary();
    if (spool < 0)
        return spool;
    const int err = sf_tar_read(source->fd, spool, source->name, source->copy, sink);
    close(source->fd);
    source->fd = spool;
    source->start = 0;
    return err;
}

static int settle(struct sf_sink *sink)
{
    return sink->settle ? sink->settle(sink) : 0;
}

int sf_source_feed(struct sf_source *source, struct sf_sink *sink, bool again)
{
    struct filter filter = {{.put = put_filtered, .detail = sink->detail}, source, sink};
    int err = source->directory ? sf_walk_tree(source->directory, source->copy, &filter.sink)
                                : feed_archive(source, &filter.sink, again);
    if (!err)
        err = settle(sink);
    if (!err)
        err = sf_devtable_feed(source->devtable, sink);
    return err ? err : settle(sink);
}

int sf_source_import(struct sf_source *source, struct sf_context *context, const char *directory,
                     bool takes_top)
{
    struct sf_tree *tree;
    int err = sf_volume_tree_open(context, directory, true, &tree);
    if (err)
        return err;
    tree->is_new |= takes_top;
    struct sf_sink *planter;
    err = sf_planter_new(tree, source->copy, &planter);
    if (!err) {
        err = sf_source_feed(source, planter, false);
        sf_planter_free(planter);
    }
    tree->ops->close(tree);
    return err ? err : sf_volume_flush(context->caller.volume, false);
}

int sf_import(struct sf_context *context, const char *source, const char *directory,
              const char *const *args, sf_watch_fn *watch, void *watcher)
{
    struct sf_copy copy = {.watch = watch, .watcher = watcher};
    struct sf_source opened;
    int err = sf_source_open(&opened, source, args, &copy);
    if (!err)
        err = sf_source_import(&opened, context, directory, false);
    sf_source_close(&opened);
    return err;
}
