/* A device that outlives its connections.
 *
 * A request that finds no connection makes one. Writes that the server has not
 * yet flushed are kept, and each new connection starts by sending them again.
 * When too many are kept we flush unasked, so all of them can always be resent. */
#include "device/remote.h"

#include "base/error.h"
#include "base/socket.h"
#include "base/util.h"
#include "device/remote_link.h"
#include "libfs.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MAX_UNFLUSHED = 32 << 20, MAX_STEP = 4 << 20 };

static const struct scheme {
    const char *prefix;
    sf_link_connect_fn *connect;
} SCHEMES[] = {
    {"bds://", sf_bds_connect}, {"nbd://", sf_nbd_connect}, {"nbd+unix://", sf_nbd_connect}};

struct unflushed {
    struct unflushed *next;
    struct sf_link_request request;
    uint8_t data[];
};

struct remote {
    struct sf_device device;
    struct sf_link_shape shape; /* as it was at first */
    uint32_t timeout_ms;
    atomic_uint stalls;

    pthread_mutex_t mutex;
    struct sf_link *link; /* NULL between connections */
    int stalled_fd;       /* a connection on which the server may yet write, or -1 */
    struct unflushed *oldest, **tail;
    size_t unflushed_size;
    char address[];
};

static const struct scheme *scheme_of(const char *address)
{
    for (size_t i = 0; i < SF_LENGTH(SCHEMES); i++)
        if (strncmp(address, SCHEMES[i].prefix, strlen(SCHEMES[i].prefix)) == 0)
            return &SCHEMES[i];
    return NULL;
}

bool sf_is_remote_disk(const char *path)
{
    return scheme_of(path) != NULL;
}

/* ---- Connections ---- */

static void disconnect(struct remote *remote)
{
    if (remote->link)
        remote->link->close(remote->link);
    remote->link = NULL;
}

/* A server that wakes from a stall still carries out what it was sent, and an
 * old write could then land on a newer one. So we keep the socket, to see it end. */
static void keep_stalled_socket(struct remote *remote)
{
    const int fd = fcntl(remote->link->fd, F_DUPFD_CLOEXEC, 0);
    if (fd >= 0 && shutdown(fd, SHUT_WR))
        close(fd);
    else
        remote->stalled_fd = fd;
}

static int outwait_stalled_socket(struct remote *remote)
{
    const int fd = remote->stalled_fd;
    if (fd < 0)
        return 0;
    if (fcntl(fd, F_SETFL, 0))
        return sf_fail_system("cannot wait for the server");

    char replies[SF_BLOCK_SIZE];
    ssize_t got = sf_socket_set_timeout(fd, remote->timeout_ms);
    while (got >= 0)
        got = sf_socket_receive_some(fd, replies, sizeof replies);
    if (got == -ETIMEDOUT)
        return (int)got;
    close(fd);
    remote->stalled_fd = -1;
    return 0;
}

static int perform(struct remote *remote, const struct sf_link_request *request)
{
    const int err = remote->link->perform(remote->link, request);
    if (!err)
        return 0;
    const bool writes = request->verb == SF_LINK_WRITE || request->verb == SF_LINK_ZERO;
    if (err == -ETIMEDOUT && writes)
        keep_stalled_socket(remote);
    /* A server that failed to flush may have dropped the writes: start again. */
    if (remote->link->lost || request->verb == SF_LINK_FLUSH)
        disconnect(remote);
    return err;
}

static int reconnect(struct remote *remote)
{
    int err = outwait_stalled_socket(remote);
    if (!err)
        err =
            scheme_of(remote->address)->connect(remote->address, remote->timeout_ms, &remote->link);
    if (err)
        return err;

    const struct sf_link_shape *now = &remote->link->shape;
    if (now->size != remote->shape.size || remote->shape.unit % now->unit)
        err = sf_fail(ESTALE, "the server now has a disk of another size or shape");
    for (const struct unflushed *each = remote->oldest; each && !err; each = each->next)
        err = perform(remote, &each->request);
    if (err)
        disconnect(remote);
    return err;
}

