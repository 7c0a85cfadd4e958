/* A directory's entries. */
#include "formats/ext/directory/directory.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/indirect.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/ext.h"
#include "formats/ext/inode/name_index.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"

/* As much as e2fsck allows. */
#define MAX_DIRECTORY_SIZE ((uint64_t)INT32_MAX)

/* ---- Within a block ---- */

static uint32_t entry_size(size_t name_length)
{
    return (uint32_t)whole_words(ENTRY_NAME + name_length);
}

uint32_t sf_ext_bytes_for_name(size_t name_length)
{
    return entry_size(name_length);
}

static inline int next_entry(const struct ext *fs, uint32_t directory, const uint8_t *block,
                             struct entry *entry)
{
    const uint32_t at = entry->at + entry->length;
    const uint32_t left = fs->shape.block_size - at;
    if (!left)
        return 0;
    const uint8_t *raw = block + at;
    const uint32_t length = left < entry_size(1) ? 0 : sf_get_le16(raw + ENTRY_LENGTH);
    if (length < entry_size(1) || length > left || length % WORD_SIZE ||
        length < entry_size(raw[ENTRY_NAME_LENGTH]))
        return sf_ext_damaged("directory %u has an entry with a bad length", directory);
    *entry = (struct entry){at,
                            length,
                            sf_get_le32(raw + ENTRY_INODE),
                            fs->typed_entries ? raw[ENTRY_TYPE] : 0,
                            raw[ENTRY_NAME_LENGTH],
                            (const char *)raw + ENTRY_NAME};
    return 1;
}

/* Whoever uses the names checks them too. Changing a block needs only the lengths. */
int sf_ext_next_entry(const struct ext *fs, uint32_t directory, const uint8_t *block,
                      struct entry *entry)
{
    const int found = next_entry(fs, directory, block, entry);
    if (found <= 0 || !entry->inode)
        return found;
    if (entry->inode > fs->inodes.count)
        return sf_ext_damaged("directory %u names inode %u, past the last", directory,
                              entry->inode);
    if (!entry->name_length || memchr(entry->name, '/', entry->name_length) ||
        memchr(entry->name, '\0', entry->name_length))
        return sf_ext_damaged("directory %u has a name that is not allowed", directory);
    return 1;
}

void sf_ext_put_entry(uint8_t *block, const struct entry *entry)
{
    uint8_t *raw = memset(block + entry->at, 0, entry_size(entry->name_length));
    sf_put_le32(raw + ENTRY_INODE, entry->inode);
    sf_put_le16(raw + ENTRY_LENGTH, (uint16_t)entry->length);
    raw[ENTRY_NAME_LENGTH] = entry->name_length;
    raw[ENTRY_TYPE] = entry->type;
    memcpy(raw + ENTRY_NAME, entry->name, entry->name_length);
}

void sf_ext_first_entries(uint8_t *block, uint32_t block_size, bool typed, uint32_t self,
                          uint32_t parent)
{
    const uint8_t type = typed ? sf_ext_type_of_mode(S_IFDIR) : 0;
    const uint32_t second = entry_size(1);
    memset(block, 0, block_size);
    sf_ext_put_entry(block, &(struct entry){0, second, self, type, 1, "."});
    sf_ext_put_entry(block, &(struct entry){second, block_size - second, parent, type, 2, ".."});
}

static uint32_t room_in(const struct entry *entry)
{
    return entry->length - (entry->inode ? entry_size(entry->name_length) : 0);
}

/* The room in the entries that follow this one, if it is more than `room`. */
static uint32_t room_after(const struct ext *fs, const uint8_t *block, struct entry entry,
                           uint32_t room)
{
    while (next_entry(fs, 0, block, &entry) > 0)
        room = (uint32_t)sf_max(room, room_in(&entry));
    return room;
}

/* ---- Reading ---- */

static uint32_t count_blocks(const struct ext *fs, const struct inode *directory)
{
    return (uint32_t)(directory->size / fs->shape.block_size);
}

static int locate(struct ext *fs, const struct inode *directory, uint32_t logical, uint64_t *offset)
{
    struct run run;
    const int err = sf_ext_map(fs, directory, logical, 1, &run);
    if (err)
        return err;
    *offset = block_offset(fs, run.first);
    return run.first ? 0 : sf_ext_damaged("directory %u has a hole", directory->number);
}

int sf_ext_read_entries(struct ext *fs, const struct inode *directory, uint32_t logical,
                        uint8_t *block, uint64_t *offset)
{
    const int err = locate(fs, directory, logical, offset);
    return err ? err : sf_ext_read(fs, *offset, block, fs->shape.block_size);
}

