/* The bytes of a directory's block: a chain of entries whose lengths add up to the block. */
#ifndef SF_FORMATS_EXT_DIRECTORY_ENTRY_H
#define SF_FORMATS_EXT_DIRECTORY_ENTRY_H

#include "formats/ext/metadata/geometry.h"

enum { DOT_ENTRIES = 2 };

/* An entry in a block that is in RAM. */
struct entry {
    uint32_t at;     /* its offset in the block */
    uint32_t length; /* up to the next one */
    uint32_t inode;  /* 0 if it is unused */
    uint8_t type;
    uint8_t name_length;
    const char *name; /* with no NUL */
};

static inline uint32_t entry_size(size_t name_length)
{
    return (uint32_t)whole_words(ENTRY_NAME + name_length);
}

/* Where the room for names ends in a block of entries, and its checksum begins. */
static inline uint32_t entries_end(const struct geometry *shape)
{
    return shape->block_size - (has_checksums(shape) ? TAIL_SIZE : 0);
}

static inline bool is_dot_name(const struct entry *entry)
{
    return entry->name[0] == '.' &&
           (entry->name_length == 1 || (entry->name_length == 2 && entry->name[1] == '.'));
}

/* Moves to the next entry of a block, or from a zeroed one to the first. Returns
 * 1, or 0 at the end, or -EUCLEAN. `directory` is only for the error's sake. */
int sf_ext_next_entry(const struct geometry *shape, uint32_t directory, const uint8_t *block,
                      struct entry *entry);

/* Returns 1 and the entry with this name, or 0, or -EUCLEAN. */
int sf_ext_search_block(const struct geometry *shape, uint32_t directory, const uint8_t *block,
                        const struct entry *sought, struct entry *entry);

void sf_ext_put_entry(const struct geometry *shape, uint8_t *block, const struct entry *entry);

/* Fills a block with these entries, in order, and nothing else. They must fit, and their
 * names must lie elsewhere. Their places and lengths do not matter. */
void sf_ext_fill_entries(const struct geometry *shape, uint8_t *block, const struct entry *entries,
                         size_t count);

/* Fills a directory's first block with "." and "..". */
void sf_ext_first_entries(const struct geometry *shape, uint8_t *block, uint32_t self,
                          uint32_t parent);

/* Puts `added` in the first gap that is large enough, and sets its place. False if none is. */
bool sf_ext_insert_entry(const struct geometry *shape, uint8_t *block, struct entry *added);

/* Takes an entry that a search of this block has given. */
void sf_ext_erase_entry(uint8_t *block, const struct entry *entry);

/* The size of the largest entry that would fit. */
uint32_t sf_ext_room_in_block(const struct geometry *shape, const uint8_t *block);

/* For a block of entries. `seed` is the directory's. */
void sf_ext_seal_entries(const struct geometry *shape, uint32_t seed, uint8_t *block);
bool sf_ext_entries_are_sealed(const struct geometry *shape, uint32_t seed, const uint8_t *block);

#endif
