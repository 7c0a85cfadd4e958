/* Mounting, and put, get and invalidate.
 *
 * Each change commits with one small write, of the link that leads to the
 * message: in its newer neighbour, or for the newest in the superblock. */
#include "formats/messages/store.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/messages/scan.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_RETIRED = 16384, RETIRED_POLL_US = 500 };

/* ---- The messages in RAM ---- */

static uint32_t offset_of(const struct message *message)
{
    return message ? message->offset : MESSAGE_NONE;
}

/* The offset that is `depth` from the top of the invalid stack. */
static uint32_t invalid_offset(const struct message_store *store, uint32_t depth)
{
    const uint32_t height = store->offsets - store->valid;
    return depth < height ? store->invalid[height - 1 - depth] : MESSAGE_NONE;
}

static void free_message(struct message *message)
{
    if (message)
        free(message->bytes);
    free(message);
}

/* Makes it the newest. Its offset is the one on top of the invalid stack. */
static void publish(struct message_store *store, struct message *message)
{
    message->store = store;
    message->serial = ++store->last_serial;
    message->older = store->newest;
    store->newest = message;
    store->by_offset[message->offset] = message;
    *(message->older ? &message->older->newer : &store->oldest) = message;
    store->valid++;
    store->file_size += message->length + 1U;
}

static void release_retired(struct rcu_head *head)
{
    sf_rcu_order_after();
    struct message *message = (struct message *)head;
    struct message_store *store = message->store;
    free_message(message);
    store->retired--;
}

static void withdraw(struct message_store *store, struct message *message)
{
    struct message *newer = message->newer;
    store->by_offset[message->offset] = NULL;
    *(message->older ? &message->older->newer : &store->oldest) = newer;
    *(newer ? &newer->older : &store->newest) = message->older;
    store->invalid[store->offsets - store->valid--] = message->offset;
    store->file_size -= message->length + 1U;
    store->retired++;
    sf_rcu_retire(&message->retirement, release_retired);
}

/* Never under the write lock, which a reader may be waiting for inside its RCU read. */
static void wait_for_retired(const struct message_store *store, uint32_t most)
{
    while (store->retired > most)
        sf_sleep_us(RETIRED_POLL_US);
}

/* ---- Readers ---- */

static struct message *find(const struct message_store *store, int offset)
{
    return offset >= 0 && (uint32_t)offset < store->offsets ? store->by_offset[offset] : NULL;
}

static int no_message(int offset)
{
    return sf_fail(ENODATA, "offset %d holds no valid message", offset);
}

static int load_in_turn(struct message_store *store, struct message *message)
{
    if (message->bytes)
        return 0;
    if (store->by_offset[message->offset] != message)
        return no_message((int)message->offset);

    char *bytes = malloc(message->length + 1U);
    if (!bytes)
        return sf_fail_plain(ENOMEM);
    const uint64_t position = sf_message_position(message->offset) + MESSAGE_HEADER_SIZE;
    const int err =
        message->length ? sf_disk_read_bulk(store->fs.disk, position, bytes, message->length) : 0;
    if (err)
        free(bytes);
    else
        message->bytes = bytes;
    return err;
}

int sf_messages_bytes(struct message *message, const char **bytes)
{
    *bytes = message->bytes;
    if (*bytes)
        return 0;
    pthread_mutex_lock(&message->store->write_lock);
    const int err = load_in_turn(message->store, message);
    pthread_mutex_unlock(&message->store->write_lock);
    *bytes = message->bytes;
    return err;
}

static int copy_out(struct message *message, void *data, size_t size)
{
    const char *bytes;
    const int err = sf_messages_bytes(message, &bytes);
    if (err)
        return err;
    const size_t length = sf_min(size, message->length);
    if (length > 0)
        memcpy(data, bytes, length);
    return (int)length;
}

