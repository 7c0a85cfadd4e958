/* Runs sf-client's steps. A failure is reported, and the next file is tried. */
#include "tools/client/plan.h"

#include "base/beneath.h"
#include "base/clock.h"
#include "base/escape.h"
#include "base/io.h"
#include "client/client.h"
#include "tools/common/cli.h"

#include <fcntl.h>
#include <fts.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { US_PER_MS = 1000, SAVED_MODE = 0666, NO_DIRECTORY = -1 };
#define NO_SIZE SIZE_MAX

struct upload {
    struct upload *next;
    char name[];
};

struct run {
    struct sf_client *client;
    bool print;
    bool failed;
    bool has_asked;
    uint64_t pause_ms;
    int directory;          /* where this step saves files, or NO_DIRECTORY */
    struct upload *uploads; /* since the last -x, the oldest first */
    struct upload **last_upload;
};

/* ---- Reporting ---- */

static void report(struct run *run, const char *operation, const char *name, int err, size_t size)
{
    const char *result = err ? sf_error(err) : "ok";
    if (run->print) {
        printf("%s ", operation);
        sf_put_visible(stdout, name, strlen(name));
        fputs(err ? ": failed: " : ": ", stdout);
        sf_put_visible(stdout, result, strlen(result));
        if (!err && size != NO_SIZE)
            printf(", %zu byte%s", size, size == 1 ? "" : "s");
        putchar('\n');
        fflush(stdout); /* the next step may wait long */
    }
    if (err)
        cli_error("%s %s: %s", operation, name, result);
    run->failed |= err != 0;
}

static void pause_between_requests(struct run *run)
{
    if (run->has_asked && run->pause_ms)
        sf_sleep_us(run->pause_ms * US_PER_MS);
    run->has_asked = true;
}

/* With the server gone, every further file would only repeat the error. */
static bool can_go_on(const struct run *run)
{
    return !sf_9p_has_ended(run->client->session->connection);
}

/* ---- Saving ---- */

static void save(struct run *run, const char *name, const void *data, size_t size)
{
    if (run->directory == NO_DIRECTORY)
        return;
    const int file = sf_create_beneath(run->directory, name, SAVED_MODE);
    int err = file < 0 ? file : sf_write_fully(file, data, size);
    if (file >= 0 && close(file) < 0 && !err)
        err = sf_fail_plain(errno);
    if (err)
        report(run, "save", name, err, size);
}

static int receive_read(void *run, const char *name, const void *data, size_t size)
{
    report(run, "read", name, 0, size);
    save(run, name, data, size);
    return 0;
}

static int receive_evicted(void *run, const char *name, const void *data, size_t size)
{
    report(run, "evicted", name, 0, size);
    save(run, name, data, size);
    return 0;
}

/* ---- Uploading ---- */

static int map_open_file(int fd, void **data, size_t *size)
{
    struct stat info;
    if (fstat(fd, &info) < 0)
        return sf_fail_plain(errno);
    if (S_ISDIR(info.st_mode))
        return sf_fail(EISDIR, "it is a directory; upload it with -w");
    /* Files in /proc claim to be empty. */
    if (!S_ISREG(info.st_mode) || (info.st_size == 0 && read(fd, &(char){0}, 1) != 0))
        return sf_fail(EINVAL, "it is not a regular file");

    *size = (size_t)info.st_size;
    *data = *size ? mmap(NULL, *size, PROT_READ, MAP_PRIVATE, fd, 0) : NULL;
    return *data == MAP_FAILED ? sf_fail_plain(errno) : 0;
}

/* Mapped, a file that the server refuses is never read in full. */
static int map_file(const char *path, void **data, size_t *size)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_plain(errno);
    const int err = map_open_file(fd, data, size);
    close(fd);
    return err;
}

static int note_upload(struct run *run, const char *name)
{
    const size_t size = strlen(name) + 1;
    struct upload *upload = calloc(1, sizeof *upload + size);
    if (!upload)
        return sf_fail_plain(ENOMEM);
    memcpy(upload->name, name, size);
    *run->last_upload = upload;
    run->last_upload = &upload->next;
    return 0;
}

static int send_file(struct run *run, const char *name, const void *data, size_t size)
{
    int err = sf_client_open(run->client, name, SF_CLIENT_CREATE);
    if (err)
        return err;
    err = sf_client_upload(run->client, name, data, size);
    sf_client_close(run->client, name); /* which has nothing left to commit */
    return err ? err : note_upload(run, name);
}

static void upload_file(struct run *run, const char *path, const char *name)
{
    void *data = NULL;
    size_t size = 0;
    int err = map_file(path, &data, &size);
    if (!err) {
        err = send_file(run, name, data, size);
        if (data)
            munmap(data, size);
    }
    report(run, "upload", name, err, size);
    if (err)
        return;

    const bool wanted = run->print || run->directory != NO_DIRECTORY;
    const int evicted = sf_client_take_evicted(run->client, wanted ? receive_evicted : NULL, run);
    if (evicted < 0)
        report(run, "fetch what was evicted by", name, evicted, NO_SIZE);
}

/* ---- The other operations on one file ---- */

