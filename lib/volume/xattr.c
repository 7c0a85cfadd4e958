/* Extended attributes: who may use each namespace, and the two that are ACLs. */
#include "base/error.h"
#include "volume/acl.h"
#include "volume/locks.h"
#include "volume/rules.h"

#include <linux/limits.h>
#include <linux/xattr.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct edit {
    const char *name;
    const void *value;
    size_t size;
    int flags;
    bool removes;
};

static bool starts_with(const char *name, const char *prefix)
{
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

static bool is_acl(const char *name)
{
    return strcmp(name, SF_ACL_ACCESS) == 0 || strcmp(name, SF_ACL_DEFAULT) == 0;
}

static int check_request(const struct sf_fs *fs, const char *name)
{
    if (!name[0] || strlen(name) > XATTR_NAME_MAX)
        return sf_fail(ERANGE, "an attribute's name holds 1 to %d bytes", XATTR_NAME_MAX);
    return fs->format->getxattr ? 0 : sf_fail_lacking(fs, ENOTSUP, "extended attributes");
}

/* `want` is R_OK or W_OK. What may not be read seems not to be there. */
static int check_rights(const struct sf_caller *caller, sf_node node, const struct stat *info,
                        const char *name, unsigned want)
{
    const int refusal = want == W_OK ? EPERM : ENODATA;
    const bool restricted = sf_is_restricted(caller);
    if (starts_with(name, XATTR_SYSTEM_PREFIX))
        return 0;
    if (starts_with(name, XATTR_SECURITY_PREFIX))
        return restricted && want == W_OK ? sf_fail_plain(refusal) : 0;
    if (starts_with(name, XATTR_TRUSTED_PREFIX))
        return restricted ? sf_fail_plain(refusal) : 0;
    if (starts_with(name, XATTR_USER_PREFIX)) {
        if (!S_ISREG(info->st_mode) && !S_ISDIR(info->st_mode))
            return sf_fail_plain(refusal);
        const bool sticky = S_ISDIR(info->st_mode) && (info->st_mode & S_ISVTX);
        if (sticky && want == W_OK && sf_check_owner(caller, info))
            return sf_fail_plain(refusal);
    }
    return sf_check_access(caller, node, info, want);
}

static int check_namespace(const char *name)
{
    if (!starts_with(name, XATTR_USER_PREFIX) && !starts_with(name, XATTR_TRUSTED_PREFIX) &&
        !starts_with(name, XATTR_SECURITY_PREFIX))
        return sf_fail(ENOTSUP, "an attribute's name starts with user., trusted. or security.");
    if (!strchr(name, '.')[1])
        return sf_fail(EINVAL, "the attribute has a namespace but no name");
    return 0;
}

static int check_use(const struct sf_caller *caller, sf_node node, const char *name, unsigned want)
{
    struct stat info;
    int err = sf_node_getattr(caller->volume, node, &info);
    if (err)
        return err;
    if (is_acl(name))
        return S_ISLNK(info.st_mode) ? sf_fail(ENOTSUP, "a symbolic link has no ACL") : 0;
    err = check_rights(caller, node, &info, name, want);
    return err ? err : check_namespace(name);
}

ssize_t sf_node_getxattr(const struct sf_caller *caller, sf_node node, const char *name,
                         void *value, size_t size)
{
    struct sf_fs *fs = caller->volume->fs;
    int err = check_request(fs, name);
    if (!err && sf_has_rules(fs))
        err = check_use(caller, node, name, R_OK);
    return err ? err : fs->format->getxattr(fs, node, name, value, size);
}

/* Closes up a list of names over the trusted ones, and returns its new length. */
static size_t hide_trusted(char *names, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length;) {
        const size_t size = strlen(names + at) + 1;
        if (!starts_with(names + at, XATTR_TRUSTED_PREFIX)) {
            memmove(names + kept, names + at, size);
            kept += size;
        }
        at += size;
    }
    return kept;
}

