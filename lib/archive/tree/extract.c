/* Turns entries into a tree.
 *
 * Entries may come in any order, and missing directories are made. A file stays
 * private until it is whole. A directory gets its attributes last of all, since
 * filling it changes its times, and its mode or default ACL could get in the way. */
#include "archive/tree/tree.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

enum {
    SET_OWNER = SF_SET_UID | SF_SET_GID,
    SET_TIMES = SF_SET_ATIME | SF_SET_MTIME,
    USUAL_DIRECTORY_MODE = S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH
};

/* An open directory. It is kept between entries, as neighbours come together. */
struct cursor {
    struct sf_item directory; /* the tree's own top, while `length` is 0 */
    size_t length;
    char path[PATH_MAX];
};

/* A directory that waits for its attributes. */
struct waiting {
    mode_t mode;
    uid_t uid;
    gid_t gid;
    struct timespec atime, mtime;
    struct sf_xattr *xattrs;
    char path[];
};

struct planter {
    struct sf_sink sink;
    struct sf_tree *tree;
    struct sf_copy *copy;
    struct cursor cursor;
    void *waiting;    /* a tsearch tree of struct waiting */
    uint64_t unowned; /* files whose owner could not be set */
    int settle_err;
};

/* ---- Getting to a name ---- */

static void rewind_cursor(struct sf_tree *tree, struct cursor *cursor)
{
    if (cursor->length)
        tree->ops->release(tree, &cursor->directory);
    cursor->directory = tree->top;
    cursor->length = 0;
}

/* Opens the directory that `item` names. */
static int enter(struct sf_tree *tree, struct sf_item *item, bool make)
{
    struct stat info;
    int err = tree->ops->find(tree, item, &info);
    if (err == -ENOENT && make)
        err = tree->ops->make(tree, item, S_IFDIR | USUAL_DIRECTORY_MODE, 0, NULL);
    if (err)
        return err;
    if (S_ISDIR(item->type))
        err = tree->ops->open(tree, item);
    else
        err = sf_fail(ENOTDIR, "%.256s is %s", item->path,
                      S_ISLNK(item->type) ? "a symlink, and none is followed" : "not a directory");
    if (err)
        tree->ops->release(tree, item);
    return err;
}

/* Moves the cursor to the directory that holds `path`, and aims `item` at the name. */
static int approach(struct sf_tree *tree, struct cursor *cursor, const char *path, bool make,
                    struct sf_item *item)
{
    const char *slash = strrchr(path, '/');
    const size_t length = slash ? (size_t)(slash - path) : 0;
    if (cursor->length > length || path[cursor->length] != '/' ||
        memcmp(cursor->path, path, cursor->length) != 0)
        rewind_cursor(tree, cursor);

    while (cursor->length < length) {
        const size_t start = cursor->length ? cursor->length + 1 : 0;
        const size_t end = start + strcspn(path + start, "/");
        memcpy(cursor->path + cursor->length, path + cursor->length, end - cursor->length);
        cursor->path[end] = '\0';
        struct sf_item next = {
            .directory = &cursor->directory, .name = cursor->path + start, .path = cursor->path};
        const int err = enter(tree, &next, make);
        if (err)
            return err;
        rewind_cursor(tree, cursor);
        cursor->directory = next;
        cursor->length = end;
    }
    *item = (struct sf_item){
        .directory = &cursor->directory, .name = slash ? slash + 1 : path, .path = path};
    return 0;
}

/* ---- Attributes ---- */

/* Whether the user, or the place, does not allow what was tried. */
static bool is_refusal(int err)
{
    return err == -EPERM || err == -EACCES || err == -ENOTSUP || err == -EINVAL;
}

static int set_xattrs(struct planter *planter, const struct sf_item *item,
                      const struct sf_xattr *list)
{
    for (const struct sf_xattr *each = list; each; each = each->next) {
        int err = planter->tree->ops->setxattr(planter->tree, item, each);
        if (is_refusal(err))
            err = sf_copy_skip(planter->copy, item->path, "skipped the attribute %s: %s",
                               each->name, sf_error(err));
        else if (err)
            return sf_fail(-err, "the attribute %s: %s", each->name, sf_error(err));
        if (err)
            return err;
    }
    return 0;
}

