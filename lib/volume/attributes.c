/* Changing a file's mode, owner, size and times. */
#include "volume/attributes.h"

#include "base/clock.h"
#include "base/error.h"
#include "volume/acl.h"
#include "volume/locks.h"
#include "volume/rules.h"

#include <linux/xattr.h>
#include <unistd.h>

enum { SET_OWNER = SF_SET_UID | SF_SET_GID, SET_TIMES = SF_SET_ATIME | SF_SET_MTIME };

struct change {
    struct stat to;
    unsigned which;
    bool is_chown; /* even one that leaves both owners as they are */
    bool opened;
};

static int check_time(struct change *change, unsigned field, const struct timespec *time)
{
    if (!(change->which & field) || time->tv_nsec == UTIME_NOW)
        return 0;
    if (time->tv_nsec == UTIME_OMIT)
        change->which &= ~field;
    else if (time->tv_nsec < 0 || time->tv_nsec >= SF_NS_PER_SECOND)
        return sf_fail(EINVAL, "a time has %ld nanoseconds", time->tv_nsec);
    return 0;
}

/* Checks the values, and leaves out the fields that ask for no change. */
static int normalise(struct change *change)
{
    const struct stat *to = &change->to;
    change->is_chown = change->which & SET_OWNER;
    if ((change->which & SF_SET_UID) && to->st_uid == (uid_t)-1)
        change->which &= ~(unsigned)SF_SET_UID;
    if ((change->which & SF_SET_GID) && to->st_gid == (gid_t)-1)
        change->which &= ~(unsigned)SF_SET_GID;
    if ((change->which & SF_SET_CTIME) && to->st_ctim.tv_nsec == UTIME_NOW)
        change->which &= ~(unsigned)SF_SET_CTIME;
    if ((change->which & SF_SET_SIZE) && to->st_size < 0)
        return sf_fail(EINVAL, "a size cannot be negative");

    int err = check_time(change, SF_SET_ATIME, &to->st_atim);
    if (!err)
        err = check_time(change, SF_SET_MTIME, &to->st_mtim);
    return err ? err : check_time(change, SF_SET_CTIME, &to->st_ctim);
}

static int check_size(const struct sf_caller *caller, sf_node node, const struct stat *old,
                      const struct change *change)
{
    if (S_ISDIR(old->st_mode))
        return sf_fail_plain(EISDIR);
    if (!S_ISREG(old->st_mode))
        return sf_fail(EINVAL, "only a regular file has a size to set");
    return change->opened ? 0 : sf_check_access(caller, node, old, W_OK);
}

/* Whoever may write a file may touch it; to choose its times takes the owner. */
static int check_times(const struct sf_caller *caller, sf_node node, const struct stat *old,
                       const struct change *change)
{
    const unsigned asked = change->which & SET_TIMES;
    const bool all_now = (!(asked & SF_SET_ATIME) || change->to.st_atim.tv_nsec == UTIME_NOW) &&
                         (!(asked & SF_SET_MTIME) || change->to.st_mtim.tv_nsec == UTIME_NOW);
    if (!asked || caller->user.uid == old->st_uid)
        return 0;
    if (all_now && (asked == SET_TIMES || (change->which & SF_SET_SIZE)))
        return sf_check_access(caller, node, old, W_OK);
    return sf_fail_plain(EPERM);
}

static int check_rights(const struct sf_caller *caller, sf_node node, const struct stat *old,
                        const struct change *change)
{
    const struct stat *to = &change->to;
    if ((change->which & SF_SET_UID) && to->st_uid != old->st_uid)
        return sf_fail(EPERM, "only root may give a file away");
    if ((change->which & SF_SET_GID) && to->st_gid != old->st_gid &&
        !sf_user_in_group(&caller->user, to->st_gid))
        return sf_fail(EPERM, "user %u is not in group %u", caller->user.uid, to->st_gid);
    if (change->which & SF_SET_CTIME)
        return sf_fail(EPERM, "only root may choose a change time");
    if (change->which & (SET_OWNER | SF_SET_MODE))
        return sf_check_owner(caller, old);
    return check_times(caller, node, old, change);
}

static void drop_set_id(const struct sf_caller *caller, const struct stat *old,
                        struct change *change)
{
    const mode_t mode = sf_mode_without_set_id(caller, old);
    if (!(change->which & SF_SET_MODE) && mode != old->st_mode) {
        change->to.st_mode = mode;
        change->which |= SF_SET_MODE;
    }
}

