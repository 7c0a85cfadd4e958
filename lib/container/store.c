#include "container/store.h"

#include "archive/archive.h"
#include "compress/file.h"

#include <fcntl.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_LINKS = 8, LONGEST_NAME = 512 };

/* A member of the archive. `docker save` stores a layer that recurs as a symlink. */
struct member {
    const char *path;
    const char *link; /* NULL, or the path that it stands for */
    uint64_t offset, size;
    char text[];
};

struct sf_store {
    struct sf_sink indexer;
    int fd; /* of the directory, or of the archive */
    bool is_directory;
    void *members; /* a tsearch tree of struct member */
    size_t count;
};

/* ---- Indexing an archive ---- */

static int compare_members(const void *left, const void *right)
{
    return strcmp(((const struct member *)left)->path, ((const struct member *)right)->path);
}

static int add_member(struct sf_store *store, const char *path, const char *link, struct sf_run run)
{
    /* No image needs a longer name, and an index must not fill the memory. */
    if (strlen(path) >= LONGEST_NAME || (link && strlen(link) >= LONGEST_NAME))
        return 0;
    if (++store->count > SF_STORE_MAX_FILES)
        return sf_fail(E2BIG, "an image's archive has at most %d files", SF_STORE_MAX_FILES);
    struct member *member = malloc(sizeof *member + strlen(path) + strlen(link ? link : "") + 2);
    if (!member)
        return sf_fail_plain(ENOMEM);
    *member = (struct member){member->text, NULL, run.fd_offset, run.length};
    char *end = stpcpy(member->text, path) + 1;
    if (link)
        member->link = memcpy(end, link, strlen(link) + 1);

    struct member **kept = tsearch(member, &store->members, compare_members);
    if (!kept) {
        free(member);
        return sf_fail_plain(ENOMEM);
    }
    if (*kept != member)
        free(*kept);
    *kept = member;
    return 0;
}

static int index_entry(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct sf_store *store = (struct sf_store *)sink;
    struct sf_contents *contents = entry->contents;
    struct sf_run run = {0};
    if (contents) {
        const int found = contents->next_run ? contents->next_run(contents, &run) : 0;
        if (found < 0)
            return found;
        if (run.length != (uint64_t)entry->info.st_size)
            return sf_fail(ENOTSUP, "it is not stored in one piece; unpack the archive first");
        return add_member(store, entry->path, NULL, run);
    }
    if (entry->same_as || S_ISREG(entry->info.st_mode))
        return add_member(store, entry->path, entry->same_as, run);
    if (!entry->target)
        return 0;
    char joined[2 * PATH_MAX + sizeof "/../"], link[PATH_MAX];
    snprintf(joined, sizeof joined, "%s/../%s", entry->target[0] == '/' ? "x" : entry->path,
             entry->target);
    return sf_clean_path(joined, link) ? 0 : add_member(store, entry->path, link, run);
}

static int open_archive(struct sf_store *store, const char *path, struct sf_copy *copy)
{
    const char *name;
    struct stat info;
    store->fd = sf_archive_open(path, copy, &name, &info);
    if (store->fd < 0)
        return store->fd;
    struct sf_stream *stream;
    /* Layers are read in the manifest's order, not the archive's. */
    int err = sf_archive_make_seekable(&store->fd, copy);
    if (!err)
        err = sf_stream_open(store->fd, &stream);
    return err ? sf_fail_at(name, err) : sf_archive_feed(stream, name, true, copy, &store->indexer);
}

int sf_store_open(const char *path, struct sf_copy *copy, struct sf_store **store)
{
    struct sf_store *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    made->indexer.put = index_entry;
    made->fd = strcmp(path, "-") == 0 ? -1 : open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    made->is_directory = made->fd >= 0;
    const int err = made->is_directory ? 0 : open_archive(made, path, copy);
    if (err)
        sf_store_close(made);
    else
        *store = made;
    return err;
}

void sf_store_close(struct sf_store *store)
{
    if (!store)
        return;
    if (store->fd >= 0)
        close(store->fd);
    tdestroy(store->members, free);
    free(store);
}

/* ---- Files ---- */

static int fail_missing(void)
{
    return sf_fail(ENOENT, "it is missing");
}

static int open_member(const struct sf_store *store, const char *path, struct sf_blob *blob)
{
    for (unsigned links = 0; links <= MOST_LINKS; links++) {
        struct member *const *found =
            tfind(&(struct member){.path = path}, &store->members, compare_members);
        if (!found)
            return fail_missing();
        path = (*found)->link;
        if (!path) {
            *blob = (struct sf_blob){fcntl(store->fd, F_DUPFD_CLOEXEC, 0), (*found)->offset,
                                     (*found)->size};
            return blob->fd < 0 ? sf_fail_plain(errno) : 0;
        }
    }
    return sf_fail_plain(ELOOP);
}

static int open_file(const struct sf_store *store, const char *path, struct sf_blob *blob)
{
    /* If it is a FIFO, this must not wait. */
    const int fd = openat(store->fd, path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT ? fail_missing() : sf_fail_plain(errno);
    struct stat info;
    int err = fstat(fd, &info) ? sf_fail_plain(errno) : 0;
    if (!err && !S_ISREG(info.st_mode))
        err = sf_fail(EINVAL, "it is not a regular file");
    if (err)
        close(fd);
    else
        *blob = (struct sf_blob){fd, 0, (uint64_t)info.st_size};
    return err;
}

int sf_blob_open(const struct sf_store *store, const char *path, struct sf_blob *blob)
{
    char clean[PATH_MAX];
    const int err = sf_clean_path(path, clean);
    if (err)
        return err;
    return store->is_directory ? open_file(store, clean, blob) : open_member(store, clean, blob);
}

void sf_blob_close(const struct sf_blob *blob)
{
    close(blob->fd);
}

bool sf_store_has(const struct sf_store *store, const char *path)
{
    struct sf_blob blob;
    const int err = sf_blob_open(store, path, &blob);
    if (!err)
        sf_blob_close(&blob);
    return err != -ENOENT;
}
