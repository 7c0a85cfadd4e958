/* ext2 on images of our own: files, directories and attributes, as e2fsprogs reads them. */
#include "base/random.h"
#include "base/util.h"
#include "tests/lib/formats/ext/image.h"
#include "volume/volume.h"

#include <sys/sysmacros.h>
#include <sys/xattr.h>

#define GIB ((uint64_t)1 << 30)

static struct sf_file *open_file(const char *path, int flags)
{
    struct sf_file *file;
    CHECK_OK(sf_open(image.context, path, flags, 0644, &file));
    return file;
}

static void files_of_every_depth_read_back(void)
{
    const size_t sizes[] = {0, 1, KIB, 12 * KIB, 12 * KIB + 1, 268 * KIB + 1, 4 * MIB + 50000};
    const char *block_sizes[] = {"1024", "2048", "4096"};
    for (size_t b = 0; b < SF_LENGTH(block_sizes); b++) {
        image_make(12 * MIB, WORDS("--block-size", block_sizes[b]));
        for (size_t i = 0; i < SF_LENGTH(sizes); i++)
            CHECK_OK(image_write(image_path("f%zu", i), 0, sizes[i], i));
        image_is_clean();
        image_mount("-r");
        for (size_t i = 0; i < SF_LENGTH(sizes); i++)
            CHECK(image_holds(image_path("f%zu", i), 0, sizes[i], i));
        image_debugfs_reads("f4", sizes[4], 4);
        image_debugfs_reads("f6", sizes[6], 6);
    }
    image_close();
}

static void random_writes_and_cuts_match_a_host_file(void)
{
    static char data[200000];
    image_make(4 * MIB, SMALL_BLOCKS);
    image_mount("--cache-blocks 32");
    const fsblkcnt_t free_blocks = image_space().f_bfree;
    struct sf_file *file = open_file("f", O_RDWR | O_CREAT);
    const int host = open("host", O_RDWR | O_CREAT | O_TRUNC, 0644);
    uint64_t seed = 5;
    for (int step = 0; step < 400; step++) {
        const size_t offset = sf_random_below(&seed, step % 2 ? MIB : 20000);
        const size_t length = sf_random_below(&seed, step % 5 ? 3000 : sizeof data);
        if (sf_random_below(&seed, 8) == 0) {
            CHECK_OK(sf_ftruncate(file, offset));
            CHECK_OK(ftruncate(host, (off_t)offset));
        }
        test_fill(data, length, seed);
        CHECK_EQ(sf_pwrite(file, data, length, offset + 700), length);
        CHECK_EQ(pwrite(host, data, length, (off_t)offset + 700), length);

        static char ours[sizeof data];
        const ssize_t count = pread(host, data, sizeof data, (off_t)offset / 2);
        CHECK_EQ(sf_pread(file, ours, sizeof ours, offset / 2), count);
        CHECK(!memcmp(ours, data, (size_t)count));
    }
    CHECK_OK(sf_close(file) || close(host));
    image_is_clean();
    RUN("debugfs -R 'cat f' a.img | cmp - host");
    image_mount("");
    CHECK_OK(sf_truncate(image.context, "f", 0));
    CHECK_EQ(image_space().f_bfree, free_blocks);
    image_is_clean();
}

static void large_reads_see_what_is_still_in_the_cache(void)
{
    image_make(MIB, NULL);
    static char data[100000];
    test_fill(data, sizeof data, 1);
    struct sf_file *file = open_file("f", O_RDWR | O_CREAT);
    for (size_t done = 0; done < sizeof data; done += 1000)
        CHECK_EQ(sf_pwrite(file, data + done, 1000, GIB + 7 + done), 1000);
    CHECK(image_holds("f", GIB + 7, sizeof data, 1));
    CHECK_OK(sf_close(file));
    image_is_clean();
}

