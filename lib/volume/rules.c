#include "volume/rules.h"

#include "base/error.h"
#include "volume/acl.h"

#include <limits.h>
#include <string.h>

enum { OWNER_SHIFT = 6, GROUP_SHIFT = 3 };

int sf_fail_lacking(const struct sf_fs *fs, int errnum, const char *things)
{
    const struct sf_format *format = fs->format;
    return sf_fail(errnum, "the %s format has no %s%s", format->name, things,
                   format->create_numbered ? ": a file is only a number and its bytes" : "");
}

int sf_check_live_directory(struct sf_volume *volume, sf_node directory, struct stat *info)
{
    const int err = sf_node_getattr(volume, directory, info);
    if (err)
        return err;
    if (!S_ISDIR(info->st_mode))
        return sf_fail_plain(ENOTDIR);
    return info->st_nlink ? 0 : sf_fail(ENOENT, "the directory has been removed");
}

int sf_check_writable(const struct sf_fs *fs)
{
    if (!fs->read_only)
        return 0;
    return sf_fail(EROFS, "%s", fs->notice ? fs->notice : "the volume is read-only");
}

int sf_check_name(struct sf_volume *volume, sf_node directory, const char *name)
{
    const size_t length = strcspn(name, "/");
    if (name[length])
        return sf_fail(EINVAL, "a name cannot hold a slash");
    if (length <= NAME_MAX)
        return length ? 0 : sf_fail_plain(ENOENT);
    struct stat info;
    const int err = sf_check_live_directory(volume, directory, &info);
    return err ? err : sf_fail(ENAMETOOLONG, "a name holds at most %d bytes", NAME_MAX);
}

int sf_check_target(const char *target)
{
    if (!target || !target[0])
        return sf_fail(ENOENT, "a symbolic link needs a target");
    if (strlen(target) >= PATH_MAX)
        return sf_fail(ENAMETOOLONG, "a link's target holds at most %d bytes", PATH_MAX - 1);
    return 0;
}

bool sf_is_dot_name(const char *name)
{
    return name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2]));
}

static int verdict(bool granted)
{
    return granted ? 0 : sf_fail_plain(EACCES);
}

int sf_check_access(const struct sf_caller *caller, sf_node node, const struct stat *info,
                    unsigned want)
{
    if (!sf_is_restricted(caller))
        return 0;
    const struct sf_user *user = &caller->user;
    if (user->uid == info->st_uid)
        return verdict((info->st_mode >> OWNER_SHIFT & want) == want);

    /* As on Linux, a list whose mask is empty is not consulted. */
    if (info->st_mode & S_IRWXG) {
        struct sf_acl acl;
        const int err = sf_acl_load(caller->volume->fs, node, SF_ACL_ACCESS, &acl);
        if (err)
            return err;
        if (acl.count)
            return verdict(sf_acl_permits(&acl, user, info->st_gid, want));
    }
    const unsigned shift = sf_user_in_group(user, info->st_gid) ? GROUP_SHIFT : 0;
    return verdict((info->st_mode >> shift & want) == want);
}

int sf_check_owner(const struct sf_caller *caller, const struct stat *info)
{
    if (sf_is_restricted(caller) && caller->user.uid != info->st_uid)
        return sf_fail_plain(EPERM);
    return 0;
}

bool sf_may_set_gid(const struct sf_caller *caller, gid_t gid)
{
    return !sf_is_restricted(caller) || sf_user_in_group(&caller->user, gid);
}

mode_t sf_mode_without_set_id(const struct sf_caller *caller, const struct stat *info)
{
    /* Without group execution, the set-gid bit lends nobody a group. */
    const bool keeps_gid = !(info->st_mode & S_IXGRP) && sf_may_set_gid(caller, info->st_gid);
    return info->st_mode & ~(mode_t)(keeps_gid ? S_ISUID : S_ISUID | S_ISGID);
}
