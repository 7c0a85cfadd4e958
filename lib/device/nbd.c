/* nbd:// and nbd+unix://: a link through libnbd.
 *
 * Only libnbd's asynchronous calls can time out, so no other is used. */
#include "base/error.h"
#include "device/remote_link.h"

#ifdef HAVE_NBD

#include "base/library.h"
#include "base/util.h"

#include <libnbd.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DATA = 1 << 20, /* in one command, unless the export asks for less */
    MAX_ZEROS = 32 << 20,
    IN_FLIGHT = 16
};

/* clang-format off */
#define EACH_FUNCTION(X)                                                                           \
    X(create) X(close) X(get_error) X(get_errno) X(poll)                                           \
    X(get_size) X(get_block_size) X(is_read_only) X(can_flush) X(can_zero)                         \
    X(aio_connect_uri) X(aio_is_connecting) X(aio_is_ready) X(aio_is_dead) X(aio_is_closed)        \
    X(aio_get_fd) X(aio_pread) X(aio_pwrite) X(aio_zero) X(aio_flush)                              \
    X(aio_command_completed) X(aio_disconnect)
/* clang-format on */

#define POINTER(name) __typeof__(nbd_##name) *(name);
#define SYMBOL(name) {"nbd_" #name, (void *)&libnbd.name},

static struct {
    EACH_FUNCTION(POINTER)
} libnbd;

struct nbd {
    struct sf_link link;
    struct nbd_handle *handle;
    int timeout_ms;
    uint64_t max_command; /* the export's own limit */
};

static int load_libnbd(void)
{
    static const struct sf_symbol symbols[] = {EACH_FUNCTION(SYMBOL)};
    static struct sf_library library = {"libnbd.so.0", "libnbd0", symbols, SF_LENGTH(symbols),
                                        false};
    return sf_load_library(&library);
}

/* libnbd's last error, less the name of the call that it starts with. */
static int failure(void)
{
    const int errnum = libnbd.get_errno();
    const char *text = libnbd.get_error();
    const char *colon = text ? strstr(text, ": ") : NULL;
    return sf_fail(errnum ? errnum : EPROTO, "%s", colon ? colon + 2 : "the NBD request failed");
}

static bool has_ended(const struct nbd *nbd)
{
    return libnbd.aio_is_dead(nbd->handle) || libnbd.aio_is_closed(nbd->handle);
}

/* Lets libnbd take its next step. */
static int advance(struct nbd *nbd)
{
    const int moved = libnbd.poll(nbd->handle, nbd->timeout_ms);
    if (moved == 0)
        return sf_fail_plain(ETIMEDOUT);
    return moved > 0 || libnbd.get_errno() == EINTR ? 0 : failure();
}

/* ---- Commands ---- */

static int64_t start(struct nbd *nbd, const struct sf_link_request *request, uint64_t done,
                     uint64_t length)
{
    const uint64_t offset = request->offset + done;
    switch (request->verb) {
    case SF_LINK_READ:
        return libnbd.aio_pread(nbd->handle, request->data + done, length, offset,
                                NBD_NULL_COMPLETION, 0);
    case SF_LINK_WRITE:
        return libnbd.aio_pwrite(nbd->handle, request->data + done, length, offset,
                                 NBD_NULL_COMPLETION, 0);
    case SF_LINK_ZERO:
        return libnbd.aio_zero(nbd->handle, length, offset, NBD_NULL_COMPLETION, 0);
    default:
        return libnbd.aio_flush(nbd->handle, NBD_NULL_COMPLETION, 0);
    }
}

static int finish(struct nbd *nbd, int64_t cookie)
{
    for (;;) {
        const int completed = libnbd.aio_command_completed(nbd->handle, (uint64_t)cookie);
        if (completed)
            return completed > 0 ? 0 : failure();
        const int err = advance(nbd);
        if (err) {
            nbd->link.lost = true;
            return err;
        }
    }
}

