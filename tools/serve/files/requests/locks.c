/* Tlock, Tgetlock and Tflush.
 *
 * A blocking Tlock is the only request that is not answered at once. It waits
 * in the export's queue, holding no worker, and whichever thread frees the lock
 * sends the reply. So it is also the only request that Tflush can end. */
#include "tools/serve/files/requests/call.h"

#include <stdlib.h>
#include <string.h>

/* Another thread answers it, so it has its own copy of all that this takes. */
struct files_wait {
    struct files_waiter waiter;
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
        sf_9p_put32(&out, (uint32_t)-err);
    else
        sf_9p_put8(&out, SF_9P_LOCK_DONE);
    sf_9p_finish(&out, 0);
    atomic_store(&wait->is_answered, true);
    serve_send(wait->connection, reply, out.used);
}

static void end_wait(struct files_session *session, struct files_fid *fid, bool replies)
{
    struct files_export *export = session->server->export;
    if (!fid->wait)
        return;
    /* This also waits for an answer that is on its way. */
    if (export->ops->stop_waiting(export, &fid->wait->waiter) && replies)
        send_answer(&fid->wait->waiter, -ECANCELED);
    free(fid->wait);
    fid->wait = NULL;
}

void files_drop_wait(struct files_session *session, struct files_fid *fid)
{
    end_wait(session, fid, false);
}

void files_cancel_wait(struct files_session *session, struct files_fid *fid)
{
    end_wait(session, fid, true);
}

int files_flush(struct files_call *call)
{
    const uint16_t tag = sf_9p_get16(&call->in);
    const int err = files_parsed(call);
    if (err)
        return err;
    struct files_fid *fid;
    LIST_FOREACH(fid, &call->session->all_fids, link)
    if (fid->wait && fid->wait->tag == tag)
        files_drop_wait(call->session, fid);
    return 0;
}

static struct files_lock whole_file(const struct files_session *session,
                                    const struct files_fid *fid)
{
    return (struct files_lock){.volume = session->volume,
                               .node = fid->node,
                               .file = fid->file,
                               .type = SF_9P_LOCK_UNLOCK,
                               .last = UINT64_MAX};
}

void files_end_locks(struct files_session *session, struct files_fid *fid)
{
    struct files_export *export = session->server->export;
    const struct files_lock all = whole_file(session, fid);
    if (fid->may_hold_locks && export->ops->locks_end_at_close)
        export->ops->set_lock(export, &all, NULL);
}

/* Reads the range that ends Tlock and Tgetlock. */
static int get_lock(struct files_call *call, uint8_t type, struct files_lock *lock)
{
    *lock = whole_file(call->session, call->fid);
    lock->first = sf_9p_get64(&call->in);
    const uint64_t length = sf_9p_get64(&call->in);
    lock->process = sf_9p_get32(&call->in);
    sf_9p_get_string(&call->in); /* the client's host: the connection tells them apart */
    const int err = files_parsed(call);
    if (err)
        return err;
    if (type > SF_9P_LOCK_UNLOCK)
        return -EINVAL;
    lock->type = type;
    if (length && length - 1 < UINT64_MAX - lock->first)
        lock->last = lock->first + length - 1;
    return 0;
}

static int start_wait(struct files_call *call, const struct files_lock *lock)
{
    struct files_session *session = call->session;
    struct files_fid *fid = call->fid;
    if (fid->wait && !atomic_load(&fid->wait->is_answered))
        return -EAGAIN;
    files_drop_wait(session, fid);

    const size_t path_size = strlen(fid->path) + 1;
    struct files_wait *wait = calloc(1, sizeof *wait + path_size);
    if (!wait)
        return -ENOMEM;
    wait->waiter.lock = *lock;
    wait->waiter.answer = send_answer;
    wait->connection = session->connection;
    wait->tag = call->tag;
    wait->log = session->server->log;
    wait->record = files_record_of(session, fid, call->operation, call->worker);
    wait->record.path = memcpy(wait->path, fid->path, path_size);

    struct files_export *export = session->server->export;
    const int result = export->ops->set_lock(export, lock, &wait->waiter);
    if (result == FILES_QUEUED)
        fid->wait = wait;
    else
        free(wait);
    return result;
}

int files_lock(struct files_call *call)
{
    struct files_export *export = call->session->server->export;
    const uint8_t type = sf_9p_get8(&call->in);
    const bool blocks = sf_9p_get32(&call->in) & SF_9P_LOCK_FLAG_BLOCK;
    struct files_lock lock;
    int result = get_lock(call, type, &lock);
    if (result)
        return result;
    if (lock.type == SF_9P_LOCK_UNLOCK)
        call->operation = "unlock";

    call->fid->may_hold_locks = true;
    result = export->ops->set_lock(export, &lock, NULL);
    if (result == -EAGAIN && blocks)
        result = start_wait(call, &lock);
    if (result && result != -EAGAIN)
        return result;
    call->outcome = result;
    sf_9p_put8(&call->out, result ? SF_9P_LOCK_BLOCKED : SF_9P_LOCK_DONE);
    return 0;
}

int files_getlock(struct files_call *call)
{
    struct files_export *export = call->session->server->export;
    struct files_lock lock;
    const int err = get_lock(call, sf_9p_get8(&call->in), &lock);
    if (err)
        return err;
    /* Linux has sent UNLCK here for whatever it meant, so that asks about any lock. */
    if (lock.type == SF_9P_LOCK_UNLOCK)
        lock.type = SF_9P_LOCK_WRITE;

    export->ops->test_lock(export, &lock);
    sf_9p_put8(&call->out, (uint8_t)lock.type);
    sf_9p_put64(&call->out, lock.first);
    sf_9p_put64(&call->out, lock.last == UINT64_MAX ? 0 : lock.last - lock.first + 1);
    sf_9p_put32(&call->out, lock.process);
    sf_9p_put_string(&call->out, "");
    return 0;
}
