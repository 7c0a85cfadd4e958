/* What a protocol gives the connection layer, and what it may ask of a connection. */
#ifndef SF_TOOLS_SERVE_NET_PROTOCOL_H
#define SF_TOOLS_SERVE_NET_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum {
    SERVE_HEADER = 4, /* every message starts with its length, in this many bytes */
    SERVE_MAX_CONNECTIONS = 4096,
    SERVE_MAX_WORKERS = 1024
};

struct serve_connection;

/* Who is at the other end. */
struct serve_peer {
    uint64_t number; /* counts connections, from 1 */
    bool is_unix;    /* only then has the kernel vouched for the fields below */
    uid_t uid;
    gid_t gid;
    const gid_t *groups;
    size_t ngroups;
};

struct serve_request {
    const uint8_t *bytes; /* the whole message, header included */
    size_t length;
    uint8_t *reply;  /* has room for `max_message` bytes */
    unsigned worker; /* from 0 */
};

struct serve_protocol {
    size_t max_message; /* either way, header included */

    /* The length of a whole message, from its header. One that is under
     * SERVE_HEADER or over `max_message` ends the connection. */
    uint64_t (*measure)(const uint8_t *header);

    /* Returns the connection's own state, or NULL to turn it away. `peer`
     * lasts only for this call. */
    void *(*open)(void *context, struct serve_connection *connection,
                  const struct serve_peer *peer);

    /* Writes the whole reply, header included, and returns its length; or
     * returns 0, and perhaps replies later with serve_send. */
    size_t (*handle)(void *session, const struct serve_request *request);

    /* The connection has ended, and no `handle` is running for it. Once this
     * returns, no thread may use it. */
    void (*close)(void *session);

    /* Optional. Called every `tick_ms`, on the thread of serve_run, as `open` is. */
    void (*tick)(void *context);
    unsigned tick_ms;
};

/* Sends a whole message, from any thread. It neither blocks nor calls the
 * protocol, so the caller may hold its own locks. It may overtake replies that
 * `handle` has just returned, but no later one overtakes it. */
void serve_send(struct serve_connection *connection, const void *message, size_t length);

/* Handles no more requests, and ends the connection once the replies so far,
 * that of a running `handle` too, are sent. From any thread, like serve_send. */
void serve_hang_up(struct serve_connection *connection);

/* For `handle`: sends the replies so far, then sleeps until sf_now_ns() reaches
 * `until_ns` or the server stops. */
void serve_pause(struct serve_connection *connection, uint64_t until_ns);

#endif
