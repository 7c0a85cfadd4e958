/* Numbers strings of bytes, from 0, in the order in which they first come, and
 * keeps one copy of each. The same bytes in another scope are another string. */
#ifndef SF_FORMATS_EXT_MKFS_DICTIONARY_H
#define SF_FORMATS_EXT_MKFS_DICTIONARY_H

#include "formats/ext/mkfs/array.h"

#include <stdint.h>

#define NO_WORD UINT32_MAX

struct word {
    uint64_t start; /* in `text` */
    uint32_t length, scope;
};

/* It starts zeroed. */
struct dictionary {
    struct ARRAY_OF(struct word) words;
    struct ARRAY_OF(char) text;
    uint64_t *slots; /* a hash table; each holds a word's hash and its number plus 1, or 0 */
    size_t slot_count;
    uint64_t seed;
};

/* The string's number, or NO_WORD. */
uint32_t sf_ext_dictionary_find(const struct dictionary *dictionary, uint32_t scope,
                                const void *bytes, size_t length);

/* Adds the string, unless it is there. */
int sf_ext_dictionary_add(struct dictionary *dictionary, uint32_t scope, const void *bytes,
                          size_t length, uint32_t *number);

/* A NUL follows the bytes. They move when a string is added. */
static inline const char *dictionary_text(const struct dictionary *dictionary, uint32_t number)
{
    return dictionary->text.items + dictionary->words.items[number].start;
}

static inline uint32_t dictionary_length(const struct dictionary *dictionary, uint32_t number)
{
    return dictionary->words.items[number].length;
}

void sf_ext_dictionary_free(struct dictionary *dictionary);

#endif