static int search(struct ext *fs, const struct inode *directory, const struct index *index,
                  const char *name, size_t length, struct link *link)
{
    const uint32_t size = fs->shape.block_size;
    *link = (struct link){.hash = sf_ext_index_hash(index, name, length)};
    for (uint32_t probe = 0; sf_ext_index_next(index, link->hash, &probe, &link->position);) {
        uint8_t raw[ENTRY_NAME + MAX_NAME];
        const uint32_t at = link->position % size;
        if (at + ENTRY_NAME + length > size)
            continue;
        int err = locate(fs, directory, link->position / size, &link->offset);
        link->offset += at;
        if (!err)
            err = sf_ext_read(fs, link->offset, raw, ENTRY_NAME + length);
        if (err)
            return err;
        if (raw[ENTRY_NAME_LENGTH] == length && !memcmp(raw + ENTRY_NAME, name, length)) {
            link->inode = sf_get_le32(raw + ENTRY_INODE);
            break;
        }
    }
    return 0;
}

static int index_block(struct ext *fs, const struct inode *directory, struct index *index,
                       uint32_t logical)
{
    uint8_t block[MAX_BLOCK_SIZE];
    uint64_t offset;
    int err = sf_ext_read_entries(fs, directory, logical, block, &offset);
    if (err)
        return err;
    uint32_t room = 0;
    struct entry entry = {0};
    while ((err = sf_ext_next_entry(fs, directory->number, block, &entry)) > 0) {
        struct link link;
        room = (uint32_t)sf_max(room, room_in(&entry));
        err = sf_ext_index_reserve(index, logical + 1);
        if (!err && entry.inode)
            err = search(fs, directory, index, entry.name, entry.name_length, &link);
        if (err)
            return err;
        if (!entry.inode)
            continue;
        if (link.inode)
            return sf_ext_damaged("directory %u has a name twice", directory->number);
        sf_ext_index_add(index, link.hash, logical * fs->shape.block_size + entry.at);
    }
    if (!err)
        sf_ext_index_set_room(index, logical, room);
    return err;
}

int sf_ext_build_index(struct ext *fs, struct inode *directory)
{
    struct index *index = sf_ext_index_new();
    int err = index ? 0 : sf_fail_plain(ENOMEM);
    for (uint32_t logical = 0; !err && logical < count_blocks(fs, directory); logical++)
        err = index_block(fs, directory, index, logical);
    if (err)
        sf_ext_index_free(index);
    else
        directory->index = index;
    return err;
}

static int need_index(struct ext *fs, struct inode *directory)
{
    if (!S_ISDIR(directory->mode))
        return sf_fail_plain(ENOTDIR);
    if (directory->index)
        return 0;
    pthread_mutex_lock(&fs->index_mutex);
    const int err = directory->index ? 0 : sf_ext_build_index(fs, directory);
    pthread_mutex_unlock(&fs->index_mutex);
    return err;
}

int sf_ext_find(struct ext *fs, struct inode *directory, const char *name, struct link *link)
{
    const size_t length = strlen(name);
    const int err = length > MAX_NAME ? sf_fail_plain(ENAMETOOLONG) : need_index(fs, directory);
    return err ? err : search(fs, directory, directory->index, name, length, link);
}

int sf_ext_check_empty(struct ext *fs, struct inode *directory)
{
    const int err = need_index(fs, directory);
    if (err)
        return err;
    return sf_ext_index_count(directory->index) > DOT_ENTRIES ? sf_fail_plain(ENOTEMPTY) : 0;
}

int sf_ext_list(struct ext *fs, const struct inode *directory, uint64_t cookie, sf_entry_fn *visit,
                void *context)
{
    if (!S_ISDIR(directory->mode))
        return sf_fail_plain(ENOTDIR);
    const uint32_t size = fs->shape.block_size;
    int err = 0;
    for (uint64_t start = cookie - cookie % size;
         !err && directory->links && start < directory->size; start += size) {
        uint8_t block[MAX_BLOCK_SIZE];
        uint64_t offset;
        err = sf_ext_read_entries(fs, directory, (uint32_t)(start / size), block, &offset);
        if (err)
            return err;
        /* The cookie's own entry may be gone, so the block is read from its start. */
        struct entry entry = {0};
        while ((err = sf_ext_next_entry(fs, directory->number, block, &entry)) > 0) {
            if (!entry.inode || start + entry.at < cookie)
                continue;
            char name[MAX_NAME + 1];
            memcpy(name, entry.name, entry.name_length);
            name[entry.name_length] = '\0';
            if (!visit(context, name, entry.inode, sf_ext_mode_of_type(entry.type),
                       start + entry.at + entry.length))
                return 0;
        }
    }
    return err;
}

/* ---- Changing ---- */

/* Linux's hash index hides in what looks like room. Without its flag it is just
 * that, so the flag must leave the device before a name can take its place. */
