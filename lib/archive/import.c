#include "archive/import.h"

#include "archive/devtable.h"
#include "archive/input.h"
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

/* ---- What the options change ---- */

struct options {
    struct sf_devtable *devtable;
    bool has_owner;
    uint32_t uid, gid;
    bool is_reproducible; /* SOURCE_DATE_EPOCH is set */
    time_t epoch;
};

struct filter {
    struct sf_sink sink;
    const struct options *options;
    struct sf_sink *next;
};

static int put_filtered(struct sf_sink *sink, const struct sf_entry *original)
{
    const struct filter *filter = (struct filter *)sink;
    const struct options *options = filter->options;
    struct sf_entry entry = *original;
    if (options->has_owner) {
        entry.info.st_uid = options->uid;
        entry.info.st_gid = options->gid;
    }
    if (options->is_reproducible) {
        if (entry.info.st_mtime >= options->epoch)
            entry.info.st_mtim = (struct timespec){options->epoch, 0};
        entry.info.st_atim = entry.info.st_mtim; /* merely reading a tree changes these */
    }
    struct sieve sieve = {.contents.next_piece = next_sieved_piece, .whole = entry.contents};
    if (entry.contents)
        entry.contents = &sieve.contents;
    return filter->next->put(filter->next, &entry);
}

static int take_option(struct options *options, const char *name, const char *value)
{
    const bool is_owner = strcmp(name, "--owner") == 0;
    if (!is_owner && strcmp(name, "--devtable") != 0)
        return sf_fail(EINVAL, "'%s' is not --owner or --devtable", name);
    if (!value)
        return sf_fail(EINVAL, "%s needs a value", name);
    if (is_owner) {
        options->has_owner = true;
        return sf_fail_at(name, sf_parse_owner(value, &options->uid, &options->gid));
    }
    if (options->devtable)
        return sf_fail(EINVAL, "give --devtable only once");
    return sf_devtable_load(value, &options->devtable);
}

static int read_epoch(struct options *options)
{
    static const char variable[] = "SOURCE_DATE_EPOCH";
    const char *text = getenv(variable);
    uint64_t seconds = 0;
    options->is_reproducible = text && text[0];
    const int err = options->is_reproducible ? sf_parse_number(text, INT64_MAX, &seconds) : 0;
    options->epoch = (time_t)seconds;
    return sf_fail_at(variable, err);
}

/* ---- Importing ---- */

static int extract(struct sf_input *input, const struct options *options, struct sf_sink *extractor)
{
    struct filter filter = {{.put = put_filtered}, options, extractor};
    int err = input->feed(input, 0, &filter.sink);
    if (!err)
        err = extractor->finish(extractor);
    if (!err)
        err = sf_devtable_feed(options->devtable, extractor);
    return err ? err : extractor->finish(extractor);
}

static int import_input(struct sf_context *context, struct sf_input *input, const char *directory,
                        const struct options *options, struct sf_copy *copy)
{
    struct sf_tree *tree;
    int err = sf_volume_tree_open(context, directory, true, &tree);
    if (err)
        return err;
    struct sf_sink *extractor;
    err = sf_extractor_new(tree, copy, &extractor);
    if (!err) {
        err = extract(input, options, extractor);
        sf_extractor_free(extractor);
    }
    tree->ops->close(tree);
    return err ? err : sf_volume_flush(context->caller.volume, false);
}

int sf_import_with(struct sf_context *context, const char *source, const char *directory,
                   const char *const *args, struct sf_copy *copy)
{
    struct options options = {0};
    int err = read_epoch(&options);
    for (; !err && args && args[0]; args += 2)
        err = take_option(&options, args[0], args[1]);
    struct sf_input *input;
    if (!err && (err = sf_input_open(source, copy, &input)) == 0) {
        err = import_input(context, input, directory, &options, copy);
        input->close(input);
    }
    sf_devtable_free(options.devtable);
    return err;
}

int sf_import(struct sf_context *context, const char *source, const char *directory,
              const char *const *args, sf_watch_fn *watch, void *watcher)
{
    struct sf_copy copy = {.watch = watch, .watcher = watcher};
    return sf_import_with(context, source, directory, args, &copy);
}
