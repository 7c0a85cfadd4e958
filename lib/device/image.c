#include "device/image.h"

#include "base/clock.h"
#include "base/error.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Without O_NONBLOCK, opening a FIFO would wait for its other end. */
enum { OPEN_FLAGS = O_CLOEXEC | O_NOCTTY | O_NONBLOCK, LOCK_POLL_MS = 10 };

/* With a standard stream closed, the image would get its number and its output. */
static int above_standard_streams(int fd)
{
    if (fd < 0 || fd > STDERR_FILENO)
        return fd;
    const int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(fd);
    return moved;
}

static int open_or_create(const char *path, const struct sf_file_request *request, bool *read_only,
                          bool *created)
{
    *read_only = request->read_only;
    int fd = open(path, (*read_only ? O_RDONLY : O_RDWR) | OPEN_FLAGS);
    if (fd < 0 && !*read_only && (errno == EACCES || errno == EROFS || errno == EPERM)) {
        *read_only = true;
        fd = open(path, O_RDONLY | OPEN_FLAGS);
    }
    if (fd < 0 && errno == ENOENT && !*read_only) {
        if (!request->create_size)
            return sf_fail(ENOENT, "%s: no such image; give a size to create it", path);
        fd = open(path, O_RDWR | O_CREAT | O_EXCL | OPEN_FLAGS, 0666);
        *created = fd >= 0;
    }
    fd = above_standard_streams(fd);
    return fd < 0 ? sf_fail_system("%s", path) : fd;
}

static int check_kind(int fd, const char *path)
{
    struct stat info;
    if (fstat(fd, &info))
        return sf_fail_system("%s", path);
    if (S_ISDIR(info.st_mode))
        return sf_fail(EISDIR, "%s: Is a directory", path);
    if (!S_ISREG(info.st_mode) && !S_ISBLK(info.st_mode))
        return sf_fail(EINVAL, "%s: an image must be a regular file or a block device", path);
    return 0;
}

/* Waits a little, since a mount that has just ended may still be flushing. */
static int lock(int fd, const char *path, bool shared, uint32_t wait_ms)
{
    for (uint32_t waited = 0; flock(fd, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB);
         waited += LOCK_POLL_MS) {
        if (errno != EWOULDBLOCK && errno != EINTR)
            return sf_fail_system("%s: cannot lock it", path);
        if (waited >= wait_ms)
            return sf_fail(EBUSY, "%s: the image is in use by another program", path);
        sf_sleep_us(LOCK_POLL_MS * UINT64_C(1000));
    }
    return 0;
}

static int give_size(int fd, const char *path, uint64_t size)
{
    /* Past this limit the kernel sends a signal that kills, not just an error. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur)
        return sf_fail(EFBIG, "%s: %" PRIu64 " bytes is over the limit on file size", path, size);
    if (ftruncate(fd, (off_t)size))
        return sf_fail_system("%s: cannot make it %" PRIu64 " bytes long", path, size);
    return 0;
}

static int find_size(int fd, const char *path, uint64_t create_size, struct sf_device *device)
{
    const off_t size = lseek(fd, 0, SEEK_END);
    if (size < 0)
        return sf_fail_system("%s", path);
    device->size = size ? (uint64_t)size : create_size;
    if (size)
        return 0;
    if (device->read_only)
        return sf_fail(EROFS, "%s: the image is empty and read-only", path);
    if (!create_size)
        return sf_fail(EINVAL, "%s: the image is empty; give a size to create it", path);
    return give_size(fd, path, create_size);
}

int sf_image_open(const char *path, const struct sf_file_request *request, struct sf_device *device)
{
    bool created = false;
    const int fd = open_or_create(path, request, &device->read_only, &created);
    int err = fd < 0 ? fd : check_kind(fd, path);
    if (!err)
        err = lock(fd, path, device->read_only, request->lock_wait_ms);
    if (!err)
        err = find_size(fd, path, request->create_size, device);
    if (!err) {
        /* Only advice. The host's read-ahead would fetch holes and blocks that we cache. */
        (void)posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
        return fd;
    }
    /* A file that someone else locked first is theirs now. */
    if (created && err != -EBUSY)
        unlink(path);
    if (fd >= 0)
        close(fd);
    return err;
}
