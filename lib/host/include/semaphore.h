#ifndef SF_HOST_INCLUDE_SEMAPHORE_H
#define SF_HOST_INCLUDE_SEMAPHORE_H

#include_next <semaphore.h>

#include "host/system.h"

#if !SF_HOST_LINUX
#include "host/locks.h"

#define sem_t struct sf_host_semaphore
#define sem_init(semaphore, is_shared, value) sf_host_sem_init(semaphore, value)
#define sem_destroy sf_host_sem_destroy
#define sem_post sf_host_sem_post
#define sem_wait sf_host_sem_wait
#endif

#endif
