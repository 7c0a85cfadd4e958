#include "compress/ahead.h"

#include "base/error.h"
#include "base/io.h"
#include "base/thread.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

enum { NS_PER_MS = 1000 * 1000, NS_PER_SECOND = 1000 * NS_PER_MS };
enum { HUGE_PAGE = 2 << 20, STRIDE = SF_BUFFER_HEADROOM + SF_AHEAD_BUFFER_SIZE };

struct sf_ahead {
    sf_fill_fn *fill;
    void *context;
    pthread_t thread;
    atomic_bool is_stopping;

    pthread_mutex_t mutex;
    pthread_cond_t changed; /* the two sides never wait at once */
    uint64_t filled, taken, returned;
    uint8_t *memory;
    struct sf_buffer ring[SF_AHEAD_BUFFERS];
};

uint8_t *sf_buffer_new(size_t size)
{
    uint8_t *room = sf_io_buffer_new(SF_BUFFER_HEADROOM + size);
    return room ? room + SF_BUFFER_HEADROOM : NULL;
}

void sf_buffer_free(uint8_t *bytes)
{
    if (bytes)
        sf_io_buffer_free(bytes - SF_BUFFER_HEADROOM);
}

uint8_t *sf_ring_memory_new(size_t size)
{
    void *memory = NULL;
    if (posix_memalign(&memory, HUGE_PAGE, size))
        return NULL;
    /* Only advice: small pages work too, with more faults. */
    (void)madvise(memory, size - size % HUGE_PAGE, MADV_HUGEPAGE);
    return memory;
}

int sf_ahead_check(void *ahead)
{
    return atomic_load(&((struct sf_ahead *)ahead)->is_stopping) ? sf_fail_plain(ECANCELED) : 0;
}

static void *keep_filling(void *argument)
{
    struct sf_ahead *ahead = argument;
    pthread_mutex_lock(&ahead->mutex);
    for (bool is_done = false; !is_done && !sf_ahead_check(ahead);) {
        if (ahead->filled - ahead->returned == SF_AHEAD_BUFFERS) {
            pthread_cond_wait(&ahead->changed, &ahead->mutex);
            continue;
        }
        struct sf_buffer *buffer = &ahead->ring[ahead->filled % SF_AHEAD_BUFFERS];
        pthread_mutex_unlock(&ahead->mutex);
        ahead->fill(ahead->context, ahead, buffer);
        is_done = buffer->is_last;
        pthread_mutex_lock(&ahead->mutex);
        ahead->filled++;
        pthread_cond_signal(&ahead->changed);
    }
    pthread_mutex_unlock(&ahead->mutex);
    return NULL;
}

static struct timespec end_of_patience(void)
{
    struct timespec when = {0};
    clock_gettime(CLOCK_REALTIME, &when);
    when.tv_nsec += (long)SF_AHEAD_PATIENCE_MS * NS_PER_MS;
    when.tv_sec += when.tv_nsec / NS_PER_SECOND;
    when.tv_nsec %= NS_PER_SECOND;
    return when;
}

bool sf_ahead_take(struct sf_ahead *ahead, struct sf_buffer *buffer)
{
    pthread_mutex_lock(&ahead->mutex);
    ahead->returned = ahead->taken;
    /* The thread sleeps on a full ring, and is woken only when there is much to do. */
    if (ahead->filled - ahead->returned <= SF_AHEAD_BUFFERS / 2)
        pthread_cond_signal(&ahead->changed);
    if (ahead->taken == ahead->filled) {
        const struct timespec deadline = end_of_patience();
        pthread_cond_timedwait(&ahead->changed, &ahead->mutex, &deadline);
    }
    const bool has_one = ahead->taken < ahead->filled;
    if (has_one)
        *buffer = ahead->ring[ahead->taken++ % SF_AHEAD_BUFFERS];
    pthread_mutex_unlock(&ahead->mutex);
    return has_one;
}

static void free_ring(struct sf_ahead *ahead)
{
    free(ahead->memory);
    pthread_cond_destroy(&ahead->changed);
    pthread_mutex_destroy(&ahead->mutex);
    free(ahead);
}

int sf_ahead_start(sf_fill_fn *fill, void *context, struct sf_ahead **ahead)
{
    struct sf_ahead *made = malloc(sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    *made = (struct sf_ahead){.fill = fill,
                              .context = context,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    made->memory = sf_ring_memory_new((size_t)SF_AHEAD_BUFFERS * STRIDE);
    for (size_t i = 0; made->memory && i < SF_AHEAD_BUFFERS; i++)
        made->ring[i].bytes = made->memory + i * STRIDE + SF_BUFFER_HEADROOM;
    const int err =
        made->memory ? sf_thread_start(&made->thread, keep_filling, made) : sf_fail_plain(ENOMEM);
    if (err)
        free_ring(made);
    else
        *ahead = made;
    return err;
}

void sf_ahead_stop(struct sf_ahead *ahead)
{
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->mutex);
    atomic_store(&ahead->is_stopping, true);
    pthread_cond_signal(&ahead->changed);
    pthread_mutex_unlock(&ahead->mutex);
    pthread_join(ahead->thread, NULL);
    free_ring(ahead);
}