ssize_t sf_node_listxattr(const struct sf_caller *caller, sf_node node, char *names, size_t size)
{
    struct sf_fs *fs = caller->volume->fs;
    if (!fs->format->listxattr)
        return 0;
    if (caller->user.uid == 0 || !sf_has_rules(fs))
        return fs->format->listxattr(fs, node, names, size);

    char *all = malloc(XATTR_LIST_MAX);
    if (!all)
        return sf_fail_plain(ENOMEM);
    ssize_t length = fs->format->listxattr(fs, node, all, XATTR_LIST_MAX);
    if (length > 0)
        length = (ssize_t)hide_trusted(all, (size_t)length);
    if (length > 0 && size) {
        if ((size_t)length <= size)
            memcpy(names, all, (size_t)length);
        else
            length = sf_fail_plain(ERANGE);
    }
    free(all);
    return length;
}

/* The mode follows the list, and a list that says no more is not kept. */
static int set_access_acl(const struct sf_caller *caller, sf_node node, struct stat *info,
                          struct sf_acl *acl)
{
    struct sf_fs *fs = caller->volume->fs;
    if (acl->count) {
        info->st_mode = (info->st_mode & ~(mode_t)ACCESSPERMS) | sf_acl_mode(acl);
        /* The one set-id rule that the kernel leaves to us even for a vetted caller. */
        if (caller->user.uid != 0 && !sf_user_in_group(&caller->user, info->st_gid))
            info->st_mode &= ~(mode_t)S_ISGID;
    }
    if (!sf_acl_is_extended(acl))
        acl->count = 0;
    const int err = sf_acl_store(fs, node, SF_ACL_ACCESS, acl);
    return err ? err : fs->format->setattr(fs, node, info, SF_SET_MODE);
}

static int edit_acl(const struct sf_caller *caller, sf_node node, const struct edit *edit)
{
    struct sf_acl acl;
    struct stat info;
    int err = sf_acl_parse(&acl, edit->value, edit->size);
    if (!err)
        err = sf_node_getattr(caller->volume, node, &info);
    if (err)
        return err;

    const bool is_default = strcmp(edit->name, SF_ACL_DEFAULT) == 0;
    if (is_default && !S_ISDIR(info.st_mode))
        return acl.count ? sf_fail(EACCES, "only a directory has a default ACL") : 0;
    err = sf_check_owner(caller, &info);
    if (err)
        return err;
    if (!sf_acl_is_valid(&acl))
        return sf_fail(EINVAL, "the ACL's entries are missing, repeated or out of order");
    return is_default ? sf_acl_store(caller->volume->fs, node, SF_ACL_DEFAULT, &acl)
                      : set_access_acl(caller, node, &info, &acl);
}

static int edit_locked(const struct sf_caller *caller, sf_node node, const struct edit *edit)
{
    struct sf_fs *fs = caller->volume->fs;
    if (sf_has_rules(fs)) {
        const int err = check_use(caller, node, edit->name, W_OK);
        if (err)
            return err;
        if (is_acl(edit->name))
            return edit_acl(caller, node, edit);
    }
    if (edit->removes)
        return fs->format->removexattr(fs, node, edit->name);
    return fs->format->setxattr(fs, node, edit->name, edit->value, edit->size, edit->flags);
}

static int apply(const struct sf_caller *caller, sf_node node, const struct edit *edit)
{
    struct sf_node_lock lock;
    int err = check_request(caller->volume->fs, edit->name);
    if (!err)
        err = sf_check_writable(caller->volume->fs);
    if (!err)
        err = sf_lock_nodes(caller->volume, node, node, &lock);
    if (err)
        return err;
    err = edit_locked(caller, node, edit);
    sf_unlock_nodes(&lock);
    return err;
}

int sf_node_setxattr(const struct sf_caller *caller, sf_node node, const char *name,
                     const void *value, size_t size, int flags)
{
    if (flags & ~(XATTR_CREATE | XATTR_REPLACE))
        return sf_fail_plain(EINVAL);
    if (size > XATTR_SIZE_MAX)
        return sf_fail(E2BIG, "an attribute holds at most %d bytes", XATTR_SIZE_MAX);
    const struct edit edit = {.name = name, .value = value, .size = size, .flags = flags};
    return apply(caller, node, &edit);
}

int sf_node_removexattr(const struct sf_caller *caller, sf_node node, const char *name)
{
    const struct edit edit = {.name = name, .removes = true};
    return apply(caller, node, &edit);
}
