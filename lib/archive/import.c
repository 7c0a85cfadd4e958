#include "archive/import.h"

#include "archive/tree/extract.h"
#include "archive/tree/volume.h"
#include "base/number.h"
#include "base/util.h"
#include "volume/path/context.h"

#include <stdlib.h>
#include <string.h>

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

int sf_source_open(struct sf_source *source, const char *path, const char *const *args,
                   struct sf_copy *copy)
{
    *source = (struct sf_source){.copy = copy};
    int err = read_epoch(source);
    for (; !err && args && args[0]; args += 2)
        err = take_option(source, args[0], args[1]);
    if (!err)
        err = sf_input_open(path, copy, &source->input);
    source->directory = !err && source->input->is_directory;
    return err;
}

void sf_source_close(struct sf_source *source)
{
    if (source->input)
        source->input->close(source->input);
    sf_devtable_free(source->devtable);
}

/* ---- Feeding ---- */

static int finish(struct sf_sink *sink)
{
    return sink->finish ? sink->finish(sink) : 0;
}

int sf_source_feed(struct sf_source *source, struct sf_sink *sink, bool again)
{
    struct filter filter = {{.put = put_filtered, .detail = sink->detail}, source, sink};
    int err = again ? sf_input_keep(source->input) : 0;
    if (!err)
        err = source->input->feed(source->input, 0, &filter.sink);
    if (!err)
        err = finish(sink);
    if (!err)
        err = sf_devtable_feed(source->devtable, sink);
    return err ? err : finish(sink);
}

int sf_source_import(struct sf_source *source, struct sf_context *context, const char *directory,
                     bool takes_top)
{
    struct sf_tree *tree;
    int err = sf_volume_tree_open(context, directory, true, &tree);
    if (err)
        return err;
    tree->is_new |= takes_top;
    struct sf_sink *extractor;
    err = sf_extractor_new(tree, source->copy, &extractor);
    if (!err) {
        err = sf_source_feed(source, extractor, false);
        sf_extractor_free(extractor);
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
