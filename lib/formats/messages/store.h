/* A mounted store: its messages in RAM, by offset and from oldest to newest.
 *
 * Readers follow the atomic pointers inside an RCU read, and write nothing.
 * Writers take a lock, change the disk first, and publish afterwards. */
#ifndef SF_FORMATS_MESSAGES_STORE_H
#define SF_FORMATS_MESSAGES_STORE_H

#include "base/thread.h"
#include "formats/format.h"
#include "formats/messages/layout.h"
#include "formats/messages/rcu.h"

#include <stdatomic.h>

struct message {
    struct rcu_head retirement;
    struct message_store *store;
    struct message *older; /* for writers only */

    _Atomic(struct message *) newer; /* stays as it was when the message is removed */
    _Atomic(char *) bytes;           /* NULL until the first read; then they never change */
    uint64_t serial;                 /* from 1, rising with each put */
    uint32_t offset;
    uint16_t length;
};

struct message_store {
    struct sf_fs fs;
    uint32_t offsets;
    _Atomic(struct message *) *by_offset;
    char gap[SF_CACHE_LINE]; /* keeps what each get reads away from what each put writes */

    _Atomic(struct message *) oldest;
    _Atomic uint32_t valid;
    _Atomic uint64_t file_size;
    _Atomic uint64_t changed_ns;
    _Atomic uint32_t retired; /* removed, but perhaps still being read */

    pthread_mutex_t write_lock; /* for the disk, and for all below */
    struct message *newest;
    uint64_t last_serial;
    uint32_t *invalid;             /* a stack of offsets - valid, with the next to be used on top */
    struct message_inode inode;    /* as it is on the disk */
    bool is_in_doubt;              /* a failed write may have changed the link ... */
    const struct message *doubted; /* ... in this message, or if NULL in the superblock */
};

static inline struct message_store *sf_message_store_of(struct sf_fs *fs)
{
    return (struct message_store *)fs;
}

/* As format.h has them. */
int sf_messages_mount(struct sf_disk *disk, struct sf_fs **fs);
int sf_messages_write_pending(struct sf_fs *fs);
int sf_messages_unmount(struct sf_fs *fs);

/* As libfs.h has them. */
int sf_messages_put(struct message_store *store, const void *data, size_t length);
int sf_messages_get(struct message_store *store, int offset, void *data, size_t size);
int sf_messages_invalidate(struct message_store *store, int offset);

/* Inside an RCU read: gives a message's bytes, from the disk if this is their
 * first use. -ENODATA if it was invalidated before anyone read it. */
int sf_messages_bytes(struct message *message, const char **bytes);

#endif
