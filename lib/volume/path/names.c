/* The calls of libfs.h that act on a path's last name: making, removing,
 * renaming and opening. */
#include "base/error.h"
#include "volume/path/context.h"
#include "volume/rules.h"

#include <fcntl.h>

/* Locks the context and walks. If it succeeds, `finish` undoes both. */
static int begin(struct sf_context *context, const char *path, struct sf_walk *walk)
{
    pthread_rwlock_rdlock(&context->lock);
    const int err = sf_context_walk(context, path, walk);
    if (err)
        pthread_rwlock_unlock(&context->lock);
    return err;
}

static int finish(struct sf_context *context, struct sf_walk *walk, int result)
{
    sf_walk_end(walk);
    pthread_rwlock_unlock(&context->lock);
    return result;
}

/* Whether the last name is an entry that could come or go. */
static bool is_ordinary(const struct sf_walk *walk)
{
    return walk->name[0] && !sf_is_dot_name(walk->name);
}

/* 0 if the last name is itself a directory, ENOTDIR if it is anything else. */
static int check_is_directory(const struct sf_walk *walk)
{
    struct sf_walk same = *walk;
    same.slash = true;
    struct sf_found found;
    const int err = sf_walk_find(&same, false, &found.node, &found.info);
    if (!err)
        sf_node_release(walk->caller->volume, found.node, 1);
    return err;
}

/* Only a directory can be made as "name/", and nothing as "/". */
static int check_new_name(const struct sf_walk *walk, bool for_directory)
{
    if (!is_ordinary(walk))
        return sf_fail_plain(EEXIST);
    if (!walk->slash || for_directory)
        return 0;
    const int err = check_is_directory(walk);
    return !err || err == -ENOTDIR ? sf_fail_plain(EEXIST) : err;
}

static int make(struct sf_context *context, const char *path, mode_t mode, dev_t device,
                const char *target)
{
    struct sf_walk walk;
    int err = begin(context, path, &walk);
    if (err)
        return err;
    sf_node node;
    err = check_new_name(&walk, S_ISDIR(mode));
    if (!err)
        err = sf_node_make(walk.caller, walk.directory, walk.name, mode, device, target, &node);
    if (!err)
        sf_node_release(walk.caller->volume, node, 1);
    return finish(context, &walk, err);
}

int sf_mkdir(struct sf_context *context, const char *path, mode_t mode)
{
    return make(context, path, S_IFDIR | (mode & ALLPERMS), 0, NULL);
}

int sf_mknod(struct sf_context *context, const char *path, mode_t mode, dev_t device)
{
    if (S_ISDIR(mode) || S_ISLNK(mode))
        return sf_fail(S_ISDIR(mode) ? EPERM : EINVAL,
                       "mknod makes no directories or symbolic links");
    return make(context, path, mode & S_IFMT ? mode : mode | S_IFREG, device, NULL);
}

int sf_symlink(struct sf_context *context, const char *target, const char *path)
{
    const int err = sf_check_target(target);
    return err ? err : make(context, path, S_IFLNK, 0, target);
}

static int link_as(const struct sf_context *context, sf_node node, const char *path)
{
    struct sf_walk walk;
    int err = sf_context_walk(context, path, &walk);
    if (err)
        return err;
    err = check_new_name(&walk, false);
    if (!err)
        err = sf_node_link(walk.caller, node, walk.directory, walk.name);
    sf_walk_end(&walk);
    return err;
}

int sf_link(struct sf_context *context, const char *existing, const char *path)
{
    pthread_rwlock_rdlock(&context->lock);
    struct sf_found found;
    int err = sf_context_find(context, existing, SF_NOFOLLOW, &found);
    if (!err) {
        err = link_as(context, found.node, path);
        sf_node_release(context->caller.volume, found.node, 1);
    }
    pthread_rwlock_unlock(&context->lock);
    return err;
}

int sf_unlink(struct sf_context *context, const char *path)
{
    struct sf_walk walk;
    int err = begin(context, path, &walk);
    if (err)
        return err;
    if (walk.name[0] && !walk.slash)
        return finish(context, &walk, sf_node_unlink(walk.caller, walk.directory, walk.name));
    err = check_is_directory(&walk);
    return finish(context, &walk, err ? err : sf_fail_plain(EISDIR));
}