static int drop_capabilities(struct sf_fs *fs, sf_node node)
{
    const struct sf_format *format = fs->format;
    if (!format->getxattr || format->getxattr(fs, node, XATTR_NAME_CAPS, NULL, 0) < 0)
        return 0;
    return format->removexattr(fs, node, XATTR_NAME_CAPS);
}

static void limit_mode(const struct sf_caller *caller, const struct stat *old,
                       struct change *change)
{
    struct stat *to = &change->to;
    to->st_mode = (old->st_mode & S_IFMT) | (to->st_mode & ALLPERMS);
    if (!sf_may_set_gid(caller, change->which & SF_SET_GID ? to->st_gid : old->st_gid))
        to->st_mode &= ~(mode_t)S_ISGID;
    if (S_ISLNK(old->st_mode))
        change->which &= ~(unsigned)SF_SET_MODE;
}

static int update_acl(struct sf_fs *fs, sf_node node, mode_t mode)
{
    struct sf_acl acl;
    const int err = sf_acl_load(fs, node, SF_ACL_ACCESS, &acl);
    if (err || !acl.count)
        return err;
    sf_acl_set_mode(&acl, mode);
    return sf_acl_store(fs, node, SF_ACL_ACCESS, &acl);
}

/* Refuses the change, or adds to it what follows from it. */
static int apply_rules(const struct sf_caller *caller, sf_node node, struct change *change)
{
    struct sf_fs *fs = caller->volume->fs;
    struct stat old;
    int err = sf_node_getattr(caller->volume, node, &old);
    if (err)
        return err;

    const bool restricted = sf_is_restricted(caller);
    const bool resizes = change->which & SF_SET_SIZE;
    const bool changes_owner = change->is_chown && !caller->vetted && !S_ISDIR(old.st_mode);
    if (changes_owner)
        drop_set_id(caller, &old, change);
    if (resizes)
        err = check_size(caller, node, &old, change);
    if (!err && restricted)
        err = check_rights(caller, node, &old, change);
    if (err)
        return err;

    if (change->which & SF_SET_MODE)
        limit_mode(caller, &old, change);
    if (resizes && restricted)
        drop_set_id(caller, &old, change);
    if (changes_owner || (resizes && restricted))
        err = drop_capabilities(fs, node);
    if (!err && (change->which & SF_SET_MODE) && ((change->to.st_mode ^ old.st_mode) & ACCESSPERMS))
        err = update_acl(fs, node, change->to.st_mode);
    return err;
}

static int apply(const struct sf_caller *caller, sf_node node, struct change *change)
{
    struct sf_fs *fs = caller->volume->fs;
    int err = normalise(change);
    if (!err)
        err = sf_check_writable(fs);
    if (!err && !fs->format->setattr)
        return sf_fail_lacking(fs, EPERM, "attributes to change");
    struct sf_node_lock lock;
    if (!err)
        err = sf_lock_nodes(caller->volume, node, node, &lock);
    if (err)
        return err;

    if (sf_has_rules(fs))
        err = apply_rules(caller, node, change);
    if (!err)
        err = fs->format->setattr(fs, node, &change->to, change->which);
    sf_unlock_nodes(&lock);
    return err;
}

int sf_node_setattr(const struct sf_caller *caller, sf_node node, const struct stat *info,
                    unsigned which)
{
    struct change change = {.to = *info, .which = which};
    return apply(caller, node, &change);
}

int sf_resize_opened(const struct sf_caller *caller, sf_node node, uint64_t size)
{
    struct change change = {.to.st_size = (off_t)size, .which = SF_SET_SIZE, .opened = true};
    return apply(caller, node, &change);
}

int sf_drop_privileges(const struct sf_caller *caller, sf_node node)
{
    if (!sf_is_restricted(caller))
        return 0;
    struct sf_fs *fs = caller->volume->fs;
    struct stat old;
    int err = sf_node_getattr(caller->volume, node, &old);
    if (!err)
        err = drop_capabilities(fs, node);
    if (err)
        return err;
    struct change change = {0};
    drop_set_id(caller, &old, &change);
    return change.which ? fs->format->setattr(fs, node, &change.to, change.which) : 0;
}