static void a_sequential_reader_is_read_ahead_of(void)
{
    image_make(2 * MIB, NULL);
    CHECK_OK(image_write("f", 0, MIB, 1));
    image_mount("--read-ahead 8");
    struct sf_file *file = open_file("f", O_RDONLY);
    char block[4096];
    for (size_t i = 0; i < 100; i++) {
        CHECK_EQ(sf_read(file, block, sizeof block), sizeof block);
        /* All blocks after the first are fetched before their turn. */
        for (int waited = 0; sf_disk_count(image.disk, SF_COUNT_READ_AHEAD) < i + 8; waited++)
            CHECK(waited < 600000 && !usleep(100));
    }
    CHECK_EQ(sf_disk_count(image.disk, SF_COUNT_READ_AHEAD_USED), 99);
    CHECK_OK(sf_close(file));
    image_is_clean();
}

static void a_file_passes_4_gib_with_holes(void)
{
    image_make(MIB, SMALL_BLOCKS);
    CHECK_OK(image_write("f", 5 * GIB, 3000, 1));
    CHECK_OK(image_write("f", 4 * GIB - 100, 200, 2));
    image_is_clean();
    CHECK_HAS(image_debugfs("stat f"), "Size: 5368712120");
    image_save_on_host("expected", KIB, 1);
    RUN("dd if=a.img bs=1024 count=1 skip=$(debugfs -R 'bmap f 5242880' a.img) | cmp - expected");

    image_mount("");
    CHECK(image_holds("f", 5 * GIB, 3000, 1) && image_holds("f", 4 * GIB - 100, 200, 2));
    struct sf_file *file = open_file("f", O_RDWR);
    CHECK_EQ(sf_lseek(file, 0, SEEK_DATA), 4 * GIB - KIB);
    CHECK_EQ(sf_lseek(file, 4 * GIB, SEEK_HOLE), 4 * GIB + KIB);
    CHECK_EQ(sf_lseek(file, 5 * GIB, SEEK_HOLE), 5 * GIB + 3000);
    CHECK_OK(sf_ftruncate(file, 5 * GIB));
    CHECK_EQ(sf_lseek(file, 4 * GIB + KIB, SEEK_DATA), -ENXIO);
    CHECK_OK(sf_close(file));
    image_is_clean();
}

static void a_file_stops_at_its_largest_size(void)
{
    const struct {
        const char *block_size;
        uint64_t largest;
    } cases[] = {{"1024", 17247252480}, {"2048", 275415851008}, {"4096", 2196873666560}};
    for (size_t i = 0; i < SF_LENGTH(cases); i++) {
        image_make(MIB, WORDS("--block-size", cases[i].block_size));
        CHECK_EQ(image_write("f", cases[i].largest - 10, 20, 1), -EFBIG);
        CHECK_EQ(image_stat("f").st_size, cases[i].largest);
        CHECK_EQ(sf_truncate(image.context, "f", cases[i].largest + 1), -EFBIG);
        image_is_clean();
    }
}

static void symlinks_at_the_limits_read_back_and_leak_nothing(void)
{
    const size_t lengths[] = {1, 59, 60, 61, 1023};
    char target[1025] = {0};
    image_make(MIB, SMALL_BLOCKS);
    const struct statvfs before = image_space();
    for (size_t i = 0; i < SF_LENGTH(lengths); i++) {
        memset(target, 'a' + (int)i, lengths[i]);
        CHECK_OK(sf_symlink(image.context, target, image_path("l%zu", lengths[i])));
    }
    memset(target, 'x', 1024);
    CHECK_EQ(sf_symlink(image.context, target, "long"), -ENAMETOOLONG);
    /* A block of attributes must not make a short symlink look long. */
    CHECK_OK(sf_setxattr(image.context, "l59", "trusted.big", target, 500, 0));
    image_is_clean();
    CHECK_HAS(image_debugfs("stat l59"), "Fast link dest: \"bbbbbbbbbb");
    CHECK_EQ(strspn(strchr(image_debugfs("cat l60"), '\n') + 1, "c"), 60);

    image_mount("");
    for (size_t i = 0; i < SF_LENGTH(lengths); i++) {
        const char *path = image_path("l%zu", lengths[i]);
        CHECK_EQ(sf_readlink(image.context, path, target, sizeof target), lengths[i]);
        CHECK_EQ(target[lengths[i] - 1], 'a' + i);
        CHECK_OK(sf_unlink(image.context, path));
    }
    CHECK_EQ(image_space().f_bfree, before.f_bfree);
    CHECK_EQ(image_space().f_ffree, before.f_ffree);
    image_is_clean();
}

