/* Requests that take several messages, or whose replies need checking. */
#include "ninep/requests.h"

#include "base/error.h"
#include "base/util.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

enum {
    READS_AT_ONCE = 8,
    LISTING_SIZE = 16 * 1024,
    FIRST_RETRY_NS = 500 * 1000,
    LONGEST_RETRY_NS = 50 * 1000 * 1000
};

/* ---- Walking ---- */

/* Adds as many names as one Twalk holds, and moves `path` past them. */
static uint16_t put_names(struct sf_9p_writer *out, const char **path, size_t msize)
{
    uint8_t *count_field = sf_9p_reserve(out, sizeof(uint16_t));
    uint16_t count = 0;
    for (; **path && count < SF_9P_MAX_WALK; count++) {
        const size_t length = strcspn(*path, "/");
        if (count && out->used + sizeof(uint16_t) + length > sf_min(msize, out->capacity))
            break;
        sf_9p_put_text(out, *path, length);
        *path += length + strspn(*path + length, "/");
    }
    if (count_field)
        sf_put_le16(count_field, count);
    return count;
}

static int walk_some(const struct sf_9p_fid *from, const char **path, struct sf_9p_fid *to)
{
    struct sf_9p_session *session = from->session;
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TWALK, from);
    sf_9p_put32(&call.out, to->number);
    const uint16_t asked = put_names(&call.out, path, session->msize);
    int err = sf_9p_ask(session, &call);
    if (err)
        return err;

    const uint16_t walked = sf_9p_get16(&call.in);
    call.in.failed |= walked > asked;
    to->qid = from->qid;
    for (uint16_t i = 0; i < walked && !call.in.failed; i++)
        to->qid = sf_9p_get_qid(&call.in);
    err = sf_9p_check_reply(session, &call);
    /* A walk that stops partway carries no cause. */
    if (!err && walked < asked)
        return sf_fail_plain(to->qid.type & SF_9P_QID_DIR ? ENOENT : ENOTDIR);
    return err;
}

int sf_9p_walk(const struct sf_9p_fid *from, const char *path, struct sf_9p_fid **to)
{
    struct sf_9p_fid *reached = NULL;
    path += strspn(path, "/");
    do {
        struct sf_9p_fid *next = sf_9p_fid_new(from->session, from->gid);
        const int err =
            next ? walk_some(reached ? reached : from, &path, next) : sf_fail_plain(ENOMEM);
        sf_9p_discard(reached);
        if (err) {
            if (next)
                sf_9p_fid_forget(next);
            return err;
        }
        reached = next;
    } while (*path);
    *to = reached;
    return 0;
}

/* ---- Opening and making ---- */

/* Makes a Tlopen or Tlcreate on `fid`, which is discarded if that fails. */
static int ask_to_open(struct sf_9p_fid *fid, struct sf_9p_call *call, struct sf_9p_fid **file)
{
    int err = sf_9p_ask(fid->session, call);
    if (!err) {
        fid->qid = sf_9p_get_qid(&call->in);
        const uint32_t iounit = sf_9p_get32(&call->in);
        if (iounit && iounit < fid->iounit)
            fid->iounit = iounit;
        err = sf_9p_check_reply(fid->session, call);
    }
    if (err)
        sf_9p_discard(fid);
    else
        *file = fid;
    return err;
}

int sf_9p_open(const struct sf_9p_fid *from, const char *path, int flags, struct sf_9p_fid **file)
{
    struct sf_9p_fid *fid;
    const int err = sf_9p_walk(from, path, &fid);
    if (err)
        return err;
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TLOPEN, fid);
    sf_9p_put_open_flags(&call.out, flags);
    return ask_to_open(fid, &call, file);
}

int sf_9p_create(struct sf_9p_fid *directory, const char *name, mode_t mode,
                 struct sf_9p_fid **file)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TLCREATE, directory);
    sf_9p_put_string(&call.out, name);
    sf_9p_put_open_flags(&call.out, O_RDWR | O_CREAT | O_EXCL);
    sf_9p_put32(&call.out, S_IFREG | (mode & ALLPERMS));
    sf_9p_put32(&call.out, directory->gid);
    return ask_to_open(directory, &call, file);
}

