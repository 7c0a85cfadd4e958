/* What the handlers of the kernel's requests share.
 *
 * The kernel checks permissions, and it may cache everything for good, since
 * the image is locked and every change passes through it. A node's holds are
 * the kernel's count of look-ups. */
#ifndef SF_TOOLS_MOUNT_MOUNT_H
#define SF_TOOLS_MOUNT_MOUNT_H

#define FUSE_USE_VERSION 35

#include "volume/node.h"

#include <fuse3/fuse_lowlevel.h>
#include <pthread.h>
#include <sys/queue.h>

struct mount_file {
    LIST_ENTRY(mount_file) link;
    struct sf_file *file;
    fuse_ino_t number;
    bool writable;
    bool is_direct; /* it bypasses the kernel's page cache */
    /* Each write reaches the image at once, so close needs no request to report errors. */
    bool writes_through;
    atomic_size_t unflushed; /* bytes written since the last close */
};

enum { MOUNT_BUCKETS = 256 };

struct mount {
    struct sf_volume *volume;
    struct fuse_session *session;
    uint32_t max_read;
    bool is_volatile;    /* nothing may be cached */
    bool is_local_file;  /* so a small write to the image is cheap */
    bool is_synchronous; /* mounted with sync or dirsync */
    bool may_bypass_page_cache;

    pthread_mutex_t mutex;
    /* The open files, by number. An unmount may not release them. */
    LIST_HEAD(mount_files, mount_file) files[MOUNT_BUCKETS];
    size_t nfiles;
};

static inline struct mount *mount_of(fuse_req_t request)
{
    return fuse_req_userdata(request);
}

static inline struct mount_file *mount_opened(const struct fuse_file_info *info)
{
    return (struct mount_file *)(uintptr_t)info->fh;
}

/* Turns a node into the kernel's number for it, or back: the two differ only
 * in that the kernel's root must be 1. */
uint64_t mount_translate(fuse_req_t request, uint64_t number);

struct sf_caller mount_caller(fuse_req_t request);

/* How many seconds the kernel may trust a name or attributes. */
double mount_timeout(fuse_req_t request);

/* Describes a held node for the kernel. If that fails, the hold is dropped. */
int mount_describe(fuse_req_t request, sf_node node, struct fuse_entry_param *entry);

/* Follows a change of names or attributes that gave `err`. The kernel leaves it to
 * us to make that durable on a synchronous mount. */
int mount_finish_change(fuse_req_t request, int err);

/* The same for a change that gave a held node. If it fails, the hold is dropped. */
int mount_finish_making(fuse_req_t request, int err, const sf_node *node);

/* Answers with 0 or a negative errno. */
void mount_reply_status(fuse_req_t request, int err);

/* Answers with `err`, or else hands the kernel a node and its hold. */
void mount_reply_node(fuse_req_t request, int err, const sf_node *node);

/* Answers with a negative errno or `length` bytes. */
void mount_reply_bytes(fuse_req_t request, const void *data, ssize_t length);

#endif
