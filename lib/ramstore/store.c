/* The store as a format: its clients, and the operations on names. */
#include "ramstore/store.h"

#include "base/error.h"
#include "base/util.h"
#include "ramstore/locks.h"
#include "ramstore/ranking.h"
#include "ramstore/space.h"
#include "ramstore/staging.h"
#include "ramstore/tree.h"

#include <stdlib.h>
#include <string.h>

enum { FILE_MODE = S_IFREG | 0666, DIRECTORY_MODE = S_IFDIR | 0777, STAT_BLOCK = 512 };

/* Listings give "." and ".." first, and then each entry at its id plus this. */
enum { FIRST_COOKIE = 2 };

/* Takes the mutex, and gives the client that `fs` is. */
static struct store_client *enter(struct sf_fs *fs)
{
    struct store_client *client = store_client_of(fs);
    pthread_mutex_lock(&client->store->mutex);
    return client;
}

static int leave(struct store_client *client, int result)
{
    pthread_mutex_unlock(&client->store->mutex);
    return result;
}

/* ---- Directories that a client has made or emptied, and expects to stay ---- */

static void stop_keeping(struct store_client *client, struct store_entry *directory)
{
    for (size_t i = 0; i < client->kept_count; i++) {
        if (client->kept[i] != directory)
            continue;
        client->kept_count--;
        directory->keepers--;
        memmove(&client->kept[i], &client->kept[i + 1],
                (client->kept_count - i) * sizeof(struct store_entry *));
        sf_store_release_entry(directory, 1);
        return;
    }
}

static void keep(struct store_client *client, struct store_entry *directory)
{
    directory->holds++;
    stop_keeping(client, directory);
    if (client->kept_count == STORE_KEPT_DIRECTORIES)
        stop_keeping(client, client->kept[0]);
    client->kept[client->kept_count++] = directory;
    directory->keepers++;
}

void sf_store_keep_if_empty(struct sf_fs *fs, sf_node directory)
{
    struct store_client *client = enter(fs);
    if (!store_entry_of(directory)->directory.live)
        keep(client, store_entry_of(directory));
    leave(client, 0);
}

static bool has_evicted_directory(const struct store_client *client)
{
    for (size_t i = 0; i < client->kept_count; i++)
        if (client->kept[i]->evictor)
            return true;
    return client->unfetched.count > 0;
}

/* ---- Nodes ---- */

static void hold(struct sf_fs *fs, sf_node node)
{
    struct store_client *client = enter(fs);
    store_entry_of(node)->holds++;
    leave(client, 0);
}

static void release(struct sf_fs *fs, sf_node node, uint64_t holds)
{
    struct store_client *client = enter(fs);
    struct store_entry *entry = store_entry_of(node);
    const bool never_committed = !entry->is_directory && !entry->evictor && !entry->commits;
    if (never_committed && entry->parent && entry->holds == holds)
        sf_store_discard(client->store, entry);
    sf_store_release_entry(entry, holds);
    leave(client, 0);
}

static int getattr(struct sf_fs *fs, sf_node node, struct stat *info)
{
    struct store_client *client = enter(fs);
    const struct store_entry *entry = store_entry_of(node);
    *info = (struct stat){
        .st_ino = entry->id,
        .st_mode = entry->is_directory ? DIRECTORY_MODE : FILE_MODE,
        .st_nlink = entry->is_directory || entry->parent,
        .st_size = (off_t)sf_store_size_for(client, entry),
        .st_blksize = SF_CHUNK_SIZE,
        .st_blocks = (blkcnt_t)sf_ceil_div(entry->content.stored, STAT_BLOCK),
        .st_atim = entry->changed,
        .st_mtim = entry->changed,
        .st_ctim = entry->changed,
    };
    return leave(client, 0);
}

static int setattr(struct sf_fs *fs, sf_node node, const struct stat *info, unsigned which)
{
    struct store_entry *entry = store_entry_of(node);
    if (which & (SF_SET_MODE | SF_SET_UID | SF_SET_GID))
        return sf_fail(ENOTSUP, "the store has no owners or permissions");
    if (entry->evictor)
        return sf_fail(EROFS, "an evicted file can only be read or removed");
    if (entry->is_directory && which & SF_SET_SIZE)
        return sf_fail_plain(EISDIR);

    struct store_client *client = enter(fs);
    int err = entry->is_directory ? 0 : sf_store_admit(client, entry);
    if (!err && which & SF_SET_SIZE)
        err = sf_store_resize(client, entry, (uint64_t)info->st_size);
    if (!err && which & SF_SET_MTIME) {
        entry->changed = info->st_mtim;
        if (entry->changed.tv_nsec == UTIME_NOW)
            timespec_get(&entry->changed, TIME_UTC);
    }
    return leave(client, err);
}

/* ---- Names ---- */

static bool is_evicted_directory(const struct store_client *client,
                                 const struct store_entry *directory, const char *name)
{
    return directory == client->store->root && !strcmp(name, SF_STORE_EVICTED);
}

