/* A worker's turn on one connection: receive, handle, send.
 *
 * Sockets are watched edge-triggered, so a turn needs only a recv and a send.
 * One that leaves work undone has epoll queue the connection again, behind the
 * others. */
#include "tools/serve/net/connection.h"

#include "base/clock.h"
#include "base/util.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    TURN_NS = 2 * 1000 * 1000,
    /* Lets clients send many requests before they read any reply. Once it is
     * spent, each may still be owed one message. */
    SHARED_UNSENT = 64 * 1024 * 1024
};

/* ---- Buffers ---- */

static size_t waiting(const struct serve_buffer *buffer)
{
    return buffer->end - buffer->start;
}

static void empty(struct serve_buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct serve_buffer){0};
}

/* Moves the waiting bytes to the front of a buffer of at least `size`. */
static bool rearrange(struct serve_buffer *buffer, size_t size)
{
    if (buffer->start) {
        memmove(buffer->bytes, buffer->bytes + buffer->start, waiting(buffer));
        buffer->end -= buffer->start;
        buffer->start = 0;
    }
    if (size <= buffer->size)
        return true;
    uint8_t *bytes = realloc(buffer->bytes, size);
    if (!bytes)
        return false;
    buffer->bytes = bytes;
    buffer->size = size;
    return true;
}

static bool append(struct serve_buffer *buffer, const uint8_t *bytes, size_t length)
{
    if (buffer->size - buffer->end < length && !rearrange(buffer, 2 * waiting(buffer) + length))
        return false;
    memcpy(buffer->bytes + buffer->end, bytes, length);
    buffer->end += length;
    return true;
}

/* ---- With the mutex held ---- */

static bool takes_requests(const struct serve_connection *connection)
{
    const struct serve_pool *pool = connection->pool;
    if (connection->broken || connection->hanging_up)
        return false;
    return waiting(&connection->unsent) < pool->protocol->max_message ||
           atomic_load(&pool->unsent) < SHARED_UNSENT;
}

/* Sends what the socket takes without waiting, and returns how much that was. */
static size_t offer(struct serve_connection *connection, const uint8_t *bytes, size_t length)
{
    const ssize_t sent = send(connection->fd, bytes, length, MSG_NOSIGNAL);
    if (sent >= 0)
        return (size_t)sent;
    if (errno != EAGAIN)
        connection->broken = true;
    return 0;
}

static void send_or_keep(struct serve_connection *connection, const uint8_t *bytes, size_t length)
{
    const size_t sent = waiting(&connection->unsent) ? 0 : offer(connection, bytes, length);
    if (sent == length || connection->broken)
        return;
    if (append(&connection->unsent, bytes + sent, length - sent))
        atomic_fetch_add(&connection->pool->unsent, length - sent);
    else
        connection->broken = true;
}

static void send_kept(struct serve_connection *connection)
{
    struct serve_buffer *unsent = &connection->unsent;
    if (!waiting(unsent))
        return;
    const size_t sent = offer(connection, unsent->bytes + unsent->start, waiting(unsent));
    unsent->start += sent;
    atomic_fetch_sub(&connection->pool->unsent, sent);
    if (!waiting(unsent))
        empty(unsent);
}

/* Tells epoll what would let the connection go on. With `again`, it reports the
 * connection anew if the socket is ready now. */
static void watch(struct serve_connection *connection, bool again)
{
    uint32_t interest = EPOLLET;
    if (takes_requests(connection) && !connection->input_ended)
        interest |= EPOLLIN | EPOLLRDHUP;
    if (again || waiting(&connection->unsent))
        interest |= EPOLLOUT;
    if (!again && interest == connection->interest)
        return;

    connection->interest = interest;
    struct epoll_event event = {interest, {.ptr = connection}};
    if (epoll_ctl(connection->pool->epoll, EPOLL_CTL_MOD, connection->fd, &event))
        connection->broken = true;
}

