/* The named-file calls, where agreement_test.sh has no host to compare with or
 * would rarely arrive by chance. */
#include "tests/lib/volume/fixture.h"

#include <limits.h>
#include <stdlib.h>

static void put(const char *path, const char *text)
{
    struct sf_file *file = must_open(path, O_WRONLY | O_CREAT | O_TRUNC);
    CHECK_EQ(sf_write(file, text, strlen(text)), strlen(text));
    CHECK_OK(sf_close(file));
}

static uint64_t free_blocks(void)
{
    struct statvfs info;
    CHECK_OK(sf_statvfs(volume, &info));
    return info.f_bfree;
}

static void a_removed_file_lives_until_its_close(void)
{
    start("ext2");
    const uint64_t before = free_blocks();
    put("file", "kept");
    struct sf_file *file = must_open("file", O_RDONLY);
    CHECK_OK(sf_unlink(context, "file"));
    CHECK(free_blocks() < before);
    CHECK_EQ(sf_unmount(volume), -EBUSY);
    char text[8] = "";
    CHECK_EQ(sf_read(file, text, sizeof text), 4);
    CHECK_HAS(text, "kept");
    CHECK_OK(sf_close(file));
    CHECK_EQ(free_blocks(), before);
    stop();
}

static void the_working_directory_follows_renames_and_outlives_removal(void)
{
    start("ext2");
    char path[sizeof "/outer/moved"];
    CHECK_OK(sf_mkdir(context, "outer", 0755));
    CHECK_OK(sf_mkdir(context, "inner", 0755));
    CHECK_OK(sf_chdir(context, "inner"));
    CHECK_OK(sf_rename(context, "/inner", "/outer/moved"));
    CHECK_OK(sf_getcwd(context, path, sizeof path));
    CHECK_OK(strcmp(path, "/outer/moved"));
    CHECK_EQ(sf_getcwd(context, path, sizeof path - 1), -ERANGE);

    CHECK_OK(sf_rmdir(context, "/outer/moved"));
    struct stat info;
    CHECK_OK(sf_stat(context, ".", &info));
    CHECK_EQ(info.st_nlink, 0);
    CHECK_EQ(sf_mkdir(context, "new", 0755), -ENOENT);
    CHECK_EQ(sf_getcwd(context, path, sizeof path), -ENOENT);

    /* That it is gone comes before other faults. */
    char too_long[NAME_MAX + 2] = "";
    memset(too_long, 'x', NAME_MAX + 1);
    CHECK_EQ(sf_mkdir(context, too_long, 0755), -ENOENT);
    put("/file", "");
    CHECK_EQ(sf_rename(context, "/file", "new/"), -ENOENT);
    CHECK_EQ(sf_symlink(context, "", "/file/link"), -ENOENT);
    CHECK_OK(sf_become(context, 1000, 1000, NULL, 0));
    CHECK_EQ(sf_rename(context, "/file", "new"), -ENOENT);
    stop();
}

static void limits_are_clear_refusals(void)
{
    start("ext2");
    struct stat info;
    char name[16];
    char target[16] = "file";
    put("file", "");
    for (int i = 1; i <= 41; i++) {
        snprintf(name, sizeof name, "link%d", i);
        CHECK_OK(sf_symlink(context, target, name));
        memcpy(target, name, sizeof target);
    }
    CHECK_OK(sf_stat(context, "link40", &info));
    CHECK_EQ(sf_stat(context, "link41", &info), -ELOOP);

    static char path[PATH_MAX + 1];
    memset(path, '/', PATH_MAX - 1);
    CHECK_OK(sf_stat(context, path, &info));
    path[PATH_MAX - 1] = '/';
    CHECK_EQ(sf_stat(context, path, &info), -ENAMETOOLONG);
    CHECK_HAS(sf_error(-ENAMETOOLONG), "4095");
    CHECK_EQ(sf_symlink(context, path, "long"), -ENAMETOOLONG);

    static const char value[65537];
    CHECK_EQ(sf_setxattr(context, "file", "user.x", value, sizeof value, 0), -E2BIG);
    CHECK_EQ(sf_setxattr(context, "file", "system.posix_acl_access", value, 4108, 0), -ENOSPC);
    CHECK_EQ(sf_getxattr(context, "file", path, NULL, 0), -ERANGE);
    CHECK_EQ(sf_become(context, 1, 1, NULL, NGROUPS_MAX + 1), -EINVAL);

    struct sf_file *file = must_open("file", O_RDWR);
    CHECK_EQ(sf_pwrite(file, "x", 1, INT64_MAX), -EINVAL);
    CHECK_EQ(sf_pwrite(file, "x", 1, INT64_MAX - 1), -EFBIG);
    CHECK_EQ(sf_ftruncate(file, UINT64_MAX), -EINVAL);
    CHECK_OK(sf_close(file));
    stop();
}

