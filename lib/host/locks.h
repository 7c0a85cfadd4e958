/* Locks and waits that work as glibc's do. Each stands for the pthread or sem call of its name. */
#ifndef SF_HOST_LOCKS_H
#define SF_HOST_LOCKS_H

#include <pthread.h>
#include <stdbool.h>
#include <time.h>

/* musl's readers-writer lock lets a stream of readers keep a writer out for ever. */
struct sf_host_rwlock {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    bool prefers_writers; /* then a thread must not take it twice for reading */
    bool has_writer;
    unsigned readers, waiting_writers;
};

#define SF_HOST_RWLOCK(writers_first)                                                              \
    {                                                                                              \
        PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, writers_first, false, 0, 0            \
    }

int sf_host_rwlock_init(struct sf_host_rwlock *lock, const bool *prefers_writers);
int sf_host_rwlock_destroy(struct sf_host_rwlock *lock);
int sf_host_rwlock_rdlock(struct sf_host_rwlock *lock, bool may_wait);
int sf_host_rwlock_wrlock(struct sf_host_rwlock *lock, bool may_wait);
int sf_host_rwlock_unlock(struct sf_host_rwlock *lock);

/* On macOS a condition variable knows only the time of day. This takes a deadline by that clock
 * or by the monotonic one. They are decades apart, so the nearer is the one that was meant. */
int sf_host_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *deadline);

/* macOS has no unnamed semaphores. This one is a pipe, so it too yields to a signal. */
struct sf_host_semaphore {
    int ends[2];
};

int sf_host_sem_init(struct sf_host_semaphore *semaphore, unsigned value);
int sf_host_sem_destroy(struct sf_host_semaphore *semaphore);
int sf_host_sem_post(struct sf_host_semaphore *semaphore);
int sf_host_sem_wait(struct sf_host_semaphore *semaphore);

#endif
