#ifndef SF_HOST_INCLUDE_PTHREAD_H
#define SF_HOST_INCLUDE_PTHREAD_H

#include_next <pthread.h>

#include "host/system.h"

#include "host/locks.h"

#undef PTHREAD_RWLOCK_INITIALIZER
#undef PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP
#define PTHREAD_RWLOCK_INITIALIZER SF_HOST_RWLOCK(false)
#define PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP SF_HOST_RWLOCK(true)
#define PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP true
#define pthread_rwlock_t struct sf_host_rwlock
#define pthread_rwlockattr_t bool
#define pthread_rwlockattr_init(attribute) ((void)(*(attribute) = false))
#define pthread_rwlockattr_setkind_np(attribute, kind) ((void)(*(attribute) = (kind)))
#define pthread_rwlockattr_destroy(attribute) ((void)(attribute))
#define pthread_rwlock_init sf_host_rwlock_init
#define pthread_rwlock_destroy sf_host_rwlock_destroy
#define pthread_rwlock_rdlock(lock) sf_host_rwlock_rdlock(lock, true)
#define pthread_rwlock_wrlock(lock) sf_host_rwlock_wrlock(lock, true)
#define pthread_rwlock_tryrdlock(lock) sf_host_rwlock_rdlock(lock, false)
#define pthread_rwlock_trywrlock(lock) sf_host_rwlock_wrlock(lock, false)
#define pthread_rwlock_unlock sf_host_rwlock_unlock

#if !SF_HOST_LINUX
#define pthread_condattr_setclock(attribute, clock) ((void)(attribute))
#define pthread_cond_timedwait(...) sf_host_cond_timedwait(__VA_ARGS__)
#endif

#endif