static void every_entry_is_listed_once_while_they_are_removed(void)
{
    enum { FILES = 300 };
    start("ext2");
    CHECK_OK(sf_mkdir(context, "many", 0755));
    CHECK_OK(sf_chdir(context, "many"));
    for (int i = 0; i < FILES; i++) {
        char name[NAME_MAX];
        snprintf(name, sizeof name, "%0200d", i);
        put(name, "");
    }
    struct sf_file *directory = must_open(".", O_RDONLY);
    const char *name;
    CHECK_EQ(sf_readdir(directory, &name), 1);
    CHECK_OK(sf_lseek(directory, 0, SEEK_SET));
    int listed = 0;
    for (; sf_readdir(directory, &name) == 1; listed++)
        CHECK_OK(sf_unlink(context, name));
    CHECK_EQ(listed, FILES);
    CHECK_OK(sf_close(directory));
    stop();
}

static void holes_are_found(void)
{
    enum { FAR = 1 << 24 };
    start("ext2");
    struct sf_file *file = must_open("sparse", O_RDWR | O_CREAT);
    CHECK_EQ(sf_pwrite(file, "x", 1, FAR), 1);
    CHECK_EQ(sf_lseek(file, 0, SEEK_HOLE), 0);
    CHECK_EQ(sf_lseek(file, 0, SEEK_DATA), FAR);
    CHECK_EQ(sf_lseek(file, FAR, SEEK_HOLE), FAR + 1);
    CHECK_EQ(sf_lseek(file, FAR + 1, SEEK_DATA), -ENXIO);
    CHECK_OK(sf_close(file));
    stop();
}

static void a_program_loses_its_capabilities_when_a_user_writes_it(void)
{
    start("ext2");
    put("program", "");
    CHECK_OK(sf_chmod(context, "program", 0777));
    CHECK_OK(sf_setxattr(context, "program", "security.capability", "caps", 4, 0));
    CHECK_OK(sf_become(context, 1000, 1000, NULL, 0));
    struct sf_file *file = must_open("program", O_WRONLY);
    CHECK_EQ(sf_getxattr(context, "program", "security.capability", NULL, 0), 4);
    CHECK_EQ(sf_write(file, "x", 1), 1);
    CHECK_EQ(sf_getxattr(context, "program", "security.capability", NULL, 0), -ENODATA);
    CHECK_OK(sf_close(file));
    stop();
}

static void a_read_only_volume_refuses_every_change(void)
{
    start("ext2");
    put("file", "text");
    stop();
    struct sf_options *options = sf_options_new();
    CHECK_OK(sf_options_parse(options, "-r"));
    CHECK_OK(sf_disk_open("image", 0, options, &disk));
    sf_options_free(options);
    CHECK_OK(sf_mount(disk, &volume));
    CHECK_OK(sf_context_new(volume, &context));

    struct sf_file *file;
    CHECK_EQ(sf_open(context, "file", O_RDONLY | O_TRUNC, 0, &file), -EROFS);
    CHECK_EQ(sf_open(context, "new", O_WRONLY | O_CREAT, 0644, &file), -EROFS);
    CHECK_EQ(sf_mkdir(context, "file", 0755), -EEXIST);
    CHECK_EQ(sf_link(context, "file", "new"), -EROFS);
    CHECK_EQ(sf_rename(context, "file", "new"), -EROFS);
    CHECK_EQ(sf_unlink(context, "file"), -EROFS);
    CHECK_EQ(sf_chmod(context, "file", 0), -EROFS);
    CHECK_EQ(sf_setxattr(context, "file", "user.x", "", 0, 0), -EROFS);
    CHECK_EQ(sf_access(context, "file", W_OK), -EROFS);
    CHECK_OK(sf_close(must_open("file", O_RDONLY | O_CREAT)));
    stop();
}

/* Other systems number these flags in other ways. */
static void odd_flags_get_the_same_errors_in_every_build(void)
{
    start("ext2");
    put("file", "text");
    struct sf_file *file;
    CHECK_EQ(sf_open(context, "file", O_WRONLY | O_RDWR, 0, &file), -EINVAL);
    CHECK_EQ(sf_open(context, "/", O_RDWR | O_DIRECTORY | O_TRUNC, 0, &file), -EISDIR);
    stop();
}

static void fs1920_says_what_it_lacks_and_why(void)
{
    start("fs1920");
    put("/7", "seven");
    CHECK_EQ(sf_inode_size(volume, 7), 5);
    struct sf_file *file;
    CHECK_EQ(sf_open(context, "notes", O_WRONLY | O_CREAT, 0644, &file), -EINVAL);
    CHECK_EQ(sf_mkdir(context, "3", 0755), -EPERM);
    CHECK_HAS(sf_error(-EPERM), "no directories: a file is only a number");
    CHECK_EQ(sf_symlink(context, "7", "8"), -EPERM);
    CHECK_HAS(sf_error(-EPERM), "no symbolic links");
    CHECK_EQ(sf_link(context, "7", "8"), -EPERM);
    CHECK_HAS(sf_error(-EPERM), "no hard links");
    CHECK_EQ(sf_setxattr(context, "7", "user.x", "", 0, 0), -ENOTSUP);
    stop();
}