static void read_file(struct run *run, const char *name)
{
    void *data = NULL;
    size_t size = 0;
    int err = sf_client_open(run->client, name, 0);
    if (!err) {
        err = sf_client_read(run->client, name, &data, &size);
        sf_client_close(run->client, name);
    }
    if (err)
        report(run, "read", name, err, NO_SIZE);
    else
        receive_read(run, name, data, size);
    free(data);
}

static int lock_and_remove(struct sf_client *client, const char *name)
{
    const int err = sf_client_lock(client, name);
    return err && err != -EDEADLK ? err : sf_client_remove(client, name);
}

static void act_on(struct run *run, enum client_action action, const char *path)
{
    char name[PATH_MAX];
    const int err = sf_client_name(path, name);
    pause_between_requests(run);
    if (err)
        report(run, "bad name", path, err, NO_SIZE);
    else if (action == CLIENT_UPLOAD)
        upload_file(run, path, name);
    else if (action == CLIENT_READ)
        read_file(run, name);
    else if (action == CLIENT_LOCK)
        report(run, "lock", name, sf_client_lock(run->client, name), NO_SIZE);
    else if (action == CLIENT_UNLOCK)
        report(run, "unlock", name, sf_client_unlock(run->client, name), NO_SIZE);
    else
        report(run, "remove", name, lock_and_remove(run->client, name), NO_SIZE);
}

/* ---- Operations on many ---- */

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static void upload_tree(struct run *run, char *top, uint64_t most)
{
    FTS *tree =
        fts_open((char *[]){top, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);
    if (!tree) {
        report(run, "upload", top, sf_fail_plain(errno), NO_SIZE);
        return;
    }
    for (uint64_t left = most ? most : UINT64_MAX; left && can_go_on(run);) {
        const FTSENT *entry = fts_read(tree);
        if (!entry) {
            if (errno)
                report(run, "upload", top, sf_fail_plain(errno), NO_SIZE);
            break;
        }
        if (entry->fts_info == FTS_F) {
            act_on(run, CLIENT_UPLOAD, entry->fts_path);
            left--;
        } else if (entry->fts_errno) {
            report(run, "upload", entry->fts_path, sf_fail_plain(entry->fts_errno), NO_SIZE);
        }
    }
    fts_close(tree);
}

static void read_many(struct run *run, uint64_t count)
{
    pause_between_requests(run);
    const int result = sf_client_read_many(run->client, count, receive_read, run);
    if (result < 0)
        report(run, "read", "the store's files", result, NO_SIZE);
}

static void forget_uploads(struct run *run)
{
    for (struct upload *next; run->uploads; run->uploads = next) {
        next = run->uploads->next;
        free(run->uploads);
    }
    run->last_upload = &run->uploads;
}

static void unlock_uploads(struct run *run)
{
    for (const struct upload *file = run->uploads; file && can_go_on(run); file = file->next) {
        pause_between_requests(run);
        const int err = sf_client_unlock(run->client, file->name);
        /* One that has since been evicted, removed or unlocked needs nothing. */
        if (err != -ENOENT && err != -ENOLCK && err != -EBUSY)
            report(run, "unlock", file->name, err, NO_SIZE);
    }
    forget_uploads(run);
}

/* ---- The plan ---- */

static void do_step(struct run *run, const struct client_step *step)
{
    char *names = step->text;
    switch (step->action) {
    case CLIENT_SAVE_EVICTED:
    case CLIENT_SAVE_READ:
        break; /* the plan has given the directory to the steps that it serves */
    case CLIENT_PAUSE:
        run->pause_ms = step->number;
        break;
    case CLIENT_UPLOAD_TREE:
        upload_tree(run, step->text, step->number);
        break;
    case CLIENT_READ_MANY:
        read_many(run, step->number);
        break;
    case CLIENT_UNLOCK_UPLOADS:
        unlock_uploads(run);
        break;
    default:
        while (names && can_go_on(run))
            act_on(run, step->action, strsep(&names, ","));
    }
}

/* Without its directory a step is left out: what an upload evicts would be lost. */
static void run_step(struct run *run, const struct client_step *step)
{
    run->directory = step->save_in ? sf_open_top_directory(step->save_in) : NO_DIRECTORY;
    if (step->save_in && run->directory < 0) {
        cli_error("cannot save files in %s", sf_error(run->directory));
        run->failed = true;
        return;
    }
    do_step(run, step);
    if (step->save_in)
        close(run->directory);
}

/* As in the server's SOCKNAME, a bare name that is not here is in the temporary directory. */
static const char *find_server(const char *name, char path[static PATH_MAX])
{
    struct stat info;
    if (strpbrk(name, "/:") || (stat(name, &info) == 0 && S_ISSOCK(info.st_mode)))
        return name;
    snprintf(path, PATH_MAX, "%s/%s", sf_temporary_directory(), name);
    return path;
}

int client_run_plan(const struct client_plan *plan)
{
    struct run run = {.print = plan->print, .last_upload = &run.uploads};
    char path[PATH_MAX];
    const int err = sf_client_connect(find_server(plan->server, path), &plan->options, &run.client);
    if (err) {
        cli_error("%s", sf_error(err));
        return CLI_FAILED;
    }
    for (size_t i = 0; i < plan->count && can_go_on(&run); i++)
        run_step(&run, &plan->steps[i]);
    forget_uploads(&run);

    run.failed |= !can_go_on(&run);
    sf_client_disconnect(run.client);
    return run.failed ? CLI_FAILED : 0;
}
