/* A device in a host file.
 *
 * Like a drive, it has a small write-through buffer. That holds only metadata,
 * and spares the host a system call each time an inode is looked at. */
#include "base/error.h"
#include "base/keylock.h"
#include "base/util.h"
#include "device/image.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PAGE = 4096, BUFFER_PAGES = 256 };

struct file {
    struct sf_device device;
    int fd;
    /* Page N of the file can only be in place N % BUFFER_PAGES, which is its key. */
    struct sf_keylock places;
    _Atomic uint64_t holds[BUFFER_PAGES]; /* the page plus 1, or 0 */
    char (*buffer)[PAGE];
};

static ssize_t transfer_once(int fd, bool writing, uint64_t offset, const struct iovec *parts,
                             size_t count)
{
    if (count > 1)
        return (writing ? pwritev : preadv)(fd, parts, (int)count, (off_t)offset);
    return writing ? pwrite(fd, parts->iov_base, parts->iov_len, (off_t)offset)
                   : pread(fd, parts->iov_base, parts->iov_len, (off_t)offset);
}

static int transfer(int fd, bool writing, uint64_t offset, const struct iovec *parts, size_t count)
{
    for (size_t done = 0;;) {
        for (; count && done >= parts->iov_len; count--)
            done -= parts++->iov_len;
        if (count == 0)
            return 0;

        /* After a short count, the rest of that part goes alone. */
        const struct iovec rest = {(char *)parts->iov_base + done, parts->iov_len - done};
        const ssize_t moved =
            transfer_once(fd, writing, offset, done ? &rest : parts, done ? 1 : count);
        if (moved > 0) {
            done += (size_t)moved;
            offset += (size_t)moved;
        } else if (moved == 0) {
            return sf_fail(EIO, "the image was cut short before byte %" PRIu64, offset);
        } else if (errno != EINTR) {
            return sf_fail_system("cannot %s block %" PRIu64 " of the image",
                                  writing ? "write" : "read", offset / PAGE);
        }
    }
}

SF_APART static int load_and_copy(struct file *file, uint64_t offset, const struct iovec *part)
{
    const uint64_t page = offset / PAGE;
    const size_t place = page % BUFFER_PAGES;
    struct sf_key_writer writer;
    sf_keylock_write(&file->places, place, &writer);

    /* Set before the read, so that a write which overlaps it knows to follow up. */
    int err = 0;
    if (atomic_exchange(&file->holds[place], page + 1) != page + 1) {
        const struct iovec whole = {file->buffer[place],
                                    sf_min(PAGE, file->device.size - page * PAGE)};
        err = transfer(file->fd, false, page * PAGE, &whole, 1);
    }
    if (err)
        file->holds[place] = 0;
    else
        memcpy(part->iov_base, file->buffer[place] + offset % PAGE, part->iov_len);
    sf_keylock_end_write(&file->places, &writer);
    return err;
}

static bool suits_buffer(uint64_t offset, const struct iovec *parts, size_t count, unsigned flags)
{
    return flags & SF_IO_METADATA && count == 1 && offset % PAGE + parts->iov_len <= PAGE;
}

static int file_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                     size_t count, unsigned flags)
{
    struct file *file = (struct file *)device;
    if (!suits_buffer(offset, parts, count, flags))
        return transfer(file->fd, false, offset, parts, count);

    const size_t place = offset / PAGE % BUFFER_PAGES;
    struct sf_pin *pin = sf_keylock_read(&file->places, place);
    const bool held = file->holds[place] == offset / PAGE + 1;
    if (held)
        memcpy(parts->iov_base, file->buffer[place] + offset % PAGE, parts->iov_len);
    sf_keylock_end_read(&file->places, place, pin);
    return held ? 0 : load_and_copy(file, offset, parts);
}

/* After a range has changed: copies `data` into its buffered page, or with no
 * data forgets its pages. */
static void follow_up(struct file *file, uint64_t offset, uint64_t length, const void *data)
{
    const uint64_t first = offset / PAGE;
    const uint64_t end = sf_ceil_div(offset + length, PAGE);
    for (uint64_t page = first; page < sf_min(end, first + BUFFER_PAGES); page++) {
        const size_t place = page % BUFFER_PAGES;
        const uint64_t holds = file->holds[place];
        if (holds <= first || holds > end)
            continue;
        struct sf_key_writer writer;
        sf_keylock_write(&file->places, place, &writer);
        if (data && file->holds[place] == page + 1)
            memcpy(file->buffer[place] + offset % PAGE, data, length);
        else
            file->holds[place] = 0;
        sf_keylock_end_write(&file->places, &writer);
    }
}

static int file_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                      size_t count, unsigned flags)
{
    struct file *file = (struct file *)device;
    const int err = transfer(file->fd, true, offset, parts, count);
    const bool keep = !err && suits_buffer(offset, parts, count, flags);
    follow_up(file, offset, sf_parts_length(parts, count), keep ? parts->iov_base : NULL);
    return err;
}

static int file_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    struct file *file = (struct file *)device;
    const int failed = fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                 (off_t)offset, (off_t)length);
    follow_up(file, offset, length, NULL);
    /* Whatever stopped that, writing zeros either works or names the real cause. */
    return failed ? -ENOTSUP : 0;
}

static int file_flush(struct sf_device *device, unsigned flags)
{
    const struct file *file = (const struct file *)device;
    if (flags & SF_IO_DURABLE && !device->read_only && fdatasync(file->fd))
        return sf_fail_system("cannot sync the image");
    return 0;
}

static uint64_t file_next_data(struct sf_device *device, uint64_t offset)
{
    const struct file *file = (const struct file *)device;
    const off_t found = lseek(file->fd, (off_t)offset, SEEK_DATA);
    if (found >= 0)
        return sf_min((uint64_t)found, device->size);
    /* An image that was cut short is no hole: let the read report it. */
    const bool all_hole = errno == ENXIO && lseek(file->fd, 0, SEEK_END) >= (off_t)device->size;
    return all_hole ? device->size : offset;
}

static int file_close(struct sf_device *device)
{
    struct file *file = (struct file *)device;
    const int err = close(file->fd) ? sf_fail_system("cannot close the image") : 0;
    sf_keylock_destroy(&file->places);
    free(file->buffer);
    free(file);
    return err;
}

int sf_file_device_open(const char *path, const struct sf_file_request *request,
                        struct sf_device **device)
{
    static const struct sf_device_ops ops = {file_read,  file_write,     file_zero,
                                             file_flush, file_next_data, file_close};
    struct file *file = calloc(1, sizeof *file);
    void *buffer = aligned_alloc(PAGE, BUFFER_PAGES * PAGE);
    const int fd = file && buffer ? sf_image_open(path, request, &file->device) : -ENOMEM;
    if (fd < 0) {
        free(buffer);
        free(file);
        return fd;
    }
    file->device.ops = &ops;
    file->fd = fd;
    file->buffer = buffer;
    sf_keylock_init(&file->places);
    *device = &file->device;
    return 0;
}