int sf_rmdir(struct sf_context *context, const char *path)
{
    struct sf_walk walk;
    int err = begin(context, path, &walk);
    if (err)
        return err;
    err = walk.name[0] ? sf_node_rmdir(walk.caller, walk.directory, walk.name)
                       : sf_fail(EBUSY, "the root cannot be removed");
    return finish(context, &walk, err);
}

/* A slash after either name asks for a directory, once both names could be looked up. */
static int check_slashed_rename(const struct sf_walk *from, const struct sf_walk *to)
{
    int err = check_is_directory(from);
    if (err != -ENOTDIR)
        return err;
    struct stat directory;
    err = sf_check_live_directory(to->caller->volume, to->directory, &directory);
    if (!err)
        err = sf_check_name(to->caller->volume, to->directory, to->name);
    return err ? err : sf_fail_plain(ENOTDIR);
}

static int rename_walked(const struct sf_walk *from, const struct sf_walk *to)
{
    if (!is_ordinary(from) || !is_ordinary(to))
        return sf_fail(EBUSY, "'/', '.' and '..' cannot be renamed or replaced");
    const int err = from->slash || to->slash ? check_slashed_rename(from, to) : 0;
    if (err)
        return err;
    return sf_node_rename(from->caller, from->directory, from->name, to->directory, to->name, 0);
}

int sf_rename(struct sf_context *context, const char *from, const char *to)
{
    struct sf_walk source;
    struct sf_walk destination;
    int err = begin(context, from, &source);
    if (err)
        return err;
    err = sf_context_walk(context, to, &destination);
    if (!err) {
        err = rename_walked(&source, &destination);
        sf_walk_end(&destination);
    }
    return finish(context, &source, err);
}

/* ---- Opening ---- */

/* For O_CREAT without O_EXCL. Clears O_CREAT in `flags` if the file was there.
 * A symlink that leads nowhere has its target made. */
static int find_or_make(struct sf_walk *walk, int *flags, mode_t mode, sf_node *node)
{
    enum { ATTEMPTS = 1000 }; /* more than symlinks and races explain */
    int err = 0;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (walk->slash || !is_ordinary(walk))
            return sf_fail_plain(EISDIR);
        struct stat info;
        err = sf_walk_find(walk, false, node, &info);
        if (err == -ENOENT) {
            err = sf_node_make(walk->caller, walk->directory, walk->name, mode, 0, NULL, node);
            if (err == -EEXIST)
                continue;
            return err;
        }
        if (err)
            return err;
        if (!S_ISDIR(info.st_mode) && (!S_ISLNK(info.st_mode) || (*flags & O_NOFOLLOW))) {
            *flags &= ~O_CREAT;
            return 0;
        }
        err = S_ISDIR(info.st_mode) ? sf_fail_plain(EISDIR) : sf_walk_follow(walk, *node);
        sf_node_release(walk->caller->volume, *node, 1);
        if (err)
            return err;
    }
    return sf_fail_plain(EEXIST);
}

static int node_to_open(struct sf_walk *walk, int *flags, mode_t mode, sf_node *node)
{
    struct stat info;
    if (!(*flags & O_CREAT))
        return sf_walk_find(walk, !(*flags & O_NOFOLLOW) || walk->slash, node, &info);
    if (!(*flags & O_EXCL))
        return find_or_make(walk, flags, mode, node);
    if (!is_ordinary(walk) || walk->slash)
        return sf_fail_plain(is_ordinary(walk) ? EISDIR : EEXIST);
    return sf_node_make(walk->caller, walk->directory, walk->name, mode, 0, NULL, node);
}

int sf_open(struct sf_context *context, const char *path, int flags, mode_t mode,
            struct sf_file **file)
{
    if ((flags & O_PATH) || (flags & O_TMPFILE) == O_TMPFILE)
        return sf_fail(ENOTSUP, "O_PATH and O_TMPFILE are not supported");
    if ((flags & O_ACCMODE) == O_ACCMODE || ((flags & O_CREAT) && (flags & O_DIRECTORY)))
        return sf_fail(EINVAL, "the flags %#o contradict each other", (unsigned)flags);
    struct sf_walk walk;
    int err = begin(context, path, &walk);
    if (err)
        return err;
    sf_node node;
    err = node_to_open(&walk, &flags, S_IFREG | (mode & ALLPERMS), &node);
    if (!err) {
        err = sf_node_open(walk.caller, node, flags, file);
        sf_node_release(walk.caller->volume, node, 1);
    }
    return finish(context, &walk, err);
}