static struct store_entry *parent_of(const struct store_client *client,
                                     const struct store_entry *directory)
{
    return directory->parent ? directory->parent : client->store->root;
}

static int find(const struct store_client *client, sf_node node, const char *name,
                struct store_entry **found)
{
    struct store_entry *directory = store_entry_of(node);
    if (!directory->is_directory)
        return sf_fail_plain(ENOTDIR);
    if (!strcmp(name, "."))
        *found = directory;
    else if (!strcmp(name, ".."))
        *found = parent_of(client, directory);
    else if (is_evicted_directory(client, directory, name))
        *found = has_evicted_directory(client) ? client->evicted : NULL;
    else
        *found = sf_store_find_entry(directory, name);
    return *found ? 0 : sf_fail_plain(ENOENT);
}

static int lookup(struct sf_fs *fs, sf_node directory, const char *name, sf_node *node)
{
    struct store_client *client = enter(fs);
    struct store_entry *entry;
    const int err = find(client, directory, name, &entry);
    if (!err) {
        entry->holds++;
        *node = (uintptr_t)entry;
    }
    return leave(client, err);
}

static int list(struct sf_fs *fs, sf_node node, uint64_t cookie, sf_entry_fn *visit, void *context)
{
    struct store_client *client = enter(fs);
    const struct store_entry *directory = store_entry_of(node);
    bool more = true;
    if (cookie == 0)
        more = visit(context, ".", directory->id, S_IFDIR, ++cookie);
    if (more && cookie == 1)
        more = visit(context, "..", parent_of(client, directory)->id, S_IFDIR, ++cookie);
    while (more) {
        const struct store_entry *entry = sf_store_next_entry(directory, cookie - FIRST_COOKIE);
        if (!entry)
            break;
        cookie = entry->id + 1 + FIRST_COOKIE;
        more =
            visit(context, entry->name, entry->id, entry->is_directory ? S_IFDIR : S_IFREG, cookie);
    }
    return leave(client, 0);
}

static int check_new_name(const struct store_client *client, const struct store_entry *directory,
                          const char *name)
{
    if (!directory->is_directory)
        return sf_fail_plain(ENOTDIR);
    if (directory->evictor || is_evicted_directory(client, directory, name))
        return sf_fail(EROFS, "/" SF_STORE_EVICTED " is kept for evicted files");

    size_t length = 1 + strlen(name);
    size_t depth = 1;
    for (; directory->parent; directory = directory->parent, depth++)
        length += 1 + strlen(directory->name);
    if (length >= PATH_MAX || depth > STORE_DEEPEST)
        return sf_fail(ENAMETOOLONG, "a path in the store has at most %d names and %d bytes",
                       STORE_DEEPEST, PATH_MAX - 1);
    return directory == client->store->root ? 0 : sf_fail_plain(ENOENT);
}

static int make_entry(struct store_client *client, struct store_entry *directory, const char *name,
                      bool is_directory, struct store_entry **made)
{
    int err = check_new_name(client, directory, name);
    if (err)
        return err;
    struct store_entry *existing = sf_store_find_entry(directory, name);
    if (existing) {
        /* Or it might go before the client has put its file there. */
        if (is_directory && existing->is_directory)
            keep(client, existing);
        return sf_fail_plain(EEXIST);
    }

    err = sf_store_make_entry(client->store, directory, name, is_directory, made);
    if (err)
        return err;
    if (is_directory)
        keep(client, *made);
    else
        sf_store_grant_lock(client, *made);
    for (; directory && client->kept_count; directory = directory->parent)
        stop_keeping(client, directory);
    return 0;
}

static int make(struct sf_fs *fs, sf_node directory, const char *name, const struct stat *info,
                const char *target, sf_node *node)
{
    (void)target;
    if (!S_ISREG(info->st_mode) && !S_ISDIR(info->st_mode))
        return sf_fail(ENOTSUP, "the store holds only files and directories");
    struct store_client *client = enter(fs);
    struct store_entry *entry = NULL;
    const int err =
        make_entry(client, store_entry_of(directory), name, S_ISDIR(info->st_mode), &entry);
    *node = (uintptr_t)entry;
    return leave(client, err);
}

static int remove_file(struct sf_fs *fs, sf_node directory, const char *name)
{
    struct store_client *client = enter(fs);
    struct store_entry *file;
    int err = find(client, directory, name, &file);
    if (!err && file->is_directory)
        err = sf_fail_plain(EISDIR);
    if (!err && !file->evictor)
        err = sf_store_admit_owner(client, file);
    if (!err)
        sf_store_discard(client->store, file);
    return leave(client, err);
}

static int remove_directory(struct sf_fs *fs, sf_node parent, const char *name)
{
    struct store_client *client = enter(fs);
    struct store_entry *directory;
    int err = find(client, parent, name, &directory);
    if (!err && !directory->is_directory)
        err = sf_fail_plain(ENOTDIR);
    if (!err && directory->directory.live)
        err = sf_fail_plain(ENOTEMPTY);
    if (err)
        return leave(client, err);

    /* It stays while another client keeps it, as that one is about to use it. */
    directory->holds++;
    stop_keeping(client, directory);
    if (!directory->keepers && directory->parent)
        sf_store_detach_entry(directory);
    sf_store_release_entry(directory, 1);
    return leave(client, 0);
}

