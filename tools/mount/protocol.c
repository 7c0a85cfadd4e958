#include "tools/mount/protocol.h"

#include "base/error.h"
#include "volume/rules.h"

#include <linux/fuse.h>
#include <string.h>
#include <unistd.h>

/* FUSE_DIRECT_IO_ALLOW_MMAP, of Linux 6.6, as a bit of `flags2`. */
enum { ALLOW_MMAP = 1 << 4 };

/* The start of the request that this thread is answering. */
static _Thread_local struct {
    struct fuse_in_header header;
    union {
        struct fuse_init_in init;
        struct fuse_setattr_in setattr;
        struct fuse_write_in write;
    };
} current;

static ssize_t read_request(int fd, void *buffer, size_t size, void *context)
{
    (void)context;
    const ssize_t length = read(fd, buffer, size);
    if (length > 0)
        memcpy(&current, buffer, (size_t)length < sizeof current ? (size_t)length : sizeof current);
    return length;
}

static void add_features(struct mount *mount, const struct fuse_init_in *offer,
                         struct fuse_init_out *reply)
{
    if (!sf_has_rules(mount->volume->fs) || !(offer->flags & FUSE_HANDLE_KILLPRIV_V2))
        return;
    reply->flags |= FUSE_HANDLE_KILLPRIV_V2;

    /* The same release made a direct write drop the cached pages that it overlaps. */
    if (!mount->is_volatile && (offer->flags & FUSE_INIT_EXT) && (offer->flags2 & ALLOW_MMAP)) {
        reply->flags |= FUSE_INIT_EXT;
        reply->flags2 |= ALLOW_MMAP;
        mount->may_bypass_page_cache = true;
    }
}

static ssize_t write_reply(int fd, struct iovec *parts, int count, void *context)
{
    if (current.header.opcode == FUSE_INIT && count == 2 &&
        parts[1].iov_len >= sizeof(struct fuse_init_out))
        add_features(context, &current.init, parts[1].iov_base);
    return writev(fd, parts, count);
}

int mount_extend_protocol(struct fuse_session *session)
{
    const struct fuse_custom_io io = {.read = read_request, .writev = write_reply};
    const int err = fuse_session_custom_io(session, &io, fuse_session_fd(session));
    return err ? sf_fail_plain(-err) : 0;
}

bool mount_request_drops_set_id(void)
{
    if (current.header.opcode == FUSE_WRITE)
        return current.write.write_flags & FUSE_WRITE_KILL_SUIDGID;
    return current.header.opcode == FUSE_SETATTR && (current.setattr.valid & FATTR_KILL_SUIDGID);
}