static int drop_hash_index(struct ext *fs, struct inode *directory)
{
    if (!(directory->flags & FLAG_HASH_INDEX))
        return 0;
    directory->flags &= ~(uint32_t)FLAG_HASH_INDEX;
    sf_ext_mark_dirty(fs, directory);
    return sf_ext_commit(fs);
}

static int add_empty_block(struct ext *fs, struct inode *directory)
{
    const uint32_t size = fs->shape.block_size;
    if (directory->size + size > MAX_DIRECTORY_SIZE)
        return sf_fail(ENOSPC, "the directory is full: its names fill 2 GiB");
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    sf_put_le16(block + ENTRY_LENGTH, (uint16_t)size);
    const int err = sf_ext_add_block(fs, directory, count_blocks(fs, directory), block);
    if (!err)
        directory->size += size;
    return err;
}

static int fail_changed(const struct inode *directory)
{
    return sf_ext_damaged("a block of directory %u has another owner too", directory->number);
}

/* Puts `added` in the first entry of a block that has room for it. */
static int insert(struct ext *fs, struct inode *directory, uint32_t logical, struct entry added,
                  struct link *link)
{
    uint8_t block[MAX_BLOCK_SIZE];
    uint64_t offset;
    int err = sf_ext_read_entries(fs, directory, logical, block, &offset);
    if (err)
        return err;
    const uint32_t needed = entry_size(added.name_length);
    uint32_t room = 0;
    struct entry host = {0};
    while ((err = next_entry(fs, directory->number, block, &host)) > 0 && room_in(&host) < needed)
        room = (uint32_t)sf_max(room, room_in(&host));
    if (err <= 0)
        return fail_changed(directory);

    added.length = room_in(&host);
    added.at = host.at + host.length - added.length;
    sf_put_le16(block + host.at + ENTRY_LENGTH, (uint16_t)(added.at - host.at));
    sf_ext_put_entry(block, &added);
    err = sf_ext_write(fs, offset + host.at, block + host.at, added.at + needed - host.at,
                       OWNER_TREE);
    if (err)
        return err;

    *link = (struct link){added.inode, link->hash, logical * fs->shape.block_size + added.at,
                          offset + added.at};
    sf_ext_index_add(directory->index, link->hash, link->position);
    room = room_after(fs, block, added, (uint32_t)sf_max(room, room_in(&added)));
    sf_ext_index_set_room(directory->index, logical, room);
    return 0;
}

static int add_entry(struct ext *fs, struct inode *directory, const struct entry *added,
                     struct link *link)
{
    uint32_t logical = count_blocks(fs, directory);
    int err = sf_ext_index_reserve(directory->index, logical + 1);
    if (!err)
        err = drop_hash_index(fs, directory);
    if (!err && !sf_ext_index_find_room(directory->index, entry_size(added->name_length), &logical))
        err = add_empty_block(fs, directory);
    return err ? err : insert(fs, directory, logical, *added, link);
}

int sf_ext_set_entry(struct ext *fs, struct inode *directory, const char *name, struct link *link,
                     const struct inode *inode)
{
    const struct entry entry = {.inode = inode->number,
                                .type = fs->typed_entries ? sf_ext_type_of_mode(inode->mode) : 0,
                                .name_length = (uint8_t)strlen(name),
                                .name = name};
    if (!link->inode)
        return add_entry(fs, directory, &entry, link);

    uint8_t raw[ENTRY_NAME];
    const int err = sf_ext_read(fs, link->offset, raw, sizeof raw);
    if (err)
        return err;
    sf_put_le32(raw + ENTRY_INODE, entry.inode);
    raw[ENTRY_TYPE] = entry.type;
    return sf_ext_write(fs, link->offset, raw, sizeof raw, OWNER_TREE);
}

int sf_ext_remove_entry(struct ext *fs, struct inode *directory, const struct link *link)
{
    const uint32_t size = fs->shape.block_size;
    const uint32_t at = link->position % size;
    uint8_t block[MAX_BLOCK_SIZE];
    int err = sf_ext_read(fs, link->offset - at, block, size);
    if (err)
        return err;
    struct entry before = {0};
    struct entry entry = {0};
    while ((err = next_entry(fs, directory->number, block, &entry)) > 0 && entry.at < at)
        before = entry;
    if (err <= 0 || entry.at != at)
        return fail_changed(directory);

    /* The entry before it takes its room. The first of a block just becomes unused. */
    memset(block + at, 0, entry_size(entry.name_length));
    sf_put_le16(block + before.at + ENTRY_LENGTH, (uint16_t)(before.length + entry.length));
    err = sf_ext_write(fs, link->offset - at, block, size, OWNER_TREE);
    if (err)
        return err;
    sf_ext_index_remove(directory->index, link->hash, link->position);
    sf_ext_index_set_room(directory->index, link->position / size,
                          room_after(fs, block, (struct entry){0}, 0));
    return 0;
}
