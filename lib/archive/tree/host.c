/* Every file is reached through the *at calls, from its open directory. */
#include "archive/tree/host.h"

#include "base/beneath.h"
#include "host/directory.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

struct host_tree {
    struct sf_tree tree;
    const struct stat *image;
    const char *top_path;
    char whole_path[2 * PATH_MAX];
};

static ssize_t counted(ssize_t result)
{
    return result < 0 ? sf_fail_plain(errno) : result;
}

static int done(int result)
{
    return result < 0 ? sf_fail_plain(errno) : 0;
}

/* For attributes, which have no *at calls, of a file that is not open. */
static const char *whole_path(struct sf_tree *tree, const struct sf_item *item)
{
    struct host_tree *host = (struct host_tree *)tree;
    stpcpy(stpcpy(stpcpy(host->whole_path, host->top_path), "/"), item->path);
    return host->whole_path;
}

static int host_find(struct sf_tree *tree, struct sf_item *item, struct stat *info)
{
    const struct stat *image = ((struct host_tree *)tree)->image;
    if (fstatat(item->directory->fd, item->name, info, AT_SYMLINK_NOFOLLOW))
        return sf_fail_plain(errno);
    if (image && info->st_dev == image->st_dev && info->st_ino == image->st_ino &&
        S_ISREG(info->st_mode))
        return sf_fail(ETXTBSY, "it is the image itself");
    item->type = info->st_mode & S_IFMT;
    item->fd = -1;
    return 0;
}

static int host_open(struct sf_tree *tree, struct sf_item *item)
{
    (void)tree;
    /* If it has become a FIFO since we looked, this must not wait. */
    const int kind = S_ISDIR(item->type) ? O_DIRECTORY : O_NONBLOCK | O_NOCTTY;
    item->fd = openat(item->directory->fd, item->name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC | kind);
    return done(item->fd);
}

static int host_release(struct sf_tree *tree, struct sf_item *item)
{
    (void)tree;
    return item->fd < 0 ? 0 : done(close(item->fd));
}

/* ---- Reading ---- */

struct listing {
    sf_entry_fn *visit;
    void *context;
};

static int list_name(void *context, const char *name, unsigned char type)
{
    const struct listing *listing = context;
    return !listing->visit(listing->context, name, 0, (mode_t)DTTOIF(type), 0);
}

static int host_list(struct sf_tree *tree, const struct sf_item *directory, sf_entry_fn *visit,
                     void *context)
{
    if (directory == &tree->top && lseek(directory->fd, 0, SEEK_SET) < 0)
        return sf_fail_plain(errno);
    const int result =
        sf_host_list_directory(directory->fd, list_name, &(struct listing){visit, context});
    return result < 0 ? sf_fail_plain(-result) : 0;
}

static ssize_t host_readlink(struct sf_tree *tree, const struct sf_item *item, char *target,
                             size_t size)
{
    (void)tree;
    return counted(readlinkat(item->directory->fd, item->name, target, size));
}

static ssize_t host_listxattr(struct sf_tree *tree, const struct sf_item *item, char *names,
                              size_t size)
{
    return counted(item->fd >= 0 ? flistxattr(item->fd, names, size)
                                 : llistxattr(whole_path(tree, item), names, size));
}

static ssize_t host_getxattr(struct sf_tree *tree, const struct sf_item *item, const char *name,
                             void *value, size_t size)
{
    return counted(item->fd >= 0 ? fgetxattr(item->fd, name, value, size)
                                 : lgetxattr(whole_path(tree, item), name, value, size));
}

static ssize_t host_pread(const struct sf_item *item, void *bytes, size_t length, uint64_t offset)
{
    return counted(TEMP_FAILURE_RETRY(pread(item->fd, bytes, length, (off_t)offset)));
}

static int64_t host_lseek(const struct sf_item *item, uint64_t offset, int whence)
{
    const off_t found = lseek(item->fd, (off_t)offset, whence);
    return found < 0 ? sf_fail_plain(errno) : found;
}

/* ---- Writing ---- */

static ssize_t host_pwrite(struct sf_tree *tree, const struct sf_item *item, const void *bytes,
                           size_t length, uint64_t offset)
{
    (void)tree;
    return counted(TEMP_FAILURE_RETRY(pwrite(item->fd, bytes, length, (off_t)offset)));
}