/* ---- For protocols ---- */

void serve_send(struct serve_connection *connection, const void *message, size_t length)
{
    pthread_mutex_lock(&connection->mutex);
    send_or_keep(connection, message, length);
    if (connection->broken || waiting(&connection->unsent))
        watch(connection, true);
    pthread_mutex_unlock(&connection->mutex);
}

void serve_hang_up(struct serve_connection *connection)
{
    pthread_mutex_lock(&connection->mutex);
    connection->hanging_up = true;
    watch(connection, true);
    pthread_mutex_unlock(&connection->mutex);
}

static void send_replies(struct serve_connection *connection, struct serve_worker *worker)
{
    if (!worker->length)
        return;
    pthread_mutex_lock(&connection->mutex);
    send_or_keep(connection, worker->replies, worker->length);
    pthread_mutex_unlock(&connection->mutex);
    worker->length = 0;
}

void serve_pause(struct serve_connection *connection, uint64_t until_ns)
{
    send_replies(connection, connection->worker);

    struct pollfd stop = {.fd = connection->pool->stop, .events = POLLIN};
    for (uint64_t now; (now = sf_now_ns()) < until_ns;) {
        const struct timespec left = {(time_t)((until_ns - now) / SF_NS_PER_SECOND),
                                      (long)((until_ns - now) % SF_NS_PER_SECOND)};
        if (ppoll(&stop, 1, &left, NULL) > 0)
            return;
    }
}

/* ---- A turn ---- */

/* The length of the next message, or of its header while that is incomplete; 0
 * if it is no length that the protocol allows. */
static size_t next_length(const struct serve_connection *connection)
{
    const struct serve_protocol *protocol = connection->pool->protocol;
    const struct serve_buffer *input = &connection->input;
    if (waiting(input) < SERVE_HEADER)
        return SERVE_HEADER;
    const uint64_t length = protocol->measure(input->bytes + input->start);
    return length < SERVE_HEADER || length > protocol->max_message ? 0 : (size_t)length;
}

static bool has_request(const struct serve_connection *connection)
{
    return next_length(connection) <= waiting(&connection->input);
}

/* Returns whether the socket may hold more than was taken. */
static bool receive(struct serve_connection *connection)
{
    struct serve_buffer *input = &connection->input;
    /* With a byte to spare, a short count shows that the socket is drained. */
    ssize_t got = -1;
    if (rearrange(input, sf_max(SERVE_BATCH, next_length(connection) + 1)))
        got = recv(connection->fd, input->bytes + input->end, input->size - input->end, 0);
    if (got > 0) {
        input->end += (size_t)got;
        return input->end == input->size;
    }
    if (got == 0 || errno != EAGAIN) {
        pthread_mutex_lock(&connection->mutex);
        connection->input_ended = true;
        pthread_mutex_unlock(&connection->mutex);
    }
    return false;
}

static void handle_next(struct serve_connection *connection, struct serve_worker *worker)
{
    struct serve_buffer *input = &connection->input;
    const struct serve_request request = {input->bytes + input->start, next_length(connection),
                                          worker->replies + worker->length, worker->number};
    if (!request.length) {
        serve_hang_up(connection);
        return;
    }
    const size_t length = connection->pool->protocol->handle(connection->session, &request);
    input->start += request.length;

    /* If the handler paused, the replies before its own have gone. */
    if (request.reply != worker->replies + worker->length)
        memmove(worker->replies, request.reply, length);
    worker->length += length;
    if (worker->length >= SERVE_BATCH)
        send_replies(connection, worker);
}

static bool may_go_on(struct serve_connection *connection)
{
    pthread_mutex_lock(&connection->mutex);
    const bool may = takes_requests(connection);
    pthread_mutex_unlock(&connection->mutex);
    return may;
}

