/* The names in a directory. */
#include "formats/ext/directory/directory.h"

#include "formats/ext/directory/htree.h"
#include "formats/ext/directory/htree_add.h"
#include "formats/ext/directory/linear.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"

#include <string.h>

static struct entry entry_for(const char *name, const struct inode *inode)
{
    return (struct entry){.inode = inode ? inode->number : 0,
                          .type = inode ? sf_ext_type_of_mode(inode->mode) : 0,
                          .name_length = (uint8_t)strlen(name),
                          .name = name};
}

int sf_ext_check_directory(const struct inode *directory)
{
    return S_ISDIR(directory->mode) ? sf_ext_check_legible(directory) : sf_fail_plain(ENOTDIR);
}

/* Returns 1 with the name's block and entry, or 0, or a negative errno. */
static int search(struct ext *fs, struct inode *directory, const struct entry *sought,
                  struct dirblock *block, struct entry *entry)
{
    const bool indexed = sf_ext_is_indexed(fs, directory);
    if (is_dot_name(sought) || (!indexed && sf_ext_count_dirblocks(fs, directory) == 1)) {
        const int err = sf_ext_read_dirblock(fs, directory, 0, block);
        return err ? err
                   : sf_ext_search_block(&fs->shape, directory->number, block->bytes, sought,
                                         entry);
    }
    return indexed ? sf_ext_htree_find(fs, directory, sought, block, entry)
                   : sf_ext_linear_find(fs, directory, sought, block, entry);
}

int sf_ext_find(struct ext *fs, struct inode *directory, const char *name, struct link *link)
{
    *link = (struct link){0};
    const int err =
        strlen(name) > MAX_NAME ? sf_fail_plain(ENAMETOOLONG) : sf_ext_check_directory(directory);
    if (err || !*name)
        return err;
    const struct entry sought = entry_for(name, NULL);
    struct dirblock block;
    struct entry entry;
    const int found = search(fs, directory, &sought, &block, &entry);
    if (found <= 0)
        return found;
    *link = (struct link){entry.inode, block.number};
    return 0;
}

int sf_ext_check_empty(struct ext *fs, const struct inode *directory)
{
    int err = sf_ext_check_directory(directory);
    for (uint32_t logical = 0; !err && logical < sf_ext_count_dirblocks(fs, directory); logical++) {
        struct dirblock block;
        struct entry entry = {0};
        err = sf_ext_read_dirblock(fs, directory, logical, &block);
        while (!err &&
               (err = sf_ext_next_entry(&fs->shape, directory->number, block.bytes, &entry)) > 0)
            err = entry.inode && !is_dot_name(&entry) ? sf_fail_plain(ENOTEMPTY) : 0;
    }
    return err;
}

/* ---- Changing ---- */

int sf_ext_init_directory(struct ext *fs, struct inode *directory, uint32_t parent)
{
    struct dirblock block = {0};
    sf_ext_first_entries(&fs->shape, block.bytes, directory->number, parent);
    return sf_ext_append_dirblock(fs, directory, &block);
}

int sf_ext_add_entry(struct ext *fs, struct inode *directory, const char *name,
                     const struct inode *inode)
{
    struct entry added = entry_for(name, inode);
    sf_ext_edit(fs, directory);
    if (sf_ext_is_indexed(fs, directory))
        return sf_ext_htree_add(fs, directory, &added);
    /* An index that the volume no longer keeps up looks like room, and is about to be used as that.
     */
    directory->flags &= ~(uint32_t)FLAG_HASH_INDEX;
    if (sf_ext_count_dirblocks(fs, directory) > 1)
        return sf_ext_linear_add(fs, directory, &added);

    struct dirblock first;
    int err = sf_ext_read_dirblock(fs, directory, 0, &first);
    if (err)
        return err;
    if (sf_ext_insert_entry(&fs->shape, first.bytes, &added))
        return sf_ext_write_dirblock(fs, directory, &first, ORDER_TREE);
    if (!sf_ext_may_index(fs))
        return sf_ext_linear_add(fs, directory, &added);
    err = sf_ext_htree_create(fs, directory, &first);
    return err ? err : sf_ext_htree_add(fs, directory, &added);
}

static int search_present(struct ext *fs, struct inode *directory, const struct entry *sought,
                          struct dirblock *block, struct entry *entry)
{
    const int found = search(fs, directory, sought, block, entry);
    if (found)
        return found < 0 ? found : 0;
    return sf_ext_damaged("a name in directory %u is out of place", directory->number);
}

int sf_ext_replace_entry(struct ext *fs, struct inode *directory, const char *name,
                         const struct inode *inode)
{
    struct entry changed = entry_for(name, inode);
    struct dirblock block;
    struct entry old = {0};
    const int err = search_present(fs, directory, &changed, &block, &old);
    if (err)
        return err;
    changed.at = old.at;
    changed.length = old.length;
    sf_ext_put_entry(&fs->shape, block.bytes, &changed);
    return sf_ext_write_dirblock(fs, directory, &block, ORDER_TREE);
}

int sf_ext_remove_entry(struct ext *fs, struct inode *directory, const char *name)
{
    const struct entry sought = entry_for(name, NULL);
    struct dirblock block;
    struct entry entry;
    const int err = search_present(fs, directory, &sought, &block, &entry);
    if (err)
        return err;
    sf_ext_edit(fs, directory);
    sf_ext_erase_entry(block.bytes, &entry);
    entry.name = name;
    sf_ext_linear_note_removal(fs, directory, &block, &entry);
    return sf_ext_write_dirblock(fs, directory, &block, ORDER_TREE);
}
