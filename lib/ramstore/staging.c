/* The store's open files: writes gather in a stage, and are committed whole.
 *
 * A stage holds either the file's next contents or bytes to add to its end.
 * Only its client touches it, so bytes are copied and compressed outside the
 * store's mutex. */
#include "ramstore/staging.h"

#include "base/error.h"
#include "base/util.h"
#include "ramstore/locks.h"
#include "ramstore/ranking.h"
#include "ramstore/space.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

enum stage_kind {
    STAGE_NOTHING,
    STAGE_UPLOAD, /* new contents */
    STAGE_EDIT,   /* new contents, made from the old */
    STAGE_APPEND
};

struct store_handle {
    struct store_client *client;
    struct store_entry *file;
    int flags;
    uint64_t replacements; /* the file's, when this handle last knew its contents */
    enum stage_kind kind;
    struct sf_content stage;
    uint64_t commits; /* the file's, when an edit began */
    uint64_t charged; /* what the stage adds to the staged totals */
    int failure;      /* of a write, and so of the commit */
    LIST_ENTRY(store_handle) link;
};

static bool stages_contents(const struct store_handle *handle)
{
    return handle->kind == STAGE_UPLOAD || handle->kind == STAGE_EDIT;
}

static int fail_as_too_big(const struct sf_store *store)
{
    return sf_fail(EFBIG, "the file could never fit: the store holds %" PRIu64 " bytes",
                   store->settings.most_bytes);
}

/* ---- Staging ---- */

static void charge(struct store_handle *handle)
{
    const uint64_t change = handle->stage.stored - handle->charged;
    handle->client->staged += change;
    handle->client->store->staged += change;
    handle->charged = handle->stage.stored;
}

static void clear_stage(struct store_handle *handle)
{
    sf_content_clear(&handle->stage);
    handle->kind = STAGE_NOTHING;
    charge(handle);
}

static int check_staged_size(struct store_handle *handle)
{
    const struct sf_store *store = handle->client->store;
    charge(handle);

    /* The last chunk has yet to be compressed. */
    const uint64_t slack = store->settings.compression ? handle->stage.size % SF_CHUNK_SIZE : 0;
    if (handle->stage.stored > store->settings.most_bytes + slack)
        return fail_as_too_big(store);
    if (handle->client->staged > store_share(store) + slack ||
        store->staged / STORE_SHARES > store_share(store))
        return sf_fail(ENOBUFS, "too many bytes are waiting to be committed");
    return 0;
}

/* Readies the stage for a change that starts at `offset`. */
static int prepare_stage(struct store_handle *handle, uint64_t offset)
{
    struct store_entry *file = handle->file;
    int err = sf_store_admit(handle->client, file);
    if (!err && handle->kind == STAGE_NOTHING) {
        handle->kind = handle->flags & O_APPEND ? STAGE_APPEND : STAGE_EDIT;
        handle->commits = file->commits;
        if (handle->kind == STAGE_EDIT)
            err = sf_content_slice(&file->content, 0, UINT64_MAX, &handle->stage);
    }
    if (!err && offset > handle->stage.size + STORE_WIDEST_GAP)
        return sf_fail(EFBIG, "a file in the store grows by at most %d zeros at a time",
                       STORE_WIDEST_GAP);
    return err;
}

/* ---- Committing ---- */

/* Makes the file's chunks from `start` on as they will be with the stage added.
 * If others may run meanwhile, they may change the file, and this gives EAGAIN. */
