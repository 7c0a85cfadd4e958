/* Matches replies to the calls that wait for them. */
#include "ninep/connection.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/socket.h"
#include "base/util.h"
#include "host/errors.h"

#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { INPUT_SIZE = 8192, CAUSE_SIZE = 512, MAX_ERRNO = 4095 };

/* A thread in sf_9p_exchange. */
struct sf_9p_waiter {
    size_t unanswered;
    bool asleep;
    sem_t wake; /* unlike a condition variable, it yields to a signal */
};

struct sf_9p_connection {
    int fd;
    uint32_t timeout_ms;
    char name[SF_ADDRESS_TEXT_SIZE];
    pthread_mutex_t sending;

    pthread_mutex_t mutex;
    struct sf_9p_call *waiting; /* the calls that have no reply yet */
    uint16_t last_tag;
    bool has_reader;
    int broken; /* the negative errno that ended it, or 0 */
    char cause[CAUSE_SIZE];

    /* The reader's alone: bytes that arrived ahead of their turn. */
    size_t input_start, input_end;
    uint8_t input[INPUT_SIZE];
};

int sf_9p_connection_new(int fd, const char *name, uint32_t timeout_ms,
                         struct sf_9p_connection **connection)
{
    struct sf_9p_connection *made = calloc(1, sizeof *made);
    if (!made) {
        close(fd);
        return sf_fail_plain(ENOMEM);
    }
    made->fd = fd;
    made->timeout_ms = timeout_ms;
    snprintf(made->name, sizeof made->name, "%s", name);
    pthread_mutex_init(&made->sending, NULL);
    pthread_mutex_init(&made->mutex, NULL);
    *connection = made;
    return 0;
}

void sf_9p_connection_free(struct sf_9p_connection *connection)
{
    close(connection->fd);
    pthread_mutex_destroy(&connection->sending);
    pthread_mutex_destroy(&connection->mutex);
    free(connection);
}

void sf_9p_call_begin(struct sf_9p_call *call, enum sf_9p_type type)
{
    memset(call, 0, offsetof(struct sf_9p_call, request));
    call->type = (uint8_t)type;
    call->out = sf_9p_begin(call->request, sizeof call->request, call->type, SF_9P_NO_TAG);
}

/* ---- The list of waiting calls. All of these need the mutex. ---- */

/* The link that points at the call with this tag, or else the list's last. */
static struct sf_9p_call **link_to(struct sf_9p_connection *connection, uint16_t tag)
{
    struct sf_9p_call **link = &connection->waiting;
    while (*link && (*link)->tag != tag)
        link = &(*link)->next;
    return link;
}

static void enlist(struct sf_9p_connection *connection, struct sf_9p_call *call,
                   struct sf_9p_waiter *waiter)
{
    call->tag = SF_9P_NO_TAG;
    if (call->type != SF_9P_TVERSION)
        while (call->tag == SF_9P_NO_TAG || *link_to(connection, call->tag))
            call->tag = ++connection->last_tag;
    sf_put_le16(call->request + SF_9P_HEADER_SIZE - sizeof call->tag, call->tag);
    call->sent_ns = sf_now_ns();
    call->waiter = waiter;
    call->next = connection->waiting;
    connection->waiting = call;
    waiter->unanswered++;
}

static void wake(struct sf_9p_waiter *waiter)
{
    if (waiter->asleep)
        sem_post(&waiter->wake);
    waiter->asleep = false;
}

static void end_call(struct sf_9p_connection *connection, struct sf_9p_call *call)
{
    *link_to(connection, call->tag) = call->next;
    if (--call->waiter->unanswered == 0)
        wake(call->waiter);
    call->waiter = NULL;
}

static void deliver(struct sf_9p_connection *connection, struct sf_9p_call *call)
{
    /* After Rflush, the request that it names will never be answered. */
    if (call->withdraws && call->withdraws->waiter) {
        call->withdraws->err = -EINTR;
        end_call(connection, call->withdraws);
    }
    end_call(connection, call);
}

/* The calls stay listed, since the reader may be filling one: the shutdown
 * stops it, and whoever reads next then fails them all. */
static void end_connection(struct sf_9p_connection *connection, int err)
{
    if (connection->broken)
        return;
    connection->broken = err;
    snprintf(connection->cause, sizeof connection->cause, "%s", sf_error(err));
    shutdown(connection->fd, SHUT_RDWR);
}

static int say_why_ended(const struct sf_9p_connection *connection)
{
    return sf_fail(-connection->broken, "lost the server at %s: %s", connection->name,
                   connection->cause);
}

