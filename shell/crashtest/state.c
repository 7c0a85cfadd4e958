#include "shell/crashtest/state.h"

#include "base/error.h"
#include "shell/operands/path.h"
#include "volume/volume.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_MEBIBYTES = 256, MEBIBYTE = 1024 * 1024 };

static int read_bytes(struct sf_context *context, struct crash_file *into, size_t size)
{
    if (S_ISLNK(into->mode)) {
        const ssize_t length = sf_readlink(context, into->name, into->bytes, size);
        into->size = length < 0 ? 0 : (size_t)length;
        return length < 0 ? (int)length : 0;
    }
    struct sf_file *file;
    const int err = sf_open(context, into->name, O_RDONLY, 0, &file);
    if (err)
        return err;
    ssize_t got = 0;
    while (into->size < size &&
           (got = sf_read(file, into->bytes + into->size, size - into->size)) > 0)
        into->size += (size_t)got;
    (void)sf_close(file); /* nothing was written */
    return got < 0 ? (int)got : 0;
}

static int add_file(struct sf_context *context, const char *path, struct crash_state *state)
{
    struct stat info;
    const int err = sf_lstat(context, path, &info);
    if (err)
        return err;
    const size_t size = S_ISREG(info.st_mode) || S_ISLNK(info.st_mode) ? (size_t)info.st_size : 0;
    state->bytes += size;
    if (state->bytes > (uint64_t)MOST_MEBIBYTES * MEBIBYTE)
        return sf_fail(EFBIG, "the crash test reads every file at every cut, and stops at %d MiB",
                       MOST_MEBIBYTES);

    if (state->count == state->room) {
        struct crash_file *files = realloc(state->files, (2 * state->room + 16) * sizeof *files);
        if (!files)
            return sf_fail_plain(ENOMEM);
        state->files = files;
        state->room = 2 * state->room + 16;
    }
    struct crash_file *file = &state->files[state->count++];
    *file = (struct crash_file){.inode = info.st_ino,
                                .links = info.st_nlink,
                                .name = strdup(path),
                                .mode = info.st_mode,
                                .uid = info.st_uid,
                                .gid = info.st_gid,
                                .bytes = malloc(size + 1)};
    if (!file->name || !file->bytes)
        return sf_fail_plain(ENOMEM);
    return size ? read_bytes(context, file, size) : 0;
}

/* `directory` is empty for the root. */
static int add_directory(struct sf_context *context, const char *directory,
                         struct crash_state *state)
{
    struct sf_file *listing;
    int err = sf_open(context, *directory ? directory : "/", O_RDONLY | O_DIRECTORY, 0, &listing);
    if (err)
        return err;
    const char *name;
    while (!err && (err = sf_readdir(listing, &name)) > 0) {
        char path[PATH_MAX];
        err = path_copy(path, directory);
        if (!err)
            err = path_append(path, name);
        if (!err)
            err = add_file(context, path, state);
    }
    (void)sf_close(listing);
    return err;
}

static int by_inode(const void *left, const void *right)
{
    const uint64_t a = ((const struct crash_file *)left)->inode;
    const uint64_t b = ((const struct crash_file *)right)->inode;
    return (a > b) - (a < b);
}

static int read_files(struct sf_volume *volume, struct crash_state *state)
{
    struct sf_context *context;
    int err = sf_context_new(volume, &context);
    if (err)
        return err;
    err = add_directory(context, "", state);
    for (size_t i = 0; i < state->count && !err; i++) /* the list grows meanwhile */
        if (S_ISDIR(state->files[i].mode))
            err = add_directory(context, state->files[i].name, state);
    sf_context_free(context);
    if (state->count)
        qsort(state->files, state->count, sizeof *state->files, by_inode);
    return err;
}

/* A volume that falls back to read-only has not recovered. */
static int mount_writable(struct sf_disk *disk, const char *format, struct sf_volume **volume)
{
    const int err = sf_mount_as(disk, format, volume);
    return err ? err : (*volume)->fs->read_only ? -EROFS : 0;
}

static int recover(struct sf_disk *disk)
{
    struct sf_volume *volume;
    const int err = mount_writable(disk, NULL, &volume);
    return err ? err : sf_unmount(volume);
}

int crash_state_read(struct sf_disk *disk, const char *mounted_as, struct crash_state *state)
{
    *state = (struct crash_state){0};
    if (sf_recognise(disk, sf_formats, &state->format, NULL) || crash_state_needs_fsck(state))
        return 0;
    int err = crash_state_is_journalled(state) ? recover(disk) : 0;
    const int faults = sf_check_as(disk, mounted_as, NULL);
    state->clean = faults == 0;
    struct sf_volume *volume;
    if (!err)
        err = mount_writable(disk, mounted_as, &volume);
    if (!err && state->clean) /* on a damaged disk, directories may form a cycle */
        err = read_files(volume, state);
    state->mounts = err == 0;
    return faults == -ENOMEM ? faults : err == -ENOMEM || err == -EFBIG ? err : 0;
}

int crash_state_read_mounted(struct sf_volume *volume, struct crash_state *state)
{
    *state = (struct crash_state){.mounts = true, .clean = true};
    return read_files(volume, state);
}

void crash_state_free(struct crash_state *state)
{
    for (size_t i = 0; i < state->count; i++) {
        free(state->files[i].name);
        free(state->files[i].bytes);
    }
    free(state->files);
    *state = (struct crash_state){0};
}

const struct crash_file *crash_state_find(const struct crash_state *state, uint64_t inode)
{
    const struct crash_file key = {.inode = inode};
    return state->count ? bsearch(&key, state->files, state->count, sizeof key, by_inode) : NULL;
}

bool crash_file_equals(const struct crash_file *a, const struct crash_file *b)
{
    if (!a || !b)
        return a == b;
    return a->mode == b->mode && a->uid == b->uid && a->gid == b->gid && a->size == b->size &&
           (a->size == 0 || !memcmp(a->bytes, b->bytes, a->size));
}
