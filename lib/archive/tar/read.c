/* Every path and number in an archive is untrusted. */
#include "archive/tar/read.h"

#include "archive/tar/holes.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool sf_is_tar(const uint8_t *bytes, size_t length)
{
    return length >= SF_TAR_BLOCK && (sf_tar_is_header(bytes) || sf_tar_is_zeros(bytes));
}

/* ---- Headers that describe the next member ---- */

/* Nothing names the program that wrote a header, but each fills in the mode its own way. */
static enum sf_pax_dialect dialect_of(const struct sf_tar_header *header)
{
    if (header->mode[sizeof header->mode - 2] == ' ')
        return SF_PAX_LIBARCHIVE;
    return memcmp(header->mode, "0000000", sizeof header->mode) ? SF_PAX_GNU : SF_PAX_VERBATIM;
}

/* A number that says which kind, a NUL, and the text. */
static int take_solaris_acl(struct sf_pax *pax, const char *body, size_t size)
{
    const size_t length = strlen(body);
    const bool is_posix = body[strspn(body, "0")] == '1';
    return length == size
               ? 0
               : sf_pax_set(pax, is_posix ? SF_PAX_ACCESS_ACL : SF_PAX_NFS4_ACL, body + length + 1);
}

static int take_extension(struct sf_reader *reader, struct sf_tar_member *member, char *body,
                          size_t size)
{
    struct sf_pax *own = &member->own;
    switch (member->header.type) {
    case SF_TAR_LONG_NAME:
        return sf_pax_set(own, SF_PAX_LONG_NAME, body);
    case SF_TAR_LONG_LINK:
        return sf_pax_set(own, SF_PAX_LONG_LINK, body);
    case SF_TAR_SOLARIS_ACL:
        return take_solaris_acl(own, body, size);
    case SF_TAR_LABEL:
        return 0;
    case SF_TAR_PAX_GLOBAL:
        member->global.dialect = dialect_of(&member->header);
        return sf_pax_parse(&member->global, body, size, NULL);
    default:
        own->dialect = dialect_of(&member->header);
        return sf_pax_parse(own, body, size, &reader->map);
    }
}

static bool is_extension(char type)
{
    return type == SF_TAR_PAX || type == SF_TAR_PAX_GLOBAL || type == SF_TAR_SOLARIS_PAX ||
           type == SF_TAR_SOLARIS_ACL || type == SF_TAR_LONG_LINK || type == SF_TAR_LONG_NAME ||
           type == SF_TAR_LABEL;
}

static int read_extension(struct sf_reader *reader, struct sf_tar_member *member)
{
    int64_t size;
    if (!sf_tar_get_number(member->header.size, sizeof member->header.size, &size) || size < 0)
        return sf_fail(EILSEQ, "an extended header is damaged");
    if (size > SF_PAX_MAX_SIZE)
        return sf_fail(E2BIG, "an extended header has over %d bytes", SF_PAX_MAX_SIZE);
    const size_t length = (size_t)size, padded = length + sf_tar_padding(length);
    char *body = malloc(padded + 1);
    if (!body)
        return sf_fail_plain(ENOMEM);
    int err = sf_reader_take(reader, body, padded);
    body[length] = '\0';
    if (!err)
        err = take_extension(reader, member, body, length);
    free(body);
    return err;
}

/* ---- Members ---- */

/* pax lets a hard link carry the file's data, but many programs give a link or a
 * directory a size and no data. Only what comes next can tell. */
static int check_size(struct sf_reader *reader, struct sf_tar_member *member)
{
    const uint8_t *next;
    const ssize_t got = sf_stream_peek(reader->stream, SF_TAR_BLOCK, &next);
    if (got < SF_TAR_BLOCK || sf_tar_is_header(next) ||
        (sf_tar_is_zeros(next) && !member->own.is_present)) {
        member->stored = 0;
        member->entry.info.st_size = 0;
    }
    return got < 0 ? (int)got : 0;
}

static int read_member(struct sf_reader *reader, struct sf_tar_member *member)
{
    int err = sf_tar_describe(member, reader->copy);
    if (!err && member->stored && (member->entry.same_as || S_ISDIR(member->entry.info.st_mode)))
        err = check_size(reader, member);
    if (!err && S_ISREG(member->entry.info.st_mode))
        err = sf_tar_read_holes(reader, member);
    if (!err)
        err = sf_reader_put(reader, member->entry, member->stored);
    if (!err) {
        const size_t padding = sf_tar_padding(member->stored);
        /* umoci ends some layers with the last byte of their last file. */
        const int64_t skipped = reader->is_whole ? sf_stream_skip(reader->stream, padding)
                                                 : sf_reader_skip(reader, padding);
        err = skipped < 0 ? (int)skipped : 0;
    }
    err = sf_fail_at(member->entry.path, err);
    sf_pax_clear(&member->own);
    return err;
}

/* Returns 1, or 0 at the end of the archive. */
static int read_header(struct sf_reader *reader, struct sf_tar_member *member)
{
    const uint8_t *block;
    const ssize_t got = sf_stream_peek(reader->stream, SF_TAR_BLOCK, &block);
    if (got >= SF_TAR_BLOCK && sf_tar_is_header(block)) {
        memcpy(&member->header, block, SF_TAR_BLOCK);
        sf_stream_consume(reader->stream, SF_TAR_BLOCK);
        reader->has_tar_header = true;
        return 1;
    }
    if (got < 0)
        return (int)got;
    if (got >= SF_TAR_BLOCK && !sf_tar_is_zeros(block))
        return sf_fail(EILSEQ, "the header at byte %" PRIu64 " is damaged",
                       sf_stream_position(reader->stream));
    const bool awaits_member = member->own.is_present || member->own.values[SF_PAX_LONG_NAME];
    if ((got && got < SF_TAR_BLOCK) || awaits_member)
        return sf_reader_fail_truncated();
    if (got || reader->is_whole)
        return 0;
    return sf_copy_skip(reader->copy, reader->name,
                        "the archive has no end marker, so its last members may be missing");
}

static int read_members(struct sf_reader *reader, struct sf_tar_member *member)
{
    int found;
    while ((found = read_header(reader, member)) > 0) {
        const int err = is_extension(member->header.type)
                            ? sf_fail_at(reader->name, read_extension(reader, member))
                            : read_member(reader, member);
        if (err)
            return err;
    }
    return sf_fail_at(reader->name, found);
}

int sf_tar_read(struct sf_reader *reader)
{
    struct sf_tar_member member = {0};
    const int err = read_members(reader, &member);
    sf_pax_clear(&member.own);
    sf_pax_clear(&member.global);
    return err;
}
