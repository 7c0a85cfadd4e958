/* One client's socket and buffers, as server.c drives them. */
#ifndef SF_TOOLS_SERVE_NET_CONNECTION_H
#define SF_TOOLS_SERVE_NET_CONNECTION_H

#include "tools/common/busy_poll.h"
#include "tools/serve/net/protocol.h"

#include <pthread.h>
#include <stdatomic.h>

/* Replies are gathered up to this size, and then sent with one call. */
enum { SERVE_BATCH = 64 * 1024 };

/* What all connections share. */
struct serve_pool {
    const struct serve_protocol *protocol;
    int epoll;
    int stop; /* an eventfd, readable once the server is stopping */
    atomic_uint connections;
    atomic_size_t unsent;   /* bytes, over all connections */
    atomic_bool has_poller; /* one idle worker at a time busy-polls */
    struct busy_poll polling;
};

struct serve_worker {
    struct serve_pool *pool;
    pthread_t thread;
    unsigned number;
    uint8_t *replies; /* has room for SERVE_BATCH and one more message */
    size_t length;
};

/* The bytes from `start` to `end` are waiting. */
struct serve_buffer {
    uint8_t *bytes;
    size_t start, end, size;
};

/* A slot that clients take in turn. Slots outlive the workers, so an event that
 * arrives after its client has left finds one, and does no harm. */
struct serve_connection {
    struct serve_pool *pool;
    atomic_bool taken;

    pthread_mutex_t mutex;
    int fd;                      /* -1 while there is no client */
    struct serve_worker *worker; /* the one whose turn it is, or NULL */
    uint32_t missed;             /* events that came during that turn */
    uint32_t interest;           /* the events that epoll watches */
    struct serve_buffer unsent;
    bool input_ended;
    bool hanging_up;
    bool broken;

    /* Only for the worker whose turn it is. */
    void *session;
    struct serve_buffer input;
};

void serve_connection_init(struct serve_connection *connection, struct serve_pool *pool);

/* Starts serving the client on `fd`, or closes that. */
void serve_connection_start(struct serve_connection *connection, int fd,
                            const struct serve_peer *peer, void *context);

/* Does what epoll's `events` allow, or leaves them to the worker that has the turn. */
void serve_connection_work(struct serve_connection *connection, struct serve_worker *worker,
                           uint32_t events);

/* Ends any client's session. The workers must be gone. */
void serve_connection_destroy(struct serve_connection *connection);

#endif
