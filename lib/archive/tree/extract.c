/* Entries may come in any order, and missing directories are made. A file stays
 * private until it is whole. A directory gets its attributes last of all, since
 * filling it changes its times, and its mode or default ACL could get in the way. */
#include "archive/tree/extract.h"

#include "archive/tree/cursor.h"
#include "volume/acl.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

enum { SET_OWNER = SF_SET_UID | SF_SET_GID, SET_TIMES = SF_SET_ATIME | SF_SET_MTIME };

/* A directory that waits for its attributes. */
struct waiting {
    mode_t mode;
    uid_t uid;
    gid_t gid;
    struct timespec atime, mtime;
    struct sf_xattr *xattrs;
    char path[];
};

struct extractor {
    struct sf_sink sink;
    struct sf_tree *tree;
    struct sf_copy *copy;
    struct sf_cursor cursor;
    unsigned following; /* SF_CURSOR_FOLLOW, or 0 */
    void *waiting;      /* a tsearch tree of struct waiting */
    uint64_t unowned;   /* files whose owner could not be set */
    int finish_err;
};

/* ---- Attributes ---- */

/* Whether the user, or the place, does not allow what was tried. */
static bool is_refusal(int err)
{
    return err == -EPERM || err == -EACCES || err == -ENOTSUP || err == -EINVAL;
}

static int set_xattrs(struct extractor *extractor, const struct sf_item *item,
                      const struct sf_xattr *list, mode_t *mode)
{
    for (const struct sf_xattr *each = list; each; each = each->next) {
        int err = extractor->tree->ops->setxattr(extractor->tree, item, each);
        if (err && strcmp(each->name, SF_ACL_ACCESS) == 0)
            *mode = sf_mode_without_acl(*mode, each->value, each->size);
        if (is_refusal(err))
            err = sf_copy_skip(extractor->copy, item->path, "skipped the attribute %s: %s",
                               each->name, sf_error(err));
        else if (err)
            return sf_fail(-err, "the attribute %s: %s", each->name, sf_error(err));
        if (err)
            return err;
    }
    return 0;
}

/* The owner goes first, as changing it drops set-id bits and capabilities. */
static int set_attributes(struct extractor *extractor, const struct sf_item *item, struct stat info,
                          const struct sf_xattr *xattrs)
{
    struct sf_tree *tree = extractor->tree;
    int err = tree->ops->setattr(tree, item, &info, SET_OWNER);
    if (is_refusal(err)) {
        /* Set-id bits would hand out our own identity instead. */
        info.st_mode &= ~(mode_t)(S_ISUID | S_ISGID);
        extractor->unowned++;
    } else if (err) {
        return err;
    }
    err = set_xattrs(extractor, item, xattrs, &info.st_mode);
    if (err)
        return err;
    err = tree->ops->setattr(tree, item, &info, SF_SET_MODE | SET_TIMES);
    if (is_refusal(err))
        return sf_copy_skip(extractor->copy, item->path, "skipped its mode and times: %s",
                            sf_error(err));
    return err;
}

/* ---- Directories that wait ---- */

/* Backwards by path, so that a directory comes after all that it holds. */
static int compare_waiting(const void *left, const void *right)
{
    return strcmp(((const struct waiting *)right)->path, ((const struct waiting *)left)->path);
}

static void free_waiting(void *directory)
{
    sf_xattr_free(((struct waiting *)directory)->xattrs);
    free(directory);
}

static int defer_attributes(struct extractor *extractor, const char *path,
                            const struct sf_entry *entry)
{
    const struct stat *info = &entry->info;
    const size_t size = strlen(path) + 1;
    struct waiting *directory = malloc(sizeof *directory + size);
    if (!directory)
        return sf_fail_plain(ENOMEM);
    *directory = (struct waiting){info->st_mode, info->st_uid,  info->st_gid,
                                  info->st_atim, info->st_mtim, NULL};
    memcpy(directory->path, path, size);
    const int err = sf_xattr_add_all(&directory->xattrs, entry->xattrs);

    struct waiting **kept = err ? NULL : tsearch(directory, &extractor->waiting, compare_waiting);
    if (!kept) {
        free_waiting(directory);
        return err ? err : sf_fail_plain(ENOMEM);
    }
    if (*kept != directory)
        free_waiting(*kept);
    *kept = directory;
    return 0;
}

