/* A file's bytes, in chunks that are compressed one by one. */
#include "ramstore/content.h"

#include "base/error.h"
#include "base/util.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* Compressed if `stored` is less than `size`. */
struct sf_chunk {
    atomic_uint sharers;
    uint32_t size;
    uint32_t stored;
    uint8_t bytes[];
};

/* Bytes that would not shrink are kept as they are. Returns NULL without memory. */
static struct sf_chunk *make_chunk(const uint8_t *bytes, size_t size, int level)
{
    uint8_t packed[SF_CHUNK_SIZE];
    uLongf stored = size - 1;
    if (level && compress2(packed, &stored, bytes, size, level) == Z_OK)
        bytes = packed;
    else
        stored = size;

    struct sf_chunk *chunk = malloc(sizeof *chunk + stored);
    if (!chunk)
        return NULL;
    atomic_init(&chunk->sharers, 1);
    chunk->size = (uint32_t)size;
    chunk->stored = (uint32_t)stored;
    memcpy(chunk->bytes, bytes, stored);
    return chunk;
}

static int read_chunk(const struct sf_chunk *chunk, uint8_t *data, size_t length, size_t offset)
{
    uint8_t plain[SF_CHUNK_SIZE];
    const uint8_t *bytes = chunk->bytes;
    if (chunk->stored < chunk->size) {
        uLongf size = chunk->size;
        if (uncompress(plain, &size, chunk->bytes, chunk->stored) != Z_OK)
            return sf_fail_plain(ENOMEM);
        bytes = plain;
    }
    memcpy(data, bytes + offset, length);
    return 0;
}

static void forget_chunk(struct sf_content *content, struct sf_chunk *chunk)
{
    content->size -= chunk->size;
    content->stored -= chunk->stored;
    if (atomic_fetch_sub(&chunk->sharers, 1) == 1)
        free(chunk);
}

/* `index` is that of a chunk to replace, or the count, for which there is room. */
static void place_chunk(struct sf_content *content, size_t index, struct sf_chunk *chunk)
{
    if (index < content->count)
        forget_chunk(content, content->chunks[index]);
    else
        content->count++;
    content->chunks[index] = chunk;
    content->size += chunk->size;
    content->stored += chunk->stored;
}

static void keep_chunks(struct sf_content *content, size_t count)
{
    while (content->count > count)
        forget_chunk(content, content->chunks[--content->count]);
}

static int reserve(struct sf_content *content, size_t count)
{
    if (count <= content->capacity)
        return 0;
    const size_t capacity = sf_max(count, 2 * content->capacity);
    struct sf_chunk **chunks = reallocarray(content->chunks, capacity, sizeof(struct sf_chunk *));
    if (!chunks)
        return sf_fail_plain(ENOMEM);
    content->chunks = chunks;
    content->capacity = capacity;
    return 0;
}

static int set_chunk(struct sf_content *content, size_t index, const uint8_t *bytes, size_t size,
                     int level)
{
    const int err = reserve(content, index + 1);
    if (err)
        return err;
    struct sf_chunk *chunk = make_chunk(bytes, size, level);
    if (!chunk)
        return sf_fail_plain(ENOMEM);
    place_chunk(content, index, chunk);
    return 0;
}

/* Makes one chunk again from its first `size` bytes. */
static int remake_chunk(struct sf_content *content, size_t index, size_t size, int level)
{
    uint8_t bytes[SF_CHUNK_SIZE];
    const int err = read_chunk(content->chunks[index], bytes, size, 0);
    return err ? err : set_chunk(content, index, bytes, size, level);
}

/* Writes bytes that lie in one chunk, and start no later than the end. */
static int write_piece(struct sf_content *content, const uint8_t *data, size_t length,
                       uint64_t offset, int level)
{
    const size_t index = offset / SF_CHUNK_SIZE;
    const size_t start = offset % SF_CHUNK_SIZE;
    const size_t old_size = index < content->count ? content->chunks[index]->size : 0;
    const size_t size = sf_max(old_size, start + length);

    uint8_t merged[SF_CHUNK_SIZE];
    if (old_size && length < size) {
        const int err = read_chunk(content->chunks[index], merged, old_size, 0);
        if (err)
            return err;
        memcpy(merged + start, data, length);
        data = merged;
    }
    return set_chunk(content, index, data, size, size == SF_CHUNK_SIZE ? level : 0);
}

