#include "base/keylock.h"

#include <string.h>

void sf_keylock_init(struct sf_keylock *lock)
{
    memset(lock, 0, sizeof *lock);
    pthread_mutex_init(&lock->mutex, NULL);
    pthread_cond_init(&lock->changed, NULL);
}

void sf_keylock_destroy(struct sf_keylock *lock)
{
    pthread_cond_destroy(&lock->changed);
    pthread_mutex_destroy(&lock->mutex);
}

static bool has_writer(const struct sf_keylock *lock, uint64_t key)
{
    for (const struct sf_key_writer *writer = lock->writers; writer; writer = writer->next)
        if (writer->key == key)
            return true;
    return false;
}

void sf_keylock_write(struct sf_keylock *lock, uint64_t key, struct sf_key_writer *writer)
{
    pthread_mutex_lock(&lock->mutex);
    while (has_writer(lock, key))
        pthread_cond_wait(&lock->changed, &lock->mutex);
    *writer = (struct sf_key_writer){key, lock->writers};
    lock->writers = writer;
    atomic_fetch_add(&lock->writers_near[key % SF_KEYLOCK_BUCKETS], 1);
    while (sf_is_pinned(&lock->readers, key))
        pthread_cond_wait(&lock->changed, &lock->mutex);
    pthread_mutex_unlock(&lock->mutex);
}

void sf_keylock_end_write(struct sf_keylock *lock, struct sf_key_writer *writer)
{
    pthread_mutex_lock(&lock->mutex);
    struct sf_key_writer **link = &lock->writers;
    while (*link != writer)
        link = &(*link)->next;
    *link = writer->next;
    atomic_fetch_sub(&lock->writers_near[writer->key % SF_KEYLOCK_BUCKETS], 1);
    pthread_cond_broadcast(&lock->changed);
    pthread_mutex_unlock(&lock->mutex);
}

struct sf_pin *sf_keylock_read_slowly(struct sf_keylock *lock, uint64_t key, struct sf_pin *pin)
{
    pthread_mutex_lock(&lock->mutex);
    while (has_writer(lock, key)) {
        sf_unpin(pin);
        pthread_cond_broadcast(&lock->changed);
        while (has_writer(lock, key))
            pthread_cond_wait(&lock->changed, &lock->mutex);
        /* Pinning may wait for a seat whose holder needs the mutex to leave. */
        pthread_mutex_unlock(&lock->mutex);
        pin = sf_pin(&lock->readers, key);
        pthread_mutex_lock(&lock->mutex);
    }
    pthread_mutex_unlock(&lock->mutex);
    return pin;
}

void sf_keylock_end_read_among_threads(struct sf_keylock *lock, uint64_t key, struct sf_pin *pin)
{
    /* Not sf_unpin: the store must be seen before we look for a writer to wake. */
    atomic_store(&pin->held, 0);
    if (atomic_load(&lock->writers_near[key % SF_KEYLOCK_BUCKETS])) {
        pthread_mutex_lock(&lock->mutex);
        pthread_cond_broadcast(&lock->changed);
        pthread_mutex_unlock(&lock->mutex);
    }
}
