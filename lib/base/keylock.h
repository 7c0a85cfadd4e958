/* A readers-writer lock for each of any number of keys, such as inodes.
 *
 * Different keys never wait for each other, readers write to no shared memory,
 * and a waiting writer goes before later readers. A thread reads one key of a
 * set at a time. */
#ifndef SF_BASE_KEYLOCK_H
#define SF_BASE_KEYLOCK_H

#include "base/pins.h"

enum { SF_KEYLOCK_BUCKETS = 256 };

/* Lives on the writer's stack while it holds the key. */
struct sf_key_writer {
    uint64_t key;
    struct sf_key_writer *next;
};

struct sf_keylock {
    struct sf_pins readers;
    atomic_uint writers_near[SF_KEYLOCK_BUCKETS]; /* by key, so most readers skip the list */
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    struct sf_key_writer *writers;
};

void sf_keylock_init(struct sf_keylock *lock);
void sf_keylock_destroy(struct sf_keylock *lock);

void sf_keylock_write(struct sf_keylock *lock, uint64_t key, struct sf_key_writer *writer);
void sf_keylock_end_write(struct sf_keylock *lock, struct sf_key_writer *writer);

struct sf_pin *sf_keylock_read_slowly(struct sf_keylock *lock, uint64_t key, struct sf_pin *pin);
void sf_keylock_end_read_among_threads(struct sf_keylock *lock, uint64_t key, struct sf_pin *pin);

static inline struct sf_pin *sf_keylock_read(struct sf_keylock *lock, uint64_t key)
{
    struct sf_pin *pin = sf_pin(&lock->readers, key);
    if (atomic_load(&lock->writers_near[key % SF_KEYLOCK_BUCKETS]))
        return sf_keylock_read_slowly(lock, key, pin);
    return pin;
}

static inline void sf_keylock_end_read(struct sf_keylock *lock, uint64_t key, struct sf_pin *pin)
{
    if (sf_thread_is_alone())
        sf_unpin(pin);
    else
        sf_keylock_end_read_among_threads(lock, key, pin);
}

#endif
