#include "mkfs/writer.h"

#include "base/error.h"
#include "base/thread.h"

#include <stdio.h>
#include <stdlib.h>

enum { BUFFERS = 16, SENTENCE_SIZE = 512 };

struct sf_writer {
    struct sf_disk *disk;
    uint8_t *memory;
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    /* Request N is in place N % BUFFERS. */
    struct request {
        uint64_t offset;
        size_t length;
    } requests[BUFFERS];
    uint64_t sent, written;
    uint64_t awaited; /* the caller sleeps until this many are written */
    bool stops;
    int err;
    char sentence[SENTENCE_SIZE]; /* of `err`, as sentences are kept for each thread */
};

static uint8_t *buffer_of(const struct sf_writer *writer, uint64_t number)
{
    return writer->memory + number % BUFFERS * SF_WRITER_BUFFER_SIZE;
}

/* Called with the mutex, which it lets go of meanwhile. */
static void write_next(struct sf_writer *writer)
{
    const struct request request = writer->requests[writer->written % BUFFERS];
    const uint8_t *bytes = buffer_of(writer, writer->written);
    pthread_mutex_unlock(&writer->mutex);
    const int err = sf_disk_write_bulk(writer->disk, request.offset, bytes, request.length);
    pthread_mutex_lock(&writer->mutex);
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
    uint8_t *memory = aligned_alloc(SF_BLOCK_SIZE, (size_t)BUFFERS * SF_WRITER_BUFFER_SIZE);
    if (!made || !memory) {
        free(made);
        free(memory);
        return sf_fail_plain(ENOMEM);
    }
    made->disk = disk;
    made->memory = memory;
    pthread_mutex_init(&made->mutex, NULL);
    pthread_cond_init(&made->changed, NULL);
    /* If no thread can be had, the caller does the writing when it would wait. */
    made->has_thread = sf_thread_start(&made->thread, run, made) == 0;
    *writer = made;
    return 0;
}

uint8_t *sf_writer_buffer(const struct sf_writer *writer)
{
    return buffer_of(writer, writer->sent);
}

/* Called with the mutex, and returns without. */
static int wait_for(struct sf_writer *writer, uint64_t written)
{
    writer->awaited = written;
    while (!writer->err && writer->written < written) {
        if (writer->has_thread)
            pthread_cond_wait(&writer->changed, &writer->mutex);
        else
            write_next(writer);
    }
    const int err = writer->err;
    pthread_mutex_unlock(&writer->mutex);
    return err ? sf_fail(-err, "%s", writer->sentence) : 0;
}

int sf_writer_send(struct sf_writer *writer, uint64_t offset, size_t length)
{
    pthread_mutex_lock(&writer->mutex);
    writer->requests[writer->sent++ % BUFFERS] = (struct request){offset, length};
    pthread_cond_signal(&writer->changed);
    /* Waiting for several buffers at once saves the writer from waking us for each. */
    const bool is_full = writer->sent - writer->written == BUFFERS;
    return wait_for(writer, is_full ? writer->written + BUFFERS / 4 : 0);
}

int sf_writer_wait(struct sf_writer *writer)
{
    pthread_mutex_lock(&writer->mutex);
    return wait_for(writer, writer->sent);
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
