/* Recognises a compression by its first bytes, and picks a decoder for it. */
#include "compress/decompress.h"

#include "base/bytes.h"
#include "compress/decoder.h"
#include "compress/filter.h"

/* ---- The formats that have no magic number worth the name ---- */

static bool is_skippable_frame(const uint8_t *bytes, size_t length)
{
    enum { FIRST_MAGIC = 0x184d2a50, MAGICS = 16 };
    return length >= sizeof(uint32_t) && sf_get_le32(bytes) - FIRST_MAGIC < MAGICS;
}

/* "BZh", the block size, and the digits of pi or, without blocks, of its root. */
static bool is_bzip2(const uint8_t *bytes, size_t length)
{
    enum { MARK_AT = 4, MARK_SIZE = 6 };
    return length >= MARK_AT + MARK_SIZE &&
           (memcmp(bytes + MARK_AT, "1AY&SY", MARK_SIZE) == 0 ||
            memcmp(bytes + MARK_AT, "\x17\x72\x45\x38\x50\x90", MARK_SIZE) == 0);
}

static bool is_compress(const uint8_t *bytes, size_t length)
{
    enum { BLOCK_MODE = 0x80, LEAST_BITS = 9, MOST_BITS = 16 };
    const int bits = length > 2 ? bytes[2] & ~BLOCK_MODE : 0;
    return bits >= LEAST_BITS && bits <= MOST_BITS;
}

/* Settings, a dictionary of 2^n or 3 * 2^n bytes, a size, and a range coder's first byte. */
static bool is_lzma(const uint8_t *bytes, size_t length)
{
    enum { USUAL = 0x5d, SETTINGS = 225, SIZE_AT = 5, CODER_AT = 13, LEAST = 4096, SIZE_BITS = 38 };
    if (length <= CODER_AT || bytes[0] >= SETTINGS || bytes[CODER_AT])
        return false;
    const uint32_t dictionary = sf_get_le32(bytes + 1);
    const uint32_t power = dictionary % 3 ? dictionary : dictionary / 3;
    const uint64_t size = sf_get_le64(bytes + SIZE_AT);
    return dictionary >= LEAST && !(power & (power - 1)) &&
           (size == UINT64_MAX ? bytes[0] != 0 : bytes[0] == USUAL && size && !(size >> SIZE_BITS));
}

/* "begin 644 NAME", perhaps after other lines of text. */
static bool is_uuencoded(const uint8_t *bytes, size_t length)
{
    char text[SF_STREAM_MAX_PEEK + 1] = {0};
    memcpy(text, bytes, sf_min(length, SF_STREAM_MAX_PEEK));
    for (const char *line = text; *line; line += strcspn(line, "\n"), line += *line != '\0') {
        const char *space = strchr(line, ' ');
        if ((strncmp(line, "begin ", strlen("begin ")) == 0 ||
             strncmp(line, "begin-base64 ", strlen("begin-base64 ")) == 0) &&
            space && strspn(space + 1, "01234567") == 3 && space[4] == ' ')
            return true;
    }
    return false;
}

/* ---- The table ---- */

#define MAGIC(text) .magic = (text), .magic_size = sizeof(text) - 1

/* A format's codecs are tried in order, and then libarchive's filter of its name. */
static const struct format {
    const char *name;
    const char *magic;
    size_t magic_size;
    bool (*is_it)(const uint8_t *bytes, size_t length); /* if the magic is not enough */
    const struct sf_codec *codecs[2];
    const char *package; /* if set, the filter is not to be trusted: it skips the checksum */
} FORMATS[] = {
    {"gzip", MAGIC("\x1f\x8b\x08"), .codecs = {&sf_isal_codec, &sf_zlib_codec},
     .package = "zlib1g-dev"},
    {"zstd", MAGIC("\x28\xb5\x2f\xfd"), .codecs = {&sf_zstd_codec}},
    {"zstd", MAGIC(""), is_skippable_frame, {&sf_zstd_codec}, NULL},
    {"xz",
     MAGIC("\375"
           "7zXZ\0"),
     .codecs = {&sf_xz_codec}},
    {"lz4", MAGIC("\x04\x22\x4d\x18"), .codecs = {&sf_lz4_codec}},
    {"lz4", MAGIC("\x02\x21\x4c\x18")}, /* the legacy format, of Linux's initramfs */
    {"bzip2", MAGIC("BZh"), is_bzip2, {&sf_bzip2_codec}, NULL},
    {"lzip", MAGIC("LZIP\1"), .codecs = {&sf_lzip_codec}},
    {"lzip", MAGIC("LZIP\0"), .codecs = {&sf_lzip_codec}},
    {"lzop", MAGIC("\x89LZO\0\r\n\x1a\n")},
    {"compress", MAGIC("\x1f\x9d"), .is_it = is_compress},
    {"lrzip", MAGIC("LRZI\0")},
    {"grzip", MAGIC("GRZipII\0\2\4:)")},
    {"rpm", MAGIC("\xed\xab\xee\xdb")},
    {"lzma", MAGIC(""), is_lzma, {&sf_lzma_codec}, NULL},
    {"uu", MAGIC(""), .is_it = is_uuencoded},
};

static const struct format *format_of(const uint8_t *bytes, size_t length)
{
    for (const struct format *each = FORMATS; each < FORMATS + SF_LENGTH(FORMATS); each++)
        if (length >= each->magic_size && memcmp(bytes, each->magic, each->magic_size) == 0 &&
            (!each->is_it || each->is_it(bytes, length)))
            return each;
    return NULL;
}

const char *sf_compression_of(const uint8_t *bytes, size_t length)
{
    const struct format *format = format_of(bytes, length);
    return format ? format->name : NULL;
}

static int decode(struct sf_stream **stream, const struct format *format, enum sf_stream_pace pace)
{
    bool is_built = false;
    for (size_t i = 0; i < SF_LENGTH(format->codecs) && format->codecs[i]; i++) {
        const int err = format->codecs[i]->library
                            ? sf_decode(stream, sf_compression_of, format->codecs[i], pace)
                            : -ELIBACC;
        if (err != -ELIBACC)
            return err;
        is_built |= format->codecs[i]->library != NULL;
    }
    if (!format->package)
        return sf_filter_decode(stream, format->name, pace);
    return is_built ? -ELIBACC
                    : sf_fail(ELIBACC, "this build has no %s; install %s and build again",
                              format->name, format->package);
}

int sf_stream_decompress(struct sf_stream **stream, enum sf_stream_pace pace)
{
    const uint8_t *bytes;
    const ssize_t got = sf_stream_peek(*stream, SF_STREAM_MAX_PEEK, &bytes);
    if (got < 0)
        return (int)got;
    const struct format *format = format_of(bytes, (size_t)got);
    /* A plain file is left to its reader, who may want to skip most of it. */
    if (pace == SF_STREAM_AHEAD && (format || !sf_stream_is_seekable(*stream)))
        sf_stream_work_ahead(*stream);
    return format ? decode(stream, format, pace) : 0;
}
