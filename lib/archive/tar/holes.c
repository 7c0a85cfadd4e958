#include "archive/tar/holes.h"

#include "base/number.h"
#include "base/util.h"

#include <stdlib.h>
#include <string.h>

enum { DECIMAL = 10 };

static int add_regions(struct sf_reader *reader, const struct sf_tar_region *regions, size_t count)
{
    int err = 0;
    for (size_t i = 0; i < count && regions[i].offset[0] && !err; i++) {
        int64_t offset, length;
        if (!sf_tar_get_number(regions[i].offset, sizeof regions->offset, &offset) ||
            !sf_tar_get_number(regions[i].length, sizeof regions->length, &length))
            return sf_sparse_fail();
        err = sf_sparse_add(&reader->map, (uint64_t)offset, (uint64_t)length);
    }
    return err;
}

/* The oldest: in the header, and in as many blocks after it as it takes. */
static int read_header_map(struct sf_reader *reader, const struct sf_tar_header *header,
                           uint64_t *size)
{
    enum { REGIONS = SF_TAR_BLOCK / sizeof(struct sf_tar_region) };
    struct {
        struct sf_tar_region regions[REGIONS];
        char has_more_regions[SF_TAR_BLOCK % sizeof(struct sf_tar_region)];
    } block = {.has_more_regions = {header->gnu.has_more_regions}};
    int64_t real_size;
    if (!sf_tar_get_number(header->gnu.real_size, sizeof header->gnu.real_size, &real_size) ||
        real_size < 0)
        return sf_sparse_fail();
    *size = (uint64_t)real_size;
    int err = add_regions(reader, header->gnu.regions, SF_LENGTH(header->gnu.regions));
    while (!err && block.has_more_regions[0]) {
        err = sf_reader_take(reader, &block, sizeof block);
        if (!err)
            err = add_regions(reader, block.regions, REGIONS);
    }
    return err;
}

/* Version 0.1: "OFFSET,LENGTH,..." in one record. */
static int parse_listed_map(struct sf_reader *reader, const char *text)
{
    int err = 0;
    while (*text && !err) {
        char *end;
        const uint64_t offset = strtoull(text, &end, DECIMAL);
        if (end == text || *end != ',')
            return sf_sparse_fail();
        err = sf_sparse_add(&reader->map, offset, strtoull(end + 1, &end, DECIMAL));
        text = end + (*end == ',');
    }
    return err;
}

static int read_line_of_map(struct sf_reader *reader, uint64_t *stored, uint64_t *number)
{
    char line[sizeof "9223372036854775807"];
    bool is_comment = false;
    for (size_t length = 0; length < sizeof line && *stored;) {
        const int err = sf_reader_take(reader, &line[length], 1);
        if (err)
            return err;
        --*stored;
        if (is_comment || line[0] == '#') {
            is_comment = line[0] != '\n';
        } else if (line[length++] == '\n') {
            line[length - 1] = '\0';
            return sf_parse_number(line, INT64_MAX, number) ? sf_sparse_fail() : 0;
        }
    }
    return sf_sparse_fail();
}

/* Version 1.0: lines at the start of the data, filling whole blocks. */
static int read_stored_map(struct sf_reader *reader, uint64_t *stored)
{
    const uint64_t before = *stored;
    uint64_t count = 0, offset = 0, length = 0;
    int err = read_line_of_map(reader, stored, &count);
    for (; count && !err; count--) {
        err = read_line_of_map(reader, stored, &offset);
        if (!err)
            err = read_line_of_map(reader, stored, &length);
        if (!err)
            err = sf_sparse_add(&reader->map, offset, length);
    }
    const size_t padding = sf_tar_padding(before - *stored);
    if (err || padding > *stored)
        return err ? err : sf_sparse_fail();
    *stored -= padding;
    return sf_reader_skip(reader, padding);
}

/* Version 0.0 is in the map already, as the extended header was parsed. */
int sf_tar_read_holes(struct sf_reader *reader, struct sf_tar_member *member)
{
    const char *version = sf_tar_value(member, SF_PAX_SPARSE_MAJOR);
    const char *list = sf_tar_value(member, SF_PAX_SPARSE_MAP);
    const char *real_size = sf_tar_value(member, SF_PAX_SPARSE_SIZE);
    if (!real_size)
        real_size = sf_tar_value(member, SF_PAX_SPARSE_OLD_SIZE);
    uint64_t size = 0;
    int err = 0;
    if (member->header.type == SF_TAR_SPARSE)
        err = read_header_map(reader, &member->header, &size);
    else if (!real_size)
        return version || list || reader->map.count ? sf_sparse_fail() : 0;
    else if (sf_parse_number(real_size, INT64_MAX, &size))
        return sf_sparse_fail();
    else if (version && strcmp(version, "1") == 0)
        err = read_stored_map(reader, &member->stored);
    else if (version && strcmp(version, "0") != 0)
        return sf_fail(ENOTSUP, "its map of holes is in an unknown format");
    else if (list)
        err = parse_listed_map(reader, list);
    member->entry.info.st_size = (off_t)size;
    /* With no stretch at all it would pass for a file without holes. */
    return err || reader->map.count ? err : sf_sparse_add(&reader->map, 0, 0);
}