static void a_short_write_is_followed_by_its_cause(void)
{
    start("fs1920");
    struct sf_file *file = must_open("0", O_WRONLY | O_CREAT);
    CHECK_EQ(sf_lseek(file, 57340, SEEK_SET), 57340);
    CHECK_EQ(sf_write(file, "12345678", 8), 4);
    CHECK_EQ(sf_write(file, "5678", 4), -EFBIG);
    CHECK_OK(sf_close(file));
    stop();
}

static void a_removed_numbered_file_keeps_off_its_successor(void)
{
    start("fs1920");
    struct sf_file *old = must_open("5", O_RDWR | O_CREAT);
    CHECK_OK(sf_unlink(context, "5"));
    put("5", "new");
    CHECK_EQ(sf_write(old, "older", 5), -ESTALE);
    CHECK_EQ(sf_ftruncate(old, 0), -ESTALE);
    CHECK_OK(sf_close(old));
    CHECK_EQ(sf_inode_size(volume, 5), 3);
    stop();
}

/* The file must be `size` bytes: zeros from `hole` to `hole_end` and from `filled` on, else 'x'. */
static void check_contents(struct sf_file *file, size_t size, size_t hole, size_t hole_end,
                           size_t filled)
{
    static char found[1 << 16];
    CHECK_EQ(sf_pread(file, found, sizeof found, 0), size);
    size_t wrong = 0;
    for (size_t i = 0; i < size; i++)
        wrong += found[i] != ((i >= hole && i < hole_end) || i >= filled ? 0 : 'x');
    CHECK_EQ(wrong, 0);
}

static void fallocate_reserves_clears_and_punches_on(const char *format)
{
    enum { PUNCH = SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_KEEP_SIZE };
    static char text[20000];
    memset(text, 'x', sizeof text);
    start(format);
    struct sf_file *file = must_open("3", O_RDWR | O_CREAT | O_APPEND);
    CHECK_EQ(sf_write(file, text, sizeof text), sizeof text);

    const uint64_t before = free_blocks();
    CHECK_OK(sf_fallocate(file, 0, 100, 39900));
    CHECK(free_blocks() < before);
    check_contents(file, 40000, 0, 0, 20000);
    CHECK_OK(sf_fallocate(file, PUNCH, 1000, 9000));
    check_contents(file, 40000, 1000, 10000, 20000);
    CHECK_OK(sf_fallocate(file, PUNCH, 19000, 1 << 20));
    check_contents(file, 40000, 1000, 10000, 19000);
    CHECK_OK(sf_fallocate(file, SF_ALLOCATE_ZERO_RANGE, 15000, 30000));
    check_contents(file, 45000, 1000, 10000, 15000);
    CHECK_OK(sf_close(file));
    stop();
}

static void fallocate_reserves_clears_and_punches(void)
{
    fallocate_reserves_clears_and_punches_on("ext2");
    fallocate_reserves_clears_and_punches_on("fs1920");
}

static void a_refused_fallocate_changes_nothing(void)
{
    start("fs1920");
    put("3", "xxxx");
    struct sf_file *file = must_open("3", O_RDONLY);
    CHECK_EQ(sf_fallocate(file, 0, 0, 10), -EBADF);
    CHECK_OK(sf_close(file));

    const uint64_t before = free_blocks();
    file = must_open("3", O_RDWR);
    CHECK_EQ(sf_fallocate(file, 0, 0, 0), -EINVAL);
    CHECK_EQ(sf_fallocate(file, 0, INT64_MAX, 1), -EFBIG);
    CHECK_EQ(sf_fallocate(file, 8, 0, 4096), -ENOTSUP);
    CHECK_EQ(sf_fallocate(file, SF_ALLOCATE_PUNCH_HOLE, 0, 2), -ENOTSUP);
    CHECK_EQ(sf_fallocate(file, SF_ALLOCATE_KEEP_SIZE, 0, 9000), -ENOTSUP);
    CHECK_EQ(sf_fallocate(file, SF_ALLOCATE_ZERO_RANGE, 0, 1 << 20), -EFBIG);
    check_contents(file, 4, 0, 0, 4);
    CHECK_OK(sf_close(file));
    CHECK_EQ(free_blocks(), before);
    stop();
}

TEST_MAIN(TEST(fallocate_reserves_clears_and_punches), TEST(a_refused_fallocate_changes_nothing),
          TEST(a_removed_file_lives_until_its_close),
          TEST(the_working_directory_follows_renames_and_outlives_removal),
          TEST(limits_are_clear_refusals), TEST(every_entry_is_listed_once_while_they_are_removed),
          TEST(holes_are_found), TEST(odd_flags_get_the_same_errors_in_every_build),
          TEST(a_program_loses_its_capabilities_when_a_user_writes_it),
          TEST(a_read_only_volume_refuses_every_change), TEST(fs1920_says_what_it_lacks_and_why),
          TEST(a_short_write_is_followed_by_its_cause),
          TEST(a_removed_numbered_file_keeps_off_its_successor))
