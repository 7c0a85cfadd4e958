/* Requests about a node: its attributes, plain and extended, and its holds. */
#include "base/util.h"
#include "tools/mount/handlers.h"
#include "tools/mount/privileges.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

static void on_forget(fuse_req_t request, fuse_ino_t number, uint64_t lookups)
{
    /* The kernel counts one hold on the root that it was never given. */
    if (number != FUSE_ROOT_ID)
        sf_node_release(mount_of(request)->volume, mount_translate(request, number), lookups);
    fuse_reply_none(request);
}

static void on_getattr(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *open)
{
    (void)open;
    struct stat info;
    const int err =
        sf_node_getattr(mount_of(request)->volume, mount_translate(request, number), &info);
    if (err)
        mount_reply_status(request, err);
    else
        fuse_reply_attr(request, &info, mount_timeout(request));
}

static unsigned fields_of(int asked, struct stat *to)
{
    static const struct {
        int asked;
        unsigned field;
    } fields[] = {{FUSE_SET_ATTR_MODE, SF_SET_MODE},   {FUSE_SET_ATTR_UID, SF_SET_UID},
                  {FUSE_SET_ATTR_GID, SF_SET_GID},     {FUSE_SET_ATTR_SIZE, SF_SET_SIZE},
                  {FUSE_SET_ATTR_ATIME, SF_SET_ATIME}, {FUSE_SET_ATTR_MTIME, SF_SET_MTIME}};
    unsigned which = 0;
    for (size_t i = 0; i < SF_LENGTH(fields); i++)
        if (asked & fields[i].asked)
            which |= fields[i].field;
    if (asked & FUSE_SET_ATTR_ATIME_NOW)
        to->st_atim.tv_nsec = UTIME_NOW;
    if (asked & FUSE_SET_ATTR_MTIME_NOW)
        to->st_mtim.tv_nsec = UTIME_NOW;
    return which;
}

static void on_setattr(fuse_req_t request, fuse_ino_t number, struct stat *to, int asked,
                       struct fuse_file_info *open)
{
    const struct sf_caller caller = mount_caller(request);
    const sf_node node = mount_translate(request, number);
    unsigned which = fields_of(asked, to);

    /* An open file knows if its number has passed to another. */
    struct stat info;
    int err = open ? sf_fstat(mount_opened(open)->file, &info) : 0;
    if (!err)
        err = mount_drop_set_id_with(request, node, to, &which);
    if (!err)
        err = mount_finish_change(request, sf_node_setattr(&caller, node, to, which));
    if (err)
        mount_reply_status(request, err);
    else
        on_getattr(request, number, open);
}

static void on_access(fuse_req_t request, fuse_ino_t number, int mode)
{
    const struct sf_caller caller = mount_caller(request);
    mount_reply_status(request, sf_node_access(&caller, mount_translate(request, number), mode));
}

static void on_readlink(fuse_req_t request, fuse_ino_t number)
{
    char target[PATH_MAX];
    const ssize_t length = sf_node_readlink(
        mount_of(request)->volume, mount_translate(request, number), target, sizeof target - 1);
    mount_reply_bytes(request, target, length);
}

static void on_statfs(fuse_req_t request, fuse_ino_t number)
{
    (void)number;
    struct statvfs info;
    const int err = sf_statvfs(mount_of(request)->volume, &info);
    if (err)
        mount_reply_status(request, err);
    else
        fuse_reply_statfs(request, &info);
}

/* Reads one attribute, or with no name lists them. A size of 0 asks for the length. */
static void on_getxattr(fuse_req_t request, fuse_ino_t number, const char *name, size_t size)
{
    const struct sf_caller caller = mount_caller(request);
    const sf_node node = mount_translate(request, number);
    char *value = size ? malloc(size) : NULL;
    ssize_t length = -ENOMEM;
    if (value || !size)
        length = name ? sf_node_getxattr(&caller, node, name, value, size)
                      : sf_node_listxattr(&caller, node, value, size);
    if (length >= 0 && !size)
        fuse_reply_xattr(request, (size_t)length);
    else
        mount_reply_bytes(request, value, length);
    free(value);
}

static void on_listxattr(fuse_req_t request, fuse_ino_t number, size_t size)
{
    on_getxattr(request, number, NULL, size);
}

static void on_setxattr(fuse_req_t request, fuse_ino_t number, const char *name, const char *value,
                        size_t size, int flags)
{
    struct sf_caller caller = mount_caller(request);
    const sf_node node = mount_translate(request, number);
    gid_t *groups = mount_add_groups(request, node, &caller);
    const int err = sf_node_setxattr(&caller, node, name, value, size, flags);
    mount_reply_status(request, mount_finish_change(request, err));
    free(groups);
}

static void on_removexattr(fuse_req_t request, fuse_ino_t number, const char *name)
{
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_removexattr(&caller, mount_translate(request, number), name);
    mount_reply_status(request, mount_finish_change(request, err));
}

void mount_add_node_handlers(struct fuse_lowlevel_ops *ops)
{
    ops->forget = on_forget;
    ops->getattr = on_getattr;
    ops->setattr = on_setattr;
    ops->access = on_access;
    ops->readlink = on_readlink;
    ops->statfs = on_statfs;
    ops->getxattr = on_getxattr;
    ops->listxattr = on_listxattr;
    ops->setxattr = on_setxattr;
    ops->removexattr = on_removexattr;
}