int sf_messages_get(struct message_store *store, int offset, void *data, size_t size)
{
    if (!data && size > 0)
        return sf_fail(EINVAL, "the buffer is null");
    sf_rcu_begin_read();
    struct message *message = find(store, offset);
    const int count = message ? copy_out(message, data, size) : no_message(offset);
    sf_rcu_end_read();
    return count;
}

/* ---- Writers ---- */

/* Points the link in `from`, or if that is NULL in the superblock, at `to`. */
static int write_link(struct message_store *store, const struct message *from, uint32_t to,
                      uint32_t first_invalid)
{
    if (from)
        return sf_messages_write_header(store->fs.disk, from->offset,
                                        sf_valid_header(from->length, to));
    return sf_messages_write_super(store->fs.disk, first_invalid, to);
}

/* A write that failed may have landed all the same. Until that link says again
 * what RAM says, any other change could tangle the list. */
static int remove_doubt(struct message_store *store)
{
    if (!store->is_in_doubt)
        return 0;
    const struct message *from = store->doubted;
    const int err = write_link(store, from, offset_of(from ? from->older : store->newest),
                               invalid_offset(store, 0));
    store->is_in_doubt = err != 0;
    return err;
}

static int commit(struct message_store *store, const struct message *from, uint32_t to,
                  uint32_t first_invalid)
{
    const int err = write_link(store, from, to, first_invalid);
    if (!err) {
        store->changed_ns = sf_messages_now();
        return 0;
    }
    store->is_in_doubt = true;
    store->doubted = from;
    const int undo_err = remove_doubt(store);
    return undo_err ? undo_err : err;
}

static int begin_change(struct message_store *store)
{
    const int err = sf_disk_check_writable(store->fs.disk);
    return err ? err : remove_doubt(store);
}

/* Gives the message an offset, and puts it on the disk. */
static int write_message(struct message_store *store, struct message *message)
{
    int err = begin_change(store);
    if (err)
        return err;
    message->offset = invalid_offset(store, 0);
    if (message->offset == MESSAGE_NONE)
        return sf_fail(ENOMEM, "the store is full: it holds %" PRIu32 " message%s", store->offsets,
                       store->offsets == 1 ? "" : "s");

    uint8_t block[SF_BLOCK_SIZE] = {0};
    sf_messages_encode_header(block, sf_valid_header(message->length, offset_of(store->newest)));
    memcpy(block + MESSAGE_HEADER_SIZE, message->bytes, message->length);
    err = sf_disk_write_metadata(store->fs.disk, sf_message_position(message->offset), block,
                                 sizeof block);
    return err ? err : commit(store, NULL, message->offset, invalid_offset(store, 1));
}

static struct message *new_message(const void *data, size_t length)
{
    struct message *message = calloc(1, sizeof *message);
    char *bytes = malloc(length + 1);
    if (!message || !bytes) {
        free(message);
        free(bytes);
        return NULL;
    }
    if (length > 0)
        memcpy(bytes, data, length);
    message->bytes = bytes;
    message->length = (uint16_t)length;
    return message;
}

int sf_messages_put(struct message_store *store, const void *data, size_t length)
{
    int err = sf_messages_check_bytes(data, length);
    if (err)
        return err;
    struct message *message = new_message(data, length);
    if (!message)
        return sf_fail_plain(ENOMEM);

    pthread_mutex_lock(&store->write_lock);
    err = write_message(store, message);
    const int offset = (int)message->offset; /* once unlocked, another writer may free it */
    if (err)
        free_message(message);
    else
        publish(store, message);
    pthread_mutex_unlock(&store->write_lock);
    return err ? err : offset;
}

