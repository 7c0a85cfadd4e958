#include "host/locks.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { NS_PER_SECOND = 1000000000 };

int sf_host_rwlock_init(struct sf_host_rwlock *lock, const bool *prefers_writers)
{
    *lock = (struct sf_host_rwlock)SF_HOST_RWLOCK(prefers_writers && *prefers_writers);
    return 0;
}

int sf_host_rwlock_destroy(struct sf_host_rwlock *lock)
{
    pthread_cond_destroy(&lock->changed);
    return pthread_mutex_destroy(&lock->mutex);
}

static bool admits_reader(const struct sf_host_rwlock *lock)
{
    return !lock->has_writer && !(lock->prefers_writers && lock->waiting_writers);
}

static bool admits_writer(const struct sf_host_rwlock *lock)
{
    return !lock->has_writer && !lock->readers;
}

int sf_host_rwlock_rdlock(struct sf_host_rwlock *lock, bool may_wait)
{
    pthread_mutex_lock(&lock->mutex);
    while (may_wait && !admits_reader(lock))
        pthread_cond_wait(&lock->changed, &lock->mutex);
    const bool is_taken = admits_reader(lock);
    lock->readers += is_taken;
    pthread_mutex_unlock(&lock->mutex);
    return is_taken ? 0 : EBUSY;
}

int sf_host_rwlock_wrlock(struct sf_host_rwlock *lock, bool may_wait)
{
    pthread_mutex_lock(&lock->mutex);
    lock->waiting_writers++;
    while (may_wait && !admits_writer(lock))
        pthread_cond_wait(&lock->changed, &lock->mutex);
    lock->waiting_writers--;
    const bool is_taken = admits_writer(lock);
    lock->has_writer |= is_taken;
    pthread_mutex_unlock(&lock->mutex);
    return is_taken ? 0 : EBUSY;
}

int sf_host_rwlock_unlock(struct sf_host_rwlock *lock)
{
    pthread_mutex_lock(&lock->mutex);
    if (lock->has_writer)
        lock->has_writer = false;
    else
        lock->readers--;
    if (!lock->readers)
        pthread_cond_broadcast(&lock->changed);
    pthread_mutex_unlock(&lock->mutex);
    return 0;
}

int sf_host_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *deadline)
{
    struct timespec day, monotonic, until = *deadline;
    if (clock_gettime(CLOCK_MONOTONIC, &monotonic) || clock_gettime(CLOCK_REALTIME, &day))
        return errno;
    if (llabs(until.tv_sec - monotonic.tv_sec) < llabs(until.tv_sec - day.tv_sec)) {
        const long ns = until.tv_nsec + day.tv_nsec + (NS_PER_SECOND - monotonic.tv_nsec);
        until.tv_sec += day.tv_sec - monotonic.tv_sec - 1 + ns / NS_PER_SECOND;
        until.tv_nsec = ns % NS_PER_SECOND;
    }
    return (pthread_cond_timedwait)(condition, mutex, &until);
}

int sf_host_sem_init(struct sf_host_semaphore *semaphore, unsigned value)
{
    *semaphore = (struct sf_host_semaphore){{-1, -1}};
    int result = pipe2(semaphore->ends, O_CLOEXEC);
    while (result == 0 && value--)
        result = sf_host_sem_post(semaphore);
    return result;
}

int sf_host_sem_destroy(struct sf_host_semaphore *semaphore)
{
    close(semaphore->ends[0]);
    return close(semaphore->ends[1]);
}

int sf_host_sem_post(struct sf_host_semaphore *semaphore)
{
    return TEMP_FAILURE_RETRY(write(semaphore->ends[1], "", 1)) == 1 ? 0 : -1;
}

int sf_host_sem_wait(struct sf_host_semaphore *semaphore)
{
    char token;
    return read(semaphore->ends[0], &token, 1) == 1 ? 0 : -1;
}