/* ---- Reading, without the mutex ---- */

static int take_input(struct sf_9p_connection *connection, void *into, size_t length)
{
    uint8_t *next = into;
    while (length) {
        if (connection->input_start == connection->input_end) {
            if (length >= INPUT_SIZE)
                return sf_socket_receive(connection->fd, next, length);
            const ssize_t got =
                sf_socket_receive_some(connection->fd, connection->input, INPUT_SIZE);
            if (got < 0)
                return (int)got;
            connection->input_start = 0;
            connection->input_end = (size_t)got;
        }
        const size_t part = sf_min(length, connection->input_end - connection->input_start);
        memcpy(next, connection->input + connection->input_start, part);
        connection->input_start += part;
        next += part;
        length -= part;
    }
    return 0;
}

static int malformed(const struct sf_9p_call *call)
{
    return sf_fail(EPROTO, "its reply to T%s is malformed", sf_9p_type_name(call->type));
}

static int take_body(struct sf_9p_connection *connection, struct sf_9p_header header,
                     struct sf_9p_call *call)
{
    const bool refused = header.type == SF_9P_RLERROR;
    const size_t size = header.size - SF_9P_HEADER_SIZE;
    const size_t fields = !refused && call->data_from ? sf_min(size, call->data_from) : size;
    if (header.size < SF_9P_HEADER_SIZE || (!refused && header.type != call->type + 1) ||
        fields > sizeof call->reply || size - fields > call->data.iov_len)
        return malformed(call);

    int err = take_input(connection, call->reply, fields);
    if (!err)
        err = take_input(connection, call->data.iov_base, size - fields);
    if (err)
        return err;
    call->in = sf_9p_reader_of(call->reply, fields);
    call->data.iov_len = size - fields;
    if (refused) {
        const uint32_t errnum = sf_9p_get32(&call->in);
        call->err = errnum && errnum <= MAX_ERRNO ? -sf_host_errno_from_linux((int)errnum) : -EIO;
    }
    return 0;
}

static int take_reply(struct sf_9p_connection *connection, struct sf_9p_call **call)
{
    uint8_t bytes[SF_9P_HEADER_SIZE];
    const int err = take_input(connection, bytes, sizeof bytes);
    if (err)
        return err;
    struct sf_9p_reader in = sf_9p_reader_of(bytes, sizeof bytes);
    const struct sf_9p_header header = sf_9p_get_header(&in);

    pthread_mutex_lock(&connection->mutex);
    *call = *link_to(connection, header.tag);
    pthread_mutex_unlock(&connection->mutex);
    if (!*call)
        return sf_fail(EPROTO, "it sent something that is not a 9P reply to any request");
    return take_body(connection, header, *call);
}

/* How long until a call that is not blocking times out, or would if sent now. */
static int time_left_ms(struct sf_9p_connection *connection)
{
    uint64_t longest_wait = 0;
    pthread_mutex_lock(&connection->mutex);
    const uint64_t now = sf_now_ns();
    for (const struct sf_9p_call *call = connection->waiting; call; call = call->next)
        if (!call->blocking)
            longest_wait = sf_max(longest_wait, (now - call->sent_ns) / SF_NS_PER_MS);
    pthread_mutex_unlock(&connection->mutex);
    const uint64_t left = connection->timeout_ms - sf_min(connection->timeout_ms, longest_wait);
    return (int)sf_min(left, INT_MAX);
}

/* Waits past the socket's own time limit, which still holds for others' calls. */
static int await_input(struct sf_9p_connection *connection)
{
    while (connection->input_start == connection->input_end) {
        struct pollfd socket = {.fd = connection->fd, .events = POLLIN};
        const int limit = connection->timeout_ms ? time_left_ms(connection) : -1;
        const int ready = poll(&socket, 1, limit);
        if (ready)
            return ready < 0 ? sf_fail_system("cannot wait for it") : 0;
        if (limit == 0)
            return sf_fail(ETIMEDOUT, "no reply in %u ms", connection->timeout_ms);
    }
    return 0;
}

/* ---- Waiting. These start and end with the mutex, and return true for a signal. ---- */

static bool read_for_all(struct sf_9p_connection *connection, bool blocking)
{
    struct sf_9p_call *call = NULL;
    connection->has_reader = true;
    pthread_mutex_unlock(&connection->mutex);
    int err = blocking ? await_input(connection) : 0;
    if (!err)
        err = take_reply(connection, &call);
    pthread_mutex_lock(&connection->mutex);
    connection->has_reader = false;

    if (!err)
        deliver(connection, call);
    else if (err != -EINTR)
        end_connection(connection, err);
    return err == -EINTR;
}

