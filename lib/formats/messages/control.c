/* FUSE passes an ioctl only the bytes that its number gives the size of, so a
 * message travels inside the argument, not behind a pointer. */
#include "formats/messages/control.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/util.h"
#include "formats/messages/store.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A little-endian 32-bit number, a put's length or a get's offset, then the message. */
enum { NUMBER_SIZE = 4, ARGUMENT_SIZE = NUMBER_SIZE + SF_MESSAGE_MAX };

#define CONTROL_TYPE 0xb9
#define CONTROL_VERSION _IO(CONTROL_TYPE, 0)
#define CONTROL_PUT _IOW(CONTROL_TYPE, 1, uint8_t[ARGUMENT_SIZE])
#define CONTROL_GET _IOWR(CONTROL_TYPE, 2, uint8_t[ARGUMENT_SIZE])
#define CONTROL_INVALIDATE _IOW(CONTROL_TYPE, 3, uint8_t[NUMBER_SIZE])

int sf_messages_control(struct sf_fs *fs, sf_node node, unsigned request, void *data)
{
    (void)node;
    struct message_store *store = sf_message_store_of(fs);
    uint8_t *argument = data;
    switch (request) {
    case CONTROL_VERSION:
        return MESSAGES_VERSION;
    case CONTROL_PUT:
        return sf_messages_put(store, argument + NUMBER_SIZE, sf_get_le32(argument));
    case CONTROL_GET:
        return sf_messages_get(store, (int32_t)sf_get_le32(argument), argument + NUMBER_SIZE,
                               SF_MESSAGE_MAX);
    case CONTROL_INVALIDATE:
        return sf_messages_invalidate(store, (int32_t)sf_get_le32(argument));
    default:
        return sf_fail_plain(ENOTTY);
    }
}

/* Any other file might take the same ioctl to mean something else. */
static bool is_served_store(int fd)
{
    struct statfs host;
    return fstatfs(fd, &host) == 0 && host.f_type == FUSE_SUPER_MAGIC &&
           ioctl(fd, CONTROL_VERSION, NULL) == MESSAGES_VERSION;
}

int sf_mount_point_open(const char *directory)
{
    if (!directory)
        return sf_fail(EINVAL, "the directory's name is null");
    const int directory_fd = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (directory_fd < 0)
        return sf_fail_system("%s", directory);

    const int fd =
        openat(directory_fd, MESSAGES_FILE_NAME, O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);
    const int err =
        fd < 0 && errno != ENOENT ? sf_fail_system("%s/" MESSAGES_FILE_NAME, directory) : 0;
    close(directory_fd);
    if (fd >= 0 && is_served_store(fd))
        return fd;
    if (fd >= 0)
        close(fd);
    return err ? err
               : sf_fail(EMEDIUMTYPE, "%s is a directory, and no message store is mounted on it",
                         directory);
}

/* Only the errno crosses the mount, so the sentence is made again here. It is
 * not tried again after EINTR: FUSE gives that only if the server says so. */
static int call(int fd, unsigned long request, uint8_t *argument)
{
    const int result = ioctl(fd, request, argument);
    if (result >= 0)
        return result;
    if (errno == ENODATA)
        return sf_fail(ENODATA, "offset %d holds no valid message", (int32_t)sf_get_le32(argument));
    if (errno == ENOMEM)
        return sf_fail(ENOMEM, "the store is full");
    if (errno == ENOTCONN || errno == ECONNABORTED)
        return sf_fail(ENODEV, "sf-mount no longer serves the store");
    return sf_fail_system("the mounted store");
}

int sf_mount_point_put(int fd, const void *data, size_t length)
{
    const int err = sf_messages_check_bytes(data, length);
    if (err)
        return err;
    uint8_t argument[ARGUMENT_SIZE] = {0};
    sf_put_le32(argument, (uint32_t)length);
    if (length > 0)
        memcpy(argument + NUMBER_SIZE, data, length);
    return call(fd, CONTROL_PUT, argument);
}

int sf_mount_point_get(int fd, int offset, void *data, size_t size)
{
    size = sf_min(size, SF_MESSAGE_MAX);
    const int err = sf_messages_check_bytes(data, size);
    if (err)
        return err;
    uint8_t argument[ARGUMENT_SIZE] = {0};
    sf_put_le32(argument, (uint32_t)offset);
    const int length = call(fd, CONTROL_GET, argument);
    if (length < 0)
        return length;
    size = sf_min(size, (size_t)length);
    if (size > 0)
        memcpy(data, argument + NUMBER_SIZE, size);
    return (int)size;
}

int sf_mount_point_invalidate(int fd, int offset)
{
    uint8_t argument[NUMBER_SIZE];
    sf_put_le32(argument, (uint32_t)offset);
    return call(fd, CONTROL_INVALIDATE, argument);
}