static void special_files_owners_and_far_times_are_kept(void)
{
    const struct timespec times[] = {{-86400 * 365L, 5}, {5000000000, 999999999}};
    image_make(MIB, NULL);
    CHECK_OK(sf_mknod(image.context, "tty", S_IFCHR | 0620, makedev(4, 64)));
    CHECK_OK(sf_mknod(image.context, "wide", S_IFBLK | 0600, makedev(259, 70000)));
    CHECK_OK(sf_mknod(image.context, "fifo", S_IFIFO | 0600, 0));
    CHECK_OK(sf_mknod(image.context, "socket", S_IFSOCK | 0600, 0));
    CHECK_EQ(sf_mknod(image.context, "huge", S_IFCHR | 0600, makedev(4096, 0)), -EINVAL);
    CHECK_OK(sf_chown(image.context, "fifo", 100000, 2000000000, 0));
    CHECK_OK(sf_utimens(image.context, "fifo", times, 0));
    CHECK_OK(
        sf_utimens(image.context, "tty", (struct timespec[]){{-(1L << 40), 1}, {1L << 40, 1}}, 0));
    CHECK_OK(sf_link(image.context, "fifo", "again"));
    image_is_clean();
    CHECK_HAS(image_debugfs("stat tty"), "number: 04:64");
    CHECK_HAS(image_debugfs("stat wide"), "number: 259:70000");
    CHECK_HAS(image_debugfs("stat socket"), "Type: socket");
    const char *fifo = image_debugfs("stat again");
    CHECK_HAS(fifo, "User: 100000   Group: 2000000000");
    CHECK_HAS(fifo, "Links: 2");
    CHECK_HAS(fifo, "Jan  1 00:00:00 1969");
    CHECK_HAS(fifo, "Jun 11 08:53:20 2128");

    image_mount("");
    const struct stat info = image_stat("fifo");
    CHECK(!memcmp(&info.st_atim, &times[0], sizeof *times));
    CHECK(!memcmp(&info.st_mtim, &times[1], sizeof *times));
    CHECK_EQ(image_stat("tty").st_atime, INT32_MIN);
    CHECK_EQ(image_stat("tty").st_mtime, 15032385535);
    CHECK_EQ(image_stat("wide").st_rdev, makedev(259, 70000));
    CHECK_OK(sf_unlink(image.context, "wide"));
    image_is_clean();
}

static void a_large_directory_empties_while_it_is_listed(void)
{
    enum { NAMES = 20000 };
    image_make(16 * MIB, WORDS("--block-size", "1024", "--inodes", "20100"));
    const struct statvfs before = image_space();
    CHECK_OK(sf_mkdir(image.context, "d", 0755));
    CHECK_OK(sf_chdir(image.context, "d"));
    sf_disk_reset_counts(image.disk);
    for (int i = 0; i < NAMES; i++)
        CHECK_OK(sf_mknod(image.context, image_path("%0*d", 1 + i % 40, i), S_IFREG | 0644, 0));
    /* Reading the directory for each name would touch hundreds of blocks. */
    CHECK(sf_disk_count(image.disk, SF_COUNT_HITS) < 20 * NAMES);
    image_is_clean();

    image_mount("");
    struct sf_file *directory = open_file("d", O_RDONLY);
    int count = 0;
    for (const char *name; sf_readdir(directory, &name) > 0; count++)
        CHECK_OK(sf_unlink(image.context, image_path("d/%s", name)));
    CHECK_EQ(count, NAMES);
    CHECK_OK(sf_close(directory));

    const off_t size = image_stat("d").st_size;
    const char *longest = image_path("d/%0255d", 1);
    CHECK_OK(sf_mkdir(image.context, longest, 0755));
    CHECK_EQ(image_stat("d").st_size, size);
    CHECK_EQ(sf_rmdir(image.context, "d"), -ENOTEMPTY);
    CHECK_OK(sf_rmdir(image.context, longest));
    CHECK_OK(sf_rmdir(image.context, "d"));
    CHECK_EQ(image_space().f_bfree, before.f_bfree);
    CHECK_EQ(image_space().f_ffree, before.f_ffree);
    image_is_clean();
}