static int finish_directory(struct extractor *extractor, const struct waiting *directory)
{
    struct sf_tree *tree = extractor->tree;
    const struct stat info = {.st_mode = directory->mode,
                              .st_uid = directory->uid,
                              .st_gid = directory->gid,
                              .st_atim = directory->atime,
                              .st_mtim = directory->mtime};
    if (!directory->path[0])
        return set_attributes(extractor, &tree->top, info, directory->xattrs);

    struct sf_item item;
    struct stat now;
    int err = sf_cursor_seek(&extractor->cursor, directory->path, 0, &item);
    if (!err)
        err = tree->ops->find(tree, &item, &now);
    if (err)
        return err;
    /* A later entry may have taken its name. */
    if (S_ISDIR(now.st_mode) && (err = tree->ops->open(tree, &item)) == 0)
        err = set_attributes(extractor, &item, info, directory->xattrs);
    tree->ops->release(tree, &item);
    return err;
}

static void visit_waiting(const void *node, VISIT when, void *context)
{
    struct extractor *extractor = context;
    const struct waiting *directory = *(const struct waiting *const *)node;
    if (!extractor->finish_err && (when == postorder || when == leaf))
        extractor->finish_err = sf_fail_at(directory->path, finish_directory(extractor, directory));
}

static int finish(struct sf_sink *sink)
{
    struct extractor *extractor = (struct extractor *)sink;
    twalk_r(extractor->waiting, visit_waiting, extractor);
    tdestroy(extractor->waiting, free_waiting);
    extractor->waiting = NULL;

    const uint64_t unowned = extractor->unowned;
    extractor->unowned = 0;
    if (extractor->finish_err || !unowned)
        return extractor->finish_err;
    return sf_copy_skip(extractor->copy, "",
                        "skipped the owner and set-id bits of %" PRIu64 " file%s: that takes root",
                        unowned, unowned == 1 ? "" : "s");
}

/* ---- Names ---- */

static int remove_old(struct sf_tree *tree, struct sf_item *old)
{
    const int err = tree->ops->remove(tree, old);
    tree->ops->release(tree, old);
    if (err == -ENOTEMPTY)
        return sf_fail(ENOTEMPTY, "a directory that is not empty has this name already");
    return err;
}

static bool may_keep(const struct sf_entry *entry, const struct stat *old)
{
    const struct stat *info = &entry->info;
    if ((old->st_mode & S_IFMT) != (info->st_mode & S_IFMT))
        return false;
    return S_ISDIR(old->st_mode) || (entry->amends && old->st_rdev == info->st_rdev);
}

/* Makes the file, in place of any other. On success `item` must be released. */
static int make(struct sf_tree *tree, struct sf_item *item, const struct sf_entry *entry)
{
    const mode_t type = entry->info.st_mode & S_IFMT;
    const mode_t mode = type | (S_ISDIR(type) ? S_IRWXU : S_IRUSR | S_IWUSR);
    const bool only_amends = S_ISLNK(type) && entry->amends; /* it has no target to give */
    int err = only_amends ? -EEXIST
                          : tree->ops->make(tree, item, mode, entry->info.st_rdev, entry->target);
    if (err != -EEXIST)
        return err;

    struct stat old;
    err = tree->ops->find(tree, item, &old);
    if (err || may_keep(entry, &old))
        return err;
    /* A mistake in a device table must not cost a file. An empty one is a placeholder. */
    if (entry->amends && (old.st_size > 0 || only_amends)) {
        tree->ops->release(tree, item);
        return sf_fail(EEXIST, "a file of another type has this name already");
    }
    err = remove_old(tree, item);
    return err ? err : tree->ops->make(tree, item, mode, entry->info.st_rdev, entry->target);
}

static int link_to(struct sf_tree *tree, const struct sf_item *existing, struct sf_item *place)
{
    int err = tree->ops->link(tree, existing, place);
    if (err != -EEXIST)
        return err;
    struct stat old;
    err = tree->ops->find(tree, place, &old);
    if (!err)
        err = remove_old(tree, place);
    return err ? err : tree->ops->link(tree, existing, place);
}

/* ---- Contents ---- */

static int write_piece(struct sf_tree *tree, const struct sf_item *item, struct sf_piece piece)
{
    for (size_t done = 0; done < piece.length;) {
        const ssize_t put = tree->ops->pwrite(tree, item, piece.bytes + done, piece.length - done,
                                              piece.offset + done);
        if (put <= 0)
            return put ? (int)put : sf_fail_plain(EIO);
        done += (size_t)put;
    }
    return 0;
}

