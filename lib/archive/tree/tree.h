/* A directory and all beneath it, on the host or in a volume.
 *
 * Every call takes one name in one open directory, and none follows a symlink, so
 * nothing outside the tree can be reached. */
#ifndef SF_ARCHIVE_TREE_TREE_H
#define SF_ARCHIVE_TREE_TREE_H

#include "archive/entry.h"
#include "formats/format.h"

/* A file in a tree. The caller fills in the first three, and `find` or `make`
 * the rest; after either has succeeded the item must be released. */
struct sf_item {
    const struct sf_item *directory; /* open */
    const char *name;
    const char *path; /* from the top */

    mode_t type;
    int fd;               /* on the host, once open; otherwise -1 */
    sf_node node;         /* in a volume */
    struct sf_file *file; /* in a volume, if its bytes need one */
};

struct sf_tree;

struct sf_tree_ops {
    int (*find)(struct sf_tree *tree, struct sf_item *item, struct stat *info);
    /* Opens a directory, or a regular file for reading. */
    int (*open)(struct sf_tree *tree, struct sf_item *item);
    int (*release)(struct sf_tree *tree, struct sf_item *item);

    /* These are like the system calls of their names. */
    int (*list)(struct sf_tree *tree, const struct sf_item *directory, sf_entry_fn *visit,
                void *context);
    ssize_t (*readlink)(struct sf_tree *tree, const struct sf_item *item, char *target,
                        size_t size);
    ssize_t (*listxattr)(struct sf_tree *tree, const struct sf_item *item, char *names,
                         size_t size);
    ssize_t (*getxattr)(struct sf_tree *tree, const struct sf_item *item, const char *name,
                        void *value, size_t size);
    ssize_t (*pread)(const struct sf_item *item, void *bytes, size_t length, uint64_t offset);
    int64_t (*lseek)(const struct sf_item *item, uint64_t offset, int whence);
    ssize_t (*pwrite)(struct sf_tree *tree, const struct sf_item *item, const void *bytes,
                      size_t length, uint64_t offset);
    int (*setxattr)(struct sf_tree *tree, const struct sf_item *item, const struct sf_xattr *xattr);

    /* A regular file is left open for writing. EEXIST if the name is taken. */
    int (*make)(struct sf_tree *tree, struct sf_item *item, mode_t mode, dev_t device,
                const char *target);
    /* Empties a regular file, and opens it for writing. NULL on the host, to which only
     * volumes are copied, and their hard links carry no data. */
    int (*truncate)(struct sf_tree *tree, struct sf_item *item);
    /* Gives `existing` the name in `place`, which needs no release. */
    int (*link)(struct sf_tree *tree, const struct sf_item *existing, const struct sf_item *place);
    int (*remove)(struct sf_tree *tree, const struct sf_item *item);
    /* `which` is of enum sf_attribute. The owner is set first. */
    int (*setattr)(struct sf_tree *tree, const struct sf_item *item, const struct stat *info,
                   unsigned which);
    void (*close)(struct sf_tree *tree);
};

/* The first member of each kind of tree. */
struct sf_tree {
    const struct sf_tree_ops *ops;
    struct sf_item top; /* open */
    struct stat top_info;
    bool is_new; /* the top directory was made just now */
    bool is_on_host;
};

#endif