int sf_9p_mkdir(const struct sf_9p_fid *directory, const char *name, mode_t mode)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TMKDIR, directory);
    sf_9p_put_string(&call.out, name);
    sf_9p_put32(&call.out, mode & ALLPERMS);
    sf_9p_put32(&call.out, directory->gid);
    return sf_9p_ask(directory->session, &call);
}

/* ---- Reading and writing ---- */

/* Begins a Tread or Treaddir, whose bytes will go straight to `data`. */
static void begin_read(struct sf_9p_call *call, enum sf_9p_type type, const struct sf_9p_fid *fid,
                       void *data, size_t length, uint64_t offset)
{
    sf_9p_call_on(call, type, fid);
    sf_9p_put64(&call->out, offset);
    sf_9p_put32(&call->out, (uint32_t)length);
    call->data = (struct iovec){data, length};
    call->data_from = sizeof(uint32_t);
}

static ssize_t end_read(struct sf_9p_session *session, struct sf_9p_call *call)
{
    if (call->err)
        return sf_fail_plain(-call->err);
    const uint32_t count = sf_9p_get32(&call->in);
    call->in.failed |= count != call->data.iov_len;
    const int err = sf_9p_check_reply(session, call);
    return err ? err : (ssize_t)count;
}

/* Asks for several pieces at once, so that the server fetches one while we take in another. */
static ssize_t read_pieces(const struct sf_9p_fid *file, uint8_t *data, size_t length,
                           uint64_t offset)
{
    struct sf_9p_call calls[READS_AT_ONCE];
    struct sf_9p_call *batch[READS_AT_ONCE] = {0};
    size_t count = 0;
    for (size_t at = 0; at < length; at += file->iounit, count++) {
        batch[count] = &calls[count];
        begin_read(batch[count], SF_9P_TREAD, file, data + at, sf_min(length - at, file->iounit),
                   offset + at);
    }
    const int err = sf_9p_exchange(file->session->connection, batch, count);
    if (err)
        return err;

    ssize_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const ssize_t got = end_read(file->session, batch[i]);
        if (got < 0)
            return got;
        total += got;
        if ((size_t)got < file->iounit)
            break;
    }
    return total;
}

ssize_t sf_9p_read(const struct sf_9p_fid *file, void *data, size_t length, uint64_t offset)
{
    size_t done = 0;
    while (done < length) {
        /* Most files are small, so the first piece of one goes alone. */
        const size_t pieces = offset + done == 0 ? 1 : READS_AT_ONCE;
        const size_t wanted = sf_min(length - done, pieces * file->iounit);
        const ssize_t got = read_pieces(file, (uint8_t *)data + done, wanted, offset + done);
        if (got < 0)
            return got;
        done += (size_t)got;
        if ((size_t)got < wanted)
            break;
    }
    return (ssize_t)done;
}

static ssize_t write_piece(const struct sf_9p_fid *file, const void *data, size_t length,
                           uint64_t offset)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TWRITE, file);
    sf_9p_put64(&call.out, offset);
    sf_9p_put32(&call.out, (uint32_t)length);
    call.payload = (struct iovec){(void *)(uintptr_t)data, length};
    int err = sf_9p_ask(file->session, &call);
    if (err)
        return err;

    const uint32_t count = sf_9p_get32(&call.in);
    call.in.failed |= count > length;
    err = sf_9p_check_reply(file->session, &call);
    if (err)
        return err;
    return count ? (ssize_t)count : sf_fail(EIO, "the server stored nothing, and gave no cause");
}

/* One piece at a time: a server may reorder them, and one that fails must be the last. */
int sf_9p_write(const struct sf_9p_fid *file, const void *data, size_t length, uint64_t offset,
                size_t *written)
{
    for (*written = 0; *written < length;) {
        const ssize_t stored =
            write_piece(file, (const uint8_t *)data + *written,
                        sf_min(length - *written, file->iounit), offset + *written);
        if (stored < 0)
            return (int)stored;
        *written += (size_t)stored;
    }
    return 0;
}

/* ---- Listing ---- */

/* Whoever gets a name may build a host path of it, so it must be one component. */
static bool copy_name(struct sf_9p_string string, char name[static NAME_MAX + 1])
{
    return string.length && !sf_9p_copy_string(string, name, NAME_MAX + 1) && !strchr(name, '/');
}

