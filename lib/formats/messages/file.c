/* the-file: the valid messages, oldest first, each followed by a newline.
 *
 * Messages come and go under a reader, so a byte offset cannot say where it is.
 * Each open remembers instead the last message that it took, and takes only
 * whole ones, into a window of its own. The window keeps the bytes of the last
 * read, as shells read too much and then seek back. */
#include "formats/messages/file.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/util.h"
#include "formats/messages/store.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

enum {
    WINDOW = 64 * 1024,
    STAT_BLOCK = 512,
    READ_BITS = S_IRUSR | S_IRGRP | S_IROTH,
    SEARCH_BITS = S_IXUSR | S_IXGRP | S_IXOTH
};

/* A message that may have gone since, and its block been reused. */
struct landmark {
    uint64_t serial;
    uint32_t offset;
};

struct reader {
    pthread_mutex_t mutex; /* for threads that share this one open */
    struct landmark taken; /* the last message, or serial 0 at the start */
    struct landmark ahead; /* the one that followed it then */
    uint64_t start;        /* of the window, in the file */
    size_t filled;
    char window[WINDOW + SF_MESSAGE_MAX + 1];
};

/* ---- The directory ---- */

int sf_messages_statfs(struct sf_fs *fs, struct statvfs *info)
{
    const struct message_store *store = sf_message_store_of(fs);
    const uint32_t free_blocks = store->offsets - store->valid;
    *info = (struct statvfs){.f_bsize = SF_BLOCK_SIZE,
                             .f_frsize = SF_BLOCK_SIZE,
                             .f_blocks = store->offsets + MESSAGES_FIRST_BLOCK,
                             .f_bfree = free_blocks,
                             .f_bavail = free_blocks,
                             .f_files = 1,
                             .f_namemax = NAME_MAX};
    return 0;
}

static struct timespec time_of(uint64_t ns)
{
    return (struct timespec){(time_t)(ns / SF_NS_PER_SECOND), (long)(ns % SF_NS_PER_SECOND)};
}

int sf_messages_getattr(struct sf_fs *fs, sf_node node, struct stat *info)
{
    const struct message_store *store = sf_message_store_of(fs);
    *info = (struct stat){
        .st_ino = node, .st_uid = geteuid(), .st_gid = getegid(), .st_blksize = SF_BLOCK_SIZE};
    info->st_atim = info->st_mtim = info->st_ctim = time_of(store->inode.made_ns);
    if (node == MESSAGES_ROOT_NODE) {
        info->st_mode = S_IFDIR | READ_BITS | SEARCH_BITS;
        info->st_nlink = 2;
        return 0;
    }
    info->st_mode = S_IFREG | (mode_t)(store->inode.mode & READ_BITS);
    info->st_nlink = 1;
    info->st_size = (off_t)store->file_size;
    info->st_blocks = (blkcnt_t)store->valid * (SF_BLOCK_SIZE / STAT_BLOCK);
    info->st_mtim = info->st_ctim = time_of(store->changed_ns);
    return 0;
}

static const struct entry {
    const char *name;
    sf_node node;
    mode_t type;
} ENTRIES[] = {
    {".", MESSAGES_ROOT_NODE, S_IFDIR},
    {"..", MESSAGES_ROOT_NODE, S_IFDIR},
    {MESSAGES_FILE_NAME, MESSAGES_FILE_NODE, S_IFREG},
};

int sf_messages_lookup(struct sf_fs *fs, sf_node directory, const char *name, sf_node *node)
{
    (void)fs;
    if (directory != MESSAGES_ROOT_NODE)
        return sf_fail_plain(ENOTDIR);
    for (size_t i = 0; i < SF_LENGTH(ENTRIES); i++) {
        if (strcmp(name, ENTRIES[i].name) == 0) {
            *node = ENTRIES[i].node;
            return 0;
        }
    }
    return sf_fail(ENOENT, "a message store has one file, " MESSAGES_FILE_NAME);
}

