/* Messages that prove themselves whole: "WRITER NUMBER LETTERS CHECKSUM", on one line. */
#ifndef SF_TESTS_FORMATS_MESSAGES_SEALED_H
#define SF_TESTS_FORMATS_MESSAGES_SEALED_H

#include "base/random.h"
#include "libfs.h"

#include <stdlib.h>
#include <string.h>

enum { SEALED_WRITERS = 2, SEAL_LENGTH = 16, SEALED_LEAST = 40 };

static inline void sealed_checksum(const char *text, size_t length, char seal[SEAL_LENGTH + 1])
{
    uint64_t sum = length;
    for (size_t i = 0; i < length; i++)
        sum = sum * 1099511628211U + (unsigned char)text[i];
    snprintf(seal, SEAL_LENGTH + 1, "%016llx", (unsigned long long)sum);
}

/* Returns the length. */
static inline size_t sealed_make(char text[SF_MESSAGE_MAX + 1], unsigned writer, unsigned number)
{
    const uint64_t dice = sf_mix(number * SEALED_WRITERS + writer);
    const size_t length =
        SEALED_LEAST + dice % (number % 8 ? 200 : SF_MESSAGE_MAX - SEALED_LEAST + 1);
    memset(text, 'a' + (int)(dice % 26), length);
    text[sprintf(text, "%u %u", writer, number)] = ' ';
    sealed_checksum(text, length - SEAL_LENGTH, text + length - SEAL_LENGTH);
    return length;
}

static inline bool sealed_is_whole(const char *text, size_t length)
{
    char seal[SEAL_LENGTH + 1];
    if (length < SEALED_LEAST)
        return false;
    sealed_checksum(text, length - SEAL_LENGTH, seal);
    return memcmp(seal, text + length - SEAL_LENGTH, SEAL_LENGTH) == 0;
}

/* Counts the lines of a copy of the-file, or gives -1 unless each is whole and
 * each writer's numbers rise. */
static inline long sealed_count_lines(const char *text, size_t size)
{
    unsigned long last[SEALED_WRITERS] = {0};
    long count = 0;
    for (const char *end = text + size; text < end; count++) {
        const char *newline = memchr(text, '\n', (size_t)(end - text));
        if (!newline || !sealed_is_whole(text, (size_t)(newline - text)))
            return -1;
        const unsigned long number = strtoul(text + 2, NULL, 10);
        if (number <= last[*text - '0'])
            return -1;
        last[*text - '0'] = number;
        text = newline + 1;
    }
    return count;
}

#endif
