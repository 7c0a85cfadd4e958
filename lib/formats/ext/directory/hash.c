/* The hashes by which an index sorts names. Linux first took a name's bytes as plain
 * `char`, so a volume says whether they are signed. */
#include "formats/ext/directory/hash.h"

#include "base/util.h"

#include <string.h>

enum { STATE_WORDS = 4, MD4_WORDS = 8, TEA_WORDS = 4, TEA_ROUNDS = 16 };

/* Linux keeps this value to mark the end of a listing. */
#define END_HASH 0xfffffffeU

struct text {
    const char *bytes;
    size_t length;
    bool is_unsigned;
};

static uint32_t byte_at(const struct text *text, size_t at)
{
    const uint32_t byte = (uint8_t)text->bytes[at];
    return text->is_unsigned || byte <= INT8_MAX ? byte : byte | ~(uint32_t)UINT8_MAX;
}

static uint32_t legacy_hash(const struct text *text)
{
    uint32_t newer = 0x12a3fe2d;
    uint32_t older = 0x37abe8f9;
    for (size_t at = 0; at < text->length; at++) {
        const uint32_t sum = older + (newer ^ byte_at(text, at) * 7152373);
        older = newer;
        newer = sum > INT32_MAX ? sum - INT32_MAX : sum;
    }
    return newer << 1;
}

/* Takes the next bytes of the text as words, which are padded with the length that was left. */
static void take_words(struct text *text, uint32_t *words, size_t count)
{
    const size_t taken = sf_min(text->length, count * WORD_SIZE);
    for (size_t i = 0; i < count; i++)
        words[i] = (uint32_t)text->length * 0x01010101;
    for (size_t at = 0; at < taken; at++)
        words[at / WORD_SIZE] = (words[at / WORD_SIZE] << 8) + byte_at(text, at);
    text->bytes += taken;
    text->length -= taken;
}

static inline uint32_t md4_mix(size_t round, uint32_t x, uint32_t y, uint32_t z)
{
    if (round == 0)
        return (x & y) | (~x & z);
    return round == 1 ? (x & y) | (x & z) | (y & z) : x ^ y ^ z;
}

/* MD4's three rounds, on half as many words. */
static void mix_half_md4(uint32_t *state, const uint32_t *words)
{
    static const struct {
        uint32_t constant;
        uint8_t order[MD4_WORDS];
        uint8_t turns[STATE_WORDS];
    } ROUNDS[] = {{0, {0, 1, 2, 3, 4, 5, 6, 7}, {3, 7, 11, 19}},
                  {0x5a827999, {1, 3, 5, 7, 0, 2, 4, 6}, {3, 5, 9, 13}},
                  {0x6ed9eba1, {3, 7, 2, 6, 1, 5, 0, 4}, {3, 9, 11, 15}}};
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
#pragma GCC unroll 24
    for (size_t step = 0; step < SF_LENGTH(ROUNDS) * MD4_WORDS; step++) {
        const size_t round = step / MD4_WORDS;
        const unsigned turn = ROUNDS[round].turns[step % STATE_WORDS];
        const uint32_t sum = a + md4_mix(round, b, c, d) +
                             words[ROUNDS[round].order[step % MD4_WORDS]] + ROUNDS[round].constant;
        a = d;
        d = c;
        c = b;
        b = sum << turn | sum >> (32 - turn);
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
}

/* The Tiny Encryption Algorithm, with the words as its key. */
static void mix_tea(uint32_t *state, const uint32_t *key)
{
    uint32_t left = state[0], right = state[1];
    for (uint32_t round = 1; round <= TEA_ROUNDS; round++) {
        const uint32_t sum = round * 0x9e3779b9;
        left += ((right << 4) + key[0]) ^ (right + sum) ^ ((right >> 5) + key[1]);
        right += ((left << 4) + key[2]) ^ (left + sum) ^ ((left >> 5) + key[3]);
    }
    state[0] += left;
    state[1] += right;
}

static uint32_t seeded_hash(const uint32_t *seed, bool is_tea, struct text *text)
{
    uint32_t state[STATE_WORDS] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
    if (seed[0] | seed[1] | seed[2] | seed[3])
        memcpy(state, seed, sizeof state);
    while (text->length) {
        uint32_t words[MD4_WORDS];
        take_words(text, words, is_tea ? TEA_WORDS : MD4_WORDS);
        (is_tea ? mix_tea : mix_half_md4)(state, words);
    }
    return state[is_tea ? 0 : 1];
}

uint32_t sf_ext_hash_name(const struct geometry *shape, enum hash_kind kind, const char *name,
                          size_t length)
{
    struct text text = {name, length, shape->unsigned_hash};
    const uint32_t hash = kind == HASH_LEGACY
                              ? legacy_hash(&text)
                              : seeded_hash(shape->hash_seed, kind == HASH_TEA, &text);
    return hash >= END_HASH ? END_HASH - 2 : hash & ~1U;
}