int sf_messages_readdir(struct sf_fs *fs, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                        void *context)
{
    (void)fs;
    if (directory != MESSAGES_ROOT_NODE)
        return sf_fail_plain(ENOTDIR);
    for (uint64_t i = cookie; i < SF_LENGTH(ENTRIES); i++)
        if (!visit(context, ENTRIES[i].name, ENTRIES[i].node, ENTRIES[i].type, i + 1))
            break;
    return 0;
}

/* ---- The file ---- */

static void rewind_reader(struct reader *reader)
{
    reader->taken = reader->ahead = (struct landmark){0};
    reader->start = 0;
    reader->filled = 0;
}

int sf_messages_open(struct sf_fs *fs, sf_node node, int flags, void **handle)
{
    (void)fs;
    (void)node;
    (void)flags;
    struct reader *reader = malloc(sizeof *reader);
    if (!reader)
        return sf_fail_plain(ENOMEM);
    pthread_mutex_init(&reader->mutex, NULL);
    rewind_reader(reader);
    *handle = reader;
    return 0;
}

int sf_messages_close(struct sf_fs *fs, sf_node node, void *handle)
{
    (void)fs;
    (void)node;
    struct reader *reader = handle;
    pthread_mutex_destroy(&reader->mutex);
    free(reader);
    return 0;
}

static struct message *still_at(const struct message_store *store, struct landmark landmark)
{
    struct message *message = store->by_offset[landmark.offset];
    return message && message->serial == landmark.serial ? message : NULL;
}

/* Only if both landmarks have gone is there a search, from the oldest. */
static struct message *first_untaken(const struct message_store *store, const struct reader *reader)
{
    struct message *message = still_at(store, reader->taken);
    if (!message)
        message = still_at(store, reader->ahead);
    if (!message)
        message = store->oldest;
    while (message && message->serial <= reader->taken.serial)
        message = message->newer;
    return message;
}

/* Adds a message to the window, unless all of it lies before `offset`. */
static int take(struct reader *reader, struct message *message, uint64_t offset)
{
    const size_t size = message->length + 1U;
    if (reader->filled == 0 && reader->start + size <= offset) {
        reader->start += size;
        return 0;
    }
    const char *bytes;
    const int err = sf_messages_bytes(message, &bytes);
    if (err)
        return err == -ENODATA ? 0 : err;
    memcpy(reader->window + reader->filled, bytes, message->length);
    reader->filled += size;
    reader->window[reader->filled - 1] = '\n';
    return 0;
}

static void drop_before(struct reader *reader, uint64_t offset)
{
    const size_t dropped = sf_min(offset - reader->start, reader->filled);
    reader->start += dropped;
    reader->filled -= dropped;
    memmove(reader->window, reader->window + dropped, reader->filled);
}

/* Moves the window to `offset`, with `length` bytes in it if there are so many. */
static int slide(const struct message_store *store, struct reader *reader, uint64_t offset,
                 size_t length)
{
    if (offset == 0 || offset < reader->start)
        rewind_reader(reader);
    drop_before(reader, offset);

    int err = 0;
    sf_rcu_begin_read();
    struct message *message = first_untaken(store, reader);
    while (message && reader->filled < length && !(err = take(reader, message, offset))) {
        if (reader->start < offset)
            drop_before(reader, offset);
        reader->taken = (struct landmark){message->serial, message->offset};
        message = message->newer;
    }
    reader->ahead = message ? (struct landmark){message->serial, message->offset} : reader->taken;
    sf_rcu_end_read();
    return err;
}

ssize_t sf_messages_read(struct sf_fs *fs, sf_node node, void *handle, void *data, size_t length,
                         uint64_t offset)
{
    (void)node;
    struct reader *reader = handle;
    size_t done = 0;
    int err = 0;
    pthread_mutex_lock(&reader->mutex);
    for (bool has_more = true; has_more && done < length;) {
        const size_t wanted = sf_min(length - done, WINDOW);
        err = slide(sf_message_store_of(fs), reader, offset + done, wanted);
        const size_t count = sf_min(wanted, reader->filled);
        memcpy((char *)data + done, reader->window, count);
        done += count;
        has_more = !err && count == wanted;
    }
    pthread_mutex_unlock(&reader->mutex);
    return done > 0 ? (ssize_t)done : err;
}
