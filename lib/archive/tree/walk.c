/* Names are sorted, so that the order never depends on the host. The tree may
 * be a damaged image: its names are checked, and no directory is entered twice. */
#include "archive/tree/walk.h"

#include "base/util.h"

#include <linux/limits.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct walker {
    struct sf_tree *tree;
    struct sf_copy *copy;
    struct sf_sink *sink;
    void *met; /* a tsearch tree of struct met */
    char path[PATH_MAX];
    char target[PATH_MAX];
    char xattr_names[XATTR_LIST_MAX];
    uint8_t bytes[SF_COPY_STEP];
};

/* ---- A file's contents ---- */

struct reader {
    struct sf_contents contents;
    struct walker *walker;
    struct sf_item *item;
    const struct stat *info;
    bool gave_pieces;
    struct sf_stretch unread;
};

/* Blocks of pointers and attributes can hide a small hole from this, and it is
 * then read as zeros. One seek a file would cost more than such holes do. */
static bool seems_dense(const struct stat *info)
{
    return (uint64_t)info->st_blocks >= sf_ceil_div((uint64_t)info->st_size, S_BLKSIZE) &&
           info->st_size <= SF_COPY_STEP;
}

static int next_stretch(struct sf_contents *contents, struct sf_stretch *stretch)
{
    struct reader *reader = (struct reader *)contents;
    const struct sf_tree_ops *ops = reader->walker->tree->ops;
    const uint64_t from = stretch->end, size = (uint64_t)reader->info->st_size;
    if (from >= size)
        return 0;
    *stretch = (struct sf_stretch){from, size};
    if (seems_dense(reader->info))
        return 1;

    const int64_t start = ops->lseek(reader->item, from, SEEK_DATA);
    if (start == -EINVAL)
        return 1;
    if (start == -ENXIO || start >= reader->info->st_size)
        return 0;
    const int64_t end = start < 0 ? start : ops->lseek(reader->item, (uint64_t)start, SEEK_HOLE);
    if (end < 0)
        return (int)end;
    if ((uint64_t)start >= from && end > start)
        *stretch = (struct sf_stretch){(uint64_t)start, sf_min((uint64_t)end, size)};
    return 1;
}

static int next_piece(struct sf_contents *contents, struct sf_piece *piece)
{
    struct reader *reader = (struct reader *)contents;
    struct walker *walker = reader->walker;
    struct sf_stretch *unread = &reader->unread;
    const int found = unread->start < unread->end ? 1 : next_stretch(contents, unread);
    if (found <= 0)
        return found;
    const int err = reader->gave_pieces ? sf_sink_release_pieces(walker->sink) : 0;
    if (err)
        return err;
    reader->gave_pieces = true;

    /* Pieces end at the same offsets wherever the holes are. */
    const uint64_t offset = unread->start;
    const size_t length = sf_min(unread->end - offset, SF_COPY_STEP - offset % SF_COPY_STEP);
    const ssize_t got = walker->tree->ops->pread(reader->item, walker->bytes, length, offset);
    if (got <= 0)
        return got ? (int)got : sf_fail(EIO, "the file shrank while it was being read");
    unread->start += (uint64_t)got;
    *piece = (struct sf_piece){walker->bytes, (size_t)got, offset};
    return 1;
}

static int next_run(struct sf_contents *contents, struct sf_run *run)
{
    struct reader *reader = (struct reader *)contents;
    const struct sf_stretch *data = &reader->unread;
    const int found = next_stretch(contents, &reader->unread);
    if (found <= 0)
        return found;
    *run = (struct sf_run){reader->item->fd, data->start, data->start, data->end - data->start};
    return 1;
}

/* ---- Files met before ---- */

struct met {
    dev_t device;
    ino_t inode;
    char path[];
};

static int compare_met(const void *left, const void *right)
{
    const struct met *a = left, *b = right;
    if (a->inode != b->inode)
        return a->inode < b->inode ? -1 : 1;
    return (a->device > b->device) - (a->device < b->device);
}

/* Remembers the file, or gives the path that it had before. */
static int meet(struct walker *walker, const struct stat *info, const char **before)
{
    const size_t size = strlen(walker->path) + 1;
    struct met *met = malloc(sizeof *met + size);
    if (!met)
        return sf_fail_plain(ENOMEM);
    *met = (struct met){info->st_dev, info->st_ino};
    memcpy(met->path, walker->path, size);

    struct met *const *kept = tsearch(met, &walker->met, compare_met);
    if (kept && *kept == met)
        return 0;
    free(met);
    if (!kept)
        return sf_fail_plain(ENOMEM);
    *before = (*kept)->path;
    return 0;
}

/* ---- One entry ---- */

static int read_xattrs(struct walker *walker, const struct sf_item *item, struct sf_xattr **list)
{
    struct sf_tree *tree = walker->tree;
    char *names = walker->xattr_names;
    /* Few files have any, and asking for the length alone is cheaper. */
    ssize_t length = tree->ops->listxattr(tree, item, NULL, 0);
    if (length > 0)
        length = tree->ops->listxattr(tree, item, names, XATTR_LIST_MAX);
    int err = length < 0 && length != -ENOTSUP ? (int)length : 0;

    for (ssize_t at = 0; at < length && !err; at += (ssize_t)strlen(names + at) + 1) {
        const ssize_t size =
            tree->ops->getxattr(tree, item, names + at, walker->bytes, XATTR_SIZE_MAX);
        if (size >= 0)
            err = sf_xattr_add(list, names + at, walker->bytes, (size_t)size);
        else if (size != -ENODATA)
            err = (int)size;
    }
    return err;
}