static int send_request(struct remote *remote, const struct sf_link_request *request)
{
    /* The server may have been restarted since the last request. */
    if (remote->link) {
        const int err = perform(remote, request);
        if (err != -ECONNRESET)
            return err;
    }
    const int err = reconnect(remote);
    return err ? err : perform(remote, request);
}

/* ---- Writes that are not yet flushed ---- */

static void forget_unflushed(struct remote *remote)
{
    while (remote->oldest) {
        struct unflushed *next = remote->oldest->next;
        free(remote->oldest);
        remote->oldest = next;
    }
    remote->tail = &remote->oldest;
    remote->unflushed_size = 0;
}

static int flush(struct remote *remote)
{
    if (!remote->oldest)
        return 0;
    const int err = send_request(remote, &(struct sf_link_request){.verb = SF_LINK_FLUSH});
    if (!err)
        forget_unflushed(remote);
    return err;
}

static int send_change(struct remote *remote, const struct sf_link_request *request)
{
    if (!remote->shape.needs_flush)
        return send_request(remote, request);

    const size_t length = request->data ? (size_t)request->length : 0;
    const size_t size = sizeof(struct unflushed) + length;
    int err = remote->unflushed_size + size > MAX_UNFLUSHED ? flush(remote) : 0;
    if (err)
        return err;
    struct unflushed *kept = malloc(size);
    if (!kept)
        return sf_fail_plain(ENOMEM);
    err = send_request(remote, request);
    if (err) {
        free(kept);
        return err;
    }

    *kept = (struct unflushed){.request = *request};
    if (request->data)
        kept->request.data = memcpy(kept->data, request->data, length);
    *remote->tail = kept;
    remote->tail = &kept->next;
    remote->unflushed_size += size;
    return 0;
}

/* ---- From any bytes to whole units ---- */

/* A place in a caller's list of parts. */
struct cursor {
    const struct iovec *part;
    size_t used;
};

static void exchange(struct cursor *cursor, uint8_t *bytes, size_t length, enum sf_link_verb verb)
{
    while (length) {
        for (; cursor->used == cursor->part->iov_len; cursor->part++)
            cursor->used = 0;
        uint8_t *theirs = (uint8_t *)cursor->part->iov_base + cursor->used;
        const size_t step = sf_min(length, cursor->part->iov_len - cursor->used);
        if (verb == SF_LINK_READ)
            memcpy(theirs, bytes, step);
        else
            memcpy(bytes, theirs, step);
        cursor->used += step;
        bytes += step;
        length -= step;
    }
}

/* Reads the first and last units of a write, where it covers only part of them. */
static int read_edges(struct remote *remote, const struct sf_link_request *whole, size_t before,
                      size_t after)
{
    const uint32_t unit = remote->shape.unit;
    const uint64_t last = whole->length - unit;
    const struct sf_link_request head = {SF_LINK_READ, whole->offset, unit, whole->data};
    const struct sf_link_request tail = {SF_LINK_READ, whole->offset + last, unit,
                                         whole->data + last};
    const int err = before ? send_request(remote, &head) : 0;
    return !err && after && (last || !before) ? send_request(remote, &tail) : err;
}

static int transfer_step(struct remote *remote, enum sf_link_verb verb, uint64_t offset,
                         size_t length, struct cursor *cursor)
{
    const uint32_t unit = remote->shape.unit;
    const size_t before = offset % unit;
    const size_t rounded = sf_ceil_div(before + length, unit) * unit;
    const struct sf_link_request whole = {verb, offset - before, rounded, malloc(rounded)};
    if (!whole.data)
        return sf_fail_plain(ENOMEM);

    int err = verb == SF_LINK_READ ? send_request(remote, &whole)
                                   : read_edges(remote, &whole, before, rounded - before - length);
    if (!err)
        exchange(cursor, whole.data + before, length, verb);
    if (!err && verb == SF_LINK_WRITE)
        err = send_change(remote, &whole);
    free(whole.data);
    return err;
}

/* ---- The device ---- */

