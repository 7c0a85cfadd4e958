#include "shell/crashtest/state.h"

#include "base/error.h"
#include "volume/volume.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

static int read_file(struct sf_context *context, const char *name, struct crash_file *into)
{
    struct sf_file *file = NULL;
    struct stat info;
    int err = sf_open(context, name, O_RDONLY, 0, &file);
    if (err)
        return err;
    err = sf_fstat(file, &info);
    if (!err) {
        *into =
            (struct crash_file){.inode = info.st_ino, .bytes = malloc((size_t)info.st_size + 1)};
        snprintf(into->name, sizeof into->name, "%s", name);
        err = into->bytes ? 0 : sf_fail_plain(ENOMEM);
    }
    for (ssize_t got = 1; !err && got > 0 && into->size < (size_t)info.st_size;) {
        got = sf_read(file, into->bytes + into->size, (size_t)info.st_size - into->size);
        if (got < 0)
            err = (int)got;
        else
            into->size += (size_t)got;
    }
    const int close_err = sf_close(file);
    return err ? err : close_err;
}

static int read_directory(struct sf_context *context, struct sf_file *directory,
                          struct crash_state *state)
{
    const char *name = NULL;
    int result;
    for (size_t room = 0; (result = sf_readdir(directory, &name)) > 0;) {
        if (state->count == room) {
            room = room * 2 + 16;
            struct crash_file *files = realloc(state->files, room * sizeof *files);
            if (!files)
                return sf_fail_plain(ENOMEM);
            state->files = files;
        }
        state->files[state->count] = (struct crash_file){0};
        const int err = read_file(context, name, &state->files[state->count++]);
        if (err)
            return err;
    }
    return result;
}

static int read_files(struct sf_volume *volume, struct crash_state *state)
{
    struct sf_context *context = NULL;
    struct sf_file *directory = NULL;
    int err = sf_context_new(volume, &context);
    if (err)
        return err;
    err = sf_open(context, "/", O_RDONLY | O_DIRECTORY, 0, &directory);
    if (!err) {
        err = read_directory(context, directory, state);
        (void)sf_close(directory);
    }
    sf_context_free(context);
    return err;
}

static int by_inode(const void *left, const void *right)
{
    const uint64_t a = ((const struct crash_file *)left)->inode;
    const uint64_t b = ((const struct crash_file *)right)->inode;
    return (a > b) - (a < b);
}

int crash_state_read(struct sf_disk *disk, struct crash_state *state)
{
    *state = (struct crash_state){0};
    if (sf_recognise(disk, sf_formats, &state->format, NULL) || state->format->fsck)
        return 0;
    const int faults = sf_check(disk, NULL);
    struct sf_volume *volume = NULL;
    int err = sf_mount(disk, &volume);
    if (!err)
        err = read_files(volume, state);
    state->clean = faults == 0;
    state->mounts = err == 0;
    if (state->count)
        qsort(state->files, state->count, sizeof *state->files, by_inode);
    return err == -ENOMEM || faults == -ENOMEM ? sf_fail_plain(ENOMEM) : 0;
}

void crash_state_free(struct crash_state *state)
{
    for (size_t i = 0; i < state->count; i++)
        free(state->files[i].bytes);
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
    return a->size == b->size && (a->size == 0 || !memcmp(a->bytes, b->bytes, a->size));
}

static bool had(const struct crash_file *file, size_t at, char byte)
{
    return file && at < file->size && file->bytes[at] == byte;
}

size_t crash_file_stale_bytes(const struct crash_file *file, const struct crash_file *before,
                              const struct crash_file *after)
{
    size_t stale = 0;
    for (size_t at = 0; at < file->size; at++)
        stale += !had(before, at, file->bytes[at]) && !had(after, at, file->bytes[at]);
    return stale;
}
