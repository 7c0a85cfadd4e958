/* Requests about a directory's entries. */
#include "tools/mount/handlers.h"
#include "volume/rules.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static void on_lookup(fuse_req_t request, fuse_ino_t directory, const char *name)
{
    const struct sf_caller caller = mount_caller(request);
    sf_node node;
    const int err = sf_node_lookup(&caller, mount_translate(request, directory), name, &node);
    if (err == -ENOENT) {
        /* Node 0 lets the kernel remember that the name is free. */
        const struct fuse_entry_param none = {.entry_timeout = mount_timeout(request)};
        fuse_reply_entry(request, &none);
    } else {
        mount_reply_node(request, err, &node);
    }
}

static void make(fuse_req_t request, fuse_ino_t directory, const char *name, mode_t mode,
                 dev_t device, const char *target)
{
    const struct sf_caller caller = mount_caller(request);
    sf_node node;
    const int err = sf_node_make(&caller, mount_translate(request, directory), name, mode, device,
                                 target, &node);
    mount_reply_node(request, mount_finish_making(request, err, &node), &node);
}

static void on_mknod(fuse_req_t request, fuse_ino_t directory, const char *name, mode_t mode,
                     dev_t device)
{
    make(request, directory, name, mode, device, NULL);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t directory, const char *name, mode_t mode)
{
    make(request, directory, name, S_IFDIR | mode, 0, NULL);
}

static void on_symlink(fuse_req_t request, const char *target, fuse_ino_t directory,
                       const char *name)
{
    make(request, directory, name, S_IFLNK, 0, target);
}

static void on_link(fuse_req_t request, fuse_ino_t number, fuse_ino_t directory, const char *name)
{
    const struct sf_caller caller = mount_caller(request);
    const sf_node node = mount_translate(request, number);
    const int err = sf_node_link(&caller, node, mount_translate(request, directory), name);
    if (!err)
        sf_node_hold(caller.volume, node);
    mount_reply_node(request, mount_finish_making(request, err, &node), &node);
}

static void on_unlink(fuse_req_t request, fuse_ino_t directory, const char *name)
{
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_unlink(&caller, mount_translate(request, directory), name);
    mount_reply_status(request, mount_finish_change(request, err));
}

static void on_rmdir(fuse_req_t request, fuse_ino_t directory, const char *name)
{
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_rmdir(&caller, mount_translate(request, directory), name);
    mount_reply_status(request, mount_finish_change(request, err));
}

static void on_rename(fuse_req_t request, fuse_ino_t directory, const char *name,
                      fuse_ino_t new_directory, const char *new_name, unsigned flags)
{
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_rename(&caller, mount_translate(request, directory), name,
                                   mount_translate(request, new_directory), new_name, flags);
    mount_reply_status(request, mount_finish_change(request, err));
}

/* ---- Listing. The entries are gathered first, as a format that is listing
 * cannot also be asked for their attributes. ---- */

enum { MAX_ENTRIES = 256, MAX_REPLY = 64 * 1024 };

struct listed {
    char name[NAME_MAX + 1];
    uint64_t inode;
    mode_t type;
    uint64_t next;
    sf_node node; /* held for the kernel, or 0 */
};

struct listing {
    fuse_req_t request;
    size_t room; /* left in the reply */
    size_t count;
    struct listed entries[MAX_ENTRIES];
    char reply[MAX_REPLY];
};

static bool gather(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    struct listing *listing = context;
    const size_t size = fuse_add_direntry_plus(listing->request, NULL, 0, name, NULL, 0);
    if (size > listing->room || listing->count == MAX_ENTRIES)
        return false;
    listing->room -= size;
    struct listed *entry = &listing->entries[listing->count++];
    memcpy(entry->name, name, strlen(name) + 1);
    entry->inode = inode;
    entry->type = type;
    entry->next = next;
    entry->node = 0;
    return true;
}

/* An entry whose attributes cannot be had is still listed, without them. */
static size_t add_entry(struct listing *listing, sf_node directory, struct listed *entry, size_t at)
{
    fuse_req_t request = listing->request;
    const struct sf_caller caller = mount_caller(request);
    struct fuse_entry_param described;
    sf_node node;
    if (!sf_is_dot_name(entry->name) &&
        sf_node_lookup(&caller, directory, entry->name, &node) == 0 &&
        mount_describe(request, node, &described) == 0)
        entry->node = node;
    else
        described =
            (struct fuse_entry_param){.attr = {.st_ino = entry->inode, .st_mode = entry->type}};
    return fuse_add_direntry_plus(request, listing->reply + at, sizeof listing->reply - at,
                                  entry->name, &described, (off_t)entry->next);
}

static void reply_listing(struct listing *listing, sf_node directory)
{
    struct sf_volume *volume = mount_of(listing->request)->volume;
    size_t length = 0;
    for (size_t i = 0; i < listing->count; i++)
        length += add_entry(listing, directory, &listing->entries[i], length);
    if (fuse_reply_buf(listing->request, listing->reply, length) == 0)
        return;
    for (size_t i = 0; i < listing->count; i++)
        if (listing->entries[i].node)
            sf_node_release(volume, listing->entries[i].node, 1);
}

static void on_readdirplus(fuse_req_t request, fuse_ino_t directory, size_t size, off_t cookie,
                           struct fuse_file_info *open)
{
    struct listing *listing = malloc(sizeof *listing);
    if (!listing) {
        mount_reply_status(request, -ENOMEM);
        return;
    }
    listing->request = request;
    listing->room = size < MAX_REPLY ? size : MAX_REPLY;
    listing->count = 0;
    const int err = sf_file_list(mount_opened(open)->file, (uint64_t)cookie, gather, listing);
    if (err && !listing->count)
        mount_reply_status(request, err);
    else
        reply_listing(listing, mount_translate(request, directory));
    free(listing);
}

void mount_add_directory_handlers(struct fuse_lowlevel_ops *ops)
{
    ops->lookup = on_lookup;
    ops->mknod = on_mknod;
    ops->mkdir = on_mkdir;
    ops->symlink = on_symlink;
    ops->link = on_link;
    ops->unlink = on_unlink;
    ops->rmdir = on_rmdir;
    ops->rename = on_rename;
    ops->readdirplus = on_readdirplus;
}
