/* Directories with a hash index: a shallow B+tree that leads from a name's hash to
 * the block of entries that holds it. Those blocks are its leaves. */
#ifndef SF_FORMATS_EXT_DIRECTORY_HTREE_H
#define SF_FORMATS_EXT_DIRECTORY_HTREE_H

#include "formats/ext/directory/dirblock.h"

enum { MAX_HTREE_LEVELS = 3 };

/* No name has this hash. */
#define END_OF_HASHES UINT32_MAX

/* The way from the root to one leaf. */
struct cursor {
    enum hash_kind kind;
    struct htree_level {
        size_t place; /* of the branch that is followed */
        struct dirblock block;
    } levels[MAX_HTREE_LEVELS], *lowest;
    uint32_t leaves_left; /* so that a damaged index cannot go on for ever */
};

/* An entry, with the key that it is sorted by. */
struct sorted_entry {
    uint64_t key;
    struct entry entry;
};

void sf_ext_sort_entries(struct sorted_entry *entries, size_t count);

/* Whether the volume builds indexes, and whether a directory has one. */
bool sf_ext_may_index(const struct ext *fs);
bool sf_ext_is_indexed(const struct ext *fs, const struct inode *directory);

/* Reads the root, which tells the kind of hash; then goes to the first leaf that may hold one. */
int sf_ext_htree_open(struct ext *fs, const struct inode *directory, struct cursor *cursor);
int sf_ext_htree_seek(struct ext *fs, const struct inode *directory, struct cursor *cursor,
                      uint32_t hash);

/* Where the leaf after this one starts, or END_OF_HASHES. It is odd if that leaf goes
 * on with a hash that this one may have too. */
uint32_t sf_ext_htree_next_hash(const struct cursor *cursor);

/* Goes to that leaf, which must exist. */
int sf_ext_htree_advance(struct ext *fs, const struct inode *directory, struct cursor *cursor);

int sf_ext_htree_read_leaf(struct ext *fs, const struct inode *directory,
                           const struct cursor *cursor, struct dirblock *leaf);

/* Returns 1 with the name's block and entry, or 0, or a negative errno. */
int sf_ext_htree_find(struct ext *fs, const struct inode *directory, const struct entry *sought,
                      struct dirblock *leaf, struct entry *entry);

#endif
