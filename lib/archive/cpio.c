/* A member is a header, a name and the data; a symlink's data is its target. Hard
 * links are members with the same inode number. In the newc and crc formats only
 * one of them, usually the last, has the data; in the others each has it. */
#include "archive/cpio.h"

#include "base/bytes.h"
#include "base/util.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

enum field {
    DEVICE,
    DEVICE_MINOR,
    INODE,
    MODE,
    UID,
    GID,
    LINKS,
    MTIME,
    SIZE,
    RDEV,
    RDEV_MAJOR,
    RDEV_MINOR,
    NAME_SIZE,
    CHECKSUM,
    FIELDS
};

enum { OCTAL = 8, HEXADECIMAL = 16, LITTLE_WORDS = 1, BIG_WORDS = 2 };
enum { WORD_BITS = 16, OLD_MINOR_BITS = 8, KNOWN_MODE_BITS = 0177777 };

struct column {
    enum field field;
    uint8_t width; /* 0 after the last */
};

static const struct column NEW_COLUMNS[] = {
    {INODE, 8},    {MODE, 8},   {UID, 8},          {GID, 8},        {LINKS, 8},      {MTIME, 8},
    {SIZE, 8},     {DEVICE, 8}, {DEVICE_MINOR, 8}, {RDEV_MAJOR, 8}, {RDEV_MINOR, 8}, {NAME_SIZE, 8},
    {CHECKSUM, 8}, {0}};
static const struct column ODC_COLUMNS[] = {{DEVICE, 6},    {INODE, 6}, {MODE, 6}, {UID, 6},
                                            {GID, 6},       {LINKS, 6}, {RDEV, 6}, {MTIME, 11},
                                            {NAME_SIZE, 6}, {SIZE, 11}, {0}};
static const struct column BINARY_COLUMNS[] = {{DEVICE, 2},    {INODE, 2}, {MODE, 2}, {UID, 2},
                                               {GID, 2},       {LINKS, 2}, {RDEV, 2}, {MTIME, 4},
                                               {NAME_SIZE, 2}, {SIZE, 4},  {0}};

static const struct format {
    const char *magic;
    const struct column *columns;
    uint8_t header_size;
    uint8_t base;      /* of the numbers' digits, or the order of their words' bytes */
    uint8_t alignment; /* of the data, and of the next header */
    bool has_checksum;
} FORMATS[] = {{"070701", NEW_COLUMNS, 110, HEXADECIMAL, 4, false},
               {"070702", NEW_COLUMNS, 110, HEXADECIMAL, 4, true},
               {"070707", ODC_COLUMNS, 76, OCTAL, 1, false},
               {"\xc7\x71", BINARY_COLUMNS, 26, LITTLE_WORDS, 2, false},
               {"\x71\xc7", BINARY_COLUMNS, 26, BIG_WORDS, 2, false}};

enum { LONGEST_HEADER = 110 };

struct member {
    const struct format *format;
    uint64_t number[FIELDS];
    char name[2 * PATH_MAX], target[PATH_MAX];
};

/* ---- Headers ---- */

static bool get_number(const uint8_t *bytes, size_t width, unsigned base, uint64_t *value)
{
    *value = 0;
    if (base == LITTLE_WORDS || base == BIG_WORDS) {
        for (size_t at = 0; at < width; at += 2)
            *value = *value << WORD_BITS |
                     (base == BIG_WORDS ? sf_get_be16(bytes + at) : sf_get_le16(bytes + at));
        return true;
    }
    for (size_t at = 0; at < width; at++) {
        static const char digits[] = "0123456789abcdef";
        const char *digit =
            memchr(digits, bytes[at] < 'A' ? bytes[at] : bytes[at] | ('a' - 'A'), base);
        if (!digit)
            return false;
        *value = *value * base + (uint64_t)(digit - digits);
    }
    return true;
}

/* NULL if the bytes are no header. */
static const struct format *parse_header(const uint8_t *bytes, size_t length,
                                         uint64_t number[FIELDS])
{
    for (const struct format *each = FORMATS; each < FORMATS + SF_LENGTH(FORMATS); each++) {
        size_t at = strlen(each->magic);
        if (length < each->header_size || memcmp(bytes, each->magic, at) != 0)
            continue;
        memset(number, 0, FIELDS * sizeof *number);
        for (const struct column *column = each->columns; column->width; at += column++->width)
            if (!get_number(bytes + at, column->width, each->base, &number[column->field]))
                return NULL;
        return each;
    }
    return NULL;
}

bool sf_is_cpio(const uint8_t *bytes, size_t length)
{
    uint64_t number[FIELDS];
    return parse_header(bytes, length, number) != NULL;
}

static int skip_padding(struct sf_reader *reader, const struct member *member, uint64_t size)
{
    return sf_reader_skip(reader, -size % member->format->alignment);
}

