/* Searching a hash index. */
#include "formats/ext/directory/htree.h"

#include "formats/ext/directory/hash.h"
#include "formats/ext/directory/htree_node.h"

#include <stdlib.h>

static int by_key(const void *left, const void *right)
{
    const struct sorted_entry *a = left;
    const struct sorted_entry *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->entry.at > b->entry.at) - (a->entry.at < b->entry.at);
}

void sf_ext_sort_entries(struct sorted_entry *entries, size_t count)
{
    if (count)
        qsort(entries, count, sizeof *entries, by_key);
}

bool sf_ext_may_index(const struct ext *fs)
{
    return fs->shape.compatible & COMPATIBLE_HASH_INDEX && fs->shape.hash_kind < HASH_KINDS;
}

bool sf_ext_is_indexed(const struct ext *fs, const struct inode *directory)
{
    return fs->shape.compatible & COMPATIBLE_HASH_INDEX &&
           (directory->flags & (FLAG_HASH_INDEX | FLAG_INLINE_DATA)) == FLAG_HASH_INDEX;
}

static uint32_t count_in(const struct htree_level *level)
{
    return count_branches(level->block.bytes, level->block.branches);
}

static struct branch branch_in(const struct htree_level *level, size_t place)
{
    return sf_ext_get_branch(level->block.bytes, level->block.branches, place);
}

/* Reads the block that a level's branch leads to, which must have its branches at `start`. */
static int read_child(struct ext *fs, const struct inode *directory,
                      const struct htree_level *level, size_t start, struct dirblock *child)
{
    const uint32_t logical = branch_in(level, level->place).block;
    if (logical >= sf_ext_count_dirblocks(fs, directory))
        return sf_ext_fail_dirblock(directory, &level->block);
    const int err = sf_ext_read_dirblock(fs, directory, logical, child);
    return err || child->branches == start ? err : sf_ext_fail_dirblock(directory, &level->block);
}

int sf_ext_htree_open(struct ext *fs, const struct inode *directory, struct cursor *cursor)
{
    const struct dirblock *root = &cursor->levels[0].block;
    const int err = sf_ext_read_dirblock(fs, directory, 0, &cursor->levels[0].block);
    if (err)
        return err;
    cursor->kind = (enum hash_kind)root->bytes[ROOT_HASH_KIND];
    cursor->lowest = cursor->levels + root->bytes[ROOT_LEVELS];
    cursor->leaves_left = sf_ext_count_dirblocks(fs, directory);
    return 0;
}

static size_t last_branch_up_to(const struct htree_level *level, uint32_t hash)
{
    size_t low = 1;
    for (size_t high = count_in(level); low < high;) {
        const size_t middle = (low + high) / 2;
        if (branch_in(level, middle).hash <= hash)
            low = middle + 1;
        else
            high = middle;
    }
    return low - 1;
}

int sf_ext_htree_seek(struct ext *fs, const struct inode *directory, struct cursor *cursor,
                      uint32_t hash)
{
    for (struct htree_level *level = cursor->levels;; level++) {
        level->place = last_branch_up_to(level, hash);
        if (level == cursor->lowest)
            return 0;
        const int err = read_child(fs, directory, level, INNER_BRANCHES, &level[1].block);
        if (err)
            return err;
    }
}

/* The lowest level with a branch after the one that is followed, or else the root. */
static size_t level_to_advance(const struct cursor *cursor)
{
    size_t depth = (size_t)(cursor->lowest - cursor->levels);
    while (depth && cursor->levels[depth].place + 1 == count_in(&cursor->levels[depth]))
        depth--;
    return depth;
}

uint32_t sf_ext_htree_next_hash(const struct cursor *cursor)
{
    const struct htree_level *level = &cursor->levels[level_to_advance(cursor)];
    return level->place + 1 < count_in(level) ? branch_in(level, level->place + 1).hash
                                              : END_OF_HASHES;
}

int sf_ext_htree_advance(struct ext *fs, const struct inode *directory, struct cursor *cursor)
{
    struct htree_level *level = &cursor->levels[level_to_advance(cursor)];
    if (!cursor->leaves_left--)
        return sf_ext_fail_dirblock(directory, &level->block);
    int err = 0;
    for (level->place++; !err && level < cursor->lowest; level++) {
        err = read_child(fs, directory, level, INNER_BRANCHES, &level[1].block);
        level[1].place = 0;
    }
    return err;
}

int sf_ext_htree_read_leaf(struct ext *fs, const struct inode *directory,
                           const struct cursor *cursor, struct dirblock *leaf)
{
    return read_child(fs, directory, cursor->lowest, 0, leaf);
}

int sf_ext_htree_find(struct ext *fs, const struct inode *directory, const struct entry *sought,
                      struct dirblock *leaf, struct entry *entry)
{
    struct cursor cursor;
    int err = sf_ext_htree_open(fs, directory, &cursor);
    if (err)
        return err;
    const uint32_t hash =
        sf_ext_hash_name(&fs->shape, cursor.kind, sought->name, sought->name_length);
    err = sf_ext_htree_seek(fs, directory, &cursor, hash);
    while (!err) {
        err = sf_ext_htree_read_leaf(fs, directory, &cursor, leaf);
        if (err)
            return err;
        const int found =
            sf_ext_search_block(&fs->shape, directory->number, leaf->bytes, sought, entry);
        if (found || sf_ext_htree_next_hash(&cursor) != (hash | 1))
            return found;
        err = sf_ext_htree_advance(fs, directory, &cursor);
    }
    return err;
}
