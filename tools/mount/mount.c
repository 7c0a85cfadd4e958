#include "tools/mount/mount.h"

#include <errno.h>

enum { SECONDS_PER_DAY = 24 * 60 * 60 };

uint64_t mount_translate(fuse_req_t request, uint64_t number)
{
    const sf_node root = mount_of(request)->volume->fs->root;
    if (number == FUSE_ROOT_ID)
        return root;
    return number == root ? FUSE_ROOT_ID : number;
}

struct sf_caller mount_caller(fuse_req_t request)
{
    const struct fuse_ctx *process = fuse_req_ctx(request);
    return (struct sf_caller){.volume = mount_of(request)->volume,
                              .user = {.uid = process->uid, .gid = process->gid},
                              .umask = process->umask,
                              .vetted = true};
}

double mount_timeout(fuse_req_t request)
{
    return mount_of(request)->is_volatile ? 0 : SECONDS_PER_DAY;
}

int mount_describe(fuse_req_t request, sf_node node, struct fuse_entry_param *entry)
{
    struct sf_volume *volume = mount_of(request)->volume;
    *entry = (struct fuse_entry_param){.ino = mount_translate(request, node),
                                       .attr_timeout = mount_timeout(request),
                                       .entry_timeout = mount_timeout(request)};
    const int err = sf_node_getattr(volume, node, &entry->attr);
    if (err)
        sf_node_release(volume, node, 1);
    return err;
}

int mount_finish_change(fuse_req_t request, int err)
{
    const struct mount *mount = mount_of(request);
    return err || !mount->is_synchronous ? err : sf_sync(mount->volume);
}

int mount_finish_making(fuse_req_t request, int err, const sf_node *node)
{
    const int result = mount_finish_change(request, err);
    if (result && !err)
        sf_node_release(mount_of(request)->volume, *node, 1);
    return result;
}

void mount_reply_status(fuse_req_t request, int err)
{
    /* The kernel takes ENOSYS to mean "never ask this again". */
    fuse_reply_err(request, err == -ENOSYS ? ENOTSUP : -err);
}

void mount_reply_node(fuse_req_t request, int err, const sf_node *node)
{
    struct sf_volume *volume = mount_of(request)->volume;
    struct fuse_entry_param entry;
    if (!err)
        err = mount_describe(request, *node, &entry);
    if (err)
        mount_reply_status(request, err);
    else if (fuse_reply_entry(request, &entry) != 0)
        sf_node_release(volume, *node, 1); /* the kernel had given up on the request */
}

void mount_reply_bytes(fuse_req_t request, const void *data, ssize_t length)
{
    if (length < 0)
        mount_reply_status(request, (int)length);
    else
        fuse_reply_buf(request, data, (size_t)length);
}