static int read_header(struct sf_reader *reader, struct member *member)
{
    const uint8_t *bytes;
    const ssize_t got = sf_stream_peek(reader->stream, LONGEST_HEADER, &bytes);
    if (got < 0)
        return (int)got;
    const struct format *format = parse_header(bytes, (size_t)got, member->number);
    if (!format && got < LONGEST_HEADER)
        return sf_reader_fail_truncated();
    if (!format || !member->number[NAME_SIZE])
        return sf_fail(EILSEQ, "the header at byte %" PRIu64 " is damaged",
                       sf_stream_position(reader->stream));
    member->format = format;
    sf_stream_consume(reader->stream, format->header_size);

    const uint64_t size = member->number[NAME_SIZE];
    if (size >= sizeof member->name)
        return sf_fail(ENAMETOOLONG, "a path has at most %d bytes", PATH_MAX - 1);
    const int err = sf_reader_take(reader, member->name, size);
    member->name[size] = '\0';
    return err ? err : skip_padding(reader, member, format->header_size + size);
}

/* ---- Hard links ---- */

struct first_name {
    uint64_t identity[RDEV]; /* the fields before that one */
    uint64_t names_to_come;
    char path[];
};

static int compare_identities(const void *left, const void *right)
{
    const struct first_name *a = left, *b = right;
    return memcmp(a->identity, b->identity, sizeof a->identity);
}

/* Remembers the file, or gives the name that it had before. The old formats cut inode
 * numbers short, so all else that two names of one file share must agree too. */
static int find_first_name(void **seen, const struct member *member, const char **before)
{
    const size_t size = strlen(member->name) + 1;
    struct first_name *name = malloc(sizeof *name + size);
    if (!name)
        return sf_fail_plain(ENOMEM);
    memcpy(name->identity, member->number, sizeof name->identity);
    if (member->format->columns == NEW_COLUMNS)
        name->identity[SIZE] = 0;
    name->names_to_come = member->number[LINKS] - 1;
    memcpy(name->path, member->name, size);

    struct first_name **kept = tsearch(name, seen, compare_identities);
    if (kept && *kept != name && !(*kept)->names_to_come) {
        free(*kept); /* that file has had all its names, so this is another */
        *kept = name;
    }
    if (kept && *kept == name)
        return 0;
    free(name);
    if (!kept)
        return sf_fail_plain(ENOMEM);
    (*kept)->names_to_come--;
    *before = (*kept)->path;
    return 0;
}

/* ---- Members ---- */

static int describe(const uint64_t number[FIELDS], struct stat *info)
{
    const mode_t mode = (mode_t)(number[MODE] & KNOWN_MODE_BITS);
    const bool is_device = S_ISCHR(mode) || S_ISBLK(mode);
    if (!is_device && !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode) && !S_ISFIFO(mode) &&
        !S_ISSOCK(mode))
        return sf_fail(EILSEQ, "its type of file is unknown");
    *info = (struct stat){.st_mode = mode,
                          .st_nlink = 1,
                          .st_uid = (uid_t)number[UID],
                          .st_gid = (gid_t)number[GID],
                          .st_size = S_ISREG(mode) ? (off_t)number[SIZE] : 0};
    info->st_atim.tv_sec = info->st_mtim.tv_sec = (time_t)number[MTIME];
    return is_device ? sf_make_device(number[RDEV_MAJOR] | number[RDEV] >> OLD_MINOR_BITS,
                                      number[RDEV_MINOR] | (uint8_t)number[RDEV], &info->st_rdev)
                     : 0;
}

static int read_target(struct sf_reader *reader, struct member *member)
{
    const uint64_t size = member->number[SIZE];
    if (size >= sizeof member->target)
        return sf_fail(ENAMETOOLONG, "a symlink's target has at most %d bytes", PATH_MAX - 1);
    member->target[size] = '\0';
    return sf_reader_take(reader, member->target, size);
}

static int read_member(struct sf_reader *reader, struct member *member, void **seen)
{
    struct sf_entry entry = {.path = member->name};
    uint64_t stored = member->number[SIZE];
    int err = describe(member->number, &entry.info);
    const mode_t mode = entry.info.st_mode;
    if (!err && S_ISLNK(mode)) {
        err = read_target(reader, member);
        entry.target = member->target;
        stored = 0;
    }
    if (!err && !S_ISDIR(mode) && member->number[LINKS] > 1)
        err = find_first_name(seen, member, &entry.same_as);
    if (err)
        return err;
    if (entry.same_as) {
        entry.target = NULL;
        if (member->format->columns != NEW_COLUMNS)
            entry.info.st_size = 0; /* the first name had the same data */
    }

    reader->keeps_sum = member->format->has_checksum && S_ISREG(mode) && stored;
    reader->sum = 0;
    err = sf_reader_put(reader, entry, stored);
    if (!err && reader->keeps_sum && reader->sum != member->number[CHECKSUM])
        return sf_fail(EILSEQ, "its checksum is wrong");
    return err ? err : skip_padding(reader, member, member->number[SIZE]);
}

static int read_members(struct sf_reader *reader, void **seen)
{
    struct member member = {.format = FORMATS};
    for (;;) {
        int err = read_header(reader, &member);
        if (err)
            return sf_fail_at(reader->name, err);
        if (!member.number[SIZE] && strcmp(member.name, "TRAILER!!!") == 0)
            return 0;
        err = read_member(reader, &member, seen);
        if (err)
            return sf_fail_at(member.name, err);
    }
}

int sf_cpio_read(struct sf_reader *reader)
{
    void *seen = NULL; /* a tsearch tree of struct first_name */
    const int err = read_members(reader, &seen);
    tdestroy(seen, free);
    return err;
}