static int read_target(struct walker *walker, const struct sf_item *item, struct sf_entry *entry)
{
    struct sf_tree *tree = walker->tree;
    const ssize_t length = tree->ops->readlink(tree, item, walker->target, PATH_MAX - 1);
    if (length < 0)
        return (int)length;
    walker->target[length] = '\0';
    entry->target = walker->target;
    return 0;
}

static int put_item(struct walker *walker, struct sf_item *item, const struct stat *info)
{
    struct sf_entry entry = {.path = walker->path, .info = *info};
    const bool is_directory = S_ISDIR(info->st_mode);
    /* The host's mounts may rightly show a directory twice. */
    const bool remembers = is_directory ? !walker->tree->is_on_host : info->st_nlink > 1;
    int err = remembers ? meet(walker, info, &entry.same_as) : 0;
    if (err)
        return err;
    if (entry.same_as && is_directory)
        return sf_fail(EUCLEAN, "this directory is also at /%.256s; run e2fsck", entry.same_as);
    if (entry.same_as)
        return walker->sink->put(walker->sink, &entry);

    struct reader reader = {
        .contents = {next_piece, next_stretch, walker->tree->is_on_host ? next_run : NULL},
        .walker = walker,
        .item = item,
        .info = info};
    if (S_ISREG(info->st_mode) && info->st_size > 0)
        entry.contents = &reader.contents;
    if (entry.contents)
        err = walker->tree->ops->open(walker->tree, item);
    struct sf_xattr *xattrs = NULL;
    if (!err)
        err = read_xattrs(walker, item, &xattrs);
    entry.xattrs = xattrs;
    if (!err && S_ISLNK(info->st_mode))
        err = read_target(walker, item, &entry);
    if (!err)
        err = walker->sink->put(walker->sink, &entry);
    sf_xattr_free(xattrs);
    const int release_err = reader.gave_pieces ? sf_sink_release_pieces(walker->sink) : 0;
    return err ? err : release_err;
}

/* ---- Directories ---- */

struct names {
    char **sorted;
    size_t count, room;
    int err;
};

static bool add_name(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    (void)inode, (void)type, (void)next;
    struct names *names = context;
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return true;
    if (!name[0] || strchr(name, '/')) {
        names->err = sf_fail(EUCLEAN, "the directory holds the impossible name '%s'", name);
        return false;
    }
    if (names->count == names->room) {
        char **grown = reallocarray(names->sorted, 2 * names->room + 1, sizeof(void *));
        if (grown) {
            names->sorted = grown;
            names->room = 2 * names->room + 1;
        }
    }
    char *kept = names->count < names->room ? strdup(name) : NULL;
    if (!kept) {
        names->err = sf_fail_plain(ENOMEM);
        return false;
    }
    names->sorted[names->count++] = kept;
    return true;
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static int walk_directory(struct walker *walker, const struct sf_item *directory);

/* On failure, walker->path is left at the file that failed. */
static int walk_item(struct walker *walker, const struct sf_item *directory, const char *name)
{
    struct sf_tree *tree = walker->tree;
    struct sf_item item = {.directory = directory, .name = name, .path = walker->path};
    struct stat info;
    int err = tree->ops->find(tree, &item, &info);
    if (err == -ETXTBSY)
        return sf_copy_skip(walker->copy, walker->path, "skipped: %s", sf_error(err));
    if (err)
        return err;

    if (S_ISDIR(info.st_mode))
        err = tree->ops->open(tree, &item);
    if (!err)
        err = put_item(walker, &item, &info);
    if (!err && S_ISDIR(info.st_mode))
        err = walk_directory(walker, &item);
    const int release_err = tree->ops->release(tree, &item);
    return err ? err : release_err;
}

static int walk_names(struct walker *walker, const struct sf_item *directory,
                      const struct names *names)
{
    const size_t length = strlen(walker->path);
    const size_t start = length ? length + 1 : 0;
    for (size_t i = 0; i < names->count; i++) {
        const size_t size = strlen(names->sorted[i]) + 1;
        if (start + size > PATH_MAX)
            return sf_fail(ENAMETOOLONG, "a path has at most %d bytes", PATH_MAX - 1);
        walker->path[length] = '/';
        memcpy(walker->path + start, names->sorted[i], size);
        const int err = walk_item(walker, directory, names->sorted[i]);
        if (err)
            return err;
        walker->path[length] = '\0';
    }
    return 0;
}

static int walk_directory(struct walker *walker, const struct sf_item *directory)
{
    struct names names = {0};
    int err = walker->tree->ops->list(walker->tree, directory, add_name, &names);
    if (!err)
        err = names.err;
    if (!err && names.count) {
        qsort(names.sorted, names.count, sizeof(void *), compare_names);
        err = walk_names(walker, directory, &names);
    }
    for (size_t i = 0; i < names.count; i++)
        free(names.sorted[i]);
    free(names.sorted);
    return err;
}

int sf_walk_tree(struct sf_tree *tree, struct sf_copy *copy, struct sf_sink *sink)
{
    struct walker *walker = calloc(1, sizeof *walker);
    if (!walker)
        return sf_fail_plain(ENOMEM);
    walker->tree = tree;
    walker->copy = copy;
    walker->sink = sink;

    int err = put_item(walker, &tree->top, &tree->top_info);
    if (!err)
        err = walk_directory(walker, &tree->top);
    err = sf_fail_at(walker->path, err);
    tdestroy(walker->met, free);
    free(walker);
    return err;
}
