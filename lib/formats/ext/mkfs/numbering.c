#include "formats/ext/mkfs/numbering.h"

#include "base/util.h"
#include "formats/ext/mkfs/directories.h"

#include <stdlib.h>

enum { LOST_AND_FOUND_MODE = S_IFDIR | 0700, ORPHAN_FILE_MODE = S_IFREG | 0600 };

int sf_ext_add_lost_and_found(struct new_volume *volume)
{
    static const char NAME[] = "lost+found";
    struct new_tree *tree = &volume->tree;
    uint32_t name = sf_ext_tree_find(tree, ROOT_FILE, NAME, sizeof NAME - 1);
    if (name != NO_WORD) {
        const uint32_t file = tree->names.items[name].file;
        volume->lost_and_found = S_ISDIR(tree_file(tree, file)->mode) ? file : NO_FILE;
        return 0;
    }
    const int err = sf_ext_tree_add_file(tree, LOST_AND_FOUND_MODE, &volume->lost_and_found);
    return err ? err
               : sf_ext_tree_link(tree, ROOT_FILE, NAME, sizeof NAME - 1, volume->lost_and_found,
                                  &name);
}

/* Counts the links that a directory gives, and its own. */
static int count_links(const struct new_volume *volume, struct new_file *directory)
{
    const struct new_tree *tree = &volume->tree;
    const bool counts_any = volume->plan.shape.read_only & READ_ONLY_DIR_NLINK &&
                            volume->plan.shape.compatible & COMPATIBLE_HASH_INDEX;
    directory->links++; /* for "." */
    for (uint32_t name = directory->directory.first_name; name != NO_WORD;
         name = tree->names.items[name].next) {
        if (tree->names.items[name].file == NO_FILE)
            continue;
        struct new_file *file = tree_file(tree, tree->names.items[name].file);
        const char *text = dictionary_text(&tree->spellings, name);
        if (++file->links > MAX_LINKS)
            return sf_fail(EMLINK, "%s: a file has at most %d names", text, MAX_LINKS);
        if (S_ISDIR(file->mode) && ++directory->links > MAX_LINKS && !counts_any)
            return sf_fail(EMLINK, "%s: without dir_nlink, a directory holds at most %d others",
                           text, MAX_LINKS - 2);
    }
    return 0;
}

static int give_inode(struct new_volume *volume, uint32_t file)
{
    if (file == NO_FILE || tree_file(&volume->tree, file)->inode)
        return 0;
    const int err = array_reserve(&volume->inodes, 1);
    if (err)
        return err;
    volume->inodes.items[volume->inodes.count++] = file;
    tree_file(&volume->tree, file)->inode = used_inodes(volume);
    return 0;
}

static int give_blocks(struct new_volume *volume, uint32_t file, uint32_t blocks, uint64_t *next)
{
    tree_file(&volume->tree, file)->size = (uint64_t)blocks * volume->plan.shape.block_size;
    *next += blocks;
    return sf_ext_tree_add_extent(&volume->tree, file,
                                  (struct new_extent){0, blocks, *next - blocks});
}

static int add_orphan_file(struct new_volume *volume, uint64_t *next)
{
    const struct geometry *shape = &volume->plan.shape;
    if (!(shape->compatible & COMPATIBLE_ORPHAN_FILE))
        return 0;
    const int err = sf_ext_tree_add_file(&volume->tree, ORPHAN_FILE_MODE, &volume->orphan_file);
    if (err)
        return err;
    tree_file(&volume->tree, volume->orphan_file)->links = 1;
    return give_blocks(volume, volume->orphan_file, sf_ext_orphan_blocks(shape->blocks), next);
}

int sf_ext_number_files(struct new_volume *volume)
{
    struct new_tree *tree = &volume->tree;
    uint64_t next = UNPLACED;
    int err = sf_ext_add_lost_and_found(volume);
    tree_file(tree, ROOT_FILE)->inode = ROOT_INODE;
    tree_file(tree, ROOT_FILE)->links = 1; /* for its own ".." */

    /* A directory is older than those in it, so one pass reaches them all. */
    for (uint32_t file = 0; file < tree->files.count && !err; file++) {
        if (!S_ISDIR(tree_file(tree, file)->mode) || !tree_file(tree, file)->links)
            continue;
        uint32_t blocks;
        err = count_links(volume, tree_file(tree, file));
        if (!err)
            err = sf_ext_arrange_directory(volume, file, &blocks);
        if (!err)
            err = give_blocks(volume, file, blocks, &next);
    }
    if (!err)
        err = add_orphan_file(volume, &next);
    if (!err)
        err = give_inode(volume, volume->lost_and_found);
    if (!err)
        err = give_inode(volume, volume->orphan_file);
    for (uint32_t file = 0; file < tree->files.count && !err; file++)
        if (tree_file(tree, file)->links)
            err = give_inode(volume, file);
    return err;
}
