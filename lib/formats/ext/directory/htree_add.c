/* Building a hash index, and adding names to it. */
#include "formats/ext/directory/htree_add.h"

#include "formats/ext/directory/hash.h"
#include "formats/ext/directory/htree.h"
#include "formats/ext/directory/htree_node.h"
#include "formats/ext/inode/cache.h"

enum { MAX_ENTRIES = MAX_BLOCK_SIZE / (ENTRY_NAME + WORD_SIZE) };

/* Each level may need a split, and a leaf of long names a second one. */
enum { MOST_SPLITS = 3 * (MAX_HTREE_LEVELS + 1) };

/* The entries that are in use in a block. Their names point into it. */
struct entries {
    size_t count;
    uint32_t bytes;
    struct entry each[MAX_ENTRIES];
};

static int collect(const struct ext *fs, const struct inode *directory,
                   const struct dirblock *block, struct entries *entries)
{
    entries->count = entries->bytes = 0;
    struct entry entry = {0};
    int found;
    while ((found = sf_ext_next_entry(&fs->shape, directory->number, block->bytes, &entry)) > 0) {
        if (entry.inode) {
            entries->each[entries->count++] = entry;
            entries->bytes += entry_size(entry.name_length);
        }
    }
    if (found || entries->bytes <= entries_end(&fs->shape))
        return found;
    return sf_ext_fail_dirblock(directory, block);
}

static int append_leaf(struct ext *fs, struct inode *directory, const struct entry *entries,
                       size_t count, uint32_t *logical)
{
    struct dirblock leaf = {0};
    sf_ext_fill_entries(&fs->shape, leaf.bytes, entries, count);
    const int err = sf_ext_append_dirblock(fs, directory, &leaf);
    *logical = leaf.logical;
    return err;
}

int sf_ext_htree_create(struct ext *fs, struct inode *directory, struct dirblock *first)
{
    struct entries entries;
    int err = collect(fs, directory, first, &entries);
    if (err)
        return err;
    if (entries.count < DOT_ENTRIES || !is_dot_name(&entries.each[0]) ||
        !is_dot_name(&entries.each[1]))
        return sf_ext_damaged("directory %u lacks '.' or '..'", directory->number);
    struct branch branch = {0};
    err = append_leaf(fs, directory, entries.each + DOT_ENTRIES, entries.count - DOT_ENTRIES,
                      &branch.block);
    if (err)
        return err;
    sf_ext_edit(fs, directory);
    directory->flags |= FLAG_HASH_INDEX;
    sf_ext_init_htree_root(&fs->shape, first->bytes, directory->number, entries.each[1].inode);
    first->branches = ROOT_BRANCHES;
    sf_ext_insert_branch(first->bytes, ROOT_BRANCHES, 0, branch);
    return sf_ext_write_dirblock(fs, directory, first, ORDER_SPLIT);
}

/* ---- Splitting nodes ---- */

static bool is_full(const struct ext *fs, const struct dirblock *node)
{
    return count_branches(node->bytes, node->branches) == branch_limit(&fs->shape, node->branches);
}

/* Adds a branch after the one that a level follows. */
static int add_branch(struct ext *fs, const struct inode *directory, struct htree_level *level,
                      struct branch branch)
{
    sf_ext_insert_branch(level->block.bytes, level->block.branches, level->place + 1, branch);
    return sf_ext_write_dirblock(fs, directory, &level->block, ORDER_TREE);
}

/* Moves a node's branches from `place` on into a new node, to which *branch then leads. */
static int move_branches(struct ext *fs, struct inode *directory, struct dirblock *node,
                         size_t place, struct branch *branch)
{
    struct dirblock added = {.branches = INNER_BRANCHES};
    sf_ext_init_htree_node(&fs->shape, added.bytes);
    for (size_t i = place; i < count_branches(node->bytes, node->branches); i++)
        sf_ext_insert_branch(added.bytes, INNER_BRANCHES, i - place,
                             sf_ext_get_branch(node->bytes, node->branches, i));
    const int err = sf_ext_append_dirblock(fs, directory, &added);
    *branch =
        (struct branch){sf_ext_get_branch(node->bytes, node->branches, place).hash, added.logical};
    sf_put_le16(node->bytes + node->branches + BRANCHES_COUNT, (uint16_t)place);
    return err;
}

