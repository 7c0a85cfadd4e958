/* A tar or cpio archive, plain or in gzip. Each entry must be fit to make, within the tree. */
#include "archive/archive.h"
#include "compress/decompress.h"
#include "compress/file.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK = 512, CHECKSUM_AT = 148, CHECKSUM_SIZE = 8, MAGIC_AT = 257 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

static bool is_clean(const char *path)
{
    char clean[PATH_MAX];
    return sf_clean_path(path, clean) == 0 && strcmp(clean, path) == 0;
}

static int check(struct sf_sink *sink, const struct sf_entry *entry)
{
    (void)sink;
    const mode_t mode = entry->info.st_mode;
    require(is_clean(entry->path) && (entry->path[0] || S_ISDIR(mode)));
    require(entry->same_as ? is_clean(entry->same_as) && entry->same_as[0]
                           : S_ISLNK(mode) == (entry->target != NULL));
    require(entry->info.st_size >= 0 && (!entry->contents || S_ISREG(mode)));
    require((uint64_t)entry->info.st_mtim.tv_nsec < 1000000000);

    struct sf_piece piece;
    int found = 0;
    for (uint64_t end = 0;
         entry->contents && (found = entry->contents->next_piece(entry->contents, &piece)) > 0;) {
        require(piece.offset >= end && piece.length);
        end = piece.offset + piece.length;
        require(end <= (uint64_t)entry->info.st_size);
        const volatile uint8_t last = piece.bytes[piece.length - 1];
        (void)last;
    }
    return found;
}

/* Otherwise nearly every change to a tar header would stop at its checksum. */
static void mend_checksums(uint8_t *bytes, size_t size)
{
    for (uint8_t *block = bytes; block + BLOCK <= bytes + size; block += BLOCK) {
        if (memcmp(block + MAGIC_AT, "ustar", strlen("ustar")) != 0)
            continue;
        memset(block + CHECKSUM_AT, ' ', CHECKSUM_SIZE);
        unsigned sum = 0;
        for (size_t i = 0; i < BLOCK; i++)
            sum += block[i];
        snprintf((char *)block + CHECKSUM_AT, CHECKSUM_SIZE, "%06o", sum);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* The other compressions are parsed wholly by their libraries. */
    const char *compression = sf_compression_of(data, size);
    uint8_t *bytes = !compression || strcmp(compression, "gzip") == 0 ? malloc(size + 1) : NULL;
    if (!bytes)
        return 0;
    mend_checksums(memcpy(bytes, data, size), size);
    struct sf_stream *stream;
    if (sf_stream_open_memory(bytes, size, &stream) == 0)
        sf_archive_feed(stream, "input", size % 2, &(struct sf_copy){0},
                        &(struct sf_sink){.put = check});
    free(bytes);
    return 0;
}
