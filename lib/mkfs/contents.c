#include "mkfs/contents.h"

#include "base/crc.h"
#include "base/random.h"
#include "base/util.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SHORT_MEMBER = 32 * 1024 };

/* ---- The buffer ---- */

static void open_window(struct sf_contents_store *store, uint64_t from)
{
    const struct range room = store->room->items[sf_ext_ranges_find(store->room, from)];
    const uint64_t first = sf_max(from, room.first);
    const uint64_t blocks = SF_WRITER_BUFFER_SIZE / store->block_size;
    /* Aligned writes let a host's page cache use its largest pages. */
    store->window = (struct range){first, sf_min(first - first % blocks + blocks, room.end)};
    store->filled = 0;
}

static int only_count(struct sf_contents_store *store)
{
    sf_writer_free(store->writer);
    store->writer = NULL;
    store->buffer = aligned_alloc(SF_BLOCK_SIZE, SF_WRITER_BUFFER_SIZE);
    return store->buffer ? 0 : sf_fail_plain(ENOMEM);
}

static int send_window(struct sf_contents_store *store)
{
    const uint64_t first = store->window.first, count = store->filled;
    open_window(store, first + count);
    if (!store->writer || !count)
        return 0;
    if (store->most_blocks && store->blocks > store->most_blocks)
        return only_count(store);
    const int err =
        sf_writer_send(store->writer, first * store->block_size, count * store->block_size);
    store->buffer = sf_writer_buffer(store->writer);
    return err;
}

static uint8_t *next_block(const struct sf_contents_store *store)
{
    return store->buffer + (size_t)store->filled * store->block_size;
}

static bool is_zeros(const uint8_t *block, size_t size)
{
    return block[0] == 0 && memcmp(block, block + 1, size - 1) == 0;
}

/* Takes in `length` bytes that were put after those begun: each whole block that is not
 * zeros joins the file, and the others are closed up over. */
static int accept(struct sf_contents_store *store, size_t length)
{
    const size_t size = store->block_size;
    const uint8_t *block = next_block(store);
    for (length += store->begun; length >= size; length -= size, block += size, store->logical++) {
        if (is_zeros(block, size))
            continue;
        const struct new_extent extent = {store->logical, 1, store->window.first + store->filled};
        const int err = sf_ext_tree_add_extent(store->tree, store->file, extent);
        if (err)
            return err;
        if (store->digests)
            store->digest = sf_mix(store->digest + sf_crc32c(store->logical, block, size));
        if (block != next_block(store))
            memcpy(next_block(store), block, size);
        store->filled++;
        store->blocks++;
    }
    if (length && block != next_block(store))
        memcpy(next_block(store), block, length);
    store->begun = (uint32_t)length;
    return store->window.first + store->filled == store->window.end ? send_window(store) : 0;
}

static int pad(struct sf_contents_store *store, size_t length)
{
    memset(next_block(store) + store->begun, 0, length);
    return accept(store, length);
}

static int end_block(struct sf_contents_store *store)
{
    return store->begun ? pad(store, store->block_size - store->begun) : 0;
}

/* ---- One file ---- */

/* Gets ready for bytes at `offset` of the file, after any hole. */
static int seek(struct sf_contents_store *store, uint64_t offset, uint64_t length)
{
    const uint64_t reached = (uint64_t)store->logical * store->block_size + store->begun;
    const uint64_t size = tree_file(store->tree, store->file)->size;
    if (offset < reached || offset > size || length > size - offset)
        return sf_fail(EINVAL, "its parts overlap, or lie past its end");
    if (offset == reached)
        return 0;
    const int err = offset / store->block_size == store->logical ? 0 : end_block(store);
    store->logical = (uint32_t)(offset / store->block_size);
    return err ? err : pad(store, offset % store->block_size - store->begun);
}

/* Takes the bytes from `bytes`, or else reads them from the run's host file, straight
 * into the buffer. */
static int add_run(struct sf_contents_store *store, const char *path, struct sf_run run,
                   const uint8_t *bytes)
{
    int err = run.length ? seek(store, run.offset, run.length) : 0;
    for (uint64_t done = 0; !err && done < run.length;) {
        const uint64_t blocks = store->window.end - store->window.first - store->filled;
        size_t length = sf_min(run.length - done, blocks * store->block_size - store->begun);
        uint8_t *place = next_block(store) + store->begun;
        if (bytes) {
            memcpy(place, bytes + done, length);
        } else {
            const ssize_t got = pread(run.fd, place, length, (off_t)(run.fd_offset + done));
            if (got < 0 && errno != EINTR)
                return sf_fail_plain(errno);
            if (got == 0)
                return sf_fail(EIO, "the file shrank while it was being read");
            length = got < 0 ? 0 : (size_t)got;
        }
        done += length;
        err = accept(store, length);
        if (!err)
            err = sf_copy_progress(store->copy, path, length);
    }
    return err;
}

/* 1 if there was more, 0 at the end, or an error. */
static int add_next(struct sf_contents_store *store, const struct sf_entry *entry)
{
    struct sf_contents *contents = entry->contents;
    struct sf_piece piece = {0};
    struct sf_run run;
    /* A short member of an archive came into the source's buffer along with its header. */
    const bool reads =
        contents->next_run && (store->is_from_directory || entry->info.st_size > SHORT_MEMBER);
    const int found =
        reads ? contents->next_run(contents, &run) : contents->next_piece(contents, &piece);
    if (found <= 0)
        return found;
    if (!reads)
        run = (struct sf_run){.offset = piece.offset, .length = piece.length};
    const int err = add_run(store, entry->path, run, piece.bytes);
    return err ? err : 1;
}

int sf_contents_add(struct sf_contents_store *store, uint32_t file, const struct sf_entry *entry)
{
    tree_file(store->tree, file)->size = (uint64_t)entry->info.st_size;
    tree_file(store->tree, file)->extent_count = 0;
    store->file = file;
    store->logical = 0;
    int result = entry->contents != NULL;
    while (result > 0)
        result = add_next(store, entry);
    return result ? result : end_block(store);
}

/* ---- The store ---- */

int sf_contents_start(struct sf_contents_store *store, struct sf_disk *disk)
{
    open_window(store, 0);
    if (!disk)
        return only_count(store);
    const int err = sf_writer_new(disk, &store->writer);
    if (!err)
        store->buffer = sf_writer_buffer(store->writer);
    return err;
}

int sf_contents_finish(struct sf_contents_store *store, uint64_t *end)
{
    *end = store->window.first + store->filled;
    const int err = send_window(store);
    return err || !store->writer ? err : sf_writer_wait(store->writer);
}

void sf_contents_free(struct sf_contents_store *store)
{
    if (!store->writer)
        free(store->buffer);
    sf_writer_free(store->writer);
    store->writer = NULL;
    store->buffer = NULL;
}
