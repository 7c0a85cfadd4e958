/* Requests and replies on one socket, for any number of threads.
 *
 * There is no thread of ours: one of the callers that wait reads the socket,
 * and hands each reply to the call that has its tag. A server that stalls,
 * vanishes or breaks the protocol ends the connection, and every call from then
 * on fails with that cause. */
#ifndef SF_NINEP_CONNECTION_H
#define SF_NINEP_CONNECTION_H

#include "ninep/codec.h"

#include <limits.h>
#include <sys/uio.h>

enum {
    SF_9P_REQUEST_ROOM = PATH_MAX + 512, /* the longest is Tsymlink */
    SF_9P_REPLY_ROOM = 256,              /* the longest, data aside, is Rwalk */
    SF_9P_MAX_BATCH = 16
};

struct sf_9p_connection;
struct sf_9p_waiter;

struct sf_9p_call {
    struct sf_9p_writer out; /* the request's fields */
    struct iovec payload;    /* sent after them, without a copy */
    struct iovec data;       /* receives the reply from `data_from` on; its length is updated */
    uint16_t data_from;
    bool blocking; /* waits without a time limit, until a signal makes it fail with EINTR */

    int err;                /* the server's refusal, as a negative errno, or 0 */
    struct sf_9p_reader in; /* the reply's fields */

    /* The connection's own. */
    uint64_t sent_ns;
    struct sf_9p_waiter *waiter;  /* NULL once it is answered */
    struct sf_9p_call *withdraws; /* for a Tflush */
    struct sf_9p_call *next;
    uint16_t tag;
    uint8_t type;
    uint8_t request[SF_9P_REQUEST_ROOM];
    uint8_t reply[SF_9P_REPLY_ROOM];
};

/* Takes over a connected socket, even if it fails. `name` is for messages. */
int sf_9p_connection_new(int fd, const char *name, uint32_t timeout_ms,
                         struct sf_9p_connection **connection);
void sf_9p_connection_free(struct sf_9p_connection *connection);

/* Readies a call for its request's fields. */
void sf_9p_call_begin(struct sf_9p_call *call, enum sf_9p_type type);

/* Sends up to SF_9P_MAX_BATCH calls at once and waits for all their replies;
 * only the last may be blocking. Returns 0 even if the server refused some. */
int sf_9p_exchange(struct sf_9p_connection *connection, struct sf_9p_call *const *calls,
                   size_t count);

bool sf_9p_has_ended(struct sf_9p_connection *connection);

/* Ends the connection over a reply that makes no sense, and gives -EPROTO. */
int sf_9p_reject(struct sf_9p_connection *connection, const struct sf_9p_call *call);

#endif
