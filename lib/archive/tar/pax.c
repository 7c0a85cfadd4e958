#include "archive/tar/pax.h"

#include "base/number.h"
#include "base/util.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { DECIMAL = 10, HEXADECIMAL = 16, NS_PER_SECOND = 1000 * 1000 * 1000 };

const char *const sf_pax_keywords[SF_PAX_UNKNOWN] = {[SF_PAX_PATH] = "path",
                                                     [SF_PAX_LINK] = "linkpath",
                                                     [SF_PAX_SIZE] = "size",
                                                     [SF_PAX_UID] = "uid",
                                                     [SF_PAX_GID] = "gid",
                                                     [SF_PAX_MTIME] = "mtime",
                                                     [SF_PAX_ATIME] = "atime",
                                                     [SF_PAX_MAJOR] = "SCHILY.devmajor",
                                                     [SF_PAX_MINOR] = "SCHILY.devminor",
                                                     [SF_PAX_ACCESS_ACL] = "SCHILY.acl.access",
                                                     [SF_PAX_DEFAULT_ACL] = "SCHILY.acl.default",
                                                     [SF_PAX_NFS4_ACL] = "SCHILY.acl.ace",
                                                     [SF_PAX_FILE_FLAGS] = "SCHILY.fflags",
                                                     [SF_PAX_SPARSE_MAJOR] = "GNU.sparse.major",
                                                     [SF_PAX_SPARSE_MINOR] = "GNU.sparse.minor",
                                                     [SF_PAX_SPARSE_NAME] = "GNU.sparse.name",
                                                     [SF_PAX_SPARSE_SIZE] = "GNU.sparse.realsize",
                                                     [SF_PAX_SPARSE_OLD_SIZE] = "GNU.sparse.size",
                                                     [SF_PAX_SPARSE_MAP] = "GNU.sparse.map"};

/* These say nothing that a copy of the file could keep. */
static const char *const IDLE_KEYWORDS[] = {"ctime",
                                            "uname",
                                            "gname",
                                            "comment",
                                            "charset",
                                            "hdrcharset",
                                            "SCHILY.dev",
                                            "SCHILY.ino",
                                            "SCHILY.nlink",
                                            "SCHILY.archtype",
                                            "SCHILY.release",
                                            "SCHILY.volhdr.blocksize",
                                            "SCHILY.volhdr.dumpdate",
                                            "SCHILY.volhdr.volno",
                                            "SCHILY.acl.type",
                                            "SUN.holesdata",
                                            "GNU.dumpdir",
                                            "GNU.volume.label",
                                            "GNU.sparse.numblocks",
                                            "LIBARCHIVE.creationtime",
                                            "LIBARCHIVE.symlinktype",
                                            "APK-TOOLS.checksum.SHA1"};

static int fail_damaged(void)
{
    return sf_fail(EILSEQ, "an extended header is damaged");
}

/* ---- Attributes ---- */

static void unescape_name(char *name, enum sf_pax_dialect dialect)
{
    char *out = name;
    for (const char *in = name; *in; in++) {
        char byte = '\0';
        if (in[0] == '%' && isxdigit((uint8_t)in[1]) && isxdigit((uint8_t)in[2]))
            byte = (char)strtol((const char[]){in[1], in[2], '\0'}, NULL, HEXADECIMAL);
        const bool is_escape = dialect == SF_PAX_GNU ? (byte == '=' && in[2] == 'D') || byte == '%'
                                                     : byte && dialect == SF_PAX_LIBARCHIVE;
        if (is_escape)
            in += 2;
        else
            byte = *in;
        *out++ = byte;
    }
    *out = '\0';
}

/* In place. Returns the count of bytes. */
static size_t decode_base64(char *text, size_t length)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    enum { DIGIT_BITS = 6 };
    size_t size = 0;
    for (unsigned at = 0, bits = 0, count = 0; at < length; at++) {
        const char *digit = memchr(digits, text[at], sizeof digits - 1);
        if (!digit)
            continue;
        bits = bits << DIGIT_BITS | (unsigned)(digit - digits);
        count += DIGIT_BITS;
        if (count >= CHAR_BIT) {
            count -= CHAR_BIT;
            text[size++] = (char)(bits >> count);
        }
    }
    return size;
}

static int add_xattr(struct sf_pax *pax, const char *name, const char *value, size_t size)
{
    pax->xattr_bytes += strlen(name) + size;
    if (pax->xattr_bytes > SF_PAX_MAX_SIZE)
        return sf_fail(E2BIG, "a member's attributes take over %d bytes", SF_PAX_MAX_SIZE);
    return sf_xattr_add(&pax->xattrs, name, value, size);
}

/* ---- Records ---- */

/* NULL unless the text starts with the prefix, and goes on. */
static char *after_prefix(char *text, const char *prefix)
{
    const size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 && text[length] ? text + length : NULL;
}

int sf_pax_set(struct sf_pax *pax, enum sf_pax_key key, const char *value)
{
    free(pax->values[key]);
    pax->values[key] = strdup(value);
    return pax->values[key] ? 0 : sf_fail_plain(ENOMEM);
}