static void links_stop_at_their_limit(void)
{
    image_make(MIB, NULL);
    CHECK_OK(image_write("f", 0, 1, 1));
    CHECK_OK(sf_mkdir(image.context, "d", 0755));
    CHECK_OK(sf_mkdir(image.context, "e", 0755));
    CHECK_OK(image_close());
    RUN("printf 'sif f links_count 64999\\nsif d links_count 65000\\n' | debugfs -w a.img");
    image_mount("");
    CHECK_OK(sf_link(image.context, "f", "g"));
    CHECK_EQ(sf_link(image.context, "f", "h"), -EMLINK);
    CHECK_EQ(sf_mkdir(image.context, "d/sub", 0755), -EMLINK);
    CHECK_EQ(sf_rename(image.context, "e", "d/e"), -EMLINK);
    image_close();
}

static void renames_keep_links_and_parents_right(void)
{
    image_make(MIB, NULL);
    struct sf_context *context = image.context;
    const char *directories[] = {"a", "a/b", "a/b/c", "empty", "x"};
    for (size_t i = 0; i < SF_LENGTH(directories); i++)
        CHECK_OK(sf_mkdir(context, directories[i], 0755));
    CHECK_OK(image_write("f", 0, 5000, 1) || image_write("x/g", 0, 9000, 2));

    CHECK_EQ(sf_rename(context, "a", "a/new"), -EINVAL);
    CHECK_EQ(sf_rename(context, "a", "a/b/c/new"), -EINVAL);
    CHECK_EQ(sf_rename(context, "a/b/c", "a"), -ENOTEMPTY);
    CHECK_EQ(sf_rename(context, "empty", "x"), -ENOTEMPTY);
    CHECK_EQ(sf_rename(context, "f", "empty"), -EISDIR);
    CHECK_EQ(sf_rename(context, "empty", "f"), -ENOTDIR);
    CHECK_OK(sf_rename(context, "a/b", "empty"));
    CHECK_OK(sf_rename(context, "f", "x/g"));
    CHECK_EQ(image_stat("empty/c/../..").st_ino, 2);

    struct sf_fs *fs = image.volume->fs;
    const sf_node x = image_stat("x").st_ino;
    CHECK_EQ(fs->format->rename(fs, fs->root, "a", x, "g", RENAME_NOREPLACE), -EEXIST);
    CHECK_EQ(fs->format->rename(fs, x, "g", fs->root, "x", RENAME_EXCHANGE), -EINVAL);
    CHECK_OK(fs->format->rename(fs, fs->root, "empty", x, "g", RENAME_EXCHANGE));
    CHECK_EQ(image_stat("x/g/c/../..").st_ino, x);
    image_is_clean();
    image_debugfs_reads("empty", 5000, 1);

    /* A directory that is on the disk already is committed in the middle of its move. */
    image_mount("");
    CHECK_OK(sf_rename(image.context, "a", "x/g/c"));
    image_is_clean();
}

