#include "archive/tree/volume.h"

#include "volume/path/context.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

struct volume_tree {
    struct sf_tree tree;
    struct sf_context *context; /* its lock is held for as long as the tree is open */
};

static const struct sf_caller *caller_of(const struct sf_tree *tree)
{
    return &((const struct volume_tree *)tree)->context->caller;
}

static int volume_release(struct sf_tree *tree, struct sf_item *item)
{
    const int err = item->file ? sf_close(item->file) : 0;
    sf_node_release(caller_of(tree)->volume, item->node, 1);
    return err;
}

static int volume_find(struct sf_tree *tree, struct sf_item *item, struct stat *info)
{
    item->file = NULL;
    int err = sf_node_lookup(caller_of(tree), item->directory->node, item->name, &item->node);
    if (err)
        return err;
    err = sf_node_getattr(caller_of(tree)->volume, item->node, info);
    if (err)
        volume_release(tree, item);
    else
        item->type = info->st_mode & S_IFMT;
    return err;
}

static int volume_open(struct sf_tree *tree, struct sf_item *item)
{
    /* A directory's node is enough, and listing it takes a right that passing through does not. */
    if (S_ISDIR(item->type))
        return 0;
    return sf_node_open(caller_of(tree), item->node, O_RDONLY, &item->file);
}

/* ---- Reading ---- */

static int volume_list(struct sf_tree *tree, const struct sf_item *directory, sf_entry_fn *visit,
                       void *context)
{
    struct sf_file *file;
    int err = sf_node_open(caller_of(tree), directory->node, O_RDONLY | O_DIRECTORY, &file);
    if (err)
        return err;
    err = sf_file_list(file, 0, visit, context);
    const int close_err = sf_close(file);
    return err ? err : close_err;
}

static ssize_t volume_readlink(struct sf_tree *tree, const struct sf_item *item, char *target,
                               size_t size)
{
    return sf_node_readlink(caller_of(tree)->volume, item->node, target, size);
}

static ssize_t volume_listxattr(struct sf_tree *tree, const struct sf_item *item, char *names,
                                size_t size)
{
    return sf_node_listxattr(caller_of(tree), item->node, names, size);
}

static ssize_t volume_getxattr(struct sf_tree *tree, const struct sf_item *item, const char *name,
                               void *value, size_t size)
{
    return sf_node_getxattr(caller_of(tree), item->node, name, value, size);
}

static ssize_t volume_pread(const struct sf_item *item, void *bytes, size_t length, uint64_t offset)
{
    return sf_pread(item->file, bytes, length, offset);
}

static int64_t volume_lseek(const struct sf_item *item, uint64_t offset, int whence)
{
    return sf_lseek(item->file, (int64_t)offset, whence);
}

/* ---- Writing ---- */

static ssize_t volume_pwrite(struct sf_tree *tree, const struct sf_item *item, const void *bytes,
                             size_t length, uint64_t offset)
{
    if (item->file)
        return sf_pwrite(item->file, bytes, length, offset);
    struct sf_fs *fs = caller_of(tree)->volume->fs;
    size_t written;
    const int err = fs->format->write(fs, item->node, NULL, bytes, length, offset, &written);
    return err ? err : (ssize_t)written;
}

static int volume_setxattr(struct sf_tree *tree, const struct sf_item *item,
                           const struct sf_xattr *xattr)
{
    return sf_node_setxattr(caller_of(tree), item->node, xattr->name, xattr->value, xattr->size, 0);
}

static int volume_remove(struct sf_tree *tree, const struct sf_item *item)
{
    if (S_ISDIR(item->type))
        return sf_node_rmdir(caller_of(tree), item->directory->node, item->name);
    return sf_node_unlink(caller_of(tree), item->directory->node, item->name);
}

static int volume_make(struct sf_tree *tree, struct sf_item *item, mode_t mode, dev_t device,
                       const char *target)
{
    const struct sf_caller *caller = caller_of(tree);
    item->type = mode & S_IFMT;
    item->file = NULL;
    int err =
        sf_node_make(caller, item->directory->node, item->name, mode, device, target, &item->node);
    /* Closing a file flushes it, and one flush for the whole tree is far cheaper.
     * So we open none, unless the format needs that. */
    if (err || !S_ISREG(mode) || !caller->volume->fs->format->open)
        return err;
    err = sf_node_open(caller, item->node, O_WRONLY | O_CREAT, &item->file);
    if (err)
        volume_release(tree, item);
    return err;
}

static int volume_truncate(struct sf_tree *tree, struct sf_item *item)
{
    return sf_node_open(caller_of(tree), item->node, O_WRONLY | O_TRUNC, &item->file);
}

static int volume_link(struct sf_tree *tree, const struct sf_item *existing,
                       const struct sf_item *place)
{
    return sf_node_link(caller_of(tree), existing->node, place->directory->node, place->name);
}

static int volume_setattr(struct sf_tree *tree, const struct sf_item *item, const struct stat *info,
                          unsigned which)
{
    return sf_node_setattr(caller_of(tree), item->node, info, which);
}

static void volume_close(struct sf_tree *tree)
{
    volume_release(tree, &tree->top);
    pthread_rwlock_unlock(&((struct volume_tree *)tree)->context->lock);
    free(tree);
}

static const struct sf_tree_ops VOLUME_OPS = {
    .find = volume_find,
    .open = volume_open,
    .release = volume_release,
    .list = volume_list,
    .readlink = volume_readlink,
    .listxattr = volume_listxattr,
    .getxattr = volume_getxattr,
    .pread = volume_pread,
    .lseek = volume_lseek,
    .pwrite = volume_pwrite,
    .setxattr = volume_setxattr,
    .make = volume_make,
    .truncate = volume_truncate,
    .link = volume_link,
    .remove = volume_remove,
    .setattr = volume_setattr,
    .close = volume_close,
};

/* ---- Opening ---- */

static int make_directories(struct sf_context *context, const char *path, bool *made)
{
    char *prefix = strdup(path);
    if (!prefix)
        return sf_fail_plain(ENOMEM);
    int err = 0;
    for (size_t end = 0; path[end] && (!err || err == -EEXIST);) {
        end += strcspn(path + end, "/");
        end += strspn(path + end, "/");
        prefix[end] = '\0';
        err = sf_mkdir(context, prefix, S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH);
        *made = !err;
        prefix[end] = path[end];
    }
    free(prefix);
    return err == -EEXIST ? 0 : err;
}

int sf_volume_tree_open(struct sf_context *context, const char *path, bool make,
                        struct sf_tree **tree)
{
    bool made = false;
    int err = make ? make_directories(context, path, &made) : 0;
    if (err)
        return sf_fail_at(path, err);
    struct volume_tree *volume = malloc(sizeof *volume);
    if (!volume)
        return sf_fail_plain(ENOMEM);

    struct sf_found top;
    pthread_rwlock_rdlock(&context->lock);
    err = sf_context_find(context, path, 0, &top);
    if (err) {
        pthread_rwlock_unlock(&context->lock);
        free(volume);
        return sf_fail_at(path, err);
    }
    *volume = (struct volume_tree){{.ops = &VOLUME_OPS,
                                    .top = {.path = "", .type = S_IFDIR, .node = top.node},
                                    .top_info = top.info,
                                    .is_new = made},
                                   context};
    if (!S_ISDIR(top.info.st_mode)) {
        volume_close(&volume->tree);
        return sf_fail_at(path, sf_fail_plain(ENOTDIR));
    }
    *tree = &volume->tree;
    return 0;
}
