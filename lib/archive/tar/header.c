#include "archive/tar/header.h"

#include "base/util.h"

#include <stddef.h>
#include <string.h>

enum { OCTAL_BITS = 3, OCTAL_MASK = 7, BASE_256 = 0x80, NEGATIVE = 0x40, BYTE_VALUES = 256 };

static const struct {
    char type;
    mode_t file_type;
} TYPES[] = {{SF_TAR_FILE, S_IFREG},
             {'2', S_IFLNK},
             {'3', S_IFCHR},
             {'4', S_IFBLK},
             {'5', S_IFDIR},
             {'6', S_IFIFO},
             {SF_TAR_DUMPED_DIRECTORY, S_IFDIR}};

mode_t sf_tar_file_type(char type)
{
    for (size_t i = 0; i < SF_LENGTH(TYPES); i++)
        if (TYPES[i].type == type)
            return TYPES[i].file_type;
    return S_IFREG;
}

char sf_tar_type_of(mode_t mode)
{
    for (size_t i = 0; i < SF_LENGTH(TYPES); i++)
        if (TYPES[i].file_type == (mode & S_IFMT))
            return TYPES[i].type;
    return SF_TAR_FILE;
}

/* In two's complement, after the bit that marks it. */
static bool get_base_256(const uint8_t *field, size_t size, int64_t *value)
{
    *value = (field[0] & (NEGATIVE - 1)) - (field[0] & NEGATIVE);
    for (size_t i = 1; i < size; i++) {
        if (*value > INT64_MAX / BYTE_VALUES || *value < INT64_MIN / BYTE_VALUES)
            return false;
        *value = *value * BYTE_VALUES + field[i];
    }
    return true;
}

bool sf_tar_get_number(const char *field, size_t size, int64_t *value)
{
    if ((uint8_t)field[0] & BASE_256)
        return get_base_256((const uint8_t *)field, size, value);
    size_t at = 0;
    while (at < size && (field[at] == ' ' || field[at] == '\t'))
        at++;
    /* No standard allows a sign, but GNU tar and libarchive read one. */
    const bool is_negative = at < size && field[at] == '-';
    at += is_negative;
    int64_t number = 0;
    for (; at < size && field[at] >= '0' && field[at] <= '7'; at++)
        number = number << OCTAL_BITS | (field[at] - '0');
    *value = is_negative ? -number : number;
    return at == size || field[at] == ' ' || field[at] == '\0';
}

bool sf_tar_put_number(char *field, size_t size, int64_t value)
{
    const bool fits = value >= 0 && value >> (size - 1) * OCTAL_BITS == 0;
    int64_t rest = fits ? value : 0;
    field[size - 1] = '\0';
    for (size_t at = size - 1; at-- > 0; rest >>= OCTAL_BITS)
        field[at] = (char)('0' + (rest & OCTAL_MASK));
    return fits;
}

enum {
    CHECKSUM_AT = offsetof(struct sf_tar_header, checksum),
    CHECKSUM_END = offsetof(struct sf_tar_header, type)
};

/* The sum of the bytes, with spaces in place of the checksum itself. */
static int64_t checksum_of(const uint8_t *block)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < SF_TAR_BLOCK; i++)
        sum += block[i];
    for (size_t i = CHECKSUM_AT; i < CHECKSUM_END; i++)
        sum += (uint32_t)(' ' - block[i]);
    return sum;
}

bool sf_tar_is_header(const uint8_t block[SF_TAR_BLOCK])
{
    int64_t stated;
    if (!sf_tar_get_number((const char *)block + CHECKSUM_AT, CHECKSUM_END - CHECKSUM_AT, &stated))
        return false;
    int64_t sum = checksum_of(block);
    if (sum == stated)
        return true;
    /* Some old programs summed signed bytes. */
    for (size_t i = 0; i < SF_TAR_BLOCK; i++)
        sum -= block[i] > INT8_MAX ? BYTE_VALUES : 0;
    return sum == stated;
}

bool sf_tar_is_zeros(const uint8_t block[SF_TAR_BLOCK])
{
    return !block[0] && memcmp(block, block + 1, SF_TAR_BLOCK - 1) == 0;
}

void sf_tar_put_checksum(struct sf_tar_header *header)
{
    const size_t last = sizeof header->checksum - 1;
    sf_tar_put_number(header->checksum, last, checksum_of((const uint8_t *)header));
    header->checksum[last] = ' ';
}
