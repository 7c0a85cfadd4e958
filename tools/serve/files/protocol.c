/* A session's life: from the connection to its end. */
#include "tools/serve/files/protocol.h"

#include "tools/serve/files/requests/dispatch.h"
#include "tools/serve/files/requests/handlers.h"
#include "tools/serve/files/view.h"

#include <stdlib.h>

enum { TICK_MS = 200 };

static void log_session(const struct files_session *session, const char *operation)
{
    const struct files_record record = files_record_of(session, NULL, operation, FILES_NO_WORKER);
    files_log_record(session->server->log, &record);
}

/* Over TCP with MUNGE, the client is nobody at all until it brings a credential. */
static bool identify(struct files_session *session, const struct serve_peer *peer)
{
    const struct files_admission *admission = &session->server->admission;
    struct sf_user user = {.uid = admission->anonymous_uid, .gid = admission->anonymous_gid};
    if (peer->is_unix)
        user = (struct sf_user){peer->uid, peer->gid, peer->groups, peer->ngroups};
    else if (admission->munge)
        return true;
    session->proven = files_identity_new(&user);
    atomic_store(&session->last_user, user.uid);
    return session->proven != NULL;
}

static void *open_session(void *context, struct serve_connection *connection,
                          const struct serve_peer *peer)
{
    struct files_server *server = context;
    struct files_session *session = malloc(sizeof *session);
    if (!session)
        return NULL;
    *session = (struct files_session){.server = server,
                                      .connection = connection,
                                      .number = peer->number,
                                      .is_unix = peer->is_unix,
                                      .msize = FILES_SMALLEST_MSIZE,
                                      .last_user = FILES_NO_USER};
    if (!identify(session, peer)) {
        free(session);
        return NULL;
    }

    pthread_mutex_lock(&server->mutex);
    TAILQ_INSERT_TAIL(&server->sessions, session, link);
    server->session_count++;
    pthread_mutex_unlock(&server->mutex);
    log_session(session, "connect");
    return session;
}

static void close_session(void *state)
{
    struct files_session *session = state;
    struct files_server *server = session->server;
    files_leave_export(session);
    log_session(session, "disconnect");

    pthread_mutex_lock(&server->mutex);
    TAILQ_REMOVE(&server->sessions, session, link);
    server->session_count--;
    pthread_mutex_unlock(&server->mutex);
    files_identity_drop(session->proven);
    free(session);
}

/* A message too short to have a tag cannot be answered, and ends the connection. */
static uint64_t measure(const uint8_t *header)
{
    const uint32_t size = sf_get_le32(header);
    return size < SF_9P_HEADER_SIZE ? 0 : size;
}

static size_t handle(void *state, const struct serve_request *request)
{
    struct files_session *session = state;
    atomic_fetch_add_explicit(&session->requests, 1, memory_order_relaxed);
    return files_answer(session, request);
}

static void tick(void *context)
{
    struct files_server *server = context;
    if (server->export->ops->tick)
        server->export->ops->tick(server->export);
    files_log_flush(server->log);
    files_view_update(server);
}

const struct serve_protocol files_protocol = {
    .max_message = FILES_LARGEST_MESSAGE,
    .measure = measure,
    .open = open_session,
    .handle = handle,
    .close = close_session,
    .tick = tick,
    .tick_ms = TICK_MS,
};
