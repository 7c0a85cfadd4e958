/* Operations on nodes, with POSIX's permission rules applied for a user.
 *
 * The path calls of libfs.h, sf-mount and the file server all stand on these.
 * Holds work as in format.h. A call that the format lacks fails with a
 * sentence that says why. */
#ifndef SF_VOLUME_NODE_H
#define SF_VOLUME_NODE_H

#include "volume/volume.h"

struct sf_user {
    uid_t uid;
    gid_t gid;
    const gid_t *groups;
    size_t ngroups;
};

static inline bool sf_user_in_group(const struct sf_user *user, gid_t gid)
{
    for (size_t i = 0; i < user->ngroups; i++)
        if (user->groups[i] == gid)
            return true;
    return user->gid == gid;
}

/* Who asks, and on which volume. */
struct sf_caller {
    struct sf_volume *volume;
    struct sf_user user;
    mode_t umask; /* for new files, unless their directory has a default ACL */
    bool vetted;  /* the kernel has checked permissions and applied the set-id rules */
};

int sf_node_root(const struct sf_caller *caller, sf_node *root);
void sf_node_hold(struct sf_volume *volume, sf_node node);
void sf_node_release(struct sf_volume *volume, sf_node node, uint64_t holds);

int sf_node_getattr(struct sf_volume *volume, sf_node node, struct stat *info);
ssize_t sf_node_readlink(struct sf_volume *volume, sf_node node, char *target, size_t size);
int sf_node_access(const struct sf_caller *caller, sf_node node, int mode);

/* `which` is of enum sf_attribute. A time may be UTIME_NOW or UTIME_OMIT, and
 * an owner -1. As on Linux, a change of owner drops the file's capabilities,
 * and its set-id bits unless a mode comes with it. */
int sf_node_setattr(const struct sf_caller *caller, sf_node node, const struct stat *info,
                    unsigned which);

ssize_t sf_node_getxattr(const struct sf_caller *caller, sf_node node, const char *name,
                         void *value, size_t size);
ssize_t sf_node_listxattr(const struct sf_caller *caller, sf_node node, char *names, size_t size);
int sf_node_setxattr(const struct sf_caller *caller, sf_node node, const char *name,
                     const void *value, size_t size, int flags);
int sf_node_removexattr(const struct sf_caller *caller, sf_node node, const char *name);

int sf_node_lookup(const struct sf_caller *caller, sf_node directory, const char *name,
                   sf_node *node);

/* Makes any kind of file. `target` is a symlink's, and otherwise NULL. */
int sf_node_make(const struct sf_caller *caller, sf_node directory, const char *name, mode_t mode,
                 dev_t device, const char *target, sf_node *node);
int sf_node_link(const struct sf_caller *caller, sf_node node, sf_node directory, const char *name);
int sf_node_unlink(const struct sf_caller *caller, sf_node directory, const char *name);
int sf_node_rmdir(const struct sf_caller *caller, sf_node directory, const char *name);
int sf_node_rename(const struct sf_caller *caller, sf_node directory, const char *name,
                   sf_node new_directory, const char *new_name, unsigned flags);

/* Opens a file or a directory for the sf_file calls of libfs.h; the file takes a
 * hold of its own. O_CREAT in `flags` says that this caller has just made the
 * node, so its mode does not bar them. */
int sf_node_open(const struct sf_caller *caller, sf_node node, int flags, struct sf_file **file);

/* Lists an open directory, as format.h's readdir does. */
int sf_file_list(struct sf_file *directory, uint64_t cookie, sf_entry_fn *visit, void *context);

/* What closing does for the file's data, without closing it. */
int sf_file_flush(struct sf_file *file);

/* An ioctl, as format.h's control. */
int sf_file_control(struct sf_file *file, unsigned request, void *data);

#endif
