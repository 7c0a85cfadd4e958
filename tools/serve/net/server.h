/* The connection layer that both servers share.
 *
 * Every worker waits on one epoll set. The one that wakes for a connection
 * reads, handles and answers its requests itself, so a request crosses no
 * thread. A connection's requests are handled one at a time, in order, and no
 * worker ever waits for a client: what a socket will not take is kept, within a
 * bound, and past that the client's further requests wait. */
#ifndef SF_TOOLS_SERVE_NET_SERVER_H
#define SF_TOOLS_SERVE_NET_SERVER_H

#include "tools/serve/net/protocol.h"

struct serve;

struct serve_settings {
    const char *listen; /* HOST:PORT, or a socket's path */
    bool is_public;     /* --public was given */
    bool any_user;      /* a Unix socket is open to every user, whatever the umask */
    unsigned workers;
};

/* Takes the address, and holds back the signals that stop a server. Call it
 * before the slow or lasting steps of starting up. Returns a negative errno. */
int serve_open(const struct serve_settings *settings, struct serve **server);

/* Prints "listening on ADDRESS" and serves until SIGINT, SIGQUIT or SIGTERM, or
 * until the last client leaves after SIGHUP. On return every session is closed
 * and the workers are gone, so the caller may flush. */
int serve_run(struct serve *server, const struct serve_protocol *protocol, void *context);

/* Removes the socket and frees the server. Takes NULL. */
void serve_close(struct serve *server);

#endif
