/* What lets threads share a handle without sharing a cache line. */
#ifndef SF_BASE_THREAD_H
#define SF_BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/single_threaded.h>

/* Two lines of 64 bytes, as processors fetch them in pairs. */
#define SF_CACHE_LINE 128

/* Starts a thread with all signals blocked, so that they reach the program's own. */
int sf_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

extern _Thread_local unsigned sf_thread_ticket __attribute__((tls_model("initial-exec")));
unsigned sf_thread_take_ticket(void);

/* A small number that tells this thread from the others, from 0. */
static inline unsigned sf_thread_number(void)
{
    return (sf_thread_ticket ? sf_thread_ticket : sf_thread_take_ticket()) - 1;
}

/* While the process has one thread, a plain store can stand for a locked one. */
static inline bool sf_thread_is_alone(void)
{
    return __libc_single_threaded;
}

#endif