static bool is_sound_listing(struct sf_9p_reader entries, uint64_t cookie)
{
    char name[NAME_MAX + 1];
    uint64_t last = 0;
    while (entries.left) {
        const struct sf_9p_entry entry = sf_9p_get_entry(&entries);
        if (entries.failed || !copy_name(entry.name, name))
            return false;
        last = entry.next;
    }
    return last != 0 && last != cookie; /* or the listing would go round for ever */
}

/* Returns the size of the entries that it put in `page`. */
static ssize_t fetch_entries(const struct sf_9p_fid *directory, uint64_t cookie, uint8_t *page)
{
    struct sf_9p_call call;
    const size_t room = sf_min(LISTING_SIZE, directory->session->msize - SF_9P_IO_HEADER_SIZE);
    begin_read(&call, SF_9P_TREADDIR, directory, page, room, cookie);
    const int err = sf_9p_ask(directory->session, &call);
    const ssize_t size = err ? err : end_read(directory->session, &call);
    if (size > 0 && !is_sound_listing(sf_9p_reader_of(page, (size_t)size), cookie))
        return sf_9p_reject(directory->session->connection, &call);
    return size;
}

int sf_9p_list(const struct sf_9p_fid *directory, uint64_t cookie, sf_entry_fn *visit,
               void *context)
{
    uint8_t *page = malloc(LISTING_SIZE);
    if (!page)
        return sf_fail_plain(ENOMEM);

    bool wanted = true;
    ssize_t size = 0;
    while (wanted && (size = fetch_entries(directory, cookie, page)) > 0) {
        struct sf_9p_reader entries = sf_9p_reader_of(page, (size_t)size);
        while (wanted && entries.left) {
            char name[NAME_MAX + 1];
            const struct sf_9p_entry entry = sf_9p_get_entry(&entries);
            copy_name(entry.name, name);
            cookie = entry.next;
            wanted = visit(context, name, entry.qid.path, entry.type, cookie);
        }
    }
    free(page);
    return wanted ? (int)size : 1;
}

/* ---- Locking ---- */

static int try_lock(const struct sf_9p_fid *file, enum sf_9p_lock_type type, bool wait)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TLOCK, file);
    sf_9p_put8(&call.out, (uint8_t)type);
    sf_9p_put32(&call.out, wait ? SF_9P_LOCK_FLAG_BLOCK : 0);
    sf_9p_put64(&call.out, 0); /* from the start */
    sf_9p_put64(&call.out, 0); /* to the end */
    sf_9p_put32(&call.out, (uint32_t)getpid());
    sf_9p_put_string(&call.out, SF_9P_LOCKS_BY_FILE);
    call.blocking = wait;
    int err = sf_9p_ask(file->session, &call);
    if (err)
        return err;

    const uint8_t status = sf_9p_get8(&call.in);
    err = sf_9p_check_reply(file->session, &call);
    if (err || status == SF_9P_LOCK_DONE)
        return err;
    if (status == SF_9P_LOCK_BLOCKED || status == SF_9P_LOCK_GRACE)
        return sf_fail(EWOULDBLOCK, "the file is locked by another");
    return sf_fail(ENOLCK, "the server could not change the lock");
}

int sf_9p_lock(const struct sf_9p_fid *file, int operation)
{
    const enum sf_9p_lock_type type = operation & LOCK_UN   ? SF_9P_LOCK_UNLOCK
                                      : operation & LOCK_EX ? SF_9P_LOCK_WRITE
                                                            : SF_9P_LOCK_READ;
    const bool wait = !(operation & (LOCK_NB | LOCK_UN));

    /* Our server answers when it is our turn. diod answers "blocked" at once. */
    struct timespec pause = {.tv_nsec = FIRST_RETRY_NS};
    for (;;) {
        const int err = try_lock(file, type, wait);
        if (err != -EWOULDBLOCK || !wait)
            return err;
        if (nanosleep(&pause, NULL) < 0)
            return sf_fail_plain(EINTR);
        pause.tv_nsec = (long)sf_min(2 * (uint64_t)pause.tv_nsec, LONGEST_RETRY_NS);
    }
}
