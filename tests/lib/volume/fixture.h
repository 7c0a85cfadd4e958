/* A fresh volume in the file "image", with a context on it. */
#ifndef SF_TESTS_VOLUME_FIXTURE_H
#define SF_TESTS_VOLUME_FIXTURE_H

#include "libfs.h"
#include "tests/support/test.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static struct sf_disk *disk;
static struct sf_volume *volume;
static struct sf_context *context;

static inline void start(const char *format)
{
    unlink("image");
    CHECK_OK(sf_disk_open("image", 4096, NULL, &disk));
    CHECK_OK(sf_format(disk, format, NULL));
    CHECK_OK(sf_mount(disk, &volume));
    CHECK_OK(sf_context_new(volume, &context));
}

/* Unmounting shows that no file is left open, and the checks that no block is lost. */
static inline void stop(void)
{
    const bool is_ext2 = strcmp(sf_volume_format(volume), "ext2") == 0;
    sf_context_free(context);
    CHECK_OK(sf_unmount(volume));
    CHECK_OK(sf_check(disk, stdout));
    CHECK_OK(sf_disk_close(disk));
    if (is_ext2)
        CHECK_OK(test_shell("e2fsck -fn image >fsck.out 2>&1 && ! grep '? no' fsck.out"));
}

static inline struct sf_file *must_open(const char *path, int flags)
{
    struct sf_file *file;
    CHECK_OK(sf_open(context, path, flags, 0644, &file));
    return file;
}

#endif
