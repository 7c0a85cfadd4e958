#include "base/lines.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/util.h"

#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

/* CHUNK bytes of UTF-16 are at most one and a half times as many of UTF-8. */
enum { CHUNK = 32 * 1024, CHUNK_DECODED = 2 * CHUNK, REPLACEMENT = 0xfffd };

enum encoding { UNKNOWN, UTF8, UTF16_LE, UTF16_BE };

struct sf_lines {
    sf_lines_read_fn *read_more;
    void *source; /* these lines themselves, if they come from `fd` or `memory` */
    int fd;
    const uint8_t *memory;
    size_t memory_left;
    bool ended;

    enum encoding encoding;
    size_t raw_length; /* bytes read and not yet decoded */

    size_t longest;
    uint64_t number;
    bool after_cr;              /* so a line feed that comes next ends no line */
    bool skipping;              /* the rest of a line that was refused */
    size_t start, scanned, end; /* in `text`: the line, how far it has no end, and all there is */
    size_t room;
    char *text;
    uint8_t raw[CHUNK];
};

struct sf_lines *sf_lines_open_source(sf_lines_read_fn *read_more, void *source, size_t longest)
{
    /* Not calloc: pages that a short text never reaches stay untouched. */
    struct sf_lines *lines = malloc(sizeof *lines);
    if (lines) {
        memset(lines, 0, offsetof(struct sf_lines, raw));
        lines->read_more = read_more;
        lines->source = source;
        lines->longest = longest;
    }
    return lines;
}

static ssize_t read_file(void *source, void *bytes, size_t room)
{
    const ssize_t got = read(((const struct sf_lines *)source)->fd, bytes, room);
    return got < 0 ? sf_fail_plain(errno) : got;
}

struct sf_lines *sf_lines_open(int fd, size_t longest)
{
    struct sf_lines *lines = sf_lines_open_source(read_file, NULL, longest);
    if (lines) {
        lines->source = lines;
        lines->fd = fd;
    }
    return lines;
}

static ssize_t read_memory(void *source, void *bytes, size_t room)
{
    struct sf_lines *lines = source;
    const size_t got = sf_min(room, lines->memory_left);
    if (got) {
        memcpy(bytes, lines->memory, got);
        lines->memory += got;
        lines->memory_left -= got;
    }
    return (ssize_t)got;
}

struct sf_lines *sf_lines_open_memory(const void *text, size_t size, size_t longest)
{
    struct sf_lines *lines = sf_lines_open_source(read_memory, NULL, longest);
    if (lines) {
        lines->source = lines;
        lines->memory = text;
        lines->memory_left = size;
    }
    return lines;
}

void sf_lines_close(struct sf_lines *lines)
{
    if (lines)
        free(lines->text);
    free(lines);
}

uint64_t sf_lines_number(const struct sf_lines *lines)
{
    return lines->number;
}

static int read_raw(struct sf_lines *lines)
{
    const ssize_t got =
        lines->read_more(lines->source, lines->raw + lines->raw_length, CHUNK - lines->raw_length);
    if (got < 0)
        return (int)got;
    lines->raw_length += (size_t)got;
    lines->ended = got == 0;
    return 0;
}

/* Sets the encoding once enough has come, and returns the length of its mark. */
static size_t detect(struct sf_lines *lines)
{
    const uint8_t *raw = lines->raw;
    const size_t length = lines->raw_length;
    const bool undecided = length == 1 ? raw[0] != '\n' : length == 2 && raw[0] == 0xef;
    if (undecided && !lines->ended)
        return 0;

    lines->encoding = UTF8;
    if (length < 2)
        return 0;
    if (length >= 3 && !memcmp(raw, "\xef\xbb\xbf", 3))
        return 3;
    const uint16_t first = sf_get_le16(raw);
    if (first == 0xfeff || (raw[0] && !raw[1] && (length < 4 || !raw[3])))
        lines->encoding = UTF16_LE;
    if (first == 0xfffe || (!raw[0] && raw[1] && (length < 4 || !raw[2])))
        lines->encoding = UTF16_BE;
    return first == 0xfeff || first == 0xfffe ? 2 : 0;
}

