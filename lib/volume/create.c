/* New names: making a file, with what it takes from its directory, and linking one. */
#include "base/error.h"
#include "volume/acl.h"
#include "volume/locks.h"
#include "volume/rules.h"

#include <limits.h>
#include <unistd.h>

static const char *kind_of(mode_t mode)
{
    if (S_ISDIR(mode))
        return "directories";
    if (S_ISLNK(mode))
        return "symbolic links";
    return S_ISREG(mode) ? "way to make a file" : "special files";
}

static int check_kind(const struct sf_caller *caller, mode_t mode)
{
    const struct sf_fs *fs = caller->volume->fs;
    if (!fs->format->mknod || (fs->format->create_numbered && !S_ISREG(mode)))
        return sf_fail_lacking(fs, EPERM, kind_of(mode));
    if ((S_ISCHR(mode) || S_ISBLK(mode)) && sf_is_restricted(caller))
        return sf_fail(EPERM, "only root may make a device");
    return 0;
}

static int check_request(mode_t mode, const char *target)
{
    if (S_ISLNK(mode))
        return sf_check_target(target);
    if (S_ISREG(mode) || S_ISDIR(mode) || S_ISCHR(mode) || S_ISBLK(mode) || S_ISFIFO(mode) ||
        S_ISSOCK(mode))
        return 0;
    return sf_fail(EINVAL, "mode %#o is no kind of file", mode);
}

/* Fills in `info`, the directory's attributes, if the format has rules. */
static int check_directory(const struct sf_caller *caller, sf_node directory, const char *name,
                           struct stat *info)
{
    const struct sf_fs *fs = caller->volume->fs;
    int err = sf_is_dot_name(name) ? sf_fail_plain(EEXIST)
                                   : sf_check_name(caller->volume, directory, name);
    if (!err)
        err = sf_check_writable(fs);
    if (err || !sf_has_rules(fs))
        return err;

    err = sf_check_live_directory(caller->volume, directory, info);
    return err ? err : sf_check_access(caller, directory, info, W_OK | X_OK);
}

/* That a name is taken comes before any refusal, or `mkdir -p` would fail on
 * other people's directories. Looking only now spares the usual case a look-up. */
static int taken_or(int refusal, const struct sf_caller *caller, sf_node directory,
                    const char *name)
{
    char sentence[PATH_MAX];
    snprintf(sentence, sizeof sentence, "%s", sf_error(refusal));
    sf_node node;
    const int err = sf_node_lookup(caller, directory, name, &node);
    if (err)
        return err == -EACCES ? err : sf_fail(-refusal, "%s", sentence);
    sf_node_release(caller->volume, node, 1);
    return sf_fail_plain(EEXIST);
}

static void inherit_group(const struct sf_caller *caller, const struct stat *directory,
                          struct stat *file)
{
    if (!(directory->st_mode & S_ISGID))
        return;
    file->st_gid = directory->st_gid;
    if (S_ISDIR(file->st_mode))
        file->st_mode |= S_ISGID;
    else if ((file->st_mode & S_IXGRP) && !sf_may_set_gid(caller, file->st_gid))
        file->st_mode &= ~(mode_t)S_ISGID;
}

static int inherit_acl(struct sf_fs *fs, sf_node node, mode_t mode, struct sf_acl *acl)
{
    const int err = S_ISDIR(mode) ? sf_acl_store(fs, node, SF_ACL_DEFAULT, acl) : 0;
    if (err || !sf_acl_is_extended(acl))
        return err;
    sf_acl_set_mode(acl, mode);
    return sf_acl_store(fs, node, SF_ACL_ACCESS, acl);
}

static int make_locked(const struct sf_caller *caller, sf_node directory, const char *name,
                       struct stat *file, const char *target, sf_node *node)
{
    struct sf_fs *fs = caller->volume->fs;
    struct stat parent = {0};
    int err = check_directory(caller, directory, name, &parent);
    if (!err)
        err = check_kind(caller, file->st_mode);
    if (err)
        return taken_or(err, caller, directory, name);
    inherit_group(caller, &parent, file);

    struct sf_acl acl;
    acl.count = 0;
    if (!S_ISLNK(file->st_mode)) {
        err = sf_has_rules(fs) ? sf_acl_load(fs, directory, SF_ACL_DEFAULT, &acl) : 0;
        if (err)
            return err;
        file->st_mode &= ~(ACCESSPERMS & (acl.count ? ~sf_acl_mode(&acl) : caller->umask));
    }
    err = fs->format->mknod(fs, directory, name, file, target, node);
    if (err || !acl.count)
        return err;

    /* Without its list the file would be open to the wrong people, so it goes. */
    err = inherit_acl(fs, *node, file->st_mode, &acl);
    if (err) {
        (S_ISDIR(file->st_mode) ? fs->format->rmdir : fs->format->unlink)(fs, directory, name);
        sf_node_release(caller->volume, *node, 1);
    }
    return err;
}

static mode_t first_mode(mode_t mode)
{
    if (S_ISLNK(mode))
        return S_IFLNK | ACCESSPERMS;
    return mode & (S_IFMT | (S_ISDIR(mode) ? ACCESSPERMS | S_ISVTX : ALLPERMS));
}

int sf_node_make(const struct sf_caller *caller, sf_node directory, const char *name, mode_t mode,
                 dev_t device, const char *target, sf_node *node)
{
    struct sf_node_lock lock;
    int err = check_request(mode, target);
    if (!err)
        err = sf_lock_nodes(caller->volume, directory, directory, &lock);
    if (err)
        return err;
    struct stat file = {.st_mode = first_mode(mode),
                        .st_uid = caller->user.uid,
                        .st_gid = caller->user.gid,
                        .st_rdev = S_ISCHR(mode) || S_ISBLK(mode) ? device : 0};
    err = make_locked(caller, directory, name, &file, S_ISLNK(mode) ? target : NULL, node);
    sf_unlock_nodes(&lock);
    return err;
}

static int check_linkable(struct sf_volume *volume, sf_node node)
{
    if (!volume->fs->format->link)
        return sf_fail_lacking(volume->fs, EPERM, "hard links");
    struct stat info;
    const int err = sf_node_getattr(volume, node, &info);
    if (err)
        return err;
    return S_ISDIR(info.st_mode) ? sf_fail(EPERM, "a directory cannot have a hard link") : 0;
}

int sf_node_link(const struct sf_caller *caller, sf_node node, sf_node directory, const char *name)
{
    struct sf_fs *fs = caller->volume->fs;
    struct sf_node_lock lock;
    int err = sf_lock_nodes(caller->volume, directory, directory, &lock);
    if (err)
        return err;
    struct stat parent;
    err = check_directory(caller, directory, name, &parent);
    if (!err)
        err = check_linkable(caller->volume, node);
    err =
        err ? taken_or(err, caller, directory, name) : fs->format->link(fs, node, directory, name);
    sf_unlock_nodes(&lock);
    return err;
}
