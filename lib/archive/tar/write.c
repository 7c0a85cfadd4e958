/* The same tree gives the same archive: it has no access times, change times or users' names. */
#include "archive/tar/write.h"

#include "archive/tar/acl.h"
#include "archive/tar/header.h"
#include "archive/tar/pax.h"
#include "archive/tree/walk.h"
#include "base/io.h"
#include "base/util.h"
#include "compress/filter.h"
#include "volume/acl.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

enum { NUMBER_SIZE = sizeof "-9223372036854775808", PERMISSIONS = 07777, HEADER_MODE = 0644 };

struct writer {
    struct sf_sink sink;
    struct sf_copy *copy;
    int fd;
    struct sf_encoder *encoder; /* NULL without compression */
    int err;                    /* the first failure, after which nothing is written */

    char *records; /* of the member's extended header */
    size_t records_size, records_room;
    struct sf_sparse_map map;
    size_t used;
    uint8_t buffer[SF_COPY_STEP];
};

/* ---- Output ---- */

static void write_out(struct writer *writer, const void *bytes, size_t length)
{
    if (writer->err || !length)
        return;
    const int err = writer->encoder ? sf_encoder_write(writer->encoder, bytes, length)
                                    : sf_write_fully(writer->fd, bytes, length);
    if (err)
        writer->err = sf_fail(-err, "cannot write the archive: %s", sf_error(err));
}

static void flush(struct writer *writer)
{
    write_out(writer, writer->buffer, writer->used);
    writer->used = 0;
}

static void emit(struct writer *writer, const void *bytes, size_t length)
{
    const bool is_large = length >= sizeof writer->buffer / 2;
    if (is_large || length > sizeof writer->buffer - writer->used)
        flush(writer);
    if (is_large) {
        write_out(writer, bytes, length);
    } else if (length) {
        memcpy(writer->buffer + writer->used, bytes, length);
        writer->used += length;
    }
}

static void emit_zeros(struct writer *writer, uint64_t length)
{
    static const uint8_t zeros[SF_TAR_BLOCK];
    for (uint64_t done = 0; done < length && !writer->err; done += sizeof zeros)
        emit(writer, zeros, sf_min(length - done, sizeof zeros));
}

static void emit_header(struct writer *writer, struct sf_tar_header *header)
{
    memcpy(header->magic, SF_TAR_USTAR, sizeof header->magic);
    sf_tar_put_checksum(header);
    emit(writer, header, sizeof *header);
}

/* ---- The extended header ---- */

static size_t count_digits(uint64_t number)
{
    return (size_t)snprintf(NULL, 0, "%" PRIu64, number);
}

static void add_record(struct writer *writer, const char *keyword, const void *value, size_t size)
{
    /* The length counts its own digits. */
    const size_t rest = strlen(" =\n") + strlen(keyword) + size;
    const size_t length = rest + count_digits(rest + count_digits(rest));
    if (!writer->err && writer->records_size + length > SF_PAX_MAX_SIZE)
        writer->err = sf_fail(E2BIG, "its attributes take over %d bytes", SF_PAX_MAX_SIZE);
    if (!writer->err && writer->records_size + length > writer->records_room) {
        const size_t room = 2 * (writer->records_size + length);
        char *grown = realloc(writer->records, room);
        writer->err = grown ? 0 : sf_fail_plain(ENOMEM);
        writer->records = grown ? grown : writer->records;
        writer->records_room = grown ? room : 0;
    }
    if (writer->err)
        return;
    char *record = writer->records + writer->records_size;
    memcpy(record + snprintf(record, length, "%zu %s=", length, keyword), value, size);
    record[length - 1] = '\n';
    writer->records_size += length;
}

static void add_text(struct writer *writer, enum sf_pax_key key, const char *text)
{
    add_record(writer, sf_pax_keywords[key], text, strlen(text));
}

static void add_number(struct writer *writer, enum sf_pax_key key, int64_t number)
{
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%" PRId64, number);
    add_text(writer, key, text);
}

