/* The message store's table, and formatting. */
#include "formats/messages/messages.h"

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/messages/control.h"
#include "formats/messages/file.h"
#include "formats/messages/report.h"
#include "formats/messages/store.h"

/* Links each offset to the next, so that they are handed out in order. */
static int write_invalid_list(struct sf_disk *disk)
{
    const uint32_t offsets = (uint32_t)sf_disk_blocks(disk) - MESSAGES_FIRST_BLOCK;
    uint8_t *blocks = calloc(MESSAGES_BATCH, SF_BLOCK_SIZE);
    int err = blocks ? 0 : sf_fail_plain(ENOMEM);
    for (uint32_t first = 0; first < offsets && !err; first += MESSAGES_BATCH) {
        const size_t count = sf_min(MESSAGES_BATCH, offsets - first);
        for (uint32_t i = 0; i < count; i++) {
            const uint32_t next = first + i + 1;
            sf_messages_encode_header(blocks + (size_t)i * SF_BLOCK_SIZE,
                                      sf_invalid_header(next < offsets ? next : MESSAGE_NONE));
        }
        err = sf_disk_write_bulk(disk, sf_message_position(first), blocks, count * SF_BLOCK_SIZE);
    }
    free(blocks);
    return err;
}

static int make_store(struct sf_disk *disk, const char *const *args)
{
    if (args[0])
        return sf_fail(EINVAL, "a message store takes no options, but got '%s'", args[0]);
    const uint64_t now = sf_messages_now();
    const struct message_inode inode = {S_IFREG | S_IRUSR | S_IRGRP | S_IROTH, now, now};

    int err = sf_messages_check_size(disk);
    if (!err)
        err = sf_disk_erase(disk, 0);
    if (!err)
        err = write_invalid_list(disk);
    if (!err)
        err = sf_messages_write_inode(disk, &inode);
    /* Last, so that a half-made store is not taken for one. */
    return err ? err : sf_messages_write_super(disk, 0, MESSAGE_NONE);
}

static int sync_store(struct sf_fs *fs, bool durable)
{
    const int err = sf_messages_write_pending(fs);
    return err ? err : sf_disk_commit(fs->disk, durable);
}

static int flush_file(struct sf_fs *fs, sf_node node, void *handle, bool durable)
{
    (void)node;
    (void)handle;
    return sync_store(fs, durable);
}

const struct sf_format sf_format_messages = {
    .name = "messages",
    .traits = SF_TRAIT_VOLATILE,

    .recognise = sf_messages_recognise,
    .make = make_store,
    .mount = sf_messages_mount,
    .debug = sf_messages_debug,
    .map = sf_messages_map,
    .dump = sf_messages_dump,
    .check = sf_messages_check,
    .repair = sf_messages_repair,

    .write_pending = sf_messages_write_pending,
    .sync = sync_store,
    .unmount = sf_messages_unmount,
    .statfs = sf_messages_statfs,

    .getattr = sf_messages_getattr,
    .lookup = sf_messages_lookup,
    .readdir = sf_messages_readdir,
    .open = sf_messages_open,
    .close = sf_messages_close,
    .read = sf_messages_read,
    .flush = flush_file,
    .control = sf_messages_control,
};