/* The oldest sparse format gives each stretch as two records. */
static int take_stretch(struct sf_sparse_map *map, bool is_start, const char *value)
{
    uint64_t number;
    if (!map || sf_parse_number(value, INT64_MAX, &number) || (!is_start && !map->count))
        return sf_sparse_fail();
    if (is_start)
        return sf_sparse_add(map, number, 0);
    return sf_sparse_add(map, map->stretches[--map->count].start, number);
}

/* A writer may count a string's NUL. One inside it would cut a name short in silence. */
static bool is_text(const char *value, size_t size)
{
    return strlen(value) + 1 >= size;
}

static int take_record(struct sf_pax *pax, char *keyword, char *value, size_t size,
                       struct sf_sparse_map *map)
{
    for (enum sf_pax_key key = 0; key < SF_PAX_UNKNOWN; key++)
        if (keyword[0] == sf_pax_keywords[key][0] && strcmp(keyword, sf_pax_keywords[key]) == 0)
            return is_text(value, size) ? sf_pax_set(pax, key, value) : fail_damaged();
    for (size_t i = 0; i < SF_LENGTH(IDLE_KEYWORDS); i++)
        if (strcmp(keyword, IDLE_KEYWORDS[i]) == 0)
            return 0;

    char *name = after_prefix(keyword, SF_PAX_XATTR);
    if (name) {
        unescape_name(name, pax->dialect);
        return add_xattr(pax, name, value, size);
    }
    name = after_prefix(keyword, "LIBARCHIVE.xattr.");
    if (name) {
        unescape_name(name, SF_PAX_LIBARCHIVE);
        return add_xattr(pax, name, value, decode_base64(value, size));
    }
    if (strcmp(keyword, "RHT.security.selinux") == 0)
        return add_xattr(pax, "security.selinux", value, size);
    const bool is_start = strcmp(keyword, "GNU.sparse.offset") == 0;
    if (is_start || strcmp(keyword, "GNU.sparse.numbytes") == 0)
        return take_stretch(map, is_start, value);
    return sf_pax_set(pax, SF_PAX_UNKNOWN, keyword);
}

int sf_pax_parse(struct sf_pax *pax, char *records, size_t size, struct sf_sparse_map *map)
{
    pax->is_present = true;
    int err = 0;
    /* Some programs pad the records with zeros. */
    for (size_t length = 0; size && records[0] && !err; records += length, size -= length) {
        size_t at = 0;
        for (length = 0; at < size && isdigit((uint8_t)records[at]) && length <= size; at++)
            length = length * DECIMAL + (size_t)(records[at] - '0');
        if (length > size || at + 1 >= length || records[at] != ' ' || records[length - 1] != '\n')
            return fail_damaged();
        char *keyword = records + at + 1, *end = records + length - 1;
        *end = '\0';
        char *equals = strchr(keyword, '=');
        if (!equals || equals == keyword)
            return fail_damaged();
        *equals = '\0';
        err = take_record(pax, keyword, equals + 1, (size_t)(end - equals - 1), map);
    }
    return err;
}

void sf_pax_clear(struct sf_pax *pax)
{
    for (size_t key = 0; key < SF_PAX_KEYS; key++)
        if (pax->values[key])
            free(pax->values[key]);
    sf_xattr_free(pax->xattrs);
    *pax = (struct sf_pax){0};
}

/* ---- Times. A timespec counts its fraction forwards, even before 1970. ---- */

bool sf_pax_parse_time(const char *text, struct timespec *time)
{
    const bool is_negative = *text == '-';
    text += is_negative;
    if (!isdigit((uint8_t)*text))
        return false;
    int64_t seconds = 0;
    for (; isdigit((uint8_t)*text); text++) {
        if (seconds > (INT64_MAX - (*text - '0')) / DECIMAL)
            return false;
        seconds = seconds * DECIMAL + (*text - '0');
    }
    long fraction = 0;
    text += *text == '.';
    for (long unit = NS_PER_SECOND / DECIMAL; isdigit((uint8_t)*text); text++, unit /= DECIMAL)
        fraction += (*text - '0') * unit;

    if (is_negative && fraction)
        *time = (struct timespec){-seconds - 1, NS_PER_SECOND - fraction};
    else
        *time = (struct timespec){is_negative ? -seconds : seconds, fraction};
    return *text == '\0';
}

void sf_pax_format_time(struct timespec time, char text[SF_PAX_TIME_SIZE])
{
    const bool is_negative = time.tv_sec < 0, borrows = is_negative && time.tv_nsec;
    const uint64_t seconds =
        is_negative ? -(uint64_t)(time.tv_sec + borrows) : (uint64_t)time.tv_sec;
    const unsigned fraction = (unsigned)(borrows ? NS_PER_SECOND - time.tv_nsec : time.tv_nsec);
    int length = snprintf(text, SF_PAX_TIME_SIZE, "%s%" PRIu64 ".%09u", is_negative ? "-" : "",
                          seconds & INT64_MAX, fraction % NS_PER_SECOND);
    while (text[length - 1] == '0')
        length--;
    text[length - (text[length - 1] == '.')] = '\0';
}
