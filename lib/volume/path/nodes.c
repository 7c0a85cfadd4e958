/* The calls of libfs.h that act on the file that a path leads to. */
#include "base/error.h"
#include "volume/path/context.h"

/* Locks the context and finds the file. If it succeeds, `finish` undoes both. */
static int begin(struct sf_context *context, const char *path, int flags, struct sf_found *found)
{
    pthread_rwlock_rdlock(&context->lock);
    const int err = sf_context_find(context, path, flags, found);
    if (err)
        pthread_rwlock_unlock(&context->lock);
    return err;
}

static void finish(struct sf_context *context, const struct sf_found *found)
{
    sf_node_release(context->caller.volume, found->node, 1);
    pthread_rwlock_unlock(&context->lock);
}

static int get_attributes(struct sf_context *context, const char *path, int flags,
                          struct stat *info)
{
    struct sf_found found;
    const int err = begin(context, path, flags, &found);
    if (err)
        return err;
    *info = found.info;
    finish(context, &found);
    return 0;
}

int sf_stat(struct sf_context *context, const char *path, struct stat *info)
{
    return get_attributes(context, path, 0, info);
}

int sf_lstat(struct sf_context *context, const char *path, struct stat *info)
{
    return get_attributes(context, path, SF_NOFOLLOW, info);
}

int sf_access(struct sf_context *context, const char *path, int mode)
{
    struct sf_found found;
    int err = begin(context, path, 0, &found);
    if (err)
        return err;
    err = sf_node_access(&context->caller, found.node, mode);
    finish(context, &found);
    return err;
}

ssize_t sf_readlink(struct sf_context *context, const char *path, char *target, size_t size)
{
    struct sf_found found;
    const int err = size ? begin(context, path, SF_NOFOLLOW, &found) : sf_fail_plain(EINVAL);
    if (err)
        return err;
    const ssize_t length = S_ISLNK(found.info.st_mode)
                               ? sf_node_readlink(context->caller.volume, found.node, target, size)
                               : sf_fail(EINVAL, "not a symbolic link");
    finish(context, &found);
    return length;
}

static int set_attributes(struct sf_context *context, const char *path, int flags,
                          const struct stat *info, unsigned which)
{
    struct sf_found found;
    int err = begin(context, path, flags, &found);
    if (err)
        return err;
    err = sf_node_setattr(&context->caller, found.node, info, which);
    finish(context, &found);
    return err;
}

int sf_truncate(struct sf_context *context, const char *path, uint64_t size)
{
    return set_attributes(context, path, 0, &(struct stat){.st_size = (off_t)size}, SF_SET_SIZE);
}

int sf_chmod(struct sf_context *context, const char *path, mode_t mode)
{
    return set_attributes(context, path, 0, &(struct stat){.st_mode = mode}, SF_SET_MODE);
}

int sf_chown(struct sf_context *context, const char *path, uid_t uid, gid_t gid, int flags)
{
    const struct stat info = {.st_uid = uid, .st_gid = gid};
    return set_attributes(context, path, flags, &info, SF_SET_UID | SF_SET_GID);
}

int sf_utimens(struct sf_context *context, const char *path, const struct timespec *times,
               int flags)
{
    const struct timespec now = {.tv_nsec = UTIME_NOW};
    const struct stat info = {.st_atim = times ? times[0] : now, .st_mtim = times ? times[1] : now};
    if (info.st_atim.tv_nsec == UTIME_OMIT && info.st_mtim.tv_nsec == UTIME_OMIT)
        return 0;
    return set_attributes(context, path, flags, &info, SF_SET_ATIME | SF_SET_MTIME);
}

ssize_t sf_getxattr(struct sf_context *context, const char *path, const char *name, void *value,
                    size_t size)
{
    struct sf_found found;
    const int err = begin(context, path, SF_NOFOLLOW, &found);
    if (err)
        return err;
    const ssize_t length = sf_node_getxattr(&context->caller, found.node, name, value, size);
    finish(context, &found);
    return length;
}

ssize_t sf_listxattr(struct sf_context *context, const char *path, char *names, size_t size)
{
    struct sf_found found;
    const int err = begin(context, path, SF_NOFOLLOW, &found);
    if (err)
        return err;
    const ssize_t length = sf_node_listxattr(&context->caller, found.node, names, size);
    finish(context, &found);
    return length;
}

int sf_setxattr(struct sf_context *context, const char *path, const char *name, const void *value,
                size_t size, int flags)
{
    struct sf_found found;
    int err = begin(context, path, SF_NOFOLLOW, &found);
    if (err)
        return err;
    err = sf_node_setxattr(&context->caller, found.node, name, value, size, flags);
    finish(context, &found);
    return err;
}

int sf_removexattr(struct sf_context *context, const char *path, const char *name)
{
    struct sf_found found;
    int err = begin(context, path, SF_NOFOLLOW, &found);
    if (err)
        return err;
    err = sf_node_removexattr(&context->caller, found.node, name);
    finish(context, &found);
    return err;
}