/* Only GNU tar undoes these escapes, so a '%' gets one only where it must. */
static void add_xattr(struct writer *writer, const struct sf_xattr *xattr)
{
    char keyword[sizeof SF_PAX_XATTR + sizeof "%3D" * NAME_MAX];
    if (strlen(xattr->name) > NAME_MAX) {
        writer->err = sf_fail(EUCLEAN, "an attribute's name has over %d bytes", NAME_MAX);
        return;
    }
    char *end = stpcpy(keyword, SF_PAX_XATTR);
    for (const char *at = xattr->name; *at; at++) {
        const bool looks_escaped = strncmp(at, "%3D", 3) == 0 || strncmp(at, "%25", 3) == 0;
        end = stpcpy(end, *at == '=' ? "%3D" : looks_escaped ? "%25" : (const char[]){*at, '\0'});
    }
    add_record(writer, keyword, xattr->value, xattr->size);
}

/* An ACL is written both ways: tar's --acls reads the text, and container tools the attribute. */
static void add_xattrs(struct writer *writer, const struct sf_xattr *list)
{
    for (const struct sf_xattr *each = list; each && !writer->err; each = each->next) {
        const bool is_access = strcmp(each->name, SF_ACL_ACCESS) == 0;
        char *text = NULL;
        if (is_access || strcmp(each->name, SF_ACL_DEFAULT) == 0)
            writer->err = sf_tar_format_acl(each, &text);
        if (text)
            add_text(writer, is_access ? SF_PAX_ACCESS_ACL : SF_PAX_DEFAULT_ACL, text);
        free(text);
        add_xattr(writer, each);
    }
}

static void emit_records(struct writer *writer)
{
    if (!writer->records_size)
        return;
    struct sf_tar_header header = {.name = "./PaxHeaders/member", .type = SF_TAR_PAX};
    sf_tar_put_number(header.mode, sizeof header.mode, HEADER_MODE);
    sf_tar_put_number(header.uid, sizeof header.uid, 0);
    sf_tar_put_number(header.gid, sizeof header.gid, 0);
    sf_tar_put_number(header.mtime, sizeof header.mtime, 0);
    sf_tar_put_number(header.size, sizeof header.size, (int64_t)writer->records_size);
    emit_header(writer, &header);
    emit(writer, writer->records, writer->records_size);
    emit_zeros(writer, sf_tar_padding(writer->records_size));
    writer->records_size = 0;
}

/* ---- The header. What does not fit in a field goes in a record. ---- */

#define PUT_NUMBER(writer, key, field, number)                                                     \
    (sf_tar_put_number(field, sizeof(field), (int64_t)(number))                                    \
         ? (void)0                                                                                 \
         : add_number(writer, key, (int64_t)(number)))

static bool is_utf8(const char *text)
{
    enum {
        FOLLOWS = 0x80,
        LEADS_2 = 0xc2,
        LEADS_3 = 0xe0,
        LEADS_4 = 0xf0,
        TOO_HIGH = 0xf5,
        TOP = 0xc0
    };
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        const uint8_t lead = *at++;
        if (lead >= FOLLOWS && (lead < LEADS_2 || lead >= TOO_HIGH))
            return false;
        for (int more = (lead >= LEADS_2) + (lead >= LEADS_3) + (lead >= LEADS_4); more; more--)
            if ((*at++ & TOP) != FOLLOWS)
                return false;
    }
    return true;
}

/* A record's text is taken for UTF-8, unless another record says that it is just bytes. */
static void put_name(struct writer *writer, enum sf_pax_key key, char *field, size_t size,
                     const char *name)
{
    const size_t length = strlen(name);
    memcpy(field, name, sf_min(length, size));
    if (length <= size && key != SF_PAX_SPARSE_NAME)
        return;
    if (!is_utf8(name))
        add_record(writer, "hdrcharset", "BINARY", strlen("BINARY"));
    add_text(writer, key, name);
}