static void removed_files_live_until_their_last_use(void)
{
    image_make(MIB, NULL);
    const struct statvfs before = image_space();
    CHECK_OK(sf_mkdir(image.context, "a", 0755) || sf_mkdir(image.context, "a/b", 0755));
    CHECK_OK(image_write("f", 0, 100000, 1));
    struct sf_file *file = open_file("f", O_RDWR);
    CHECK_OK(sf_chdir(image.context, "a/b"));
    CHECK_OK(sf_unlink(image.context, "/f"));
    CHECK_OK(sf_rmdir(image.context, "/a/b") || sf_rmdir(image.context, "/a"));
    CHECK_EQ(sf_pwrite(file, "more", 4, 200000), 4);
    CHECK_EQ(sf_mkdir(image.context, "c", 0755), -ENOENT);
    CHECK_EQ(image_stat("../..").st_ino, 2);
    CHECK_OK(sf_sync(image.volume));
    CHECK_HAS(image_debugfs("stats -h"), "not clean");

    CHECK_OK(sf_close(file) || sf_chdir(image.context, "/"));
    CHECK_EQ(image_space().f_bfree, before.f_bfree);
    CHECK_EQ(image_space().f_ffree, before.f_ffree);

    /* The kernel's holds on a mount may never be released. */
    struct sf_fs *fs = image.volume->fs;
    sf_node node;
    CHECK_OK(image_write("held", 0, 100000, 1));
    CHECK_OK(fs->format->lookup(fs, fs->root, "held", &node));
    CHECK_OK(sf_unlink(image.context, "held"));
    image_is_clean();
}

/* Fills the disk but for so many blocks, with files that have no indirect block. */
static void leave_free(fsblkcnt_t blocks)
{
    for (int i = 0; image_space().f_bfree > blocks; i++) {
        const size_t excess = image_space().f_bfree - blocks;
        CHECK_OK(image_write(image_path("fill/%d", i), 0, sf_min(excess, 12) * KIB, 0));
    }
}

static void a_full_disk_leaves_nothing_half_done(void)
{
    image_make(128 * KIB, SMALL_BLOCKS);
    CHECK_OK(sf_mkdir(image.context, "fill", 0755) || sf_mkdir(image.context, "d", 0755));
    CHECK_OK(image_write("f", 0, 12 * KIB, 1));
    for (int i = 0; i < 4; i++)
        CHECK_OK(sf_link(image.context, "f", image_path("d/%0240d", i)));
    leave_free(1);
    const struct statvfs before = image_space();

    /* Each has room for its first block, but not for its second. */
    const char *name = image_path("d/%0240d", 9);
    CHECK_EQ(sf_mkdir(image.context, name, 0755), -ENOSPC);
    CHECK_EQ(sf_symlink(image.context, name, name), -ENOSPC);
    CHECK_EQ(image_write("f", 12 * KIB, 1, 0), -ENOSPC);
    CHECK_EQ(image_write("f", 100 * MIB, 1, 0), -ENOSPC);
    CHECK_EQ(image_space().f_bfree, 1);
    CHECK_EQ(image_space().f_ffree, before.f_ffree);

    CHECK_EQ(image_write("last", 0, 5000, 2), -ENOSPC);
    CHECK_EQ(image_stat("last").st_size, KIB);
    CHECK_EQ(sf_mkdir(image.context, "e", 0755), -ENOSPC);
    CHECK_EQ(sf_rename(image.context, "last", name), -ENOSPC);
    CHECK_EQ(sf_setxattr(image.context, "f", "user.big", name, 200, 0), -ENOSPC);
    while (image_space().f_ffree)
        CHECK_OK(image_write(image_path("i%lu", image_space().f_ffree), 0, 0, 0));
    CHECK_EQ(image_write("more", 0, 0, 0), -ENOSPC);
    CHECK_HAS(sf_error(-ENOSPC), "no free inode");

    /* What is freed can be had again at once. */
    CHECK_OK(sf_unlink(image.context, "last") || image_write("again", 0, KIB, 3));
    image_is_clean();
    image_debugfs_reads("f", 12 * KIB, 1);
    image_debugfs_reads("again", KIB, 3);
}

static void files_that_grow_side_by_side_stay_together(void)
{
    image_make(32 * MIB, NULL);
    for (size_t block = 0; block < 1000; block++)
        CHECK_OK(image_write("a", block * 4096, 4096, 1) ||
                 image_write("b", block * 4096, 4096, 2));
    CHECK_OK(image_write("alone", 0, 8 * MIB, 3));
    image_is_clean();
    /* Only its three indirect blocks lie among its data. */
    RUN("test $(($(debugfs -R 'bmap alone 2047' a.img) - $(debugfs -R 'bmap alone 0' a.img))) = "
        "2050");
    CHECK(strtol(strstr(image_debugfs("filefrag a"), "a: ") + 3, NULL, 10) < 12);
}

