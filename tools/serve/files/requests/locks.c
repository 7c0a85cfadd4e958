/* Tlock, Tgetlock and Tflush. */
#include "tools/serve/files/requests/handlers.h"
#include "tools/serve/files/requests/waits.h"

int files_flush(struct files_call *call)
{
    const uint16_t tag = sf_9p_get16(&call->in);
    const int err = files_parsed(call);
    if (!err)
        files_flush_wait(call->session, tag);
    return err;
}

/* Clients choose the names and the process numbers that they send, so these tell
 * owners apart only within a connection. Otherwise one could end another's locks. */
static struct files_owner owner_of(const struct files_call *call, struct sf_9p_string client,
                                   uint32_t process)
{
    struct files_owner owner = {.connection = call->session->number};
    if (sf_9p_string_is(client, SF_9P_LOCKS_BY_FILE)) {
        owner.file = call->fid->file;
        return owner;
    }
    owner.process = process;
    owner.client = UINT64_C(0xcbf29ce484222325); /* FNV-1a */
    for (uint16_t i = 0; i < client.length; i++)
        owner.client = (owner.client ^ (uint8_t)client.text[i]) * UINT64_C(0x100000001b3);
    return owner;
}

/* Reads the range that ends Tlock and Tgetlock. */
static int get_lock(struct files_call *call, uint8_t type, struct files_lock *lock)
{
    *lock = (struct files_lock){.volume = call->session->volume,
                                .node = call->fid->node,
                                .file = call->fid->file,
                                .last = UINT64_MAX};
    lock->first = sf_9p_get64(&call->in);
    const uint64_t length = sf_9p_get64(&call->in);
    lock->process = sf_9p_get32(&call->in);
    lock->owner = owner_of(call, sf_9p_get_string(&call->in), lock->process);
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

    /* POSIX refuses F_SETLK only for a lock that is held, not for one that is awaited. */
    lock.skips_queue = !blocks && !lock.owner.file;
    call->fid->may_hold_locks = true;
    result = export->ops->set_lock(export, &lock, NULL);
    if (result == -EAGAIN && blocks) {
        const struct files_record record =
            files_record_of(call->session, call->fid, call->operation, call->worker);
        result = files_start_wait(call->session, call->fid, call->tag, &lock, &record);
    }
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