static void put_time(struct writer *writer, struct sf_tar_header *header, struct timespec time)
{
    char text[SF_PAX_TIME_SIZE];
    if (sf_tar_put_number(header->mtime, sizeof header->mtime, time.tv_sec) && !time.tv_nsec)
        return;
    sf_pax_format_time(time, text);
    add_text(writer, SF_PAX_MTIME, text);
}

/* Names start with "./", as those of `tar -C DIRECTORY .` do. */
static void put_names(struct writer *writer, struct sf_tar_header *header,
                      const struct sf_entry *entry, bool is_sparse)
{
    char name[PATH_MAX + sizeof ".//"];
    snprintf(name, sizeof name, "./%s%s", entry->path,
             S_ISDIR(entry->info.st_mode) && entry->path[0] ? "/" : "");
    put_name(writer, is_sparse ? SF_PAX_SPARSE_NAME : SF_PAX_PATH, header->name,
             sizeof header->name, name);
    /* A program that knows no holes must not leave their map under the file's own name. */
    if (is_sparse)
        snprintf(header->name, sizeof header->name, "./GNUSparseFile.0/%.80s", entry->path);
    if (entry->same_as)
        snprintf(name, sizeof name, "./%s", entry->same_as);
    if (entry->same_as || entry->target)
        put_name(writer, SF_PAX_LINK, header->link, sizeof header->link,
                 entry->same_as ? name : entry->target);
}

static void emit_headers(struct writer *writer, const struct sf_entry *entry, bool is_sparse,
                         uint64_t stored)
{
    const struct stat *info = &entry->info;
    const bool is_device = S_ISCHR(info->st_mode) || S_ISBLK(info->st_mode);
    struct sf_tar_header header = {.type = SF_TAR_LINK};
    if (!entry->same_as)
        header.type = sf_tar_type_of(info->st_mode);
    if (is_sparse) {
        add_number(writer, SF_PAX_SPARSE_MAJOR, 1);
        add_number(writer, SF_PAX_SPARSE_MINOR, 0);
        add_number(writer, SF_PAX_SPARSE_SIZE, info->st_size);
    }
    put_names(writer, &header, entry, is_sparse);
    sf_tar_put_number(header.mode, sizeof header.mode, info->st_mode & PERMISSIONS);
    PUT_NUMBER(writer, SF_PAX_UID, header.uid, info->st_uid);
    PUT_NUMBER(writer, SF_PAX_GID, header.gid, info->st_gid);
    PUT_NUMBER(writer, SF_PAX_SIZE, header.size, stored);
    PUT_NUMBER(writer, SF_PAX_MAJOR, header.major, is_device ? major(info->st_rdev) : 0);
    PUT_NUMBER(writer, SF_PAX_MINOR, header.minor, is_device ? minor(info->st_rdev) : 0);
    put_time(writer, &header, info->st_mtim);
    add_xattrs(writer, entry->xattrs);
    emit_records(writer);
    emit_header(writer, &header);
}

/* ---- Contents. A file with holes is in GNU's sparse format 1.0. ---- */

/* GNU tar reads each stretch from a new block, so they are widened to whole blocks. */
static int map_data(struct sf_sparse_map *map, const struct sf_entry *entry)
{
    const uint64_t size = (uint64_t)entry->info.st_size;
    struct sf_stretch data = {0};
    int result;
    while ((result = entry->contents->next_stretch(entry->contents, &data)) > 0) {
        uint64_t start = data.start - data.start % SF_TAR_BLOCK;
        if (map->count && start <= sf_sparse_end(map))
            start = map->stretches[--map->count].start;
        result =
            sf_sparse_add(map, start, sf_min(data.end + sf_tar_padding(data.end), size) - start);
        if (result)
            break;
    }
    /* GNU tar takes the file's size from the last stretch. */
    return result || sf_sparse_end(map) == size ? result : sf_sparse_add(map, size, 0);
}

