/* Listing a directory. */
#include "formats/ext/directory/list.h"

#include "base/crc.h"
#include "formats/ext/directory/directory.h"
#include "formats/ext/directory/hash.h"
#include "formats/ext/directory/htree.h"
#include "formats/ext/inode/inode.h"

#include <stdlib.h>
#include <string.h>

/* Not an error: the visitor wants no more. */
enum { STOPPED = 1 };

struct listing {
    struct ext *fs;
    const struct inode *directory;
    uint64_t cookie;
    sf_entry_fn *visit;
    void *context;

    /* In hash order: the names that wait to be sorted, and the blocks that they lie in. */
    enum hash_kind kind;
    struct sorted_entry *names;
    size_t count, capacity;
    struct leaf {
        struct leaf *next;
        struct dirblock block;
    } * leaves;
};

static int give(const struct listing *listing, const struct entry *entry, uint64_t next)
{
    char name[MAX_NAME + 1];
    memcpy(name, entry->name, entry->name_length);
    name[entry->name_length] = '\0';
    return listing->visit(listing->context, name, entry->inode, sf_ext_mode_of_type(entry->type),
                          next)
               ? 0
               : STOPPED;
}

static int next_entry(const struct listing *listing, const struct dirblock *block,
                      struct entry *entry)
{
    return sf_ext_next_entry(&listing->fs->shape, listing->directory->number, block->bytes, entry);
}

/* ---- By offset ---- */

static int list_by_offset(const struct listing *listing)
{
    struct ext *fs = listing->fs;
    const uint64_t count = sf_ext_count_dirblocks(fs, listing->directory);
    int err = 0;
    for (uint64_t logical = listing->cookie / fs->shape.block_size; !err && logical < count;
         logical++) {
        struct dirblock block;
        err = sf_ext_read_dirblock(fs, listing->directory, (uint32_t)logical, &block);
        /* The cookie's own entry may be gone, so the block is read from its start. */
        struct entry entry = {0};
        while (!err && (err = next_entry(listing, &block, &entry)) > 0) {
            const uint64_t offset = block_offset(fs, logical) + entry.at;
            err = entry.inode && offset >= listing->cookie
                      ? give(listing, &entry, offset + entry.length)
                      : 0;
        }
    }
    return err;
}

/* ---- By hash ---- */

/* "." has key 0 and ".." key 1. Another name's is its hash, with a second hash below
 * that to tell apart the names that share one. It fits in a signed 64-bit offset. */
static uint64_t key_of(const struct listing *listing, const struct entry *entry)
{
    if (is_dot_name(entry))
        return entry->name_length - 1U;
    const struct geometry *shape = &listing->fs->shape;
    const uint64_t hash = sf_ext_hash_name(shape, listing->kind, entry->name, entry->name_length);
    return sf_max(hash << 31 | sf_crc32c(UINT32_MAX, entry->name, entry->name_length), DOT_ENTRIES);
}

static uint32_t hash_in(uint64_t key)
{
    return (uint32_t)(key >> 32) << 1;
}

static int gather(struct listing *listing, const struct dirblock *block)
{
    const size_t most = listing->count + listing->fs->shape.block_size / entry_size(1);
    if (!listing->names || most > listing->capacity) {
        struct sorted_entry *names = realloc(listing->names, 2 * most * sizeof *names);
        if (!names)
            return sf_fail_plain(ENOMEM);
        listing->names = names;
        listing->capacity = 2 * most;
    }
    struct entry entry = {0};
    int found;
    while ((found = next_entry(listing, block, &entry)) > 0) {
        const uint64_t key = entry.inode ? key_of(listing, &entry) : 0;
        if (entry.inode && key >= listing->cookie)
            listing->names[listing->count++] = (struct sorted_entry){key, entry};
    }
    return found;
}

static void free_leaves(struct listing *listing)
{
    for (struct leaf *leaf; (leaf = listing->leaves); free(leaf))
        listing->leaves = leaf->next;
}

static int give_gathered(struct listing *listing)
{
    sf_ext_sort_entries(listing->names, listing->count);
    int err = 0;
    for (size_t i = 0; !err && i < listing->count; i++) {
        listing->cookie = listing->names[i].key + 1;
        err = give(listing, &listing->names[i].entry, listing->cookie);
    }
    listing->count = 0;
    free_leaves(listing);
    return err;
}

static int gather_leaf(struct listing *listing, const struct cursor *cursor)
{
    struct leaf *leaf = malloc(sizeof *leaf);
    if (!leaf)
        return sf_fail_plain(ENOMEM);
    leaf->next = listing->leaves;
    listing->leaves = leaf;
    const int err = sf_ext_htree_read_leaf(listing->fs, listing->directory, cursor, &leaf->block);
    return err ? err : gather(listing, &leaf->block);
}

static int list_indexed(struct listing *listing)
{
    struct ext *fs = listing->fs;
    struct cursor cursor;
    int err = sf_ext_htree_open(fs, listing->directory, &cursor);
    if (err)
        return err;
    listing->kind = cursor.kind;
    err = gather(listing, &cursor.levels[0].block);
    if (!err)
        err = sf_ext_htree_seek(fs, listing->directory, &cursor, hash_in(listing->cookie));
    while (!err && !(err = gather_leaf(listing, &cursor))) {
        const uint32_t next = sf_ext_htree_next_hash(&cursor);
        if (next == END_OF_HASHES)
            return give_gathered(listing);
        /* Leaves that share a hash are sorted together. */
        err = next & 1 ? 0 : give_gathered(listing);
        if (!err)
            err = sf_ext_htree_advance(fs, listing->directory, &cursor);
    }
    return err;
}

static int list_only_block(struct listing *listing)
{
    struct dirblock block;
    listing->kind = (enum hash_kind)listing->fs->shape.hash_kind;
    int err = sf_ext_read_dirblock(listing->fs, listing->directory, 0, &block);
    if (!err)
        err = gather(listing, &block);
    return err ? err : give_gathered(listing);
}

int sf_ext_list(struct ext *fs, const struct inode *directory, uint64_t cookie, sf_entry_fn *visit,
                void *context)
{
    struct listing listing = {fs, directory, cookie, visit, .context = context};
    int err = sf_ext_check_directory(directory);
    if (err || !directory->links)
        return err;
    if (sf_ext_is_indexed(fs, directory))
        err = list_indexed(&listing);
    else if (sf_ext_may_index(fs) && sf_ext_count_dirblocks(fs, directory) == 1)
        err = list_only_block(&listing);
    else
        err = list_by_offset(&listing);
    free_leaves(&listing);
    free(listing.names);
    return err == STOPPED ? 0 : err;
}