/* The owner goes first, as changing it drops set-id bits and capabilities. */
static int dress(struct planter *planter, const struct sf_item *item, struct stat info,
                 const struct sf_xattr *xattrs)
{
    struct sf_tree *tree = planter->tree;
    int err = tree->ops->setattr(tree, item, &info, SET_OWNER);
    if (is_refusal(err)) {
        /* Set-id bits would hand out our own identity instead. */
        info.st_mode &= ~(mode_t)(S_ISUID | S_ISGID);
        planter->unowned++;
    } else if (err) {
        return err;
    }
    err = set_xattrs(planter, item, xattrs);
    if (err)
        return err;
    err = tree->ops->setattr(tree, item, &info, SF_SET_MODE | SET_TIMES);
    if (is_refusal(err))
        return sf_copy_skip(planter->copy, item->path, "skipped its mode and times: %s",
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

static int dress_later(struct planter *planter, const struct sf_entry *entry)
{
    const struct stat *info = &entry->info;
    const size_t size = strlen(entry->path) + 1;
    struct waiting *directory = malloc(sizeof *directory + size);
    if (!directory)
        return sf_fail_plain(ENOMEM);
    *directory = (struct waiting){info->st_mode, info->st_uid,  info->st_gid,
                                  info->st_atim, info->st_mtim, NULL};
    memcpy(directory->path, entry->path, size);
    int err = 0;
    for (const struct sf_xattr *each = entry->xattrs; each && !err; each = each->next)
        err = sf_xattr_add(&directory->xattrs, each->name, each->value, each->size);

    struct waiting **kept = err ? NULL : tsearch(directory, &planter->waiting, compare_waiting);
    if (!kept) {
        free_waiting(directory);
        return err ? err : sf_fail_plain(ENOMEM);
    }
    if (*kept != directory)
        free_waiting(*kept);
    *kept = directory;
    return 0;
}

static int dress_directory(struct planter *planter, const struct waiting *directory)
{
    struct sf_tree *tree = planter->tree;
    const struct stat info = {.st_mode = directory->mode,
                              .st_uid = directory->uid,
                              .st_gid = directory->gid,
                              .st_atim = directory->atime,
                              .st_mtim = directory->mtime};
    if (!directory->path[0])
        return dress(planter, &tree->top, info, directory->xattrs);

    struct sf_item item;
    int err = approach(tree, &planter->cursor, directory->path, false, &item);
    if (!err)
        err = enter(tree, &item, false);
    if (err)
        return err == -ENOTDIR ? 0 : err; /* a later entry took its name */
    err = dress(planter, &item, info, directory->xattrs);
    tree->ops->release(tree, &item);
    return err;
}

static void visit_waiting(const void *node, VISIT when, void *context)
{
    struct planter *planter = context;
    const struct waiting *directory = *(const struct waiting *const *)node;
    if (!planter->settle_err && (when == postorder || when == leaf))
        planter->settle_err = sf_fail_at(directory->path, dress_directory(planter, directory));
}

static int settle(struct sf_sink *sink)
{
    struct planter *planter = (struct planter *)sink;
    twalk_r(planter->waiting, visit_waiting, planter);
    tdestroy(planter->waiting, free_waiting);
    planter->waiting = NULL;

    const uint64_t unowned = planter->unowned;
    planter->unowned = 0;
    if (planter->settle_err || !unowned)
        return planter->settle_err;
    return sf_copy_skip(planter->copy, "",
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

static int put_link(struct planter *planter, struct sf_item *place, const char *same_as)
{
    struct sf_tree *tree = planter->tree;
    if (strcmp(same_as, place->path) == 0)
        return 0;
    struct cursor cursor = {.directory = tree->top};
    struct sf_item existing;
    struct stat info;
    int err = approach(tree, &cursor, same_as, false, &existing);
    if (!err)
        err = tree->ops->find(tree, &existing, &info);
    if (!err) {
        err = link_to(tree, &existing, place);
        tree->ops->release(tree, &existing);
    } else if (err == -ENOENT) {
        err = sf_copy_skip(planter->copy, place->path,
                           "skipped: it is a hard link to %s, which is not there", same_as);
    }
    rewind_cursor(tree, &cursor);
    return err;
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

static int fill(struct planter *planter, const struct sf_item *item, const struct sf_entry *entry)
{
    struct sf_tree *tree = planter->tree;
    struct sf_piece piece;
    uint64_t end = 0;
    int result;
    while ((result = entry->contents->next_piece(entry->contents, &piece)) > 0) {
        result = write_piece(tree, item, piece);
        if (!result)
            result = sf_copy_progress(planter->copy, entry->path, piece.length);
        if (result)
            break;
        if (piece.length)
            end = piece.offset + piece.length;
    }
    if (!result && end < (uint64_t)entry->info.st_size)
        result = tree->ops->setattr(tree, item, &entry->info, SF_SET_SIZE);
    return result;
}

static int put_file(struct planter *planter, struct sf_item *item, const struct sf_entry *entry)
{
    struct sf_tree *tree = planter->tree;
    const mode_t mode = entry->info.st_mode;
    int err = make(tree, item, entry);
    if (err == -EPERM && (S_ISCHR(mode) || S_ISBLK(mode)))
        return sf_copy_skip(planter->copy, entry->path, "skipped: making a device takes root");
    if (err)
        return err;

    err = entry->contents ? fill(planter, item, entry) : 0;
    if (err)
        tree->ops->remove(tree, item); /* half a file could pass for a whole one */
    else
        err = S_ISDIR(mode) ? dress_later(planter, entry)
                            : dress(planter, item, entry->info, entry->xattrs);
    const int release_err = tree->ops->release(tree, item);
    return err ? err : release_err;
}

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct planter *planter = (struct planter *)sink;
    int err = sf_copy_progress(planter->copy, entry->path, 0);
    if (err)
        return err;
    if (!entry->path[0])
        return planter->tree->is_new || entry->amends ? dress_later(planter, entry) : 0;

    struct sf_item item;
    err = approach(planter->tree, &planter->cursor, entry->path, true, &item);
    if (err)
        return err;
    return entry->same_as ? put_link(planter, &item, entry->same_as)
                          : put_file(planter, &item, entry);
}

int sf_planter_new(struct sf_tree *tree, struct sf_copy *copy, struct sf_sink **sink)
{
    struct planter *planter = malloc(sizeof *planter);
    if (!planter)
        return sf_fail_plain(ENOMEM);
    *planter = (struct planter){
        {put, settle, SF_DETAIL_ALL, NULL}, tree, copy, .cursor.directory = tree->top};
    *sink = &planter->sink;
    return 0;
}

void sf_planter_free(struct sf_sink *sink)
{
    struct planter *planter = (struct planter *)sink;
    rewind_cursor(planter->tree, &planter->cursor);
    tdestroy(planter->waiting, free_waiting);
    free(planter);
}
