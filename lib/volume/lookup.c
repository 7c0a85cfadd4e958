/* The operations on nodes that change nothing: looking up, reading a link, testing access. */
#include "base/error.h"
#include "volume/rules.h"

#include <unistd.h>

ssize_t sf_node_readlink(struct sf_volume *volume, sf_node node, char *target, size_t size)
{
    struct sf_fs *fs = volume->fs;
    if (!fs->format->readlink)
        return sf_fail_lacking(fs, EINVAL, "symbolic links");
    return fs->format->readlink(fs, node, target, size);
}

int sf_node_access(const struct sf_caller *caller, sf_node node, int mode)
{
    if (mode & ~(R_OK | W_OK | X_OK))
        return sf_fail_plain(EINVAL);
    struct stat info;
    int err = sf_node_getattr(caller->volume, node, &info);
    if (!err && (mode & W_OK) && (S_ISREG(info.st_mode) || S_ISDIR(info.st_mode)))
        err = sf_check_writable(caller->volume->fs);
    if (err)
        return err;

    /* Even root runs only what somebody may run. */
    if ((mode & X_OK) && !S_ISDIR(info.st_mode) && !(info.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH)))
        return sf_fail_plain(EACCES);
    return sf_check_access(caller, node, &info, (unsigned)mode);
}

static int check_search(const struct sf_caller *caller, sf_node directory)
{
    struct stat info;
    const int err = sf_node_getattr(caller->volume, directory, &info);
    if (err)
        return err;
    if (!S_ISDIR(info.st_mode))
        return sf_fail_plain(ENOTDIR);
    return sf_check_access(caller, directory, &info, X_OK);
}

int sf_node_lookup(const struct sf_caller *caller, sf_node directory, const char *name,
                   sf_node *node)
{
    struct sf_fs *fs = caller->volume->fs;
    int err = sf_is_restricted(caller) ? check_search(caller, directory) : 0;
    if (!err)
        err = sf_check_name(caller->volume, directory, name);
    return err ? err : fs->format->lookup(fs, directory, name, node);
}
