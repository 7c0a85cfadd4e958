/* With an index, block 0 is its root, the leaves follow, and then any levels of nodes. */
#include "formats/ext/mkfs/directories.h"

#include "base/util.h"
#include "formats/ext/directory/entry.h"
#include "formats/ext/directory/hash.h"
#include "formats/ext/directory/htree_node.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/mkfs/maps.h"

#include <stdlib.h>

enum {
    MOST_ENTRIES = MAX_BLOCK_SIZE / ENTRY_NAME,
    LOST_AND_FOUND_BYTES = 16 * 1024,
    HASH_SHIFT = 32
};

static uint32_t hash_of(const struct new_volume *volume, uint32_t name)
{
    const struct geometry *shape = &volume->plan.shape;
    const struct dictionary *spellings = &volume->tree.spellings;
    return sf_ext_hash_name(shape, shape->hash_kind, dictionary_text(spellings, name),
                            dictionary_length(spellings, name));
}

/* ---- Order and size ---- */

/* A directory's names, each with its hash above it once that is needed. */
struct keys ARRAY_OF(uint64_t);

/* How many blocks the names fill, in their order. */
static uint32_t count_leaves(const struct new_volume *volume, const struct keys *keys,
                             bool has_dots)
{
    const uint32_t room = entries_end(&volume->plan.shape);
    uint32_t leaves = 1, used = has_dots ? DOT_ENTRIES * entry_size(2) : 0;
    for (size_t i = 0; i < keys->count; i++) {
        const uint32_t size =
            entry_size(dictionary_length(&volume->tree.spellings, (uint32_t)keys->items[i]));
        leaves += used + size > room;
        used = used + size > room ? size : used + size;
    }
    return leaves;
}

/* The blocks of an index over so many leaves, or 0 if it would be too deep. */
static uint32_t count_nodes(const struct geometry *shape, uint32_t leaves)
{
    uint32_t nodes = 1, levels = 0;
    for (uint32_t row = leaves; row > branch_limit(shape, ROOT_BRANCHES); nodes += row, levels++)
        row = (uint32_t)sf_ceil_div(row, branch_limit(shape, INNER_BRANCHES));
    return levels <= most_levels(shape) ? nodes : 0;
}

/* Lists them in the order of the source, which is the reverse of the directory's list. */
static int list_live_names(const struct new_tree *tree, uint32_t name, struct keys *keys)
{
    int err = 0;
    for (; name != NO_WORD && !err; name = tree->names.items[name].next)
        if (tree->names.items[name].file != NO_FILE && !(err = array_reserve(keys, 1)))
            keys->items[keys->count++] = name;
    for (size_t i = 0; i < keys->count / 2; i++) {
        const uint64_t key = keys->items[i];
        keys->items[i] = keys->items[keys->count - 1 - i];
        keys->items[keys->count - 1 - i] = key;
    }
    return err;
}