/* Returns whether requests may be left over, in the buffer or in the socket. */
static bool take_turn(struct serve_connection *connection, struct serve_worker *worker,
                      uint32_t events)
{
    /* An end that came with the last bytes raises no event of its own. */
    bool more = events & (EPOLLRDHUP | EPOLLHUP | EPOLLERR);
    if (has_request(connection) || receive(connection))
        more = true;

    const uint64_t deadline = sf_now_ns() + TURN_NS;
    while (has_request(connection)) {
        handle_next(connection, worker);
        if (has_request(connection) && (!may_go_on(connection) || sf_now_ns() > deadline)) {
            more = true;
            break;
        }
    }
    send_replies(connection, worker);
    return more;
}

/* ---- Coming and going ---- */

static void end(struct serve_connection *connection)
{
    struct serve_pool *pool = connection->pool;
    if (connection->session)
        pool->protocol->close(connection->session);
    connection->session = NULL;
    empty(&connection->input);

    pthread_mutex_lock(&connection->mutex);
    atomic_fetch_sub(&pool->unsent, waiting(&connection->unsent));
    empty(&connection->unsent);
    close(connection->fd);
    connection->fd = -1;
    connection->worker = NULL;
    connection->missed = 0;
    connection->input_ended = connection->hanging_up = connection->broken = false;
    pthread_mutex_unlock(&connection->mutex);

    atomic_store(&connection->taken, false);
    atomic_fetch_sub(&pool->connections, 1);
}

static bool is_over(const struct serve_connection *connection)
{
    return connection->broken ||
           ((connection->hanging_up || connection->input_ended) && !waiting(&connection->unsent));
}

void serve_connection_work(struct serve_connection *connection, struct serve_worker *worker,
                           uint32_t events)
{
    pthread_mutex_lock(&connection->mutex);
    if (connection->fd < 0 || connection->worker) {
        connection->missed |= events;
        pthread_mutex_unlock(&connection->mutex);
        return;
    }
    connection->worker = worker;
    send_kept(connection);

    bool more = false;
    if (takes_requests(connection) && !connection->input_ended) {
        pthread_mutex_unlock(&connection->mutex);
        more = take_turn(connection, worker, events);
        pthread_mutex_lock(&connection->mutex);
    }

    if (!is_over(connection))
        watch(connection, more || connection->missed);
    const bool over = is_over(connection);
    connection->missed = 0;
    if (!over)
        connection->worker = NULL;
    pthread_mutex_unlock(&connection->mutex);
    if (over)
        end(connection);
}

void serve_connection_start(struct serve_connection *connection, int fd,
                            const struct serve_peer *peer, void *context)
{
    struct serve_pool *pool = connection->pool;
    atomic_store(&connection->taken, true);
    atomic_fetch_add(&pool->connections, 1);

    /* Holding the turn keeps the workers off until there is a session. */
    struct serve_worker opener = {.pool = pool};
    pthread_mutex_lock(&connection->mutex);
    connection->fd = fd;
    connection->worker = &opener;
    connection->interest = EPOLLET;
    pthread_mutex_unlock(&connection->mutex);

    struct epoll_event event = {EPOLLET, {.ptr = connection}};
    if (epoll_ctl(pool->epoll, EPOLL_CTL_ADD, fd, &event) == 0)
        connection->session = pool->protocol->open(context, connection, peer);
    if (!connection->session) {
        end(connection);
        return;
    }

    pthread_mutex_lock(&connection->mutex);
    connection->worker = NULL;
    watch(connection, true);
    pthread_mutex_unlock(&connection->mutex);
}

void serve_connection_init(struct serve_connection *connection, struct serve_pool *pool)
{
    *connection =
        (struct serve_connection){.pool = pool, .mutex = PTHREAD_MUTEX_INITIALIZER, .fd = -1};
}

void serve_connection_destroy(struct serve_connection *connection)
{
    if (connection->fd >= 0)
        end(connection);
    pthread_mutex_destroy(&connection->mutex);
}
