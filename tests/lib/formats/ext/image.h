/* What the ext tests share: one image, "a.img", and e2fsprogs as its judge. */
#ifndef SF_TESTS_LIB_FORMATS_EXT_IMAGE_H
#define SF_TESTS_LIB_FORMATS_EXT_IMAGE_H

#include "libfs.h"
#include "tests/support/test.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SMALL_BLOCKS WORDS("--block-size", "1024")

/* Runs a shell command, which must succeed. Its output shows if it does not. */
#define RUN(format, ...)                                                                           \
    CHECK_OK(test_shell("(" format ") >run.out 2>&1 || { head -n 30 run.out; exit 1; }",           \
                        ##__VA_ARGS__))

struct image {
    struct sf_disk *disk;
    struct sf_volume *volume;
    struct sf_context *context;
};

extern struct image image;

/* Each of these first closes whatever is open. `words` are as in SF_OPTIONS. */
void image_open(const char *words);
void image_mount(const char *words);
void image_make_as(const char *format, uint64_t bytes, const char *const *args);
void image_make(uint64_t bytes, const char *const *args); /* as ext2 */
int image_close(void);

/* Closes it. Then it must be marked clean, and neither e2fsck nor we may find a fault. */
void image_is_clean(void);

struct statvfs image_space(void);
struct stat image_stat(const char *path);

/* Files hold test_fill's bytes for a seed. The first returns 0 or a negative errno. */
int image_write(const char *path, uint64_t offset, size_t length, uint64_t seed);
bool image_holds(const char *path, uint64_t offset, size_t length, uint64_t seed);
void image_debugfs_reads(const char *path, size_t length, uint64_t seed);
void image_save_on_host(const char *path, size_t length, uint64_t seed);

int image_count_names(const char *path);

/* What debugfs prints for a request, or what a command does. It lasts until the next call. */
const char *image_debugfs(const char *request);
const char *image_output_of(const char *command);

/* A formatted string that lasts for the next few calls on this thread. */
const char *image_path(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
