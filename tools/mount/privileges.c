#include "tools/mount/privileges.h"

#include "base/util.h"
#include "tools/mount/open_files.h"
#include "tools/mount/protocol.h"
#include "volume/rules.h"

#include <errno.h>
#include <limits.h>
#include <linux/xattr.h>
#include <stdlib.h>

/* A request does not carry the groups, and fetching them reads /proc. */
gid_t *mount_add_groups(fuse_req_t request, sf_node node, struct sf_caller *caller)
{
    struct stat info;
    if (caller->user.uid == 0 || sf_node_getattr(caller->volume, node, &info) != 0 ||
        !(info.st_mode & S_ISGID) || info.st_gid == caller->user.gid)
        return NULL;
    gid_t *groups = malloc(NGROUPS_MAX * sizeof *groups);
    const int count = groups ? fuse_req_getgroups(request, NGROUPS_MAX, groups) : 0;
    caller->user.groups = groups;
    caller->user.ngroups = count > 0 ? sf_min((size_t)count, NGROUPS_MAX) : 0;
    return groups;
}

static mode_t mode_without_set_id(fuse_req_t request, sf_node node, const struct stat *info)
{
    if (S_ISDIR(info->st_mode) || !(info->st_mode & (S_ISUID | S_ISGID)))
        return info->st_mode;
    struct sf_caller caller = mount_caller(request);
    caller.vetted = false;
    gid_t *groups = mount_add_groups(request, node, &caller);
    const mode_t mode = sf_mode_without_set_id(&caller, info);
    free(groups);
    return mode;
}

int mount_drop_set_id_with(fuse_req_t request, sf_node node, struct stat *to, unsigned *which)
{
    if (*which && !mount_request_drops_set_id())
        return 0;
    const struct sf_caller caller = mount_caller(request);
    struct stat old;
    const int err = sf_node_getattr(caller.volume, node, &old);
    if (err)
        return err;
    if (*which & SF_SET_MODE)
        old.st_mode = to->st_mode;
    to->st_mode = mode_without_set_id(request, node, &old);
    if (to->st_mode == old.st_mode)
        return 0;

    /* A request that sets nothing is either chown(-1, -1), which is for the owner
     * alone, or the announcement of a write, which will clear the bits itself. */
    if (!*which && caller.user.uid != 0 && caller.user.uid != old.st_uid)
        return mount_has_writer(mount_of(request), mount_translate(request, node)) ? 0 : -EPERM;
    *which |= SF_SET_MODE;
    return 0;
}

static int drop_capabilities(const struct sf_caller *caller, sf_node node)
{
    if (sf_node_getxattr(caller, node, XATTR_NAME_CAPS, NULL, 0) < 0)
        return 0;
    const int err = sf_node_removexattr(caller, node, XATTR_NAME_CAPS);
    return err == -ENODATA ? 0 : err;
}

int mount_drop_privileges(fuse_req_t request, const struct mount_file *opened, bool set_id_too)
{
    const struct sf_caller caller = mount_caller(request);
    const sf_node node = mount_translate(request, opened->number);
    int err = opened->is_direct ? drop_capabilities(&caller, node) : 0;
    if (err || !set_id_too || !sf_has_rules(caller.volume->fs))
        return err;

    struct stat info;
    err = sf_node_getattr(caller.volume, node, &info);
    if (err)
        return err;
    const struct stat to = {.st_mode = mode_without_set_id(request, node, &info)};
    if (to.st_mode == info.st_mode)
        return 0;
    err = sf_node_setattr(&caller, node, &to, SF_SET_MODE);
    /* Or the kernel would run the changed program with the mode that it remembers. */
    fuse_lowlevel_notify_inval_inode(mount_of(request)->session, opened->number, -1, 0);
    return err;
}
