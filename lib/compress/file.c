#include "compress/file.h"

#include "base/error.h"
#include "base/util.h"
#include "compress/ahead.h"
#include "compress/producer.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct file {
    struct sf_producer producer;
    const uint8_t *memory;
    uint64_t offset, end;
    uint64_t known_size; /* of a regular file, when we last looked */
};

static ssize_t read_result(ssize_t got)
{
    if (got >= 0)
        return got;
    return errno == EINTR || errno == EAGAIN ? -EAGAIN : sf_fail_system("cannot read");
}

static ssize_t read_regular(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    struct file *file = (struct file *)producer;
    const size_t length = sf_min(size, file->end - file->offset);
    const ssize_t got = length ? pread(producer->fd, buffer, length, (off_t)file->offset) : 0;
    file->offset += got > 0 ? (uint64_t)got : 0;
    return read_result(got);
}

/* Never past the file's end, so that the reader finds out if it was cut short. */
static uint64_t seek_regular(struct sf_producer *producer, uint64_t length)
{
    struct file *file = (struct file *)producer;
    struct stat info;
    if (file->offset + length > file->known_size && fstat(producer->fd, &info) == 0)
        file->known_size = (uint64_t)info.st_size;
    const uint64_t end = sf_min(file->end, file->known_size);
    const uint64_t passed = end > file->offset ? sf_min(length, end - file->offset) : 0;
    file->offset += passed;
    return passed;
}

/* It never waits for long, so that a signal is noticed and a thread can be stopped. */
static ssize_t read_pipe(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    struct pollfd wanted = {.fd = producer->fd, .events = POLLIN};
    const int ready = poll(&wanted, 1, SF_AHEAD_PATIENCE_MS);
    return ready ? read_result(ready < 0 ? -1 : read(producer->fd, buffer, size)) : -EAGAIN;
}

static ssize_t read_memory(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    struct file *file = (struct file *)producer;
    const size_t length = sf_min(size, file->end - file->offset);
    if (length)
        memcpy(buffer, file->memory + file->offset, length);
    file->offset += length;
    return (ssize_t)length;
}

static void close_file(struct sf_producer *producer)
{
    free(producer);
}

static int open_file(const struct file *model, struct sf_stream **stream)
{
    *stream = NULL;
    struct file *file = malloc(sizeof *file);
    if (!file)
        return sf_fail_plain(ENOMEM);
    *file = *model;
    file->producer.close = close_file;
    return sf_stream_new(&file->producer, SF_STREAM_ON_DEMAND, stream);
}

int sf_stream_open_range(int fd, uint64_t start, uint64_t length, struct sf_stream **stream)
{
    const struct file file = {
        .producer = {.produce = read_regular, .seek = seek_regular, .fd = fd, .start = start},
        .offset = start,
        .end = start + sf_min(length, INT64_MAX - start)};
    return open_file(&file, stream);
}

int sf_stream_open(int fd, struct sf_stream **stream)
{
    *stream = NULL;
    struct stat info;
    if (fstat(fd, &info))
        return sf_fail_plain(errno);
    const off_t start = S_ISREG(info.st_mode) ? lseek(fd, 0, SEEK_CUR) : -1;
    if (start >= 0)
        return sf_stream_open_range(fd, (uint64_t)start, INT64_MAX, stream);
    return open_file(&(struct file){.producer = {.produce = read_pipe, .fd = fd}}, stream);
}

int sf_stream_open_memory(const void *bytes, size_t length, struct sf_stream **stream)
{
    const struct file file = {.producer.produce = read_memory, .memory = bytes, .end = length};
    return open_file(&file, stream);
}
