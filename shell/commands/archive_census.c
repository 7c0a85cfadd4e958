#include "shell/commands/archive_census.h"

#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "formats/ext/ext.h"

#include <search.h>
#include <stdlib.h>

struct directory {
    const char *path; /* not ended by a NUL */
    size_t length;
    uint64_t name_bytes;
};

struct counter {
    struct sf_sink sink;
    struct archive_census *census;
    struct sf_copy *copy;
    uint32_t block_size;
    void *directories; /* a tsearch tree of struct directory */
};

/* Numbers that an archive made up must not wrap round into a size that seems fine. */
static void add_blocks(const struct counter *counter, uint64_t blocks)
{
    counter->census->blocks = sf_min(counter->census->blocks + blocks, INT64_MAX);
}

/* ---- The digest ---- */

static void digest_number(struct archive_census *census, uint64_t number)
{
    census->digest = sf_mix(census->digest + number + 1);
}

/* A sum over the words that are not zero, so holes and cuts do not change it. */
static uint64_t hash_bytes(const void *bytes, size_t length, uint64_t offset)
{
    uint64_t sum = 0;
    for (size_t at = 0; at < length; at += sizeof sum) {
        uint8_t last[sizeof sum] = {0};
        const uint8_t *place = (const uint8_t *)bytes + at;
        const uint64_t word =
            sf_get_le64(length - at < sizeof last ? memcpy(last, place, length - at) : place);
        sum += word ? sf_mix(word ^ sf_mix(offset + at)) : 0;
    }
    return sum;
}

static void digest_text(struct archive_census *census, const char *text)
{
    digest_number(census, text ? hash_bytes(text, strlen(text), 0) : 0);
}

static void digest_entry(struct archive_census *census, const struct sf_entry *entry)
{
    const struct stat *info = &entry->info;
    const uint64_t numbers[] = {info->st_mode,
                                info->st_uid,
                                info->st_gid,
                                info->st_rdev,
                                (uint64_t)info->st_mtime,
                                entry->contents ? (uint64_t)info->st_size : 0};
    digest_text(census, entry->path);
    digest_text(census, entry->same_as ? entry->same_as : entry->target);
    for (size_t i = 0; i < SF_LENGTH(numbers) && !entry->same_as; i++)
        digest_number(census, numbers[i]);
    for (const struct sf_xattr *each = entry->xattrs; each; each = each->next) {
        digest_text(census, each->name);
        digest_number(census, hash_bytes(each->value, each->size, 0));
    }
}

/* ---- Directories, which an archive need not list, nor keep together ---- */

static int compare_directories(const void *left, const void *right)
{
    const struct directory *a = left, *b = right;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return memcmp(a->path, b->path, a->length);
}

static int count_name(struct counter *counter, const char *path, size_t length);

/* Counts the directory if it is new. NULL without memory. */
static struct directory *find_directory(struct counter *counter, const char *path, size_t length)
{
    struct directory *const *known =
        tfind(&(struct directory){path, length, 0}, &counter->directories, compare_directories);
    if (known)
        return *known;
    if (length && count_name(counter, path, length))
        return NULL;
    counter->census->files += length > 0;

    struct directory *directory = malloc(sizeof *directory + length);
    if (!directory)
        return NULL;
    *directory = (struct directory){memcpy(directory + 1, path, length), length, 0};
    if (tsearch(directory, &counter->directories, compare_directories))
        return directory;
    free(directory);
    return NULL;
}

static int count_name(struct counter *counter, const char *path, size_t length)
{
    const char *slash = memrchr(path, '/', length);
    const size_t parent_length = slash ? (size_t)(slash - path) : 0;
    struct directory *parent = find_directory(counter, path, parent_length);
    if (!parent)
        return sf_fail_plain(ENOMEM);
    parent->name_bytes += sf_ext_bytes_for_name(length - parent_length - (slash != NULL));
    return 0;
}

static void count_directory(const void *node, VISIT when, void *context)
{
    const struct counter *counter = context;
    const struct directory *directory = *(const struct directory *const *)node;
    if (when == postorder || when == leaf)
        add_blocks(counter,
                   sf_ext_blocks_for_directory(counter->block_size, directory->name_bytes));
}

/* ---- Files ---- */

/* `end` is where the file's last stretch ended. Blocks that the two share, of
 * data or of pointers, are those that this one shares with that last byte. */
static void count_stretch(const struct counter *counter, uint64_t *end, struct sf_stretch data)
{
    const uint32_t size = counter->block_size;
    if (data.start == data.end)
        return;
    uint64_t blocks = sf_ext_blocks_for_data(size, data.start, data.end - data.start);
    if (*end) {
        const uint64_t last = *end - 1;
        const uint64_t joined = sf_ext_blocks_for_data(size, last, data.end - last) -
                                sf_ext_blocks_for_data(size, last, 1);
        const uint64_t gap = sf_max(data.start / size, last / size + 1) - (last / size + 1);
        blocks = sf_min(blocks, joined - gap);
    }
    add_blocks(counter, blocks);
    *end = data.end;
}

static int count_contents(struct counter *counter, const struct sf_entry *entry)
{
    struct sf_contents *contents = entry->contents;
    uint64_t end = 0, hash = 0;
    int result;
    if (counter->sink.detail != SF_DETAIL_ALL) {
        struct sf_stretch data = {0};
        while ((result = contents->next_stretch(contents, &data)) > 0)
            count_stretch(counter, &end, data);
        return result;
    }

    struct sf_piece piece;
    while ((result = contents->next_piece(contents, &piece)) > 0) {
        count_stretch(counter, &end,
                      (struct sf_stretch){piece.offset, piece.offset + piece.length});
        counter->census->data_bytes += piece.length;
        hash += hash_bytes(piece.bytes, piece.length, piece.offset);
        result = sf_copy_progress(counter->copy, entry->path, piece.length);
        if (result)
            break;
    }
    digest_number(counter->census, hash);
    return result;
}

static void count_xattrs(const struct counter *counter, const struct sf_xattr *list)
{
    uint64_t bytes = 0;
    for (const struct sf_xattr *each = list; each; each = each->next)
        bytes += sf_ext_bytes_for_attribute(strlen(each->name), each->size);
    add_blocks(counter, sf_ext_blocks_for_attributes(bytes));
}

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct counter *counter = (struct counter *)sink;
    const size_t length = strlen(entry->path);
    int err = sf_copy_progress(counter->copy, entry->path, 0);
    if (err)
        return err;
    if (sink->detail == SF_DETAIL_ALL)
        digest_entry(counter->census, entry);
    count_xattrs(counter, entry->xattrs);
    if (!entry->same_as && S_ISDIR(entry->info.st_mode))
        return find_directory(counter, entry->path, length) ? 0 : sf_fail_plain(ENOMEM);

    err = count_name(counter, entry->path, length);
    if (err || entry->same_as)
        return err;
    counter->census->files++;
    if (entry->target)
        add_blocks(counter, sf_ext_blocks_for_symlink(strlen(entry->target)));
    return entry->contents ? count_contents(counter, entry) : 0;
}

int archive_take_census(struct sf_source *source, uint32_t block_size, enum sf_detail detail,
                        struct archive_census *census)
{
    *census = (struct archive_census){0};
    struct counter counter = {
        {.put = put, .detail = detail}, census, source->copy, block_size, NULL};
    int err = count_name(&counter, "lost+found", strlen("lost+found"));
    if (!err)
        err = sf_source_feed(source, &counter.sink, true);
    twalk_r(counter.directories, count_directory, &counter);
    tdestroy(counter.directories, free);
    return err;
}
