/* Connecting, negotiating the version, proving who we are, and numbering fids. */
#include "ninep/session.h"

#include "base/error.h"
#include "base/socket.h"
#include "base/util.h"
#include "ninep/credential.h"
#include "ninep/location.h"

#include <stdlib.h>
#include <unistd.h>

enum { WANTED_MSIZE = 256 * 1024 + SF_9P_IO_HEADER_SIZE, LEAST_MSIZE = 4096, MAX_DISCARDED = 7 };

/* ---- Fids ---- */

struct sf_9p_fid *sf_9p_fid_new(struct sf_9p_session *session, gid_t gid)
{
    pthread_mutex_lock(&session->mutex);
    struct sf_9p_fid *fid = session->unused;
    if (fid) {
        session->unused = fid->next_idle;
    } else if ((fid = calloc(1, sizeof *fid))) {
        fid->session = session;
        fid->number = session->made ? session->made->number + 1 : 0;
        fid->next_made = session->made;
        session->made = fid;
    }
    pthread_mutex_unlock(&session->mutex);
    if (!fid)
        return NULL;

    fid->qid = (struct sf_9p_qid){0};
    fid->gid = gid;
    fid->parent = NULL;
    fid->iounit = session->msize - SF_9P_IO_HEADER_SIZE;
    atomic_init(&fid->holds, 1);
    return fid;
}

void sf_9p_fid_forget(struct sf_9p_fid *fid)
{
    struct sf_9p_session *session = fid->session;
    pthread_mutex_lock(&session->mutex);
    fid->next_idle = session->unused;
    session->unused = fid;
    pthread_mutex_unlock(&session->mutex);
}

/* ---- Calls ---- */

void sf_9p_call_on(struct sf_9p_call *call, enum sf_9p_type type, const struct sf_9p_fid *fid)
{
    sf_9p_call_begin(call, type);
    sf_9p_put32(&call->out, fid->number);
}

/* Sends the clunks that are owed, and `call` after them, in one round trip. */
static int exchange_with_clunks(struct sf_9p_session *session, struct sf_9p_call *call)
{
    struct sf_9p_call clunks[MAX_DISCARDED];
    struct sf_9p_call *batch[MAX_DISCARDED + 1];
    size_t count = 0;

    pthread_mutex_lock(&session->mutex);
    struct sf_9p_fid *owed = session->discarded;
    session->discarded = NULL;
    session->discarded_count = 0;
    pthread_mutex_unlock(&session->mutex);

    for (const struct sf_9p_fid *fid = owed; fid; fid = fid->next_idle, count++) {
        sf_9p_call_on(&clunks[count], SF_9P_TCLUNK, fid);
        batch[count] = &clunks[count];
    }
    batch[count] = call;
    const int err = sf_9p_exchange(session->connection, batch, count + 1);

    for (struct sf_9p_fid *next; owed; owed = next) {
        next = owed->next_idle;
        sf_9p_fid_forget(owed);
    }
    return err;
}

int sf_9p_ask(struct sf_9p_session *session, struct sf_9p_call *call)
{
    if (call->out.failed || call->out.used > session->msize)
        return sf_fail_plain(ENAMETOOLONG);
    const int err = exchange_with_clunks(session, call);
    if (err)
        return err;
    return call->err ? sf_fail_plain(-call->err) : 0;
}

int sf_9p_check_reply(struct sf_9p_session *session, const struct sf_9p_call *call)
{
    return call->in.failed ? sf_9p_reject(session->connection, call) : 0;
}

static int end_fid(struct sf_9p_fid *fid, enum sf_9p_type type)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, type, fid);
    const int err = sf_9p_ask(fid->session, &call);
    sf_9p_fid_forget(fid);
    return err;
}

int sf_9p_clunk(struct sf_9p_fid *fid)
{
    return end_fid(fid, SF_9P_TCLUNK);
}

int sf_9p_remove(struct sf_9p_fid *fid)
{
    return end_fid(fid, SF_9P_TREMOVE);
}

/* Only a directory's clunk can wait: a file's might keep its space, or a lock. */
static bool put_off_clunk(struct sf_9p_fid *fid)
{
    struct sf_9p_session *session = fid->session;
    pthread_mutex_lock(&session->mutex);
    const bool can_wait = fid->qid.type & SF_9P_QID_DIR && session->discarded_count < MAX_DISCARDED;
    if (can_wait) {
        fid->next_idle = session->discarded;
        session->discarded = fid;
        session->discarded_count++;
    }
    pthread_mutex_unlock(&session->mutex);
    return can_wait;
}

void sf_9p_discard(struct sf_9p_fid *fid)
{
    if (!fid || put_off_clunk(fid))
        return;
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TCLUNK, fid);
    exchange_with_clunks(fid->session, &call);
    sf_9p_fid_forget(fid);
}

/* ---- Starting ---- */