static int invalidate_in_turn(struct message_store *store, int offset)
{
    int err = begin_change(store);
    if (err)
        return err;
    struct message *message = find(store, offset);
    if (!message)
        return no_message(offset);

    const struct message *newer = message->newer;
    const uint32_t next_invalid = invalid_offset(store, 0);
    err = commit(store, newer, offset_of(message->older), (uint32_t)offset);
    if (err)
        return err;
    withdraw(store, message);

    /* It is gone for good. The rest only saves the next mount some mending, so
     * a failure here must not say that the message is still there. */
    (void)sf_messages_write_header(store->fs.disk, (uint32_t)offset,
                                   sf_invalid_header(next_invalid));
    if (newer)
        (void)write_link(store, NULL, offset_of(store->newest), (uint32_t)offset);
    return 0;
}

int sf_messages_invalidate(struct message_store *store, int offset)
{
    pthread_mutex_lock(&store->write_lock);
    const int err = invalidate_in_turn(store, offset);
    pthread_mutex_unlock(&store->write_lock);
    wait_for_retired(store, MOST_RETIRED);
    return err;
}

int sf_messages_write_pending(struct sf_fs *fs)
{
    struct message_store *store = sf_message_store_of(fs);
    pthread_mutex_lock(&store->write_lock);
    struct message_inode inode = store->inode;
    inode.changed_ns = store->changed_ns;
    int err = remove_doubt(store);
    if (!err && inode.changed_ns != store->inode.changed_ns)
        err = sf_messages_write_inode(fs->disk, &inode);
    if (!err)
        store->inode.changed_ns = inode.changed_ns;
    pthread_mutex_unlock(&store->write_lock);
    return err;
}

/* ---- Mounting ---- */

int sf_messages_unmount(struct sf_fs *fs)
{
    struct message_store *store = sf_message_store_of(fs);
    wait_for_retired(store, 0);
    for (struct message *message = store->newest, *older; message; message = older) {
        older = message->older;
        free_message(message);
    }
    pthread_mutex_destroy(&store->write_lock);
    free(store->by_offset);
    free(store->invalid);
    free(store);
    return 0;
}

static int fill_store(struct message_store *store, const struct message_scan *scan)
{
    store->offsets = scan->offsets;
    store->by_offset = calloc(scan->offsets, sizeof *store->by_offset);
    store->invalid = calloc(scan->offsets, sizeof *store->invalid);
    if (!store->by_offset || !store->invalid)
        return sf_fail_plain(ENOMEM);

    for (uint32_t rank = scan->valid; rank < scan->offsets; rank++)
        store->invalid[scan->offsets - 1 - rank] = scan->order[rank];
    for (uint32_t rank = scan->valid; rank-- > 0;) {
        struct message *message = calloc(1, sizeof *message);
        if (!message)
            return sf_fail_plain(ENOMEM);
        message->offset = scan->order[rank];
        message->length = scan->headers[message->offset].length;
        publish(store, message);
    }
    const int err = sf_messages_read_inode(store->fs.disk, &store->inode);
    store->changed_ns = store->inode.changed_ns;
    return err;
}

static int load_store(struct message_store *store)
{
    struct message_scan scan;
    int err = sf_messages_scan(store->fs.disk, SCAN_LISTED, NULL, &scan);
    if (err)
        return err;
    if (scan.faults > 0)
        err = sf_fail(EUCLEAN, "%s; run 'check'", scan.first_fault);
    else if (!store->fs.read_only)
        err = sf_messages_rewrite(store->fs.disk, &scan);
    if (!err)
        err = fill_store(store, &scan);
    sf_messages_scan_free(&scan);
    return err;
}

int sf_messages_mount(struct sf_disk *disk, struct sf_fs **fs)
{
    int err = sf_rcu_load();
    if (err)
        return err;
    struct message_store *store = calloc(1, sizeof *store);
    if (!store)
        return sf_fail_plain(ENOMEM);
    store->fs = (struct sf_fs){
        .disk = disk, .root = MESSAGES_ROOT_NODE, .read_only = sf_disk_is_read_only(disk)};
    pthread_mutex_init(&store->write_lock, NULL);

    err = load_store(store);
    if (err)
        sf_messages_unmount(&store->fs);
    else
        *fs = &store->fs;
    return err;
}
