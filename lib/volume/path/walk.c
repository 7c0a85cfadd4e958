#include "volume/path/walk.h"

#include "base/error.h"
#include "base/util.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Linux's figure. It also bounds the recursion here. */
enum { MAX_LINKS = 40 };

/* Takes over the hold on `directory`. */
static void move_to(struct sf_walk *walk, sf_node directory)
{
    sf_node_release(walk->caller->volume, walk->directory, 1);
    walk->directory = directory;
}

/* Takes the first name off a path, and returns the rest. */
static const char *take_name(struct sf_walk *walk, const char *path)
{
    const size_t length = strcspn(path, "/");
    const size_t kept = sf_min(length, sizeof walk->name - 1);
    memcpy(walk->name, path, kept);
    walk->name[kept] = '\0';
    walk->slash = path[length] == '/';
    return path + length + strspn(path + length, "/");
}

static int go_to_last_name(struct sf_walk *walk, const char *path)
{
    if (!path[0])
        return sf_fail_plain(ENOENT);
    if (path[0] == '/' && walk->directory != walk->root) {
        sf_node_hold(walk->caller->volume, walk->root);
        move_to(walk, walk->root);
    }
    for (path = take_name(walk, path + strspn(path, "/")); *path; path = take_name(walk, path)) {
        sf_node directory;
        struct stat info;
        const int err = sf_walk_find(walk, true, &directory, &info);
        if (err)
            return err;
        move_to(walk, directory);
    }
    /* A directory that may not be searched is the first fault, whatever the call. */
    if (walk->name[0] && sf_is_restricted(walk->caller))
        return sf_node_access(walk->caller, walk->directory, X_OK);
    return 0;
}

int sf_walk_begin(struct sf_walk *walk, const struct sf_caller *caller, sf_node root, sf_node start,
                  const char *path)
{
    if (strnlen(path, PATH_MAX) == PATH_MAX)
        return sf_fail(ENAMETOOLONG, "a path holds at most %d bytes", PATH_MAX - 1);
    *walk = (struct sf_walk){.caller = caller, .root = root, .directory = start};
    sf_node_hold(caller->volume, start);
    const int err = go_to_last_name(walk, path);
    if (err)
        sf_walk_end(walk);
    return err;
}

void sf_walk_end(struct sf_walk *walk)
{
    sf_node_release(walk->caller->volume, walk->directory, 1);
}

int sf_walk_follow(struct sf_walk *walk, sf_node link)
{
    if (++walk->links > MAX_LINKS)
        return sf_fail_plain(ELOOP);
    char *target = malloc(PATH_MAX);
    if (!target)
        return sf_fail_plain(ENOMEM);
    const ssize_t length = sf_node_readlink(walk->caller->volume, link, target, PATH_MAX - 1);
    int err = (int)length;
    if (length >= 0) {
        const bool slash = walk->slash;
        target[length] = '\0';
        err = go_to_last_name(walk, target);
        walk->slash |= slash;
    }
    free(target);
    return err;
}

static int look_up(const struct sf_walk *walk, sf_node *node)
{
    const bool above_root = walk->directory == walk->root && strcmp(walk->name, "..") == 0;
    if (walk->name[0] && strcmp(walk->name, ".") != 0 && !above_root)
        return sf_node_lookup(walk->caller, walk->directory, walk->name, node);
    *node = walk->directory;
    sf_node_hold(walk->caller->volume, *node);
    return 0;
}

int sf_walk_find(struct sf_walk *walk, bool follow, sf_node *node, struct stat *info)
{
    struct sf_volume *volume = walk->caller->volume;
    int err;
    do {
        err = look_up(walk, node);
        if (err)
            return err;
        err = sf_node_getattr(volume, *node, info);
        if (!err && S_ISLNK(info->st_mode) && follow)
            err = sf_walk_follow(walk, *node);
        else if (!err && walk->slash && !S_ISDIR(info->st_mode))
            err = sf_fail_plain(ENOTDIR);
        else if (!err)
            return 0;
        sf_node_release(volume, *node, 1);
    } while (!err);
    return err;
}

/* ---- The way back ---- */

/* A path that grows from its end, a directory's name at a time. */
struct climb {
    char *path;
    size_t start;
    uint64_t inode; /* whose name comes next */
    int result;
};

static bool prepend_if_sought(void *context, const char *name, uint64_t inode, mode_t type,
                              uint64_t next)
{
    (void)type;
    (void)next;
    struct climb *climb = context;
    if (inode != climb->inode || sf_is_dot_name(name))
        return true;
    const size_t length = strlen(name);
    climb->result = length < climb->start ? 0 : -ERANGE;
    if (climb->result == 0) {
        climb->start -= length + 1;
        climb->path[climb->start] = '/';
        memcpy(climb->path + climb->start + 1, name, length);
    }
    return false;
}

/* Moves `directory`, and its hold, to the parent. */
static int climb_once(struct sf_volume *volume, struct climb *climb, sf_node *directory)
{
    struct sf_fs *fs = volume->fs;
    sf_node parent;
    int err = fs->format->lookup(fs, *directory, "..", &parent);
    if (err)
        return err;
    sf_node_release(volume, *directory, 1);
    *directory = parent;

    climb->result = -ENOENT;
    err = fs->format->readdir(fs, parent, 0, prepend_if_sought, climb);
    return err || !climb->result ? err : sf_fail_plain(-climb->result);
}

int sf_path_of(struct sf_volume *volume, sf_node root, sf_node directory, char *path, size_t size)
{
    if (size < sizeof "/")
        return sf_fail_plain(size ? ERANGE : EINVAL);
    struct climb climb = {.path = path, .start = size - 1};
    path[climb.start] = '\0';

    /* Inodes are compared, as a server gives one directory many nodes. */
    struct stat top;
    int err = sf_node_getattr(volume, root, &top);
    sf_node_hold(volume, directory);
    while (!err) {
        struct stat info;
        err = sf_node_getattr(volume, directory, &info);
        if (err || info.st_ino == top.st_ino)
            break;
        climb.inode = info.st_ino;
        err = climb_once(volume, &climb, &directory);
    }
    sf_node_release(volume, directory, 1);
    if (err)
        return err;

    if (!path[climb.start])
        path[--climb.start] = '/';
    memmove(path, path + climb.start, size - climb.start);
    return 0;
}
