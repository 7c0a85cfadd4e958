/* The store's operations on one file.
 *
 * Being open is the client's own note. A fid lasts for one operation, so that
 * each write is one commit and each read sees the newest version. */
#include "client/client.h"

#include "base/error.h"
#include "disk/options.h"

#include <fcntl.h>
#include <search.h>
#include <stdlib.h>
#include <sys/file.h>

enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755 };

struct open_file {
    const char *name;
    struct sf_9p_fid *created; /* until its first commit, without which the file would go */
    char text[];
};

/* Puts the store's own meanings of errno values into words. */
static int explain(int err)
{
    switch (-err) {
    case ENOENT:
        return sf_fail(ENOENT, "no such file in the store");
    case EEXIST:
        return sf_fail(EEXIST, "the file exists");
    case EBADF:
        return sf_fail(EBADF, "the file is not open");
    case EALREADY:
        return sf_fail(EALREADY, "the file is already open");
    case ENOLCK:
        return sf_fail(ENOLCK, "the file is not locked");
    case EDEADLK:
        return sf_fail(EDEADLK, "the lock is already yours");
    case EBUSY:
        return sf_fail(EBUSY, "the file is locked by another");
    case EFBIG:
        return sf_fail(EFBIG, "the file could never fit in the store");
    case ENOBUFS:
        return sf_fail(ENOBUFS, "the server has too much waiting to be committed or taken");
    default:
        return err;
    }
}

/* ---- The files that are open ---- */

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct open_file *)a)->name, ((const struct open_file *)b)->name);
}

/* Needs the mutex. */
static struct open_file *find_open(struct sf_client *client, const char *name)
{
    const struct open_file key = {.name = name};
    struct open_file *const *found = tfind(&key, &client->open_files, compare_names);
    return found ? *found : NULL;
}

static int note_open(struct sf_client *client, const char *name)
{
    const size_t size = strlen(name) + 1;
    struct open_file *file = calloc(1, sizeof *file + size);
    if (!file)
        return sf_fail_plain(ENOMEM);
    file->name = memcpy(file->text, name, size);

    pthread_mutex_lock(&client->mutex);
    struct open_file *const *noted = tsearch(file, &client->open_files, compare_names);
    const int errnum = !noted ? ENOMEM : *noted != file ? EALREADY : 0;
    pthread_mutex_unlock(&client->mutex);
    if (!errnum)
        return 0;
    free(file);
    return sf_fail_plain(errnum);
}

/* Fails unless the file is open. Swaps its `created` with the caller's, if given. */
static int use_open(struct sf_client *client, const char *name, struct sf_9p_fid **created)
{
    pthread_mutex_lock(&client->mutex);
    struct open_file *file = find_open(client, name);
    if (file && created) {
        struct sf_9p_fid *kept = file->created;
        file->created = *created;
        *created = kept;
    }
    pthread_mutex_unlock(&client->mutex);
    return file ? 0 : sf_fail_plain(EBADF);
}

static int end_open(struct sf_client *client, const char *name)
{
    pthread_mutex_lock(&client->mutex);
    struct open_file *file = find_open(client, name);
    if (file)
        tdelete(file, &client->open_files, compare_names);
    pthread_mutex_unlock(&client->mutex);
    if (!file)
        return sf_fail_plain(EBADF);

    const int err = file->created ? sf_9p_clunk(file->created) : 0;
    free(file);
    return err;
}

/* ---- Steps on the server ---- */

/* Walks to `directory`, one name at a time, making those that are missing. */
static int make_directories(const struct sf_9p_fid *root, char *directory, struct sf_9p_fid **fid)
{
    int err = sf_9p_walk(root, "", fid);
    for (const char *name; !err && (name = strsep(&directory, "/"));) {
        if (!*name)
            continue;
        struct sf_9p_fid *parent = *fid;
        err = sf_9p_mkdir(parent, name, DIRECTORY_MODE);
        if (!err || err == -EEXIST)
            err = sf_9p_walk(parent, name, fid);
        sf_9p_discard(parent);
    }
    return err;
}

static int create_in_place(const struct sf_9p_fid *root, const char *name, bool with_directories,
                           struct sf_9p_fid **created)
{
    const char *last = strrchr(name, '/');
    char directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%.*s", (int)(last - name), name);

    struct sf_9p_fid *fid;
    const int err = with_directories ? make_directories(root, directory, &fid)
                                     : sf_9p_walk(root, directory, &fid);
    return err ? err : sf_9p_create(fid, last + 1, FILE_MODE, created);
}

static int create(struct sf_client *client, const char *name)
{
    struct sf_9p_fid *created;
    int err = create_in_place(client->session->root, name, false, &created);
    if (err == -ENOENT)
        err = create_in_place(client->session->root, name, true, &created);
    if (err)
        return err;
    err = use_open(client, name, &created);
    sf_9p_discard(created); /* NULL, unless another thread has closed the file */
    return err;
}

