/* A file's bytes, in chunks that are compressed one by one.
 *
 * A chunk never changes once made, and contents share them. So a reader takes
 * a slice under the store's mutex, and copies or inflates it outside. */
#ifndef SF_RAMSTORE_CONTENT_H
#define SF_RAMSTORE_CONTENT_H

#include <stddef.h>
#include <stdint.h>

enum { SF_CHUNK_SIZE = 64 * 1024 };

/* Zeroed is empty. Every chunk but the last is full. */
struct sf_content {
    struct sf_chunk **chunks;
    size_t count;
    size_t capacity;
    uint64_t size;
    uint64_t stored; /* the size after compression */
};

void sf_content_clear(struct sf_content *content);

/* Fills the empty `slice` with the chunks that hold any of these bytes. It
 * starts at `offset` rounded down to a chunk. */
int sf_content_slice(const struct sf_content *content, uint64_t offset, uint64_t length,
                     struct sf_content *slice);

/* Replaces all from `offset`, where a chunk starts, by `tail`, which it empties. */
int sf_content_splice(struct sf_content *content, uint64_t offset, struct sf_content *tail);

/* The bytes must lie within the size. */
int sf_content_read(const struct sf_content *content, void *data, size_t length, uint64_t offset);

/* These compress full chunks at the zlib `level`, unless it is 0. A gap is
 * filled with zeros. After a failure, part of the change may have been made. */
int sf_content_write(struct sf_content *content, const void *data, size_t length, uint64_t offset,
                     int level);
int sf_content_append(struct sf_content *content, const struct sf_content *more, int level);
int sf_content_resize(struct sf_content *content, uint64_t size, int level);

/* Compresses the last chunk too, once no more is to come. */
int sf_content_seal(struct sf_content *content, int level);

#endif
