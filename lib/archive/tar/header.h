/* The 512-byte header of a tar member. */
#ifndef SF_ARCHIVE_TAR_HEADER_H
#define SF_ARCHIVE_TAR_HEADER_H

#include "archive/entry.h"

enum { SF_TAR_BLOCK = 512 };

/* Numbers are in octal text, or in base 256 if their first bit is set. */
struct sf_tar_region {
    char offset[12], length[12];
};

/* Only chars, so it has the same layout everywhere. */
struct sf_tar_header {
    char name[100], mode[8], uid[8], gid[8], size[12], mtime[12], checksum[8];
    char type;
    char link[100], magic[8], uname[32], gname[32], major[8], minor[8];
    union {
        char prefix[155]; /* of the name, in ustar */
        struct {
            char unused[41];
            struct sf_tar_region regions[4];
            char has_more_regions;
            char real_size[12];
        } gnu;
    };
    char padding[12];
};

_Static_assert(sizeof(struct sf_tar_header) == SF_TAR_BLOCK, "a header is one block");

#define SF_TAR_USTAR "ustar\00000"

enum sf_tar_type {
    SF_TAR_FILE = '0',
    SF_TAR_LINK = '1',
    SF_TAR_PAX = 'x',
    SF_TAR_PAX_GLOBAL = 'g',
    SF_TAR_SOLARIS_PAX = 'X',
    SF_TAR_SOLARIS_ACL = 'A',
    SF_TAR_LONG_LINK = 'K',
    SF_TAR_LONG_NAME = 'L',
    SF_TAR_DUMPED_DIRECTORY = 'D',
    SF_TAR_CONTINUED = 'M',
    SF_TAR_SPARSE = 'S',
    SF_TAR_LABEL = 'V'
};

/* S_IFDIR for '5', and the like. As POSIX says, a type that is unknown is a regular file. */
mode_t sf_tar_file_type(char type);
char sf_tar_type_of(mode_t mode);

/* False if the field holds no number. */
bool sf_tar_get_number(const char *field, size_t size, int64_t *value);
/* False, leaving 0 there, if octal cannot say it. */
bool sf_tar_put_number(char *field, size_t size, int64_t value);

/* Whether the block's checksum is right, which that of a block of zeros is not. */
bool sf_tar_is_header(const uint8_t block[SF_TAR_BLOCK]);
bool sf_tar_is_zeros(const uint8_t block[SF_TAR_BLOCK]);
void sf_tar_put_checksum(struct sf_tar_header *header);

/* The bytes that fill the last block of so much data. */
static inline size_t sf_tar_padding(uint64_t size)
{
    return (size_t)(-size % SF_TAR_BLOCK);
}

#endif