static int deepen(struct ext *fs, struct inode *directory, struct dirblock *root)
{
    if (root->bytes[ROOT_LEVELS] == most_levels(&fs->shape))
        return sf_fail(ENOSPC, "the directory is full: its index can grow no deeper");
    struct branch branch;
    const int err = move_branches(fs, directory, root, 0, &branch);
    if (err)
        return err;
    root->bytes[ROOT_LEVELS]++;
    sf_ext_insert_branch(root->bytes, ROOT_BRANCHES, 0, branch);
    return sf_ext_write_dirblock(fs, directory, root, ORDER_TREE);
}

/* Splits the highest of the full nodes that stand above a leaf. */
static int split_node(struct ext *fs, struct inode *directory, struct cursor *cursor)
{
    struct htree_level *level = cursor->lowest;
    while (level > cursor->levels && is_full(fs, &level[-1].block))
        level--;
    struct dirblock *node = &level->block;
    if (level == cursor->levels)
        return deepen(fs, directory, node);
    struct branch branch;
    int err = move_branches(fs, directory, node, count_branches(node->bytes, node->branches) / 2,
                            &branch);
    if (!err)
        err = sf_ext_write_dirblock(fs, directory, node, ORDER_TREE);
    return err ? err : add_branch(fs, directory, level - 1, branch);
}

/* ---- Splitting leaves ---- */

/* Moves the names with the higher hashes, about half by size, to a new leaf. */
static int split_leaf(struct ext *fs, struct inode *directory, struct cursor *cursor,
                      const struct dirblock *leaf)
{
    struct entries entries;
    int err = collect(fs, directory, leaf, &entries);
    if (err || entries.count < 2)
        return err ? err : sf_ext_fail_dirblock(directory, leaf);
    struct sorted_entry sorted[MAX_ENTRIES];
    for (size_t i = 0; i < entries.count; i++) {
        const struct entry entry = entries.each[i];
        sorted[i] = (struct sorted_entry){
            sf_ext_hash_name(&fs->shape, cursor->kind, entry.name, entry.name_length), entry};
    }
    sf_ext_sort_entries(sorted, entries.count);
    for (size_t i = 0; i < entries.count; i++)
        entries.each[i] = sorted[i].entry;

    size_t kept = 1;
    for (uint32_t bytes = entry_size(entries.each[0].name_length);
         kept + 1 < entries.count && bytes < entries.bytes / 2;)
        bytes += entry_size(entries.each[kept++].name_length);
    const bool continues = sorted[kept].key == sorted[kept - 1].key;
    struct branch branch = {.hash = (uint32_t)sorted[kept].key | continues};
    err = append_leaf(fs, directory, entries.each + kept, entries.count - kept, &branch.block);
    if (err)
        return err;

    struct dirblock lower = {.logical = leaf->logical, .number = leaf->number};
    sf_ext_fill_entries(&fs->shape, lower.bytes, entries.each, kept);
    err = sf_ext_write_dirblock(fs, directory, &lower, ORDER_SPLIT);
    return err ? err : add_branch(fs, directory, cursor->lowest, branch);
}

int sf_ext_htree_add(struct ext *fs, struct inode *directory, struct entry *added)
{
    /* After each split the search starts again, which is rare and keeps this simple. */
    for (int splits = 0;; splits++) {
        struct cursor cursor;
        struct dirblock leaf;
        int err = sf_ext_htree_open(fs, directory, &cursor);
        if (!err)
            err = sf_ext_htree_seek(
                fs, directory, &cursor,
                sf_ext_hash_name(&fs->shape, cursor.kind, added->name, added->name_length));
        if (!err)
            err = sf_ext_htree_read_leaf(fs, directory, &cursor, &leaf);
        if (err)
            return err;
        if (sf_ext_insert_entry(&fs->shape, leaf.bytes, added))
            return sf_ext_write_dirblock(fs, directory, &leaf, ORDER_TREE);
        if (splits == MOST_SPLITS)
            return sf_ext_fail_dirblock(directory, &cursor.lowest->block);
        err = is_full(fs, &cursor.lowest->block) ? split_node(fs, directory, &cursor)
                                                 : split_leaf(fs, directory, &cursor, &leaf);
        if (err)
            return err;
    }
}