/* ---- Clients ---- */

static int measure_space(struct sf_fs *fs, struct statvfs *info)
{
    struct sf_store *store = store_client_of(fs)->store;
    const struct sf_store_settings *limits = &store->settings;
    const struct sf_store_usage usage = sf_store_measure(store);
    *info = (struct statvfs){
        .f_bsize = STAT_BLOCK,
        .f_frsize = STAT_BLOCK,
        .f_blocks = limits->most_bytes / STAT_BLOCK,
        .f_bfree = (limits->most_bytes - usage.bytes) / STAT_BLOCK,
        .f_files = limits->most_files,
        .f_ffree = limits->most_files - usage.files,
        .f_namemax = NAME_MAX,
    };
    info->f_bavail = info->f_bfree;
    info->f_favail = info->f_ffree;
    return 0;
}

static int unmount(struct sf_fs *fs)
{
    struct store_client *client = enter(fs);
    struct sf_store *store = client->store;
    while (!TAILQ_EMPTY(&client->locks))
        sf_store_pass_lock(store, TAILQ_FIRST(&client->locks));
    while (client->kept_count)
        stop_keeping(client, client->kept[0]);
    sf_store_discard(store, client->evicted);
    sf_store_release_entry(client->evicted, 1);
    leave(client, 0);
    free(client);
    return 0;
}

static const struct sf_format store_format = {
    .name = "store",
    .traits = SF_TRAIT_UNCHECKED | SF_TRAIT_VOLATILE,
    .unmount = unmount,
    .statfs = measure_space,
    .hold = hold,
    .release = release,
    .getattr = getattr,
    .setattr = setattr,
    .lookup = lookup,
    .readdir = list,
    .mknod = make,
    .unlink = remove_file,
    .rmdir = remove_directory,
    .open = sf_store_fs_open,
    .close = sf_store_fs_close,
    .read = sf_store_fs_read,
    .write = sf_store_fs_write,
    .flush = sf_store_fs_flush,
};

int sf_store_join(struct sf_store *store, struct sf_fs **fs)
{
    struct store_client *client = calloc(1, sizeof *client);
    if (!client)
        return sf_fail_plain(ENOMEM);
    client->fs = (struct sf_fs){.format = &store_format, .root = (uintptr_t)store->root};
    client->store = store;
    TAILQ_INIT(&client->locks);
    TAILQ_INIT(&client->unfetched.files);

    enter(&client->fs);
    const int err = sf_store_make_entry(store, NULL, SF_STORE_EVICTED, true, &client->evicted);
    leave(client, 0);
    if (err) {
        free(client);
        return err;
    }
    client->evicted->evictor = client;
    *fs = &client->fs;
    return 0;
}

void sf_store_abandon(struct sf_fs *fs)
{
    store_client_of(fs)->abandoned = true;
}

/* ---- The store as a whole ---- */

int sf_store_new(const struct sf_store_settings *settings, struct sf_store **store)
{
    struct sf_store *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    made->settings = *settings;
    pthread_mutex_init(&made->mutex, NULL);
    TAILQ_INIT(&made->locks);
    TAILQ_INIT(&made->unfetched.files);

    int err = sf_store_start_ranking(made);
    if (!err)
        err = sf_store_make_entry(made, NULL, "", true, &made->root);
    if (err)
        sf_store_free(made);
    else
        *store = made;
    return err;
}

void sf_store_free(struct sf_store *store)
{
    if (store->root) {
        sf_store_discard(store, store->root);
        sf_store_release_entry(store->root, 1);
    }
    sf_store_end_ranking(store);
    pthread_mutex_destroy(&store->mutex);
    free(store);
}

struct sf_store_usage sf_store_measure(struct sf_store *store)
{
    pthread_mutex_lock(&store->mutex);
    const struct sf_store_usage usage = store->usage;
    pthread_mutex_unlock(&store->mutex);
    return usage;
}

static bool visit_under(const struct store_entry *directory, char path[PATH_MAX],
                        sf_store_file_fn *visit, void *context)
{
    bool more = true;
    for (const struct store_entry *entry = sf_store_next_entry(directory, 0); entry && more;
         entry = sf_store_next_entry(directory, entry->id + 1)) {
        if (entry->is_directory) {
            more = visit_under(entry, path, visit, context);
        } else if (entry->counted) {
            sf_store_path_of(entry, path);
            more = visit(context, path, entry->content.size, entry->lock.owner != NULL);
        }
    }
    return more;
}

void sf_store_visit(struct sf_store *store, sf_store_file_fn *visit, void *context)
{
    char path[PATH_MAX];
    pthread_mutex_lock(&store->mutex);
    visit_under(store->root, path, visit, context);
    pthread_mutex_unlock(&store->mutex);
}