static void attributes_fill_the_inode_and_then_a_block(void)
{
    static char value[2000];
    char read[sizeof value];
    memset(value, 'v', sizeof value);
    image_make(MIB, SMALL_BLOCKS);
    struct sf_context *context = image.context;
    CHECK_OK(image_write("f", 0, 0, 0));
    CHECK_EQ(sf_getxattr(context, "f", "user.a", read, sizeof read), -ENODATA);
    CHECK_OK(sf_setxattr(context, "f", "user.a", "small", 5, XATTR_CREATE));
    CHECK_OK(sf_setxattr(context, "f", "security.empty", "", 0, 0));
    CHECK_EQ(image_stat("f").st_blocks, 0);
    CHECK_OK(sf_setxattr(context, "f", "trusted.z", value, 301, 0));
    CHECK_OK(sf_setxattr(context, "f", "user.\xc3\xa9", value, 400, 0));
    CHECK_EQ(image_stat("f").st_blocks, 2);
    CHECK_EQ(sf_setxattr(context, "f", "user.a", value, 600, 0), -ENOSPC);
    CHECK_EQ(sf_setxattr(context, "f", "user.a", "", 0, XATTR_CREATE), -EEXIST);
    CHECK_EQ(sf_setxattr(context, "f", "user.b", "", 0, XATTR_REPLACE), -ENODATA);
    CHECK_EQ(sf_setxattr(context, "f", "other.b", "", 0, 0), -ENOTSUP);
    image_is_clean();
    CHECK_HAS(image_debugfs("ea_list f"), "user.a (5) = \"small\"");
    CHECK_HAS(image_debugfs("ea_get f trusted.z"), "trusted.z (301) = \"vvvv");

    image_mount("");
    context = image.context;
    CHECK_EQ(sf_listxattr(context, "f", NULL, 0), 40);
    CHECK_EQ(sf_listxattr(context, "f", read, 39), -ERANGE);
    CHECK_EQ(sf_getxattr(context, "f", "trusted.z", read, 300), -ERANGE);
    CHECK_EQ(sf_getxattr(context, "f", "trusted.z", read, sizeof read), 301);
    CHECK_OK(sf_setxattr(context, "f", "trusted.z", "now", 3, XATTR_REPLACE));
    CHECK_OK(sf_removexattr(context, "f", "user.\xc3\xa9"));
    CHECK_EQ(image_stat("f").st_blocks, 0);

    /* The next file in this inode starts with none. */
    const ino_t number = image_stat("f").st_ino;
    CHECK_OK(sf_unlink(context, "f"));
    image_mount("");
    CHECK_OK(image_write("g", 0, 0, 0));
    CHECK_EQ(image_stat("g").st_ino, number);
    CHECK_EQ(sf_listxattr(image.context, "g", NULL, 0), 0);
    image_is_clean();
}

TEST_MAIN(TEST(files_of_every_depth_read_back), TEST(random_writes_and_cuts_match_a_host_file),
          TEST(large_reads_see_what_is_still_in_the_cache),
          TEST(a_sequential_reader_is_read_ahead_of), TEST(a_file_passes_4_gib_with_holes),
          TEST(a_file_stops_at_its_largest_size),
          TEST(symlinks_at_the_limits_read_back_and_leak_nothing),
          TEST(special_files_owners_and_far_times_are_kept),
          TEST(a_large_directory_empties_while_it_is_listed), TEST(links_stop_at_their_limit),
          TEST(renames_keep_links_and_parents_right), TEST(removed_files_live_until_their_last_use),
          TEST(a_full_disk_leaves_nothing_half_done),
          TEST(files_that_grow_side_by_side_stay_together),
          TEST(attributes_fill_the_inode_and_then_a_block))