static int host_setxattr(struct sf_tree *tree, const struct sf_item *item,
                         const struct sf_xattr *xattr)
{
    if (item->fd >= 0)
        return done(fsetxattr(item->fd, xattr->name, xattr->value, xattr->size, 0));
    return done(lsetxattr(whole_path(tree, item), xattr->name, xattr->value, xattr->size, 0));
}

static int host_make(struct sf_tree *tree, struct sf_item *item, mode_t mode, dev_t device,
                     const char *target)
{
    (void)tree;
    const int directory = item->directory->fd;
    item->type = mode & S_IFMT;
    item->fd = -1;
    if (S_ISDIR(mode))
        return done(mkdirat(directory, item->name, mode & ALLPERMS));
    if (S_ISLNK(mode))
        return done(symlinkat(target, directory, item->name));
    if (!S_ISREG(mode))
        return done(mknodat(directory, item->name, mode, device));
    item->fd =
        openat(directory, item->name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode & ALLPERMS);
    return done(item->fd);
}

static int host_link(struct sf_tree *tree, const struct sf_item *existing,
                     const struct sf_item *place)
{
    (void)tree;
    return done(
        linkat(existing->directory->fd, existing->name, place->directory->fd, place->name, 0));
}

static int host_remove(struct sf_tree *tree, const struct sf_item *item)
{
    (void)tree;
    return done(unlinkat(item->directory->fd, item->name, S_ISDIR(item->type) ? AT_REMOVEDIR : 0));
}

static int set_by_descriptor(int fd, const struct stat *info, unsigned which,
                             const struct timespec *times)
{
    if (((which & SF_SET_UID) && fchown(fd, info->st_uid, info->st_gid)) ||
        ((which & SF_SET_SIZE) && ftruncate(fd, info->st_size)) ||
        ((which & SF_SET_MODE) && fchmod(fd, info->st_mode & ALLPERMS)) ||
        ((which & SF_SET_MTIME) && futimens(fd, times)))
        return sf_fail_plain(errno);
    return 0;
}

static int host_setattr(struct sf_tree *tree, const struct sf_item *item, const struct stat *info,
                        unsigned which)
{
    (void)tree;
    const struct timespec times[] = {info->st_atim, info->st_mtim};
    if (item->fd >= 0)
        return set_by_descriptor(item->fd, info, which, times);

    const int directory = item->directory->fd, flags = AT_SYMLINK_NOFOLLOW;
    if ((which & SF_SET_UID) && fchownat(directory, item->name, info->st_uid, info->st_gid, flags))
        return sf_fail_plain(errno);
    if ((which & SF_SET_MODE) && !S_ISLNK(item->type) &&
        fchmodat(directory, item->name, info->st_mode & ALLPERMS, flags))
        return sf_fail_plain(errno);
    return which & SF_SET_MTIME ? done(utimensat(directory, item->name, times, flags)) : 0;
}

static void host_close(struct sf_tree *tree)
{
    close(tree->top.fd);
    free(tree);
}

static const struct sf_tree_ops HOST_OPS = {
    .find = host_find,
    .open = host_open,
    .release = host_release,
    .list = host_list,
    .readlink = host_readlink,
    .listxattr = host_listxattr,
    .getxattr = host_getxattr,
    .pread = host_pread,
    .lseek = host_lseek,
    .pwrite = host_pwrite,
    .setxattr = host_setxattr,
    .make = host_make,
    .link = host_link,
    .remove = host_remove,
    .setattr = host_setattr,
    .close = host_close,
};

int sf_host_tree_open(const char *path, bool make, const struct sf_copy *copy,
                      struct sf_tree **tree)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_CLOEXEC;
    int fd = open(path, flags);
    const bool is_new = fd < 0 && errno == ENOENT && make;
    if (is_new) {
        const int made = sf_open_top_directory(path);
        if (made < 0)
            return made;
        close(made);
        fd = open(path, flags);
    }
    if (fd < 0)
        return sf_fail_system("%s", path);

    struct host_tree *host = calloc(1, sizeof *host);
    if (!host || fstat(fd, &host->tree.top_info)) {
        const int err = sf_fail_system("%s", path);
        close(fd);
        free(host);
        return err;
    }
    host->tree.ops = &HOST_OPS;
    host->tree.top = (struct sf_item){.path = "", .type = S_IFDIR, .fd = fd};
    host->tree.is_new = is_new;
    host->tree.is_on_host = true;
    host->image = copy->image;
    host->top_path = path;
    *tree = &host->tree;
    return 0;
}
