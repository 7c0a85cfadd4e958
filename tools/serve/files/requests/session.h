/* The file server's side of 9P2000.L: a session for each connection.
 *
 * A connection's requests come one at a time, so a session needs no lock. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_SESSION_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_SESSION_H

#include "tools/serve/files/exports/export.h"
#include "tools/serve/files/requests/identity.h"
#include "tools/serve/net/protocol.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    FILES_LARGEST_MESSAGE = (1 << 20) + SF_9P_IO_HEADER_SIZE,
    FILES_SMALLEST_MSIZE = 512,
    /* Of one connection: its fids, and the bytes of their paths and attribute values. */
    FILES_MOST_FIDS = 65536,
    FILES_MOST_FID_BYTES = 16 << 20,
    /* Past this many, a blocking Tlock is told to ask again. */
    FILES_MOST_WAITS = 4096
};

/* Who gets in over TCP. */
struct files_admission {
    bool munge;
    uint32_t anonymous_uid;
    uint32_t anonymous_gid;
};

struct files_server {
    struct files_export *export;
    struct files_log *log;
    struct files_admission admission;
    struct files_view *view; /* or NULL */
    pthread_mutex_t mutex;   /* guards the sessions' list, which the view reads */
    TAILQ_HEAD(, files_session) sessions;
    unsigned session_count;
};

struct files_session {
    struct files_server *server;
    struct serve_connection *connection;
    uint64_t number;
    bool is_unix;
    struct files_identity *proven; /* who the client is; NULL until MUNGE has said */
    bool has_attached;
    uid_t alias;   /* the user that its first attach named */
    bool is_linux; /* its first attach looked like that of Linux's client */

    struct sf_volume *volume; /* NULL before Tversion */
    uint32_t msize;
    void *fids; /* a tsearch tree */
    LIST_HEAD(, files_fid) all_fids;
    size_t fid_count;
    size_t fid_bytes;
    LIST_HEAD(, files_wait) waits; /* its Tlocks that wait, or have waited */
    size_t wait_count;

    _Atomic uint64_t requests;
    _Atomic uid_t last_user;
    TAILQ_ENTRY(files_session) link;
};

/* A TCP client that needs no proof: it is the anonymous user, whatever it claims. */
static inline bool files_is_anonymous(const struct files_session *session)
{
    return !session->is_unix && !session->server->admission.munge;
}

/* Whether the connection is proven to be root's, and so may act as any user and group. */
static inline bool files_is_roots(const struct files_session *session)
{
    return !files_is_anonymous(session) && session->proven && session->proven->user.uid == 0;
}

#endif