static bool sleep_until_woken(struct sf_9p_connection *connection, struct sf_9p_waiter *waiter)
{
    waiter->asleep = true;
    pthread_mutex_unlock(&connection->mutex);
    const bool interrupted = sem_wait(&waiter->wake) < 0;
    pthread_mutex_lock(&connection->mutex);
    waiter->asleep = false;
    return interrupted;
}

static void fail_waiting_calls(struct sf_9p_connection *connection)
{
    while (connection->waiting) {
        connection->waiting->err = connection->broken;
        end_call(connection, connection->waiting);
    }
}

/* A thread that is not asleep will find the socket free by itself. */
static void pass_on_reading(const struct sf_9p_connection *connection)
{
    struct sf_9p_call *call = connection->has_reader ? NULL : connection->waiting;
    while (call && !call->waiter->asleep)
        call = call->next;
    if (call)
        wake(call->waiter);
}

static bool await_replies(struct sf_9p_connection *connection, struct sf_9p_waiter *waiter,
                          bool blocking)
{
    bool interrupted = false;
    while (waiter->unanswered && !(interrupted && blocking)) {
        if (connection->has_reader)
            interrupted = sleep_until_woken(connection, waiter);
        else if (connection->broken)
            fail_waiting_calls(connection);
        else
            interrupted = read_for_all(connection, blocking);
    }
    pass_on_reading(connection);
    return waiter->unanswered;
}

/* ---- Sending ---- */

/* Starts and ends with the mutex. A batch leaves in one piece: were its thread
 * to wait its turn halfway, with nobody reading, both directions could fill. */
static void send_calls(struct sf_9p_connection *connection, struct sf_9p_call *const *calls,
                       size_t count, struct sf_9p_waiter *waiter)
{
    struct iovec parts[2 * SF_9P_MAX_BATCH];
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        enlist(connection, calls[i], waiter);
        parts[used++] = (struct iovec){calls[i]->request, calls[i]->out.used};
        if (calls[i]->payload.iov_len)
            parts[used++] = calls[i]->payload;
    }
    pthread_mutex_unlock(&connection->mutex);
    pthread_mutex_lock(&connection->sending);
    const int err = sf_socket_send(connection->fd, parts, used);
    pthread_mutex_unlock(&connection->sending);
    pthread_mutex_lock(&connection->mutex);
    if (err)
        end_connection(connection, err);
}

/* Takes back a blocking call. If its reply beats that of the Tflush, it stands. */
static void withdraw(struct sf_9p_connection *connection, struct sf_9p_call *call,
                     struct sf_9p_waiter *waiter)
{
    struct sf_9p_call flush;
    sf_9p_call_begin(&flush, SF_9P_TFLUSH);
    sf_9p_put16(&flush.out, call->tag);
    sf_9p_finish(&flush.out, 0);
    flush.withdraws = call;
    send_calls(connection, &(struct sf_9p_call *){&flush}, 1, waiter);
    await_replies(connection, waiter, false);
}

int sf_9p_exchange(struct sf_9p_connection *connection, struct sf_9p_call *const *calls,
                   size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (sf_9p_finish(&calls[i]->out, calls[i]->payload.iov_len))
            return sf_fail_plain(ENAMETOOLONG);

    struct sf_9p_call *last = calls[count - 1];
    struct sf_9p_waiter waiter = {0};
    if (sem_init(&waiter.wake, 0, 0) < 0)
        return sf_fail_system("cannot wait for the server");
    pthread_mutex_lock(&connection->mutex);
    send_calls(connection, calls, count, &waiter);
    if (await_replies(connection, &waiter, last->blocking))
        withdraw(connection, last, &waiter);

    int err = 0;
    for (size_t i = 0; i < count && connection->broken; i++)
        if (calls[i]->err)
            err = say_why_ended(connection);
    pthread_mutex_unlock(&connection->mutex);
    sem_destroy(&waiter.wake);
    return err;
}

bool sf_9p_has_ended(struct sf_9p_connection *connection)
{
    pthread_mutex_lock(&connection->mutex);
    const bool has_ended = connection->broken;
    pthread_mutex_unlock(&connection->mutex);
    return has_ended;
}

int sf_9p_reject(struct sf_9p_connection *connection, const struct sf_9p_call *call)
{
    pthread_mutex_lock(&connection->mutex);
    end_connection(connection, malformed(call));
    const int err = say_why_ended(connection);
    pthread_mutex_unlock(&connection->mutex);
    return err;
}