static int compare_keys(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Sorts the names for an index if the directory gets one, and returns its blocks. */
static uint32_t choose_order(const struct new_volume *volume, struct new_file *directory,
                             struct keys *keys)
{
    const struct geometry *shape = &volume->plan.shape;
    const uint32_t blocks = count_leaves(volume, keys, true);
    if (blocks == 1 || !(shape->compatible & COMPATIBLE_HASH_INDEX))
        return blocks;
    for (size_t i = 0; i < keys->count; i++)
        keys->items[i] |= (uint64_t)hash_of(volume, (uint32_t)keys->items[i]) << HASH_SHIFT;
    qsort(keys->items, keys->count, sizeof *keys->items, compare_keys);
    const uint32_t leaves = count_leaves(volume, keys, false), nodes = count_nodes(shape, leaves);
    directory->is_indexed = nodes > 0;
    return nodes ? nodes + leaves : count_leaves(volume, keys, true);
}

int sf_ext_arrange_directory(struct new_volume *volume, uint32_t directory, uint32_t *blocks)
{
    const struct geometry *shape = &volume->plan.shape;
    struct new_file *file = tree_file(&volume->tree, directory);
    uint32_t *link = &file->directory.first_name;
    struct keys keys = {0};
    const int err = list_live_names(&volume->tree, *link, &keys);
    *blocks = choose_order(volume, file, &keys);
    for (size_t i = 0; i < keys.count; i++) {
        *link = (uint32_t)keys.items[i];
        link = &volume->tree.names.items[*link].next;
    }
    *link = NO_WORD;
    free(keys.items);
    if (err)
        return err;

    /* lost+found has empty blocks ready, so that e2fsck need not allocate on a damaged disk. */
    if (directory == volume->lost_and_found && !volume->recipe.is_plain && !file->is_indexed)
        *blocks = (uint32_t)sf_max(
            *blocks, sf_min(LOST_AND_FOUND_BYTES / shape->block_size, DIRECT_POINTERS));
    if ((uint64_t)*blocks * shape->block_size > INT32_MAX &&
        !(shape->incompatible & INCOMPATIBLE_LARGE_DIR))
        return sf_fail(EFBIG, "without large_dir, a directory's names take less than 2 GiB");
    return 0;
}

/* ---- Writing ---- */

struct writer {
    const struct new_volume *volume;
    const struct geometry *shape;
    const struct new_extents *extents;
    struct output *output;
    const struct inode *inode;
    uint32_t parent;          /* its inode */
    uint32_t name, last_name; /* the next to write, and the one before it */
    uint32_t next_block;
    uint8_t levels; /* of nodes below the root */
};

static int put_block(const struct writer *writer, uint32_t logical, const uint8_t *bytes)
{
    return sf_ext_output_put(writer->output, OUT_DIRECTORIES,
                             sf_ext_block_among(writer->extents, logical), bytes);
}

static int write_leaf(struct writer *writer)
{
    const struct new_tree *tree = &writer->volume->tree;
    const uint8_t of_directory = sf_ext_type_of_mode(S_IFDIR);
    struct entry entries[MOST_ENTRIES];
    entries[0] = (struct entry){0, 0, writer->inode->number, of_directory, 1, "."};
    entries[1] = (struct entry){0, 0, writer->parent, of_directory, 2, ".."};
    size_t count = writer->next_block ? 0 : DOT_ENTRIES;
    for (size_t used = count * entry_size(2); writer->name != NO_WORD; count++) {
        const uint32_t name = writer->name, length = dictionary_length(&tree->spellings, name);
        const struct new_file *file = tree_file(tree, tree->names.items[name].file);
        used += entry_size(length);
        if (used > entries_end(writer->shape))
            break;
        entries[count] = (struct entry){.inode = file->inode,
                                        .type = sf_ext_type_of_mode(file->mode),
                                        .name_length = (uint8_t)length,
                                        .name = dictionary_text(&tree->spellings, name)};
        writer->last_name = name;
        writer->name = tree->names.items[name].next;
    }
    uint8_t block[MAX_BLOCK_SIZE];
    sf_ext_fill_entries(writer->shape, block, entries, count);
    sf_ext_seal_entries(writer->shape, writer->inode->seed, block);
    return put_block(writer, writer->next_block++, block);
}

static int write_node(const struct writer *writer, uint32_t logical, const struct branch *branches,
                      size_t count)
{
    const size_t start = logical ? INNER_BRANCHES : ROOT_BRANCHES;
    uint8_t node[MAX_BLOCK_SIZE];
    if (logical) {
        sf_ext_init_htree_node(writer->shape, node);
    } else {
        sf_ext_init_htree_root(writer->shape, node, writer->inode->number, writer->parent);
        node[ROOT_LEVELS] = writer->levels;
    }
    for (size_t i = 0; i < count; i++)
        sf_ext_insert_branch(node, start, i, branches[i]);
    sf_ext_seal_htree_node(writer->shape, writer->inode->seed, node, start);
    return put_block(writer, logical, node);
}

/* Replaces a row of branches by the shorter one that leads to them. */
static int write_level(struct writer *writer, struct branch *row, size_t *count)
{
    const size_t limit = branch_limit(writer->shape, INNER_BRANCHES);
    int err = 0;
    for (size_t i = 0; i < *count && !err; i += limit) {
        err = write_node(writer, writer->next_block, row + i, sf_min(limit, *count - i));
        row[i / limit] = (struct branch){row[i].hash, writer->next_block++};
    }
    *count = sf_ceil_div(*count, limit);
    writer->levels++;
    return err;
}

static int write_indexed(struct writer *writer, uint32_t blocks)
{
    struct branch *row = calloc(blocks, sizeof *row);
    size_t count = 0;
    int err = row ? 0 : sf_fail_plain(ENOMEM);
    for (writer->next_block = 1; !err && writer->name != NO_WORD; count++) {
        const uint32_t hash = hash_of(writer->volume, writer->name);
        const bool goes_on = count && hash == hash_of(writer->volume, writer->last_name);
        row[count] = (struct branch){hash | goes_on, writer->next_block};
        err = write_leaf(writer);
    }
    while (!err && count > branch_limit(writer->shape, ROOT_BRANCHES))
        err = write_level(writer, row, &count);
    if (!err)
        err = write_node(writer, 0, row, count);
    free(row);
    return err;
}

int sf_ext_write_directory(const struct new_volume *volume, uint32_t directory,
                           const struct new_extents *extents, struct output *output,
                           struct inode *inode)
{
    const struct new_tree *tree = &volume->tree;
    const struct new_file *file = tree_file(tree, directory);
    const uint32_t own_name = file->directory.own_name;
    const uint32_t parent = own_name == NO_WORD ? ROOT_FILE : tree_directory_of(tree, own_name);
    const uint32_t blocks = (uint32_t)(file->size / volume->plan.shape.block_size);
    struct writer writer = {.volume = volume,
                            .shape = &volume->plan.shape,
                            .extents = extents,
                            .output = output,
                            .inode = inode,
                            .parent = tree_file(tree, parent)->inode,
                            .name = file->directory.first_name};
    if (file->is_indexed) {
        inode->flags |= FLAG_HASH_INDEX;
        return write_indexed(&writer, blocks);
    }
    int err = 0;
    while (!err && writer.next_block < blocks)
        err = write_leaf(&writer);
    return err;
}
