#include "mkfs/writer.h"

#include "base/error.h"
#include "base/thread.h"
#include "compress/ahead.h"

#include <stdio.h>
#include <stdlib.h>

/* Reading is the slower among small files, and writing among large ones. So many buffers
 * let each side get ahead in its turn. */
enum { BUFFERS = 48, AWAITED_BUFFERS = 4, SENTENCE_SIZE = 768 };

struct sf_writer {
    struct sf_disk *disk;
    uint8_t *memory;
    uint8_t *filling; /* the caller's buffer */
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    /* Request N is in place N % BUFFERS. */
    struct request {
        uint8_t *bytes;
        uint64_t offset;
        size_t length;
    } requests[BUFFERS];
    /* A stack, so that while the writer keeps up, a few buffers stay in the processor's cache. */
    uint8_t *spare[BUFFERS];
    size_t spare_count;
    uint64_t sent, written;
    uint64_t awaited; /* the caller sleeps until this many are written */
    bool stops;
    int err;
    char sentence[SENTENCE_SIZE]; /* of `err`, as sentences are kept for each thread */
};

/* Called with the mutex, which it lets go of meanwhile. */
static void write_next(struct sf_writer *writer)
{
    const struct request request = writer->requests[writer->written % BUFFERS];
    pthread_mutex_unlock(&writer->mutex);
    const int err = sf_disk_write_bulk(writer->disk, request.offset, request.bytes, request.length);
    pthread_mutex_lock(&writer->mutex);
    writer->spare[writer->spare_count++] = request.bytes;
    writer->err = err;
    if (err)
        snprintf(writer->sentence, sizeof writer->sentence, "%s", sf_error(err));
    if (++writer->written == writer->awaited || err)
        pthread_cond_signal(&writer->changed);
}

static void *run(void *argument)
{
    struct sf_writer *writer = argument;
    pthread_mutex_lock(&writer->mutex);
    while (!writer->stops && !writer->err) {
        if (writer->written < writer->sent)
            write_next(writer);
        else
            pthread_cond_wait(&writer->changed, &writer->mutex);
    }
    pthread_mutex_unlock(&writer->mutex);
    return NULL;
}

int sf_writer_new(struct sf_disk *disk, struct sf_writer **writer)
{
    struct sf_writer *made = calloc(1, sizeof *made);
    uint8_t *memory = sf_ring_memory_new((size_t)BUFFERS * SF_WRITER_BUFFER_SIZE);
    if (!made || !memory) {
        free(made);
        free(memory);
        return sf_fail_plain(ENOMEM);
    }
    made->disk = disk;
    made->memory = made->filling = memory;
    for (size_t i = BUFFERS - 1; i > 0; i--)
        made->spare[made->spare_count++] = memory + i * SF_WRITER_BUFFER_SIZE;
    pthread_mutex_init(&made->mutex, NULL);
    pthread_cond_init(&made->changed, NULL);
    /* If no thread can be had, the caller does the writing when it would wait. */
    made->has_thread = sf_thread_start(&made->thread, run, made) == 0;
    *writer = made;
    return 0;
}

uint8_t *sf_writer_buffer(const struct sf_writer *writer)
{
    return writer->filling;
}

/* Called with the mutex. */
static int wait_for(struct sf_writer *writer, uint64_t written)
{
    writer->awaited = written;
    while (!writer->err && writer->written < written) {
        if (writer->has_thread)
            pthread_cond_wait(&writer->changed, &writer->mutex);
        else
            write_next(writer);
    }
    return writer->err ? sf_fail(-writer->err, "%s", writer->sentence) : 0;
}

int sf_writer_send(struct sf_writer *writer, uint64_t offset, size_t length)
{
    pthread_mutex_lock(&writer->mutex);
    writer->requests[writer->sent++ % BUFFERS] = (struct request){writer->filling, offset, length};
    pthread_cond_signal(&writer->changed);
    /* Waiting for several buffers at once saves the writer from waking us for each. */
    const int err = wait_for(writer, writer->spare_count ? 0 : writer->written + AWAITED_BUFFERS);
    if (!err)
        writer->filling = writer->spare[--writer->spare_count];
    pthread_mutex_unlock(&writer->mutex);
    return err;
}

int sf_writer_wait(struct sf_writer *writer)
{
    pthread_mutex_lock(&writer->mutex);
    const int err = wait_for(writer, writer->sent);
    pthread_mutex_unlock(&writer->mutex);
    return err;
}

void sf_writer_free(struct sf_writer *writer)
{
    if (!writer)
        return;
    pthread_mutex_lock(&writer->mutex);
    writer->stops = true;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->mutex);
    if (writer->has_thread)
        pthread_join(writer->thread, NULL);
    pthread_cond_destroy(&writer->changed);
    pthread_mutex_destroy(&writer->mutex);
    free(writer->memory);
    free(writer);
}
