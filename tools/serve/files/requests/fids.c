#include "tools/serve/files/requests/fids.h"

#include "tools/serve/files/requests/waits.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_numbers(const void *one, const void *other)
{
    const uint32_t *a = one;
    const uint32_t *b = other;
    return (*a > *b) - (*a < *b);
}

int files_fid_find(const struct files_session *session, uint32_t number, struct files_fid **fid)
{
    /* A fid starts with its number, so the number alone serves as a key. */
    struct files_fid *const *found = tfind(&number, &session->fids, compare_numbers);
    if (!found)
        return -EBADF;
    *fid = *found;
    return 0;
}

int files_fid_new(struct files_session *session, uint32_t number, struct files_identity *identity,
                  struct files_fid **fid)
{
    if (number == SF_9P_NO_FID || tfind(&number, &session->fids, compare_numbers))
        return -EBADF;
    if (session->fid_count == FILES_MOST_FIDS)
        return -EMFILE;
    struct files_fid *made = malloc(sizeof *made);
    if (!made)
        return -ENOMEM;
    *made = (struct files_fid){.number = number};
    if (!tsearch(made, &session->fids, compare_numbers)) {
        free(made);
        return -ENOMEM;
    }
    made->identity = identity ? files_identity_share(identity) : NULL;
    LIST_INSERT_HEAD(&session->all_fids, made, link);
    session->fid_count++;
    *fid = made;
    return 0;
}

/* Zeros that count against the connection's bound. */
static int allocate(struct files_session *session, size_t size, void **bytes)
{
    if (size > FILES_MOST_FID_BYTES - session->fid_bytes)
        return -EMFILE;
    if (!(*bytes = calloc(1, size + 1)))
        return -ENOMEM;
    session->fid_bytes += size;
    return 0;
}

static void leave_place(struct files_session *session, const struct files_fid *fid)
{
    if (!fid->path)
        return;
    sf_node_release(session->volume, fid->node, 1);
    if (fid->directory)
        sf_node_release(session->volume, fid->directory, 1);
    session->fid_bytes -= strlen(fid->path);
    free(fid->path);
}

int files_fid_move(struct files_session *session, struct files_fid *fid, sf_node directory,
                   sf_node node, const char *path)
{
    void *copy;
    const size_t length = strlen(path);
    const int err = allocate(session, length, &copy);
    if (err)
        return err;
    memcpy(copy, path, length + 1);
    sf_node_hold(session->volume, node);
    if (directory)
        sf_node_hold(session->volume, directory);

    if (node != fid->node)
        files_cancel_waits(session, fid);
    leave_place(session, fid);
    fid->node = node;
    fid->directory = directory;
    fid->path = copy;
    return 0;
}

int files_fid_give_buffer(struct files_session *session, struct files_fid *fid,
                          enum files_fid_kind kind, size_t capacity)
{
    void *buffer;
    const int err = allocate(session, capacity, &buffer);
    if (err)
        return err;
    fid->kind = kind;
    fid->buffer = buffer;
    fid->capacity = capacity;
    return 0;
}

struct files_record files_record_of(const struct files_session *session,
                                    const struct files_fid *fid, const char *operation,
                                    unsigned worker)
{
    const struct files_identity *identity = fid ? fid->identity : session->proven;
    return (struct files_record){.operation = operation,
                                 .worker = worker,
                                 .client = session->number,
                                 .user = identity ? identity->user.uid : FILES_NO_USER,
                                 .path = fid ? fid->path : NULL};
}

static void log_transfer(const struct files_session *session, struct files_record record,
                         struct files_transfer *transfer, int err)
{
    if (!transfer->happened)
        return;
    record.err = transfer->err ? transfer->err : err;
    record.bytes = &transfer->bytes;
    files_log_record(session->server->log, &record);
    *transfer = (struct files_transfer){0};
}

void files_fid_log_transfers(struct files_session *session, struct files_fid *fid, unsigned worker,
                             int err)
{
    log_transfer(session, files_record_of(session, fid, "read", worker), &fid->reads, 0);
    log_transfer(session, files_record_of(session, fid, "write", worker), &fid->writes, err);
}

int files_fid_close(struct files_session *session, struct files_fid *fid, unsigned worker)
{
    struct files_export *export = session->server->export;
    files_cancel_waits(session, fid);
    if (!fid->file)
        return 0;
    if (fid->may_hold_locks && export->ops->end_locks)
        export->ops->end_locks(export, fid->node, fid->file);
    const int err = sf_close(fid->file);
    fid->file = NULL;

    files_fid_log_transfers(session, fid, worker, err);
    struct files_record record = files_record_of(session, fid, "close", worker);
    record.err = err;
    if (!fid->is_directory)
        files_log_record(session->server->log, &record);
    return err;
}

void files_fid_free(struct files_session *session, struct files_fid *fid)
{
    files_fid_close(session, fid, FILES_NO_WORKER);
    leave_place(session, fid);
    tdelete(fid, &session->fids, compare_numbers);
    LIST_REMOVE(fid, link);
    session->fid_count--;
    session->fid_bytes -= fid->capacity;
    files_identity_drop(fid->identity);
    free(fid->buffer);
    free(fid->xattr_name);
    free(fid);
}

void files_path_step(char path[PATH_MAX], const char *name)
{
    char *last = strrchr(path, '/');
    if (!strcmp(name, "..") && last)
        *last = '\0';
    if (!strcmp(name, "..") || !strcmp(name, "."))
        return;

    char *end = path + strlen(path);
    if ((size_t)(end - path) + 1 + strlen(name) >= PATH_MAX)
        end = stpcpy(path, "...");
    *end = '/';
    memcpy(end + 1, name, strlen(name) + 1);
}
