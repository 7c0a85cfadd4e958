/* Reads whole files from the store: one, many, or those that were evicted. */
#include "client/client.h"

#include "base/error.h"

#include <fcntl.h>
#include <stdlib.h>

#define EVICTED_FOLDER "/.evicted"

enum { FIRST_ROOM = 64 * 1024, MAX_ATTEMPTS = 100 };

/* ---- One file ---- */

/* Memory grows as bytes arrive, so that no size which the server claims is trusted. */
static int read_to_end(const struct sf_9p_fid *file, uint8_t **bytes, size_t *size)
{
    *size = 0;
    for (size_t room = FIRST_ROOM;; room *= 2) {
        uint8_t *grown = room <= SSIZE_MAX ? realloc(*bytes, room) : NULL;
        if (!grown)
            return sf_fail_plain(ENOMEM);
        *bytes = grown;

        const ssize_t got = sf_9p_read(file, grown + *size, room - *size, *size);
        if (got < 0)
            return (int)got;
        *size += (size_t)got;
        if (*size < room)
            return 0;
    }
}

int sf_client_fetch(const struct sf_9p_fid *root, const char *path, void **data, size_t *size)
{
    uint8_t *bytes = NULL;
    int err = -ESTALE; /* says that the file was replaced halfway through */
    for (int attempt = 0; err == -ESTALE && attempt < MAX_ATTEMPTS; attempt++) {
        struct sf_9p_fid *file = NULL;
        err = sf_9p_open(root, path, O_RDONLY, &file);
        if (!err)
            err = read_to_end(file, &bytes, size);
        sf_9p_discard(file);
    }
    if (err)
        free(bytes);
    else
        *data = bytes;
    return err == -ESTALE ? sf_fail(ESTALE, "the file is replaced faster than it can be read")
                          : err;
}

/* ---- Every file under a folder ---- */

struct sweep {
    const struct sf_9p_fid *root;
    sf_client_file_fn *receive;
    void *context;
    bool removing;
    size_t wanted;

    int taken;
    int err;
    size_t hidden; /* how much of the path is no part of a file's name */
    char path[PATH_MAX + sizeof EVICTED_FOLDER];
};

/* Others may evict, remove or lock what a listing has just shown. */
static int unless_unavailable(int err)
{
    return err == -ENOENT || err == -EBUSY ? 0 : err;
}

static int take_file(struct sweep *sweep)
{
    if (sweep->receive) {
        void *data;
        size_t size;
        int err = sf_client_fetch(sweep->root, sweep->path, &data, &size);
        if (err)
            return unless_unavailable(err);
        err = sweep->receive(sweep->context, sweep->path + sweep->hidden, data, size);
        free(data);
        if (err < 0)
            return err;
    }
    sweep->taken++;
    if (!sweep->removing)
        return 0;

    struct sf_9p_fid *fid;
    const int err = sf_9p_walk(sweep->root, sweep->path, &fid);
    return unless_unavailable(err ? err : sf_9p_remove(fid));
}

static int take_folder(struct sweep *sweep);

static bool take_entry(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    (void)inode, (void)next;
    struct sweep *sweep = context;
    if (!strcmp(name, ".") || !strcmp(name, "..") || !(S_ISDIR(type) || S_ISREG(type)))
        return true;

    const size_t length = strlen(sweep->path);
    const size_t room = sizeof sweep->path - length;
    if ((size_t)snprintf(sweep->path + length, room, "/%s", name) >= room)
        sweep->err = sf_fail_plain(ENAMETOOLONG);
    else
        sweep->err = S_ISDIR(type) ? take_folder(sweep) : take_file(sweep);
    sweep->path[length] = '\0';
    return !sweep->err && (size_t)sweep->taken < sweep->wanted && sweep->taken < INT_MAX;
}

static int take_folder(struct sweep *sweep)
{
    struct sf_9p_fid *folder;
    int result = sf_9p_open(sweep->root, sweep->path, O_RDONLY | O_DIRECTORY, &folder);
    if (result)
        return unless_unavailable(result);
    result = sf_9p_list(folder, 0, take_entry, sweep);
    sf_9p_discard(folder);
    return result < 0 ? unless_unavailable(result) : sweep->err;
}

static int run_sweep(struct sweep *sweep)
{
    sweep->hidden = strlen(sweep->path);
    const int err = take_folder(sweep);
    return err ? err : sweep->taken;
}

int sf_client_read_many(struct sf_client *client, size_t count, sf_client_file_fn *receive,
                        void *context)
{
    return run_sweep(&(struct sweep){.root = client->session->root,
                                     .receive = receive,
                                     .context = context,
                                     .wanted = count ? count : SIZE_MAX});
}

int sf_client_take_evicted(struct sf_client *client, sf_client_file_fn *receive, void *context)
{
    return run_sweep(&(struct sweep){.root = client->session->root,
                                     .receive = receive,
                                     .context = context,
                                     .removing = true,
                                     .wanted = SIZE_MAX,
                                     .path = EVICTED_FOLDER});
}