/* Whoever queued behind a request that stalled has waited long enough too. */
static int enter(struct remote *remote)
{
    const unsigned stalls = atomic_load(&remote->stalls);
    pthread_mutex_lock(&remote->mutex);
    return atomic_load(&remote->stalls) == stalls ? 0 : -ETIMEDOUT;
}

static int explain(const char *address, uint32_t timeout_ms, int err)
{
    if (err == -ETIMEDOUT)
        return sf_fail(ETIMEDOUT, "%s: the server did not answer within %u ms", address,
                       timeout_ms);
    return err ? sf_fail(-err, "%s: %s", address, sf_error(err)) : 0;
}

static int leave(struct remote *remote, int err)
{
    if (err == -ETIMEDOUT)
        atomic_fetch_add(&remote->stalls, 1);
    pthread_mutex_unlock(&remote->mutex);
    return explain(remote->address, remote->timeout_ms, err);
}

static int transfer(struct remote *remote, enum sf_link_verb verb, uint64_t offset,
                    const struct iovec *parts, size_t count)
{
    const size_t length = sf_parts_length(parts, count);
    struct cursor cursor = {parts, 0};
    int err = enter(remote);
    for (size_t done = 0; done < length && !err; done += MAX_STEP)
        err = transfer_step(remote, verb, offset + done, sf_min(length - done, MAX_STEP), &cursor);
    return leave(remote, err);
}

static int remote_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                       size_t count, unsigned flags)
{
    (void)flags;
    return transfer((struct remote *)device, SF_LINK_READ, offset, parts, count);
}

static int remote_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                        size_t count, unsigned flags)
{
    (void)flags;
    return transfer((struct remote *)device, SF_LINK_WRITE, offset, parts, count);
}

static int remote_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    struct remote *remote = (struct remote *)device;
    if (!remote->shape.can_zero || offset % remote->shape.unit || length % remote->shape.unit)
        return sf_fail_plain(ENOTSUP);
    int err = enter(remote);
    if (!err && length)
        err = send_change(remote, &(struct sf_link_request){SF_LINK_ZERO, offset, length, NULL});
    return leave(remote, err);
}

static int remote_flush(struct sf_device *device, unsigned flags)
{
    (void)flags;
    struct remote *remote = (struct remote *)device;
    const int err = enter(remote);
    return leave(remote, err ? err : flush(remote));
}

static int remote_close(struct sf_device *device)
{
    struct remote *remote = (struct remote *)device;
    int err = remote_flush(device, SF_IO_DURABLE);
    if (err)
        err = sf_fail(EIO, "%s; what was written since the last flush may be lost", sf_error(err));
    forget_unflushed(remote);
    disconnect(remote);
    if (remote->stalled_fd >= 0)
        close(remote->stalled_fd);
    pthread_mutex_destroy(&remote->mutex);
    free(remote);
    return err;
}

static const struct sf_device_ops REMOTE_OPS = {.read = remote_read,
                                                .write = remote_write,
                                                .zero = remote_zero,
                                                .flush = remote_flush,
                                                .close = remote_close};

int sf_remote_device_open(const char *address, bool read_only, uint32_t timeout_ms,
                          struct sf_device **device)
{
    const struct scheme *scheme = scheme_of(address);
    if (!scheme)
        return sf_fail(EINVAL, "%s is not a bds://, nbd:// or nbd+unix:// address", address);
    struct sf_link *link;
    const int err = scheme->connect(address, timeout_ms, &link);
    if (err)
        return explain(address, timeout_ms, err);

    const size_t address_size = strlen(address) + 1;
    struct remote *remote = malloc(sizeof *remote + address_size);
    if (!remote) {
        link->close(link);
        return sf_fail_plain(ENOMEM);
    }
    *remote = (struct remote){
        .device = {&REMOTE_OPS, link->shape.size, read_only || link->shape.read_only},
        .shape = link->shape,
        .timeout_ms = timeout_ms,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .link = link,
        .stalled_fd = -1,
        .tail = &remote->oldest};
    memcpy(remote->address, address, address_size);
    *device = &remote->device;
    return 0;
}