/* How many of these bytes lie in the first chunk that they touch. */
static size_t piece_length(uint64_t length, uint64_t offset)
{
    return sf_min(length, SF_CHUNK_SIZE - offset % SF_CHUNK_SIZE);
}

static int grow_to(struct sf_content *content, uint64_t size, int level)
{
    static const uint8_t zeros[SF_CHUNK_SIZE];
    int err = 0;
    while (!err && content->size < size) {
        const size_t length = piece_length(size - content->size, content->size);
        err = write_piece(content, zeros, length, content->size, level);
    }
    return err;
}

void sf_content_clear(struct sf_content *content)
{
    keep_chunks(content, 0);
    free(content->chunks);
    *content = (struct sf_content){0};
}

/* Adds chunks `first` to `end` - 1 of `from`, for which there is room. */
static void share_chunks(struct sf_content *content, const struct sf_content *from, size_t first,
                         size_t end)
{
    for (size_t i = first; i < end; i++) {
        atomic_fetch_add(&from->chunks[i]->sharers, 1);
        place_chunk(content, content->count, from->chunks[i]);
    }
}

int sf_content_slice(const struct sf_content *content, uint64_t offset, uint64_t length,
                     struct sf_content *slice)
{
    if (offset >= content->size)
        return 0;
    const size_t first = offset / SF_CHUNK_SIZE;
    const size_t end = sf_ceil_div(offset + sf_min(length, content->size - offset), SF_CHUNK_SIZE);
    const int err = reserve(slice, end - first);
    if (!err)
        share_chunks(slice, content, first, end);
    return err;
}

int sf_content_splice(struct sf_content *content, uint64_t offset, struct sf_content *tail)
{
    const size_t kept = offset / SF_CHUNK_SIZE;
    if (!kept) {
        sf_content_clear(content);
        *content = *tail;
        *tail = (struct sf_content){0};
        return 0;
    }
    const int err = reserve(content, kept + tail->count);
    if (err)
        return err;
    keep_chunks(content, kept);
    share_chunks(content, tail, 0, tail->count);
    sf_content_clear(tail);
    return 0;
}

int sf_content_read(const struct sf_content *content, void *data, size_t length, uint64_t offset)
{
    int err = 0;
    for (size_t done = 0, piece; !err && done < length; done += piece) {
        const uint64_t at = offset + done;
        piece = piece_length(length - done, at);
        err = read_chunk(content->chunks[at / SF_CHUNK_SIZE], (uint8_t *)data + done, piece,
                         at % SF_CHUNK_SIZE);
    }
    return err;
}

int sf_content_write(struct sf_content *content, const void *data, size_t length, uint64_t offset,
                     int level)
{
    int err = grow_to(content, offset, level);
    for (size_t done = 0, piece; !err && done < length; done += piece) {
        piece = piece_length(length - done, offset + done);
        err = write_piece(content, (const uint8_t *)data + done, piece, offset + done, level);
    }
    return err;
}

int sf_content_append(struct sf_content *content, const struct sf_content *more, int level)
{
    int err = reserve(content, content->count + more->count);
    if (!err && content->size % SF_CHUNK_SIZE == 0) {
        share_chunks(content, more, 0, more->count);
        return 0;
    }
    for (size_t i = 0; !err && i < more->count; i++) {
        uint8_t bytes[SF_CHUNK_SIZE];
        const size_t size = more->chunks[i]->size;
        err = read_chunk(more->chunks[i], bytes, size, 0);
        if (!err)
            err = sf_content_write(content, bytes, size, content->size, level);
    }
    return err;
}

int sf_content_resize(struct sf_content *content, uint64_t size, int level)
{
    if (size >= content->size)
        return grow_to(content, size, level);
    keep_chunks(content, sf_ceil_div(size, SF_CHUNK_SIZE));
    const size_t rest = size % SF_CHUNK_SIZE;
    return rest ? remake_chunk(content, content->count - 1, rest, 0) : 0;
}

int sf_content_seal(struct sf_content *content, int level)
{
    const size_t rest = content->size % SF_CHUNK_SIZE;
    return rest && level ? remake_chunk(content, content->count - 1, rest, level) : 0;
}