/* Runs the next few commands of a request side by side, and moves `done` on. */
static int run_some(struct nbd *nbd, const struct sf_link_request *request, uint64_t *done)
{
    const uint64_t most = sf_min(nbd->max_command, request->data ? MAX_DATA : MAX_ZEROS);
    int64_t cookies[IN_FLIGHT];
    size_t count = 0;
    int err = 0;
    do {
        const uint64_t length = sf_min(request->length - *done, most);
        cookies[count] = start(nbd, request, *done, length);
        if (cookies[count] < 0)
            err = failure();
        else
            count++;
        *done += length;
    } while (!err && count < IN_FLIGHT && *done < request->length);

    /* libnbd uses the caller's bytes until each has ended, or the link is closed. */
    for (size_t i = 0; i < count && !nbd->link.lost; i++) {
        const int result = finish(nbd, cookies[i]);
        err = result ? result : err;
    }
    return err;
}

static int perform(struct sf_link *link, const struct sf_link_request *request)
{
    struct nbd *nbd = (struct nbd *)link;
    uint64_t done = 0;
    int err;
    do
        err = run_some(nbd, request, &done);
    while (!err && done < request->length);

    /* A server that is stopping answers ESHUTDOWN until we leave. */
    if (err == -ESHUTDOWN || (err && has_ended(nbd))) {
        link->lost = true;
        return sf_fail(ECONNRESET, "the server closed the connection");
    }
    return err;
}

/* ---- The connection ---- */

static void close_link(struct sf_link *link)
{
    struct nbd *nbd = (struct nbd *)link;
    /* A courtesy, which is sent at once and has no reply. */
    if (!link->lost && libnbd.aio_is_ready(nbd->handle))
        libnbd.aio_disconnect(nbd->handle, 0);
    libnbd.close(nbd->handle);
    free(nbd);
}

static int shake_hands(struct nbd *nbd, const char *address)
{
    int err = libnbd.aio_connect_uri(nbd->handle, address) ? failure() : 0;
    while (!err && libnbd.aio_is_connecting(nbd->handle))
        err = advance(nbd);
    if (!err && !libnbd.aio_is_ready(nbd->handle))
        return sf_fail(ECONNRESET, "the server closed the connection");
    return err;
}

static int learn_shape(struct nbd *nbd)
{
    const int64_t size = libnbd.get_size(nbd->handle);
    const int64_t least = libnbd.get_block_size(nbd->handle, LIBNBD_SIZE_MINIMUM);
    const int64_t most = libnbd.get_block_size(nbd->handle, LIBNBD_SIZE_MAXIMUM);
    nbd->link.fd = libnbd.aio_get_fd(nbd->handle);
    if (size < 0 || least < 0 || most < 0 || nbd->link.fd < 0)
        return failure();

    /* Where the export states no limits, the protocol advises these. */
    enum { USUAL_UNIT = 512, LARGEST_UNIT = 64 * 1024 };
    const uint64_t unit = least ? (uint64_t)least : size % USUAL_UNIT ? 1 : USUAL_UNIT;
    nbd->max_command = (most ? (uint64_t)most : MAX_ZEROS) / unit * unit;
    if (unit > LARGEST_UNIT || LARGEST_UNIT % unit || !nbd->max_command)
        return sf_fail(EPROTO, "the export's block limits are not ones that NBD allows");

    nbd->link.shape = (struct sf_link_shape){.size = (uint64_t)size / unit * unit,
                                             .unit = (uint32_t)unit,
                                             .read_only = libnbd.is_read_only(nbd->handle) != 0,
                                             .can_zero = libnbd.can_zero(nbd->handle) > 0,
                                             .needs_flush = libnbd.can_flush(nbd->handle) > 0};
    return 0;
}

int sf_nbd_connect(const char *address, uint32_t timeout_ms, struct sf_link **link)
{
    int err = load_libnbd();
    if (err)
        return err;
    struct nbd *nbd = malloc(sizeof *nbd);
    if (!nbd)
        return sf_fail_plain(ENOMEM);
    *nbd = (struct nbd){.link = {.perform = perform, .close = close_link},
                        .handle = libnbd.create(),
                        .timeout_ms = timeout_ms ? (int)sf_min(timeout_ms, INT_MAX) : -1};
    if (!nbd->handle) {
        free(nbd);
        return failure();
    }

    err = shake_hands(nbd, address);
    if (!err)
        err = learn_shape(nbd);
    if (err)
        close_link(&nbd->link);
    else
        *link = &nbd->link;
    return err;
}

#else

int sf_nbd_connect(const char *address, uint32_t timeout_ms, struct sf_link **link)
{
    (void)address;
    (void)timeout_ms;
    (void)link;
    return sf_fail(ELIBACC, "this build has no NBD; install libnbd-dev and build again");
}

#endif