static int negotiate_version(struct sf_9p_session *session)
{
    struct sf_9p_call call;
    sf_9p_call_begin(&call, SF_9P_TVERSION);
    sf_9p_put32(&call.out, session->msize);
    sf_9p_put_string(&call.out, SF_9P_VERSION);
    const int err = sf_9p_exchange(session->connection, &(struct sf_9p_call *){&call}, 1);
    if (err)
        return err;

    const uint32_t msize = sf_9p_get32(&call.in);
    const struct sf_9p_string version = sf_9p_get_string(&call.in);
    if (call.err || !sf_9p_string_is(version, SF_9P_VERSION))
        return sf_fail(EPROTONOSUPPORT, "the server does not speak " SF_9P_VERSION);
    if (msize < LEAST_MSIZE)
        return sf_fail(EPROTO, "the server's messages of %u bytes are too small", msize);
    session->msize = (uint32_t)sf_min(msize, session->msize);
    return 0;
}

/* The fields that end Tauth and Tattach. The number says it all, so no name is sent. */
static void put_identity(struct sf_9p_call *call, const struct sf_9p_session *session, uid_t uid)
{
    sf_9p_put_string(&call->out, "");
    sf_9p_put_string(&call->out, session->aname);
    sf_9p_put32(&call->out, uid);
}

static int present_credential(struct sf_9p_fid *auth)
{
    char *credential;
    int err = sf_credential_make(&credential);
    if (err)
        return sf_fail(-err, "the server wants a credential: %s", sf_error(err));

    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TWRITE, auth);
    call.payload = (struct iovec){credential, strlen(credential)};
    sf_9p_put64(&call.out, 0);
    sf_9p_put32(&call.out, (uint32_t)call.payload.iov_len);
    err = sf_9p_ask(auth->session, &call);
    free(credential);
    return err ? sf_fail(-err, "the server refused our credential: %s", sf_error(err)) : 0;
}

static int authenticate(struct sf_9p_session *session)
{
    struct sf_9p_fid *auth = sf_9p_fid_new(session, SF_9P_OWN_GROUP);
    if (!auth)
        return sf_fail_plain(ENOMEM);

    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TAUTH, auth);
    put_identity(&call, session, geteuid());
    /* A refusal is how a server says that it needs no proof. */
    if (sf_9p_ask(session, &call)) {
        sf_9p_fid_forget(auth);
        return 0;
    }
    session->auth = auth;
    return present_credential(auth);
}

static int attach_with(struct sf_9p_fid *root, const struct sf_9p_fid *auth, uid_t uid)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TATTACH, root);
    sf_9p_put32(&call.out, auth ? auth->number : SF_9P_NO_FID);
    put_identity(&call, root->session, uid);
    const int err = sf_9p_ask(root->session, &call);
    if (err)
        return err;
    root->qid = sf_9p_get_qid(&call.in);
    return sf_9p_check_reply(root->session, &call);
}

int sf_9p_attach(struct sf_9p_session *session, uid_t uid, gid_t gid, struct sf_9p_fid **root)
{
    struct sf_9p_fid *fid = sf_9p_fid_new(session, gid);
    if (!fid)
        return sf_fail_plain(ENOMEM);

    int err = attach_with(fid, session->auth, uid);
    /* diod lets a proven root act as another only if the credential is not named. */
    if (err == -EPERM && session->auth && uid != geteuid())
        err = attach_with(fid, NULL, uid);
    if (err) {
        sf_9p_fid_forget(fid);
        return sf_fail(-err, "cannot attach to '%s' as user %u: %s",
                       *session->aname ? session->aname : "/", uid, sf_error(err));
    }
    *root = fid;
    return 0;
}

static int start(struct sf_9p_session *session, const char *address, uint32_t timeout_ms)
{
    struct sf_address server;
    int err = sf_9p_locate(address, &server, session->aname, sizeof session->aname);
    if (err)
        return err;
    const int fd = sf_socket_connect(&server, timeout_ms);
    if (fd < 0)
        return fd;

    err = sf_9p_connection_new(fd, server.text, timeout_ms, &session->connection);
    if (!err)
        err = negotiate_version(session);
    if (!err)
        err = authenticate(session);
    return err ? err : sf_9p_attach(session, geteuid(), SF_9P_OWN_GROUP, &session->root);
}

int sf_9p_connect(const char *address, uint32_t timeout_ms, struct sf_9p_session **session)
{
    struct sf_9p_session *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    pthread_mutex_init(&made->mutex, NULL);
    made->msize = WANTED_MSIZE;

    const int err = start(made, address, timeout_ms);
    if (err)
        sf_9p_disconnect(made);
    else
        *session = made;
    return err;
}

void sf_9p_disconnect(struct sf_9p_session *session)
{
    if (session->connection)
        sf_9p_connection_free(session->connection);
    for (struct sf_9p_fid *next; session->made; session->made = next) {
        next = session->made->next_made;
        free(session->made);
    }
    pthread_mutex_destroy(&session->mutex);
    free(session);
}
