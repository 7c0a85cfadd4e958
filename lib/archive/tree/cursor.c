#include "archive/tree/cursor.h"

#include <string.h>

enum { MOST_SYMLINKS = 40 }; /* as in Linux */

static const struct sf_item *directory_of(const struct sf_cursor *cursor)
{
    return cursor->length ? &cursor->directory : &cursor->tree->top;
}

void sf_cursor_rewind(struct sf_cursor *cursor)
{
    if (cursor->length)
        cursor->tree->ops->release(cursor->tree, &cursor->directory);
    cursor->length = 0;
}

/* ---- Paths without symlinks ---- */

/* Opens the directory that `item` names. */
static int enter(struct sf_tree *tree, struct sf_item *item, unsigned flags)
{
    struct stat info;
    int err = tree->ops->find(tree, item, &info);
    if (err == -ENOENT && flags & SF_CURSOR_MAKE)
        err = tree->ops->make(tree, item, S_IFDIR | SF_USUAL_DIRECTORY_MODE, 0, NULL);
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

static int descend(struct sf_cursor *cursor, const char *path, unsigned flags, struct sf_item *item)
{
    const char *slash = strrchr(path, '/');
    const size_t length = slash ? (size_t)(slash - path) : 0;
    if (cursor->length > length || path[cursor->length] != '/' ||
        memcmp(cursor->path, path, cursor->length) != 0)
        sf_cursor_rewind(cursor);

    while (cursor->length < length) {
        const size_t start = cursor->length ? cursor->length + 1 : 0;
        const size_t end = start + strcspn(path + start, "/");
        memcpy(cursor->path + cursor->length, path + cursor->length, end - cursor->length);
        cursor->path[end] = '\0';
        struct sf_item next = {
            .directory = directory_of(cursor), .name = cursor->path + start, .path = cursor->path};
        const int err = enter(cursor->tree, &next, flags);
        if (err)
            return err;
        sf_cursor_rewind(cursor);
        cursor->directory = next;
        cursor->length = end;
    }
    *item = (struct sf_item){
        .directory = directory_of(cursor), .name = slash ? slash + 1 : path, .path = path};
    return 0;
}

/* ---- Following symlinks ---- */

static int fail_too_long(void)
{
    return sf_fail(ENAMETOOLONG, "with its symlinks followed, the path is over %d bytes",
                   PATH_MAX - 1);
}

/* Returns the length of the target of cursor->resolved, or 0 if that is no symlink. */
static ssize_t read_symlink(struct sf_cursor *cursor, char target[PATH_MAX])
{
    struct sf_tree *tree = cursor->tree;
    struct sf_item item;
    struct stat info;
    int err = descend(cursor, cursor->resolved, 0, &item);
    if (!err)
        err = tree->ops->find(tree, &item, &info);
    if (err)
        return err == -ENOENT ? 0 : err;
    const ssize_t length =
        S_ISLNK(info.st_mode) ? tree->ops->readlink(tree, &item, target, PATH_MAX) : 0;
    tree->ops->release(tree, &item);
    return length;
}

/* At the top it does nothing, as ".." does at the root. */
static void drop_last_name(char *path)
{
    char *slash = strrchr(path, '/');
    *(slash ? slash : path) = '\0';
}

static int append_name(char path[PATH_MAX], const char *name, size_t length)
{
    size_t used = strlen(path);
    if (used + (used > 0) + length >= PATH_MAX)
        return fail_too_long();
    if (used)
        path[used++] = '/';
    memcpy(path + used, name, length);
    path[used + length] = '\0';
    return 0;
}

/* Fills in cursor->resolved. What is still to be walked is kept at the end of
 * `pending`, so that a symlink's target can be put before it. */
static int resolve(struct sf_cursor *cursor, const char *path)
{
    char pending[2 * PATH_MAX], target[PATH_MAX];
    const size_t size = strlen(path) + 1;
    char *name = memcpy(pending + sizeof pending - size, path, size);
    cursor->resolved[0] = '\0';
    unsigned followed = 0;
    for (char *slash; (slash = strchr(name, '/'));) {
        const size_t length = (size_t)(slash - name);
        ssize_t found = 0;
        if (strncmp(name, "../", strlen("../")) == 0)
            drop_last_name(cursor->resolved);
        else if (length && strncmp(name, "./", strlen("./")) != 0 &&
                 (found = append_name(cursor->resolved, name, length)) == 0)
            found = read_symlink(cursor, target);
        if (found < 0)
            return (int)found;
        name = slash + 1;
        if (!found)
            continue;
        if (++followed > MOST_SYMLINKS)
            return sf_fail_plain(ELOOP);
        if (found > slash - pending)
            return fail_too_long();
        name = memcpy(slash - found, target, (size_t)found);
        drop_last_name(cursor->resolved);
        if (target[0] == '/')
            cursor->resolved[0] = '\0';
    }
    return append_name(cursor->resolved, name, strlen(name));
}

int sf_cursor_seek(struct sf_cursor *cursor, const char *path, unsigned flags, struct sf_item *item)
{
    int err = descend(cursor, path, flags, item);
    if (err != -ENOTDIR || !(flags & SF_CURSOR_FOLLOW))
        return err;
    err = resolve(cursor, path);
    return err ? err : descend(cursor, cursor->resolved, flags, item);
}