static int fill(struct extractor *extractor, const struct sf_item *item,
                const struct sf_entry *entry)
{
    struct sf_tree *tree = extractor->tree;
    struct sf_piece piece;
    uint64_t end = 0;
    int result;
    while ((result = entry->contents->next_piece(entry->contents, &piece)) > 0) {
        result = write_piece(tree, item, piece);
        if (!result)
            result = sf_copy_progress(extractor->copy, entry->path, piece.length);
        if (result)
            break;
        if (piece.length)
            end = piece.offset + piece.length;
    }
    if (!result && end < (uint64_t)entry->info.st_size)
        result = tree->ops->setattr(tree, item, &entry->info, SF_SET_SIZE);
    return result;
}

static int put_file(struct extractor *extractor, struct sf_item *item, const struct sf_entry *entry)
{
    struct sf_tree *tree = extractor->tree;
    const mode_t mode = entry->info.st_mode;
    int err = make(tree, item, entry);
    if (err == -EPERM && (S_ISCHR(mode) || S_ISBLK(mode)))
        return sf_copy_skip(extractor->copy, entry->path, "skipped: making a device takes root");
    if (err)
        return err;

    err = entry->contents ? fill(extractor, item, entry) : 0;
    if (err)
        tree->ops->remove(tree, item); /* half a file could pass for a whole one */
    else
        err = S_ISDIR(mode) ? defer_attributes(extractor, item->path, entry)
                            : set_attributes(extractor, item, entry->info, entry->xattrs);
    const int release_err = tree->ops->release(tree, item);
    return err ? err : release_err;
}

/* ---- Hard links ---- */

/* For a link that carries the file's data. The file may be read-only by now. */
static int refill(struct extractor *extractor, struct sf_item *file, struct stat old,
                  const struct sf_entry *entry)
{
    struct sf_tree *tree = extractor->tree;
    if (!S_ISREG(old.st_mode) || !tree->ops->truncate)
        return sf_fail(EINVAL, "the hard link carries data, but %.256s is no regular file",
                       entry->same_as);
    old.st_mode |= S_IWUSR;
    int err = tree->ops->setattr(tree, file, &old, SF_SET_MODE);
    if (!err || is_refusal(err))
        err = tree->ops->truncate(tree, file);
    if (!err)
        err = fill(extractor, file, entry);
    return err ? err : set_attributes(extractor, file, entry->info, entry->xattrs);
}

static int put_link(struct extractor *extractor, struct sf_item *place,
                    const struct sf_entry *entry)
{
    struct sf_tree *tree = extractor->tree;
    struct sf_cursor cursor = {.tree = tree};
    struct sf_item existing;
    struct stat info;
    int err = sf_cursor_seek(&cursor, entry->same_as, extractor->following, &existing);
    if (!err)
        err = tree->ops->find(tree, &existing, &info);
    if (!err) {
        if (entry->contents)
            err = refill(extractor, &existing, info, entry);
        if (!err && strcmp(existing.path, place->path) != 0)
            err = link_to(tree, &existing, place);
        const int release_err = tree->ops->release(tree, &existing);
        err = err ? err : release_err;
    } else if (err == -ENOENT) {
        err = sf_copy_skip(extractor->copy, entry->path,
                           "skipped: it is a hard link to %s, which is not there", entry->same_as);
    }
    sf_cursor_rewind(&cursor);
    return err;
}

/* ---- The sink ---- */

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct extractor *extractor = (struct extractor *)sink;
    int err = sf_copy_progress(extractor->copy, entry->path, 0);
    if (err)
        return err;
    if (!entry->path[0])
        return extractor->tree->is_new || entry->amends ? defer_attributes(extractor, "", entry)
                                                        : 0;

    struct sf_item item;
    err = sf_cursor_seek(&extractor->cursor, entry->path, SF_CURSOR_MAKE | extractor->following,
                         &item);
    if (err)
        return err;
    return entry->same_as ? put_link(extractor, &item, entry) : put_file(extractor, &item, entry);
}

int sf_extractor_new(struct sf_tree *tree, struct sf_copy *copy, struct sf_sink **sink)
{
    struct extractor *extractor = malloc(sizeof *extractor);
    if (!extractor)
        return sf_fail_plain(ENOMEM);
    /* Others may change the host's files while we work, so there no symlink is trusted. */
    *extractor = (struct extractor){.sink = {.put = put, .finish = finish},
                                    .tree = tree,
                                    .copy = copy,
                                    .cursor.tree = tree,
                                    .following = tree->is_on_host ? 0 : SF_CURSOR_FOLLOW};
    *sink = &extractor->sink;
    return 0;
}

void sf_extractor_free(struct sf_sink *sink)
{
    struct extractor *extractor = (struct extractor *)sink;
    sf_cursor_rewind(&extractor->cursor);
    tdestroy(extractor->waiting, free_waiting);
    free(extractor);
}
