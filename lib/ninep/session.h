/* A conversation with a 9P2000.L server: the message size, who we are, and the fids
 * by which we name its files. Any number of threads may share one. */
#ifndef SF_NINEP_SESSION_H
#define SF_NINEP_SESSION_H

#include "ninep/connection.h"

#include <pthread.h>
#include <stdatomic.h>

/* In a request that makes a file, this leaves the group to the server. */
#define SF_9P_OWN_GROUP ((gid_t)-1)

/* A file on the server, as one user has reached it. */
struct sf_9p_fid {
    struct sf_9p_session *session;
    uint32_t number;
    struct sf_9p_qid qid;
    gid_t gid;       /* for the files that are made through it */
    uint32_t iounit; /* the most that one read or write may move */

    /* For a fid that serves as a node of the format. */
    atomic_uint_fast64_t holds;
    struct sf_9p_fid *parent;          /* of a directory, held; or NULL */
    _Atomic(struct sf_9p_fid *) spare; /* the same file, open, and not in use */

    struct sf_9p_fid *next_idle, *next_made;
};

struct sf_9p_session {
    struct sf_9p_connection *connection;
    uint32_t msize;
    char aname[PATH_MAX];
    struct sf_9p_fid *auth; /* NULL if the server asks for no credential */
    struct sf_9p_fid *root; /* as this process's user */

    pthread_mutex_t mutex;
    struct sf_9p_fid *made;      /* every fid, which lives as long as the session */
    struct sf_9p_fid *unused;    /* those that the server does not know */
    struct sf_9p_fid *discarded; /* those whose Tclunk will go with the next request */
    size_t discarded_count;
};

/* `address` is 9p://HOST[:PORT] or 9p+unix:///PATH, either with ?aname=NAME. */
int sf_9p_connect(const char *address, uint32_t timeout_ms, struct sf_9p_session **session);

/* Ends the connection, and with it every fid and lock. */
void sf_9p_disconnect(struct sf_9p_session *session);

/* The root of the export, as another user. */
int sf_9p_attach(struct sf_9p_session *session, uid_t uid, gid_t gid, struct sf_9p_fid **root);

/* Begins a call whose first field is this fid. */
void sf_9p_call_on(struct sf_9p_call *call, enum sf_9p_type type, const struct sf_9p_fid *fid);

/* Makes one call. Returns the server's refusal too, as a failure. */
int sf_9p_ask(struct sf_9p_session *session, struct sf_9p_call *call);

/* After a reply's fields have been taken: fails if they were not all there. */
int sf_9p_check_reply(struct sf_9p_session *session, const struct sf_9p_call *call);

/* A fid that the server does not know yet, or NULL without memory. */
struct sf_9p_fid *sf_9p_fid_new(struct sf_9p_session *session, gid_t gid);

/* For a fid that the server never came to know, or knows no more. */
void sf_9p_fid_forget(struct sf_9p_fid *fid);

/* Each of these ends the fid, whatever the outcome. */
int sf_9p_clunk(struct sf_9p_fid *fid);
int sf_9p_remove(struct sf_9p_fid *fid);

/* A clunk whose outcome does not matter, and which may wait. Takes NULL. */
void sf_9p_discard(struct sf_9p_fid *fid);

#endif