static void append_utf8(struct sf_lines *lines, uint32_t code)
{
    static const uint8_t lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    lines->text[lines->end++] = (char)(lead[more] | code >> 6 * more);
    while (more--)
        lines->text[lines->end++] = (char)(0x80 | (code >> 6 * more & 0x3f));
}

static uint32_t unit_at(const struct sf_lines *lines, size_t at)
{
    return lines->encoding == UTF16_LE ? sf_get_le16(lines->raw + at)
                                       : sf_get_be16(lines->raw + at);
}

/* Returns how far it got: a character's last bytes may not have come yet. */
static size_t decode_utf16(struct sf_lines *lines, size_t at)
{
    for (; at + 2 <= lines->raw_length; at += 2) {
        uint32_t code = unit_at(lines, at);
        const bool starts_pair = (code & 0xfc00) == 0xd800;
        const bool has_next = at + 4 <= lines->raw_length;
        if (starts_pair && !has_next && !lines->ended)
            break;
        if (starts_pair && has_next && (unit_at(lines, at + 2) & 0xfc00) == 0xdc00) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(lines, at) & 0x3ff));
        } else if ((code & 0xf800) == 0xd800) {
            code = REPLACEMENT;
        }
        append_utf8(lines, code);
    }
    return at;
}

/* Makes room for one more chunk, and for the NUL after the last line. */
static int grow(struct sf_lines *lines)
{
    const size_t needed = lines->end + CHUNK_DECODED + 1;
    if (needed <= lines->room)
        return 0;
    char *text = realloc(lines->text, needed + lines->end);
    if (!text) {
        lines->number++;
        return sf_fail(ENOMEM, "no memory for a line of over %zu bytes", lines->end);
    }
    lines->text = text;
    lines->room = needed + lines->end;
    return 0;
}

static int refill(struct sf_lines *lines)
{
    if (lines->start)
        memmove(lines->text, lines->text + lines->start, lines->end - lines->start);
    lines->end -= lines->start;
    lines->scanned = lines->end;
    lines->start = 0;

    int err = grow(lines);
    if (!err)
        err = read_raw(lines);
    if (err)
        return err;
    size_t used = lines->encoding == UNKNOWN ? detect(lines) : 0;
    if (lines->encoding == UTF8) {
        memcpy(lines->text + lines->end, lines->raw + used, lines->raw_length - used);
        lines->end += lines->raw_length - used;
        used = lines->raw_length;
    } else if (lines->encoding != UNKNOWN) {
        used = decode_utf16(lines, used);
    }
    lines->raw_length -= used;
    memmove(lines->raw, lines->raw + used, lines->raw_length);
    return 0;
}

/* Moves `scanned` to the line's end, and says whether there is one yet. */
static bool find_end(struct sf_lines *lines)
{
    if (lines->after_cr && lines->start < lines->end) {
        lines->after_cr = false;
        if (lines->text[lines->start] == '\n')
            lines->scanned = ++lines->start;
    }
    size_t at = lines->scanned;
    while (at < lines->end && lines->text[at] != '\n' && lines->text[at] != '\r')
        at++;
    lines->scanned = at;
    return at < lines->end;
}

/* Moves past the line, as far as it has been scanned. */
static void pass_line(struct sf_lines *lines)
{
    const bool has_end = lines->scanned < lines->end;
    lines->after_cr = has_end && lines->text[lines->scanned] == '\r';
    lines->skipping = !has_end && !lines->ended;
    lines->text[lines->scanned] = '\0';
    lines->scanned += has_end;
    lines->start = lines->scanned;
}

/* A chunk at a time, as the line may never end. */
static int skip_more(struct sf_lines *lines)
{
    const int err = refill(lines);
    if (err)
        return err;
    find_end(lines);
    pass_line(lines);
    return lines->skipping ? sf_fail_plain(EINTR) : 0;
}

int sf_lines_next(struct sf_lines *lines, char **line, size_t *length)
{
    int err = lines->skipping ? skip_more(lines) : 0;
    while (!err && !find_end(lines) && !lines->ended && lines->end - lines->start <= lines->longest)
        err = refill(lines);
    if (err || lines->start == lines->end)
        return err;

    *line = lines->text + lines->start;
    *length = lines->scanned - lines->start;
    pass_line(lines);
    lines->number++;
    if (*length > lines->longest)
        return sf_fail(E2BIG, "the line is longer than %zu bytes", lines->longest);
    return 1;
}
