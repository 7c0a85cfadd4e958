/* Long directories without a hash index. */
#include "formats/ext/directory/linear.h"

#include "formats/ext/inode/name_index.h"

static uint32_t position_of(const struct ext *fs, const struct dirblock *block,
                            const struct entry *entry)
{
    return block->logical * fs->shape.block_size + entry->at;
}

static uint32_t hash_of(const struct name_index *index, const struct entry *entry)
{
    return sf_ext_name_index_hash(index, entry->name, entry->name_length);
}

static int search(struct ext *fs, const struct inode *directory, const struct name_index *index,
                  const struct entry *sought, struct dirblock *block, struct entry *entry)
{
    const uint32_t hash = hash_of(index, sought);
    int found = 0;
    for (uint32_t probe = 0, position;
         !found && sf_ext_name_index_next(index, hash, &probe, &position);) {
        const int err = sf_ext_read_dirblock(fs, directory, position / fs->shape.block_size, block);
        if (err)
            return err;
        found = sf_ext_search_block(&fs->shape, directory->number, block->bytes, sought, entry);
        /* Another name with this hash may share the block. */
        if (found > 0 && position_of(fs, block, entry) != position)
            found = 0;
    }
    return found;
}

static int index_entry(struct ext *fs, const struct inode *directory, struct name_index *index,
                       const struct dirblock *block, const struct entry *entry)
{
    struct dirblock other;
    struct entry twin;
    const int found = search(fs, directory, index, entry, &other, &twin);
    if (found)
        return found < 0 ? found
                         : sf_ext_damaged("directory %u has a name twice", directory->number);
    sf_ext_name_index_add(index, hash_of(index, entry), position_of(fs, block, entry));
    return 0;
}

static int index_block(struct ext *fs, const struct inode *directory, struct name_index *index,
                       uint32_t logical)
{
    struct dirblock block;
    struct entry entry = {0};
    int err = sf_ext_read_dirblock(fs, directory, logical, &block);
    while (!err &&
           (err = sf_ext_next_entry(&fs->shape, directory->number, block.bytes, &entry)) > 0) {
        err = sf_ext_name_index_reserve(index, logical + 1);
        if (!err && entry.inode)
            err = index_entry(fs, directory, index, &block, &entry);
    }
    if (!err)
        sf_ext_name_index_set_room(index, logical, sf_ext_room_in_block(&fs->shape, block.bytes));
    return err;
}

static int build_index(struct ext *fs, struct inode *directory)
{
    if (directory->size > UINT32_MAX)
        return sf_fail(ENOTSUP, "directory %u is over 4 GiB, and has no index", directory->number);
    struct name_index *index = sf_ext_name_index_new();
    int err = index ? 0 : sf_fail_plain(ENOMEM);
    for (uint32_t logical = 0; !err && logical < sf_ext_count_dirblocks(fs, directory); logical++)
        err = index_block(fs, directory, index, logical);
    if (err)
        sf_ext_name_index_free(index);
    else
        directory->names = index;
    return err;
}

static int need_index(struct ext *fs, struct inode *directory)
{
    if (directory->names)
        return 0;
    pthread_mutex_lock(&fs->index_mutex);
    const int err = directory->names ? 0 : build_index(fs, directory);
    pthread_mutex_unlock(&fs->index_mutex);
    return err;
}

int sf_ext_linear_find(struct ext *fs, struct inode *directory, const struct entry *sought,
                       struct dirblock *block, struct entry *entry)
{
    const int err = need_index(fs, directory);
    return err ? err : search(fs, directory, directory->names, sought, block, entry);
}

static int find_room(struct ext *fs, struct inode *directory, uint32_t needed,
                     struct dirblock *block)
{
    uint32_t logical;
    if (sf_ext_name_index_find_room(directory->names, needed, &logical))
        return sf_ext_read_dirblock(fs, directory, logical, block);
    block->branches = 0;
    sf_ext_fill_entries(&fs->shape, block->bytes, NULL, 0);
    return sf_ext_append_dirblock(fs, directory, block);
}

int sf_ext_linear_add(struct ext *fs, struct inode *directory, struct entry *added)
{
    struct dirblock block;
    int err = need_index(fs, directory);
    if (!err)
        err =
            sf_ext_name_index_reserve(directory->names, sf_ext_count_dirblocks(fs, directory) + 1);
    if (!err)
        err = find_room(fs, directory, entry_size(added->name_length), &block);
    if (err)
        return err;
    if (!sf_ext_insert_entry(&fs->shape, block.bytes, added))
        return sf_ext_damaged("a block of directory %u has another owner too", directory->number);
    struct name_index *index = directory->names;
    sf_ext_name_index_add(index, hash_of(index, added), position_of(fs, &block, added));
    sf_ext_name_index_set_room(index, block.logical, sf_ext_room_in_block(&fs->shape, block.bytes));
    return sf_ext_write_dirblock(fs, directory, &block, ORDER_TREE);
}

void sf_ext_linear_note_removal(const struct ext *fs, struct inode *directory,
                                const struct dirblock *block, const struct entry *removed)
{
    struct name_index *index = directory->names;
    if (!index)
        return;
    sf_ext_name_index_remove(index, hash_of(index, removed), position_of(fs, block, removed));
    sf_ext_name_index_set_room(index, block->logical,
                               sf_ext_room_in_block(&fs->shape, block->bytes));
}
