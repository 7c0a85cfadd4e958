#include "formats/ext/mkfs/dictionary.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/random.h"

#include <stdlib.h>

enum { FIRST_SLOTS = 256, HASH_SHIFT = 32, MOST_WORDS = 1 << 30 };

static uint32_t hash_of(const struct dictionary *dictionary, uint32_t scope, const uint8_t *bytes,
                        size_t length)
{
    uint64_t hash = sf_mix(dictionary->seed ^ ((uint64_t)length << HASH_SHIFT | scope));
    for (; length >= sizeof hash; length -= sizeof hash, bytes += sizeof hash)
        hash = sf_mix(hash ^ sf_get_le64(bytes));
    uint64_t last = 0;
    while (length)
        last = last << 8 | bytes[--length];
    return (uint32_t)sf_mix(hash ^ last);
}

/* The slot that holds the string, or the empty one where it belongs. */
static uint64_t *slot_for(const struct dictionary *dictionary, uint32_t hash, uint32_t scope,
                          const void *bytes, size_t length)
{
    for (size_t place = hash;; place++) {
        uint64_t *slot = &dictionary->slots[place & (dictionary->slot_count - 1)];
        if (!*slot)
            return slot;
        if (*slot >> HASH_SHIFT != hash)
            continue;
        const struct word *word = &dictionary->words.items[(uint32_t)*slot - 1];
        if (word->scope == scope && word->length == length &&
            memcmp(dictionary->text.items + word->start, bytes, length) == 0)
            return slot;
    }
}

uint32_t sf_ext_dictionary_find(const struct dictionary *dictionary, uint32_t scope,
                                const void *bytes, size_t length)
{
    if (!dictionary->slots)
        return NO_WORD;
    const uint32_t hash = hash_of(dictionary, scope, bytes, length);
    return (uint32_t)*slot_for(dictionary, hash, scope, bytes, length) - 1;
}

static int grow_slots(struct dictionary *dictionary)
{
    const size_t count = dictionary->slots ? 2 * dictionary->slot_count : FIRST_SLOTS;
    uint64_t *slots = calloc(count, sizeof *slots);
    if (!slots)
        return sf_fail_plain(ENOMEM);
    /* The seed keeps an archive from choosing names that collide. No number depends on it. */
    if (!dictionary->slots)
        dictionary->seed = sf_now_ns() ^ (uintptr_t)slots;
    for (size_t i = 0; dictionary->slots && i < dictionary->slot_count; i++) {
        size_t place = dictionary->slots[i] >> HASH_SHIFT;
        if (!dictionary->slots[i])
            continue;
        while (slots[place & (count - 1)])
            place++;
        slots[place & (count - 1)] = dictionary->slots[i];
    }
    free(dictionary->slots);
    dictionary->slots = slots;
    dictionary->slot_count = count;
    return 0;
}

int sf_ext_dictionary_add(struct dictionary *dictionary, uint32_t scope, const void *bytes,
                          size_t length, uint32_t *number)
{
    const size_t count = dictionary->words.count;
    if (count == MOST_WORDS)
        return sf_fail(E2BIG, "an image is built from at most %d names", MOST_WORDS);
    int err = count >= dictionary->slot_count / 4 * 3 ? grow_slots(dictionary) : 0;
    if (!err)
        err = array_reserve(&dictionary->words, 1);
    if (!err)
        err = array_reserve(&dictionary->text, length + 1);
    if (err)
        return err;

    const uint32_t hash = hash_of(dictionary, scope, bytes, length);
    uint64_t *slot = slot_for(dictionary, hash, scope, bytes, length);
    if (!*slot) {
        char *copy = dictionary->text.items + dictionary->text.count;
        memcpy(copy, bytes, length);
        copy[length] = '\0';
        dictionary->words.items[dictionary->words.count++] =
            (struct word){dictionary->text.count, (uint32_t)length, scope};
        dictionary->text.count += length + 1;
        *slot = (uint64_t)hash << HASH_SHIFT | (count + 1);
    }
    *number = (uint32_t)*slot - 1;
    return 0;
}

void sf_ext_dictionary_free(struct dictionary *dictionary)
{
    free(dictionary->words.items);
    free(dictionary->text.items);
    free(dictionary->slots);
    *dictionary = (struct dictionary){0};
}