/* Returns the length of the map's text, and with `writer` emits it too. */
static uint64_t spell_map(const struct sf_sparse_map *map, struct writer *writer)
{
    uint64_t total = 0;
    for (size_t i = 0; i <= map->count; i++) {
        char lines[2 * NUMBER_SIZE + 1];
        const struct sf_stretch *each = &map->stretches[i ? i - 1 : 0];
        const int length = i ? snprintf(lines, sizeof lines, "%" PRIu64 "\n%" PRIu64 "\n",
                                        each->start, each->end - each->start)
                             : snprintf(lines, sizeof lines, "%zu\n", map->count);
        if (writer)
            emit(writer, lines, (size_t)length);
        total += (size_t)length;
    }
    if (writer)
        emit_zeros(writer, sf_tar_padding(total));
    return total + sf_tar_padding(total);
}

/* Emits zeros for what the map has between `position` and `offset`. Returns the
 * stretch that goes on from there, or the end of the map. */
static const struct sf_stretch *fill_to(struct writer *writer, const struct sf_stretch *stretch,
                                        uint64_t position, uint64_t offset)
{
    for (; stretch < writer->map.stretches + writer->map.count; stretch++) {
        const uint64_t start = sf_max(position, stretch->start), end = sf_min(offset, stretch->end);
        emit_zeros(writer, end > start ? end - start : 0);
        if (stretch->end > offset)
            break;
    }
    return stretch;
}

static int emit_contents(struct writer *writer, const struct sf_entry *entry)
{
    const struct sf_stretch *stretch = writer->map.stretches, *last = stretch + writer->map.count;
    struct sf_piece piece;
    uint64_t position = 0;
    int result;
    while ((result = entry->contents->next_piece(entry->contents, &piece)) > 0) {
        stretch = fill_to(writer, stretch, position, piece.offset);
        position = piece.offset + piece.length;
        if (stretch == last || piece.offset < stretch->start || position > stretch->end)
            return sf_fail(EIO, "the file changed while it was being read");
        emit(writer, piece.bytes, piece.length);
        result =
            writer->err ? writer->err : sf_copy_progress(writer->copy, entry->path, piece.length);
        if (result)
            break;
    }
    if (!result)
        fill_to(writer, stretch, position, UINT64_MAX);
    return result;
}

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct writer *writer = (struct writer *)sink;
    if (S_ISSOCK(entry->info.st_mode))
        return sf_copy_skip(writer->copy, entry->path, "skipped: tar has no sockets");
    writer->map.count = 0;
    int err = sf_copy_progress(writer->copy, entry->path, 0);
    if (!err && entry->contents)
        err = map_data(&writer->map, entry);
    if (err)
        return err;

    const uint64_t bytes = sf_sparse_bytes(&writer->map);
    const bool is_sparse = entry->contents && bytes < (uint64_t)entry->info.st_size;
    emit_headers(writer, entry, is_sparse, bytes + (is_sparse ? spell_map(&writer->map, NULL) : 0));
    if (is_sparse)
        spell_map(&writer->map, writer);
    if (entry->contents && !writer->err)
        err = emit_contents(writer, entry);
    emit_zeros(writer, err ? 0 : sf_tar_padding(bytes));
    return err ? err : writer->err;
}

int sf_tar_write(struct sf_tree *tree, struct sf_copy *copy, int fd, const char *compression)
{
    struct writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return sf_fail_plain(ENOMEM);
    writer->sink.put = put;
    writer->copy = copy;
    writer->fd = fd;
    int err = compression ? sf_encoder_open(fd, compression, &writer->encoder) : 0;
    if (!err)
        err = sf_walk_tree(tree, copy, &writer->sink);
    /* After a failure the archive must not end as if all were well. */
    if (!err) {
        emit_zeros(writer, UINT64_C(2) * SF_TAR_BLOCK);
        flush(writer);
        err = writer->err;
    }
    const int close_err = writer->encoder ? sf_encoder_close(writer->encoder, err) : 0;
    if (close_err && !err)
        err = sf_fail(-close_err, "cannot write the archive: %s", sf_error(close_err));
    free(writer->map.stretches);
    free(writer->records);
    free(writer);
    return err;
}
