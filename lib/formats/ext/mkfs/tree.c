#include "formats/ext/mkfs/tree.h"

#include "base/error.h"

#include <stdlib.h>

enum { ROOT_MODE = S_IFDIR | 0755 };

int sf_ext_tree_init(struct new_tree *tree, struct timespec now)
{
    uint32_t root;
    *tree = (struct new_tree){.now = now};
    return sf_ext_tree_add_file(tree, ROOT_MODE, &root);
}

void sf_ext_tree_free(struct new_tree *tree)
{
    free(tree->files.items);
    free(tree->names.items);
    free(tree->extents.items);
    sf_ext_dictionary_free(&tree->spellings);
    sf_ext_dictionary_free(&tree->values);
    *tree = (struct new_tree){0};
}

int sf_ext_tree_add_file(struct new_tree *tree, mode_t mode, uint32_t *file)
{
    if (tree->files.count == INT32_MAX)
        return sf_fail(E2BIG, "an image is built from at most %d files", INT32_MAX);
    const int err = array_reserve(&tree->files, 1);
    if (err)
        return err;
    *file = (uint32_t)tree->files.count++;
    *tree_file(tree, *file) = (struct new_file){.atime = tree->now.tv_sec,
                                                .mtime = tree->now.tv_sec,
                                                .atime_ns = (uint32_t)tree->now.tv_nsec,
                                                .mtime_ns = (uint32_t)tree->now.tv_nsec,
                                                .attributes = NO_WORD,
                                                .mode = (uint16_t)mode,
                                                .directory = {NO_WORD, NO_WORD, 0}};
    return 0;
}

uint32_t sf_ext_tree_find(const struct new_tree *tree, uint32_t directory, const char *text,
                          size_t length)
{
    const uint32_t name = sf_ext_dictionary_find(&tree->spellings, directory, text, length);
    return name == NO_WORD || tree->names.items[name].file == NO_FILE ? NO_WORD : name;
}

int sf_ext_tree_link(struct new_tree *tree, uint32_t directory, const char *text, size_t length,
                     uint32_t file, uint32_t *name)
{
    int err = array_reserve(&tree->names, 1);
    if (!err)
        err = sf_ext_dictionary_add(&tree->spellings, directory, text, length, name);
    if (err)
        return err;
    if (*name == tree->names.count) {
        uint32_t *first = &tree_file(tree, directory)->directory.first_name;
        tree->names.items[tree->names.count++] = (struct new_name){.next = *first};
        *first = *name;
    }
    tree->names.items[*name].file = file;
    if (S_ISDIR(tree_file(tree, file)->mode))
        tree_file(tree, file)->directory.own_name = *name;
    return 0;
}

int sf_ext_tree_add_extent(struct new_tree *tree, uint32_t file, struct new_extent extent)
{
    struct new_file *owner = tree_file(tree, file);
    if (owner->extent_count) {
        struct new_extent *last = &tree->extents.items[tree->extents.count - 1];
        if (last->logical + last->count == extent.logical &&
            last->first + last->count == extent.first) {
            last->count += extent.count;
            return 0;
        }
    }
    if (tree->extents.count == UINT32_MAX)
        return sf_fail(E2BIG, "an image is built from at most %u extents", UINT32_MAX);
    const int err = array_reserve(&tree->extents, 1);
    if (err)
        return err;
    if (!owner->extent_count++)
        owner->first_extent = (uint32_t)tree->extents.count;
    tree->extents.items[tree->extents.count++] = extent;
    return 0;
}
