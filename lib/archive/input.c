#include "archive/input.h"

#include "archive/archive.h"
#include "archive/tree/host.h"
#include "archive/tree/walk.h"
#include "compress/file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct host_input {
    struct sf_input input;
    struct sf_copy *copy;
    struct sf_tree *directory; /* or NULL, for an archive */
    int fd;
    uint64_t size; /* 0 for a pipe */
};

static int feed(struct sf_input *input, size_t layer, struct sf_sink *sink)
{
    (void)layer;
    const struct host_input *host = (struct host_input *)input;
    host->copy->input_done = 0;
    host->copy->input_total = host->size;
    if (host->directory)
        return sf_walk_tree(host->directory, host->copy, sink);
    struct sf_stream *stream;
    const int err = sf_fail_at(input->name, sf_stream_open(host->fd, &stream));
    return err ? err : sf_archive_feed(stream, input->name, false, host->copy, sink);
}

static void close_input(struct sf_input *input)
{
    struct host_input *host = (struct host_input *)input;
    if (host->directory)
        host->directory->ops->close(host->directory);
    if (host->fd >= 0)
        close(host->fd);
    free(host);
}

static int open_path(struct host_input *host, const char *path)
{
    struct stat info;
    host->input.is_directory =
        strcmp(path, "-") != 0 && stat(path, &info) == 0 && S_ISDIR(info.st_mode);
    if (host->input.is_directory)
        return sf_host_tree_open(path, false, host->copy, &host->directory);
    host->fd = sf_archive_open(path, host->copy, &host->input.name, &info);
    if (host->fd < 0)
        return host->fd;
    host->input.is_pipe = !S_ISREG(info.st_mode);
    host->size = host->input.is_pipe ? 0 : (uint64_t)info.st_size;
    return 0;
}

int sf_input_open(const char *path, struct sf_copy *copy, struct sf_input **input)
{
    struct host_input *host = malloc(sizeof *host);
    if (!host)
        return sf_fail_plain(ENOMEM);
    *host = (struct host_input){
        .input = {.feed = feed, .close = close_input, .name = path, .layers = 1},
        .copy = copy,
        .fd = -1};
    const int err = open_path(host, path);
    if (err)
        close_input(&host->input);
    else
        *input = &host->input;
    return err;
}