/* On a fid that is not open, the store tells "already yours" and "not locked". */
static int change_lock(struct sf_client *client, const char *name, int operation)
{
    struct sf_9p_fid *fid;
    int err = sf_9p_walk(client->session->root, name, &fid);
    if (err)
        return err;
    err = sf_9p_lock(fid, operation);
    sf_9p_discard(fid);
    return err;
}

static int check_readable(struct sf_client *client, const char *name)
{
    struct sf_9p_fid *fid;
    const int err = sf_9p_open(client->session->root, name, O_RDONLY, &fid);
    if (err)
        return err;
    const bool is_directory = fid->qid.type & SF_9P_QID_DIR;
    sf_9p_discard(fid);
    return is_directory ? sf_fail_plain(EISDIR) : 0;
}

static int open_on_server(struct sf_client *client, const char *name, int flags)
{
    if (flags & SF_CLIENT_CREATE)
        return create(client, name);
    if (!(flags & SF_CLIENT_LOCK))
        return check_readable(client, name);
    const int err = change_lock(client, name, LOCK_EX);
    return err == -EDEADLK ? 0 : err;
}

static int commit(struct sf_client *client, const char *path, int flags, const void *data,
                  size_t size)
{
    char name[PATH_MAX];
    struct sf_9p_fid *fid = NULL;
    int err = sf_client_name(path, name);
    if (!err)
        err = use_open(client, name, &fid);
    if (!err && !fid)
        err = sf_9p_open(client->session->root, name, O_WRONLY | flags, &fid);
    if (err)
        return err;

    size_t written;
    err = sf_9p_write(fid, data, size, 0, &written);
    if (!err)
        return sf_9p_clunk(fid);
    sf_9p_discard(fid); /* after a failed write, this commits nothing */
    return err;
}

/* ---- The public calls ---- */

int sf_client_connect(const char *address, const struct sf_options *options,
                      struct sf_client **client)
{
    struct sf_options defaults;
    sf_options_init(&defaults);
    options = options ? options : &defaults;

    struct sf_client *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    const int err = sf_9p_connect(address, options->timeout_ms, &made->session);
    if (err) {
        free(made);
        return err;
    }
    pthread_mutex_init(&made->mutex, NULL);
    *client = made;
    return 0;
}

void sf_client_disconnect(struct sf_client *client)
{
    if (!client)
        return;
    sf_9p_disconnect(client->session);
    tdestroy(client->open_files, free);
    pthread_mutex_destroy(&client->mutex);
    free(client);
}

int sf_client_open(struct sf_client *client, const char *path, int flags)
{
    if (flags & ~(SF_CLIENT_CREATE | SF_CLIENT_LOCK))
        return sf_fail(EINVAL, "unknown flags 0x%x", (unsigned)flags);
    char name[PATH_MAX];
    int err = sf_client_name(path, name);
    if (!err)
        err = note_open(client, name);
    if (err)
        return explain(err);

    err = open_on_server(client, name, flags);
    if (err)
        end_open(client, name);
    return explain(err);
}

int sf_client_close(struct sf_client *client, const char *path)
{
    char name[PATH_MAX];
    const int err = sf_client_name(path, name);
    return explain(err ? err : end_open(client, name));
}

int sf_client_read(struct sf_client *client, const char *path, void **data, size_t *size)
{
    char name[PATH_MAX];
    int err = sf_client_name(path, name);
    if (!err)
        err = use_open(client, name, NULL);
    return explain(err ? err : sf_client_fetch(client->session->root, name, data, size));
}

int sf_client_upload(struct sf_client *client, const char *path, const void *data, size_t size)
{
    return explain(commit(client, path, O_TRUNC, data, size));
}

int sf_client_append(struct sf_client *client, const char *path, const void *data, size_t size)
{
    return explain(commit(client, path, O_APPEND, data, size));
}

int sf_client_lock(struct sf_client *client, const char *path)
{
    char name[PATH_MAX];
    const int err = sf_client_name(path, name);
    return explain(err ? err : change_lock(client, name, LOCK_EX));
}

int sf_client_unlock(struct sf_client *client, const char *path)
{
    char name[PATH_MAX];
    const int err = sf_client_name(path, name);
    return explain(err ? err : change_lock(client, name, LOCK_UN));
}

int sf_client_remove(struct sf_client *client, const char *path)
{
    char name[PATH_MAX];
    struct sf_9p_fid *fid;
    int err = sf_client_name(path, name);
    if (!err)
        err = sf_9p_walk(client->session->root, name, &fid);
    if (!err)
        err = sf_9p_remove(fid);
    if (!err)
        end_open(client, name);
    return explain(err);
}