static int build_tail(struct store_handle *handle, bool let_others_run, uint64_t *start,
                      uint64_t *replaced, struct sf_content *tail)
{
    struct sf_store *store = handle->client->store;
    const struct store_entry *file = handle->file;
    const uint64_t commits = file->commits;
    int err = 0;
    *start = 0;
    *replaced = file->content.stored;
    if (handle->kind == STAGE_APPEND) {
        *start = file->content.size - file->content.size % SF_CHUNK_SIZE;
        err = sf_content_slice(&file->content, *start, SF_CHUNK_SIZE, tail);
        *replaced = tail->stored;
    }

    if (let_others_run)
        pthread_mutex_unlock(&store->mutex);
    if (!err)
        err = sf_content_append(tail, &handle->stage, store->settings.compression);
    if (!err)
        err = sf_content_seal(tail, store->settings.compression);
    if (let_others_run)
        pthread_mutex_lock(&store->mutex);

    if (!err)
        err = sf_store_admit(handle->client, handle->file);
    return !err && file->commits != commits ? -EAGAIN : err;
}

static int try_commit(struct store_handle *handle, bool let_others_run)
{
    struct store_entry *file = handle->file;
    const struct sf_store *store = handle->client->store;
    const uint64_t old_bytes = file->content.stored;
    if (handle->kind == STAGE_EDIT && handle->commits != file->commits)
        return sf_fail(ESTALE, "the file was changed during the edit");

    uint64_t start;
    uint64_t replaced;
    struct sf_content tail = {0};
    int err = build_tail(handle, let_others_run, &start, &replaced, &tail);
    if (!err && old_bytes - replaced + tail.stored > store->settings.most_bytes)
        err = fail_as_too_big(store);
    if (!err)
        err = sf_content_splice(&file->content, start, &tail);
    sf_content_clear(&tail);
    if (err)
        return err;

    file->commits++;
    file->replacements += stages_contents(handle);
    handle->replacements = file->replacements;
    timespec_get(&file->changed, TIME_UTC);
    sf_store_note_commit(handle->client, file, old_bytes);
    return 0;
}

/* May let go of the mutex for a while. */
static int commit(struct store_handle *handle)
{
    int err = 0;
    if (handle->failure)
        err = sf_fail_plain(-handle->failure);
    else if (handle->kind == STAGE_NOTHING)
        return 0;
    else if (handle->client->abandoned)
        err = sf_fail_plain(ECONNABORTED);

    if (!err)
        err = try_commit(handle, true);
    /* The second try cannot be overtaken, so small commits never starve a large one. */
    if (err == -EAGAIN)
        err = try_commit(handle, false);

    handle->failure = 0;
    clear_stage(handle);
    if (err && handle->flags & O_CREAT && handle->file->parent && !handle->file->counted)
        sf_store_discard(handle->client->store, handle->file);
    return err;
}

static struct store_handle *find_stage(const struct store_client *client,
                                       const struct store_entry *file)
{
    struct store_handle *handle;
    LIST_FOREACH(handle, &file->handles, link)
    if (handle->client == client && handle->kind != STAGE_NOTHING)
        break;
    return handle;
}

uint64_t sf_store_size_for(const struct store_client *client, const struct store_entry *file)
{
    const struct store_handle *handle = find_stage(client, file);
    return handle && stages_contents(handle) ? handle->stage.size : file->content.size;
}

/* What the client has staged came first, so it is committed first. */
int sf_store_resize(struct store_client *client, struct store_entry *file, uint64_t size)
{
    struct sf_store *store = client->store;
    for (struct store_handle *earlier; (earlier = find_stage(client, file));) {
        const int err = commit(earlier);
        if (err)
            return err;
    }

    struct store_handle edit = {.client = client, .file = file};
    edit.failure = prepare_stage(&edit, size);
    if (!edit.failure) {
        pthread_mutex_unlock(&store->mutex);
        edit.failure = sf_content_resize(&edit.stage, size, store->settings.compression);
        pthread_mutex_lock(&store->mutex);
    }
    return commit(&edit);
}

/* ---- The format's operations ---- */

