#include "archive/export.h"

#include "archive/tar/write.h"
#include "archive/temporary.h"
#include "archive/tree/extract.h"
#include "archive/tree/host.h"
#include "archive/tree/volume.h"
#include "archive/tree/walk.h"
#include "base/util.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const struct style {
    const char *suffix;
    const char *filter;
} STYLES[] = {{".tar", NULL},       {".tar.gz", "gzip"}, {".tgz", "gzip"},    {".tar.bz2", "bzip2"},
              {".tbz2", "bzip2"},   {".tbz", "bzip2"},   {".tar.xz", "xz"},   {".txz", "xz"},
              {".tar.zst", "zstd"}, {".tzst", "zstd"},   {".tar.lz4", "lz4"}, {".tar.lz", "lzip"},
              {".tar.lzma", "lzma"}};

/* A directory of such a name would be a surprise. */
static const char *const OTHER_ARCHIVES[] = {".zip", ".cpio", ".7z", ".gz", ".bz2", ".xz", ".zst"};

static bool ends_with(const char *name, const char *suffix)
{
    const size_t length = strlen(name), suffix_length = strlen(suffix);
    return length >= suffix_length && strcasecmp(name + length - suffix_length, suffix) == 0;
}

static int export_to_directory(struct sf_tree *tree, const char *path, struct sf_copy *copy)
{
    struct sf_tree *host;
    int err = sf_host_tree_open(path, true, copy, &host);
    if (err)
        return err;
    struct sf_sink *extractor;
    err = sf_extractor_new(host, copy, &extractor);
    if (!err) {
        err = sf_walk_tree(tree, copy, extractor);
        if (!err)
            err = extractor->finish(extractor);
        sf_extractor_free(extractor);
    }
    host->ops->close(host);
    return err;
}

/* A FIFO or a device is written, not replaced. */
static int export_to_stream(struct sf_tree *tree, const char *path, const char *filter,
                            struct sf_copy *copy)
{
    const int fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", path);
    const int err = sf_tar_write(tree, copy, fd, filter);
    return close(fd) && !err ? sf_fail_system("%s", path) : err;
}

static int export_to_archive(struct sf_tree *tree, const char *path, const char *filter,
                             struct sf_copy *copy)
{
    struct stat old;
    if (stat(path, &old) == 0) {
        if (copy->image && copy->image->st_dev == old.st_dev && copy->image->st_ino == old.st_ino)
            return sf_fail(ETXTBSY, "%s is the image itself", path);
        if (!S_ISREG(old.st_mode))
            return export_to_stream(tree, path, filter, copy);
    }
    struct sf_temporary temporary;
    const int err = sf_temporary_begin(&temporary, path);
    return err ? err
               : sf_temporary_end(&temporary, sf_tar_write(tree, copy, temporary.fd, filter), true);
}

static int export_tree(struct sf_tree *tree, const char *destination, struct sf_copy *copy)
{
    if (strcmp(destination, "-") == 0)
        return isatty(STDOUT_FILENO) ? sf_fail(EINVAL, "an archive is not for a terminal")
                                     : sf_tar_write(tree, copy, STDOUT_FILENO, NULL);
    for (size_t i = 0; i < SF_LENGTH(STYLES); i++)
        if (ends_with(destination, STYLES[i].suffix))
            return export_to_archive(tree, destination, STYLES[i].filter, copy);
    for (size_t i = 0; i < SF_LENGTH(OTHER_ARCHIVES); i++)
        if (ends_with(destination, OTHER_ARCHIVES[i]))
            return sf_fail(EINVAL,
                           "%s: only tar is written, as in x.tar.gz; for a directory, add a /",
                           destination);
    return export_to_directory(tree, destination, copy);
}

int sf_export_with(struct sf_context *context, const char *directory, const char *destination,
                   struct sf_copy *copy)
{
    struct sf_tree *tree;
    int err = sf_volume_tree_open(context, directory, false, &tree);
    if (err)
        return err;
    err = export_tree(tree, destination, copy);
    tree->ops->close(tree);
    return err;
}

int sf_export(struct sf_context *context, const char *directory, const char *destination,
              sf_watch_fn *watch, void *watcher)
{
    struct sf_copy copy = {.watch = watch, .watcher = watcher};
    return sf_export_with(context, directory, destination, &copy);
}
