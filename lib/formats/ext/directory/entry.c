/* The bytes of a directory's block. */
#include "formats/ext/directory/entry.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "base/util.h"
#include "formats/ext/inode/inode.h"

static bool has_types(const struct geometry *shape)
{
    return shape->incompatible & INCOMPATIBLE_FILE_TYPES;
}

/* ---- Reading ---- */

/* Checks only the lengths. Returns 1, or 0 at the end, or -1. */
static inline int advance(const struct geometry *shape, const uint8_t *block, struct entry *entry)
{
    const uint32_t at = entry->at + entry->length;
    const uint32_t left = shape->block_size - at;
    if (!left)
        return 0;
    const uint8_t *raw = block + at;
    const uint32_t length = left < entry_size(1) ? 0 : sf_get_le16(raw + ENTRY_LENGTH);
    if (length < entry_size(1) || length > left || length % WORD_SIZE ||
        length < entry_size(raw[ENTRY_NAME_LENGTH]))
        return -1;
    *entry = (struct entry){at,
                            length,
                            sf_get_le32(raw + ENTRY_INODE),
                            has_types(shape) ? raw[ENTRY_TYPE] : 0,
                            raw[ENTRY_NAME_LENGTH],
                            (const char *)raw + ENTRY_NAME};
    return 1;
}

static int fail_bad_length(uint32_t directory)
{
    return sf_ext_damaged("directory %u has an entry with a bad length", directory);
}

int sf_ext_next_entry(const struct geometry *shape, uint32_t directory, const uint8_t *block,
                      struct entry *entry)
{
    const int found = advance(shape, block, entry);
    if (found < 0)
        return fail_bad_length(directory);
    if (!found || !entry->inode)
        return found;
    if (entry->inode > count_inodes(shape))
        return sf_ext_damaged("directory %u names inode %u, past the last", directory,
                              entry->inode);
    if (!entry->name_length || memchr(entry->name, '/', entry->name_length) ||
        memchr(entry->name, '\0', entry->name_length))
        return sf_ext_damaged("directory %u has a name that is not allowed", directory);
    return 1;
}

int sf_ext_search_block(const struct geometry *shape, uint32_t directory, const uint8_t *block,
                        const struct entry *sought, struct entry *entry)
{
    /* Names in one directory often start alike, so their ends are compared first. */
    const size_t last = sought->name_length - 1U;
    struct entry each = {0};
    int found;
    while ((found = advance(shape, block, &each)) > 0) {
        if (each.name_length == sought->name_length && each.name[last] == sought->name[last] &&
            each.inode && !memcmp(each.name, sought->name, last)) {
            *entry = each;
            return 1;
        }
    }
    return found ? fail_bad_length(directory) : 0;
}

static uint32_t room_in(const struct geometry *shape, const struct entry *entry)
{
    if (entry->at + entry->length > entries_end(shape))
        return 0;
    return entry->length - (entry->inode ? entry_size(entry->name_length) : 0);
}

uint32_t sf_ext_room_in_block(const struct geometry *shape, const uint8_t *block)
{
    uint32_t room = 0;
    for (struct entry entry = {0}; advance(shape, block, &entry) > 0;)
        room = (uint32_t)sf_max(room, room_in(shape, &entry));
    return room;
}

/* ---- Writing ---- */

void sf_ext_put_entry(const struct geometry *shape, uint8_t *block, const struct entry *entry)
{
    uint8_t *raw = memset(block + entry->at, 0, entry_size(entry->name_length));
    sf_put_le32(raw + ENTRY_INODE, entry->inode);
    sf_put_le16(raw + ENTRY_LENGTH, (uint16_t)entry->length);
    raw[ENTRY_NAME_LENGTH] = entry->name_length;
    raw[ENTRY_TYPE] = has_types(shape) ? entry->type : 0;
    memcpy(raw + ENTRY_NAME, entry->name, entry->name_length);
}

void sf_ext_fill_entries(const struct geometry *shape, uint8_t *block, const struct entry *entries,
                         size_t count)
{
    const uint32_t end = entries_end(shape);
    memset(block, 0, shape->block_size);
    sf_put_le16(block + ENTRY_LENGTH, (uint16_t)end);
    uint32_t at = 0;
    for (size_t i = 0; i < count; i++) {
        struct entry entry = entries[i];
        entry.at = at;
        entry.length = i + 1 < count ? entry_size(entry.name_length) : end - at;
        sf_ext_put_entry(shape, block, &entry);
        at += entry.length;
    }
    if (has_checksums(shape)) {
        sf_put_le16(block + end + ENTRY_LENGTH, TAIL_SIZE);
        block[end + ENTRY_TYPE] = TAIL_TYPE;
    }
}

void sf_ext_first_entries(const struct geometry *shape, uint8_t *block, uint32_t self,
                          uint32_t parent)
{
    const uint8_t type = sf_ext_type_of_mode(S_IFDIR);
    const struct entry dots[DOT_ENTRIES] = {{0, 0, self, type, 1, "."},
                                            {0, 0, parent, type, 2, ".."}};
    sf_ext_fill_entries(shape, block, dots, DOT_ENTRIES);
}

bool sf_ext_insert_entry(const struct geometry *shape, uint8_t *block, struct entry *added)
{
    const uint32_t needed = entry_size(added->name_length);
    for (struct entry host = {0}; advance(shape, block, &host) > 0;) {
        added->length = room_in(shape, &host);
        if (added->length < needed)
            continue;
        added->at = host.at + host.length - added->length;
        sf_put_le16(block + host.at + ENTRY_LENGTH, (uint16_t)(added->at - host.at));
        sf_ext_put_entry(shape, block, added);
        return true;
    }
    return false;
}

void sf_ext_erase_entry(uint8_t *block, const struct entry *entry)
{
    uint32_t before = 0;
    for (uint32_t at = 0; at < entry->at; at += sf_get_le16(block + at + ENTRY_LENGTH))
        before = at;
    /* The entry before it takes its room. The first of a block just becomes unused. */
    memset(block + entry->at, 0, entry_size(entry->name_length));
    sf_put_le16(block + before + ENTRY_LENGTH, (uint16_t)(entry->at + entry->length - before));
}

/* ---- Checksums ---- */

void sf_ext_seal_entries(const struct geometry *shape, uint32_t seed, uint8_t *block)
{
    const uint32_t end = entries_end(shape);
    if (has_checksums(shape))
        sf_put_le32(block + end + TAIL_CHECKSUM, sf_crc32c(seed, block, end));
}

bool sf_ext_entries_are_sealed(const struct geometry *shape, uint32_t seed, const uint8_t *block)
{
    const uint8_t *tail = block + entries_end(shape);
    return !has_checksums(shape) ||
           (!sf_get_le32(tail + ENTRY_INODE) && sf_get_le16(tail + ENTRY_LENGTH) == TAIL_SIZE &&
            !tail[ENTRY_NAME_LENGTH] && tail[ENTRY_TYPE] == TAIL_TYPE &&
            sf_get_le32(tail + TAIL_CHECKSUM) == sf_crc32c(seed, block, entries_end(shape)));
}
