#include "tools/serve/files/requests/waits.h"

#include "host/errors.h"
#include "ninep/codec.h"

#include <stdlib.h>
#include <string.h>

/* Another thread answers it, so it has its own copy of all that this takes. */
struct files_wait {
    struct files_waiter waiter;
    LIST_ENTRY(files_wait) link;
    const struct files_fid *fid;
    struct serve_connection *connection;
    uint16_t tag;
    atomic_bool is_answered;
    struct files_log *log;
    struct files_record record;
    char path[];
};

static void send_answer(struct files_waiter *waiter, int err)
{
    struct files_wait *wait = (struct files_wait *)waiter;
    wait->record.err = err;
    files_log_record(wait->log, &wait->record);

    uint8_t reply[SF_9P_HEADER_SIZE + sizeof(uint32_t)];
    struct sf_9p_writer out =
        sf_9p_begin(reply, sizeof reply, err ? SF_9P_RLERROR : SF_9P_TLOCK + 1, wait->tag);
    if (err)
        sf_9p_put32(&out, (uint32_t)sf_host_errno_to_linux(-err));
    else
        sf_9p_put8(&out, SF_9P_LOCK_DONE);
    sf_9p_finish(&out, 0);
    atomic_store(&wait->is_answered, true);
    serve_send(wait->connection, reply, out.used);
}

static void end_wait(struct files_session *session, struct files_wait *wait, bool replies)
{
    struct files_export *export = session->server->export;
    /* This also waits for an answer that is on its way. */
    if (export->ops->stop_waiting(export, &wait->waiter) && replies)
        send_answer(&wait->waiter, -ECANCELED);
    LIST_REMOVE(wait, link);
    session->wait_count--;
    free(wait);
}

/* Also frees those that have been answered, which the answering thread may not do. */
void files_cancel_waits(struct files_session *session, const struct files_fid *fid)
{
    for (struct files_wait *wait = LIST_FIRST(&session->waits), *next; wait; wait = next) {
        next = LIST_NEXT(wait, link);
        if (wait->fid == fid || atomic_load(&wait->is_answered))
            end_wait(session, wait, true);
    }
}

void files_flush_wait(struct files_session *session, uint16_t tag)
{
    for (struct files_wait *wait = LIST_FIRST(&session->waits), *next; wait; wait = next) {
        next = LIST_NEXT(wait, link);
        if (wait->tag == tag)
            end_wait(session, wait, false);
    }
}

void files_drop_waits(struct files_session *session)
{
    for (struct files_wait *wait = LIST_FIRST(&session->waits), *next; wait; wait = next) {
        next = LIST_NEXT(wait, link);
        end_wait(session, wait, false);
    }
}

int files_start_wait(struct files_session *session, const struct files_fid *fid, uint16_t tag,
                     const struct files_lock *lock, const struct files_record *record)
{
    files_cancel_waits(session, NULL);
    if (session->wait_count == FILES_MOST_WAITS)
        return -EAGAIN;

    const size_t path_size = strlen(record->path) + 1;
    struct files_wait *wait = calloc(1, sizeof *wait + path_size);
    if (!wait)
        return -ENOMEM;
    wait->waiter.lock = *lock;
    wait->waiter.answer = send_answer;
    wait->fid = fid;
    wait->connection = session->connection;
    wait->tag = tag;
    wait->log = session->server->log;
    wait->record = *record;
    wait->record.path = memcpy(wait->path, record->path, path_size);

    struct files_export *export = session->server->export;
    const int result = export->ops->set_lock(export, lock, &wait->waiter);
    if (result != FILES_QUEUED) {
        free(wait);
        return result;
    }
    LIST_INSERT_HEAD(&session->waits, wait, link);
    session->wait_count++;
    return result;
}