int sf_store_fs_open(struct sf_fs *fs, sf_node node, int flags, void **opened)
{
    struct store_client *client = store_client_of(fs);
    struct store_entry *file = store_entry_of(node);
    const bool uploads = flags & (O_CREAT | O_TRUNC);
    if (file->evictor && (uploads || (flags & O_ACCMODE) != O_RDONLY))
        return sf_fail(EROFS, "an evicted file can only be read or removed");
    struct store_handle *handle = malloc(sizeof *handle);
    if (!handle)
        return sf_fail_plain(ENOMEM);
    *handle = (struct store_handle){.client = client,
                                    .file = file,
                                    .flags = flags,
                                    .kind = uploads ? STAGE_UPLOAD : STAGE_NOTHING};

    pthread_mutex_lock(&client->store->mutex);
    const int err = sf_store_admit(client, file);
    if (!err) {
        handle->replacements = file->replacements;
        LIST_INSERT_HEAD(&file->handles, handle, link);
    }
    pthread_mutex_unlock(&client->store->mutex);

    if (err)
        free(handle);
    else
        *opened = handle;
    return err;
}

int sf_store_fs_flush(struct sf_fs *fs, sf_node node, void *opened, bool durable)
{
    (void)node;
    (void)durable;
    if (!opened) /* a directory */
        return 0;
    struct sf_store *store = store_client_of(fs)->store;
    pthread_mutex_lock(&store->mutex);
    const int err = commit(opened);
    pthread_mutex_unlock(&store->mutex);
    return err;
}

int sf_store_fs_close(struct sf_fs *fs, sf_node node, void *opened)
{
    (void)node;
    struct store_handle *handle = opened;
    struct sf_store *store = store_client_of(fs)->store;
    pthread_mutex_lock(&store->mutex);
    const int err = commit(handle);
    LIST_REMOVE(handle, link);
    pthread_mutex_unlock(&store->mutex);
    free(handle);
    return err;
}

static int slice_for_reading(struct store_handle *handle, size_t length, uint64_t offset,
                             struct sf_content *slice)
{
    struct store_entry *file = handle->file;
    const int err = sf_store_admit(handle->client, file);
    if (err)
        return err;
    if (stages_contents(handle))
        return sf_content_slice(&handle->stage, offset, length, slice);
    if (handle->replacements != file->replacements)
        return sf_fail(ESTALE, "the file has been replaced since it was opened");

    /* However many pieces it takes, reading a file through is one use. */
    if (offset == 0)
        sf_store_note_use(handle->client->store, file);
    return sf_content_slice(&file->content, offset, length, slice);
}

ssize_t sf_store_fs_read(struct sf_fs *fs, sf_node node, void *opened, void *data, size_t length,
                         uint64_t offset)
{
    (void)node;
    struct sf_store *store = store_client_of(fs)->store;
    struct sf_content slice = {0};
    pthread_mutex_lock(&store->mutex);
    int err = slice_for_reading(opened, length, offset, &slice);
    pthread_mutex_unlock(&store->mutex);

    const size_t skipped = offset % SF_CHUNK_SIZE;
    length = slice.size > skipped ? sf_min(length, slice.size - skipped) : 0;
    if (!err)
        err = sf_content_read(&slice, data, length, skipped);
    sf_content_clear(&slice);
    return err ? err : (ssize_t)length;
}

int sf_store_fs_write(struct sf_fs *fs, sf_node node, void *opened, const void *data, size_t length,
                      uint64_t offset, size_t *written)
{
    (void)node;
    struct sf_store *store = store_client_of(fs)->store;
    struct store_handle *handle = opened;
    *written = 0;
    if (handle->failure)
        return sf_fail_plain(-handle->failure);
    if (handle->flags & O_APPEND)
        offset = handle->stage.size;

    pthread_mutex_lock(&store->mutex);
    int err = prepare_stage(handle, offset);
    pthread_mutex_unlock(&store->mutex);
    if (!err && length)
        err = sf_content_write(&handle->stage, data, length, offset, store->settings.compression);

    pthread_mutex_lock(&store->mutex);
    handle->failure = err ? err : check_staged_size(handle);
    if (handle->failure)
        clear_stage(handle);
    else
        *written = length;
    pthread_mutex_unlock(&store->mutex);
    return handle->failure;
}
