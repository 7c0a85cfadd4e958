/* Reads whole files from the store: one, many, or those that were evicted. */
#include "client/client.h"

#include "base/error.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/queue.h>

#define EVICTED_DIRECTORY "/.evicted"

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

/* ---- Every file under a directory ---- */

/* Directories wait in a queue: recursion would let the server choose our stack's depth. */
struct directory {
    STAILQ_ENTRY(directory) link;
    char path[];
};

struct sweep {
    const struct sf_9p_fid *root;
    const char *top; /* no part of the files' names */
    sf_client_file_fn *receive;
    void *context;
    bool removing;
    int wanted;

    STAILQ_HEAD(, directory) directories; /* the first is being listed */
    int taken;
    int err;
};

/* Others may evict, remove or lock what a listing has just shown. */
static int unless_unavailable(int err)
{
    return err == -ENOENT || err == -EBUSY ? 0 : err;
}

static bool goes_on(const struct sweep *sweep)
{
    return !sweep->err && sweep->taken < sweep->wanted;
}

static int take_file(struct sweep *sweep, const char *path)
{
    if (sweep->receive) {
        void *data;
        size_t size;
        int err = sf_client_fetch(sweep->root, path, &data, &size);
        if (err)
            return unless_unavailable(err);
        err = sweep->receive(sweep->context, path + strlen(sweep->top), data, size);
        free(data);
        if (err < 0)
            return err;
    }
    sweep->taken++;
    if (!sweep->removing)
        return 0;

    struct sf_9p_fid *fid;
    const int err = sf_9p_walk(sweep->root, path, &fid);
    return unless_unavailable(err ? err : sf_9p_remove(fid));
}

static int queue_directory(struct sweep *sweep, const char *path)
{
    const size_t size = strlen(path) + 1;
    struct directory *directory = malloc(sizeof *directory + size);
    if (!directory)
        return sf_fail_plain(ENOMEM);
    memcpy(directory->path, path, size);
    STAILQ_INSERT_TAIL(&sweep->directories, directory, link);
    return 0;
}

static bool take_entry(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    (void)inode, (void)next;
    struct sweep *sweep = context;
    if (!strcmp(name, ".") || !strcmp(name, "..") || !(S_ISDIR(type) || S_ISREG(type)))
        return true;

    char path[PATH_MAX + sizeof EVICTED_DIRECTORY];
    const int length =
        snprintf(path, sizeof path, "%s/%s", STAILQ_FIRST(&sweep->directories)->path, name);
    if ((size_t)length >= sizeof path)
        sweep->err = sf_fail_plain(ENAMETOOLONG);
    else
        sweep->err = S_ISDIR(type) ? queue_directory(sweep, path) : take_file(sweep, path);
    return goes_on(sweep);
}

static void take_directory(struct sweep *sweep, const char *path)
{
    struct sf_9p_fid *fid = NULL;
    int result = sf_9p_open(sweep->root, path, O_RDONLY | O_DIRECTORY, &fid);
    if (!result)
        result = sf_9p_list(fid, 0, take_entry, sweep);
    sf_9p_discard(fid);
    if (result < 0)
        sweep->err = unless_unavailable(result);
}

static int run_sweep(struct sweep *sweep)
{
    STAILQ_INIT(&sweep->directories);
    sweep->err = queue_directory(sweep, sweep->top);
    for (struct directory *directory; (directory = STAILQ_FIRST(&sweep->directories));
         free(directory)) {
        if (goes_on(sweep))
            take_directory(sweep, directory->path);
        STAILQ_REMOVE_HEAD(&sweep->directories, link);
    }
    return sweep->err ? sweep->err : sweep->taken;
}

int sf_client_read_many(struct sf_client *client, size_t count, sf_client_file_fn *receive,
                        void *context)
{
    return run_sweep(&(struct sweep){.root = client->session->root,
                                     .top = "",
                                     .receive = receive,
                                     .context = context,
                                     .wanted = count && count < INT_MAX ? (int)count : INT_MAX});
}

int sf_client_take_evicted(struct sf_client *client, sf_client_file_fn *receive, void *context)
{
    return run_sweep(&(struct sweep){.root = client->session->root,
                                     .top = EVICTED_DIRECTORY,
                                     .receive = receive,
                                     .context = context,
                                     .removing = true,
                                     .wanted = INT_MAX});
}
