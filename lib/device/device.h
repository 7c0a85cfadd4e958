/* The device layer: an array of bytes, somewhere.
 *
 * Callers stay within `size`, at any alignment, from any number of threads,
 * and never overlap a write with another request for the same bytes. A request
 * is done whole or fails. A wrapper owns the device below it and closes it. */
#ifndef SF_DEVICE_DEVICE_H
#define SF_DEVICE_DEVICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>

enum {
    SF_IO_METADATA = 1, /* read, write: worth keeping in the device's own buffer */
    SF_IO_DURABLE = 2,  /* flush: must outlast a power cut, not just this process */
    SF_IO_MAX_PARTS = 256
};

struct sf_device;

struct sf_device_ops {
    int (*read)(struct sf_device *device, uint64_t offset, const struct iovec *parts, size_t count,
                unsigned flags);
    int (*write)(struct sf_device *device, uint64_t offset, const struct iovec *parts, size_t count,
                 unsigned flags);
    /* Optional. Makes a range read as zeros; -ENOTSUP has them written instead. */
    int (*zero)(struct sf_device *device, uint64_t offset, uint64_t length);
    /* Optional. Ends each flush of the cache, or of a file in it. */
    int (*flush)(struct sf_device *device, unsigned flags);
    /* Optional. The first offset from this one that may not be zero, or `size`. */
    uint64_t (*next_data)(struct sf_device *device, uint64_t offset);
    /* Frees the device, even when it returns an error. */
    int (*close)(struct sf_device *device);
};

/* The first member of each device's own struct. */
struct sf_device {
    const struct sf_device_ops *ops;
    uint64_t size;
    bool read_only;
};

static inline int sf_device_read(struct sf_device *device, uint64_t offset, void *data,
                                 size_t length, unsigned flags)
{
    const struct iovec part = {data, length};
    return device->ops->read(device, offset, &part, 1, flags);
}

/* An iovec has no const form, though a write only reads it. */
static inline struct iovec sf_part(const void *data, size_t length)
{
    const union {
        const void *given;
        void *base;
    } pointer = {data};
    return (struct iovec){pointer.base, length};
}

static inline int sf_device_write(struct sf_device *device, uint64_t offset, const void *data,
                                  size_t length, unsigned flags)
{
    const struct iovec part = sf_part(data, length);
    return device->ops->write(device, offset, &part, 1, flags);
}

/* These stand in for an operation that the device lacks. */
int sf_device_zero(struct sf_device *device, uint64_t offset, uint64_t length);
int sf_device_flush(struct sf_device *device, unsigned flags);
uint64_t sf_device_next_data(struct sf_device *device, uint64_t offset);

size_t sf_parts_length(const struct iovec *parts, size_t count);

struct sf_file_request {
    uint64_t create_size; /* for a missing or empty file; 0 if it must exist */
    bool read_only;       /* a file that cannot be written is read-only anyway */
    uint32_t lock_wait_ms;
};

/* A host file or block device, locked with flock while it is open. */
int sf_file_device_open(const char *path, const struct sf_file_request *request,
                        struct sf_device **device);

/* Zeros in RAM, which takes memory only where it is written. */
int sf_memory_device_open(uint64_t size, struct sf_device **device);

#endif
