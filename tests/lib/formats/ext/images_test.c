/* Whole ext2 images: those we format, those of mke2fs and genext2fs, and the kernel's changes. */
#include "base/util.h"
#include "formats/ext/ext.h"
#include "tests/lib/formats/ext/image.h"

#include <sys/sysmacros.h>

/* user::rw- user:1234:r-- group::r-- mask::r-- other::---, as the system calls have it. */
static const char ACL[] = "\2\0\0\0"
                          "\1\0\6\0\xff\xff\xff\xff"
                          "\2\0\4\0\xd2\4\0\0"
                          "\4\0\4\0\xff\xff\xff\xff"
                          "\x10\0\4\0\xff\xff\xff\xff"
                          "\x20\0\0\0\xff\xff\xff\xff";
#define ACL_NAME "system.posix_acl_access"

static void format_takes_its_options(void)
{
    image_make(8 * MIB,
               WORDS("--block-size=2048", "--inodes", "100", "--label", "sixteen-letters!",
                     "--uuid", "01234567-89AB-cdef-0123-456789abcdef", "--root-owner", "70000:9"));
    CHECK(image_space().f_files >= 100 && image_space().f_files < 120);
    image_is_clean();
    const char *stats = image_debugfs("stats -h");
    CHECK_HAS(stats, "name:   sixteen-letters!");
    CHECK_HAS(stats, "01234567-89ab-cdef-0123-456789abcdef");
    CHECK_HAS(stats, "Block size:               2048");
    CHECK_HAS(image_debugfs("stat /"), "User: 70000   Group:     9");
}

static void a_refused_format_changes_nothing(void)
{
    const char *cases[][3] = {{"--block-size", "3072", "1024, 2048 or 4096"},
                              {"--inodes", "0", "at least one"},
                              {"--inodes", "5000", "too small"},
                              {"--inodes", "4000000000", "at most"},
                              {"--label", "seventeen-letters", "longer than 16"},
                              {"--uuid", "0123", "not a UUID"},
                              {"--root-owner", "me", "--root-owner"},
                              {"--label", NULL, "needs a value"},
                              {"--journal", NULL, "not '--journal'"}};
    image_make(MIB, NULL);
    CHECK_OK(image_write("f", 0, 100, 1));
    image_open("");
    for (size_t i = 0; i < SF_LENGTH(cases); i++) {
        const int err = sf_format(image.disk, "ext2", WORDS(cases[i][0], cases[i][1]));
        CHECK(err < 0);
        CHECK_HAS(sf_error(err), cases[i][2]);
    }
    image_is_clean();
    image_debugfs_reads("f", 100, 1);
}

static void a_last_group_of_any_size_can_be_filled(void)
{
    /* In KiB: the smallest; no whole 4096; a last group too short to keep; a partial one. */
    const size_t sizes[] = {12, 1027, 8200, 8481};
    for (size_t i = 0; i < SF_LENGTH(sizes); i++) {
        image_make(sizes[i] * KIB, SMALL_BLOCKS);
        CHECK_EQ(image_write("f", 0, sizes[i] * KIB, i), -ENOSPC);
        CHECK(image_space().f_bfree <= 2);
        const size_t stored = (size_t)image_stat("f").st_size;
        image_is_clean();
        image_debugfs_reads("f", stored, i);
        RUN("test $(stat -c %%s a.img) = %zu", sizes[i] * KIB);
    }
}

static void formatting_leaves_no_trace_and_keeps_backups(void)
{
    image_close();
    RUN("yes secret | head -c 9M >a.img && truncate -s 80M a.img");
    image_open("");
    CHECK_OK(sf_format(image.disk, "ext2", SMALL_BLOCKS));
    image_is_clean();
    RUN("! head -c 9M a.img | grep -q secret && test $(du -k a.img | cut -f1) -lt 300");
    RUN("dd if=/dev/zero of=a.img bs=1024 seek=1 count=2 conv=notrunc; "
        "e2fsck -fy -B 1024 -b 73729 a.img; test $? = 1");
    image_is_clean();
}

static void the_same_operations_give_the_same_bytes(void)
{
    const char *options[] = {"", "--cache-blocks 4 --write-behind 1"};
    CHECK_OK(setenv("SOURCE_DATE_EPOCH", "1234567890", 1));
    for (size_t run = 0; run < SF_LENGTH(options); run++) {
        image_make(512 * KIB, SMALL_BLOCKS);
        image_mount(options[run]);
        for (size_t i = 0; i < 100; i++) {
            CHECK_OK(image_write(image_path("f%zu", i), 0, i * 300, i));
            if (i >= 5)
                CHECK_OK(sf_unlink(image.context, image_path("f%zu", i - 5)));
        }
        CHECK_EQ(image_stat("f99").st_mtime, 1234567890);
        image_is_clean();
        RUN("cp a.img run%zu.img", run);
    }
    CHECK_OK(setenv("SOURCE_DATE_EPOCH", "soon", 1));
    image_open("");
    CHECK_EQ(sf_format(image.disk, "ext2", NULL), -EINVAL);
    CHECK_OK(unsetenv("SOURCE_DATE_EPOCH") || image_close());
    RUN("cmp run0.img run1.img");
}

static void reading_writes_nothing(void)
{
    image_make(MIB, NULL);
    CHECK_OK(image_write("f", 0, 70000, 1) || image_close());
    RUN("cp a.img before.img");
    const char *options[] = {"", "-r"};
    for (size_t i = 0; i < SF_LENGTH(options); i++) {
        image_mount(options[i]);
        CHECK(image_holds("f", 0, 70000, 1));
        CHECK_EQ(image_count_names("/"), 2);
        CHECK_OK(sf_sync(image.volume));
        CHECK_EQ(sf_disk_count(image.disk, SF_COUNT_WRITES), 0);
    }
    CHECK_EQ(sf_mkdir(image.context, "d", 0755), -EROFS);
    CHECK_OK(image_close());
    RUN("cmp a.img before.img");
}

/* ---- Images of other programs ---- */

static void make_tree(void)
{
    RUN("rm -rf tree && mkdir -p tree/sub tree/many && cd tree && ln -s sub/big short && "
        "ln -s $(printf %%0100d 7) long && mkfifo fifo && truncate -s 100000 holes && "
        "cd many && seq -f 'a-name-that-takes-some-room-%%g' 400 | xargs touch");
    image_save_on_host("tree/sub/big", 300000, 1);
    CHECK_OK(link("tree/sub/big", "tree/again"));
}

static void read_and_change_tree(void)
{
    char target[200];
    image_is_clean();
    image_mount("");
    CHECK(image_holds("short", 0, 300000, 1));
    CHECK_EQ(image_stat("again").st_nlink, 2);
    CHECK(S_ISFIFO(image_stat("fifo").st_mode));
    CHECK_EQ(image_stat("holes").st_size, 100000);
    CHECK_EQ(sf_readlink(image.context, "long", target, sizeof target), 100);
    CHECK_EQ(image_count_names("many"), 400);

    for (int i = 1; i <= 400; i += 3)
        CHECK_OK(sf_unlink(image.context, image_path("many/a-name-that-takes-some-room-%d", i)));
    CHECK_OK(sf_rename(image.context, "sub", "many/sub"));
    CHECK_OK(sf_truncate(image.context, "again", 20000));
    CHECK_OK(sf_unlink(image.context, "long") || sf_unlink(image.context, "short"));
    CHECK_OK(image_write("many/new", 0, 700000, 2));
    CHECK_OK(sf_setxattr(image.context, "many/new", "user.key", "value", 5, 0));
    image_is_clean();
    image_debugfs_reads("many/new", 700000, 2);
    image_debugfs_reads("many/sub/big", 20000, 1);
}

static void images_of_mke2fs_can_be_read_and_changed(void)
{
    const char *options[] = {"-b 1024 -g 1024",
                             "-b 2048 -I 128",
                             "-b 4096 -I 1024",
                             "-b 1024 -r 0",
                             "-b 2048 -r 0",
                             "-b 4096 -r 0",
                             "-b 1024 -j",
                             "-b 1024 -g 512 -O sparse_super2,^resize_inode",
                             "-b 1024 -g 2048 -O none"};
    image_close();
    make_tree();
    for (size_t i = 0; i < SF_LENGTH(options); i++) {
        RUN("rm -f a.img && mke2fs -q -t ext2 -N 600 %s -d tree a.img 5003k", options[i]);
        read_and_change_tree();
    }
}

static void images_of_genext2fs_can_be_read_and_changed(void)
{
    if (test_shell("command -v genext2fs >/dev/null")) {
        test_skip("genext2fs is not installed");
        return;
    }
    image_close();
    make_tree();
    for (int size = 1024; size <= 4096; size *= 2) {
        RUN("rm -f a.img && genext2fs -z -B %d -b 3001 -N 600 -d tree a.img", size);
        read_and_change_tree();
    }
}

static void hash_indexed_directories_stay_valid(void)
{
    image_close();
    make_tree();
    RUN("rm -f a.img && mke2fs -q -t ext2 -b 1024 -N 600 -d tree a.img 4M && "
        "{ e2fsck -fyD a.img; test $? -le 1; }");
    CHECK_HAS(image_debugfs("stat many"), "Flags: 0x1000");
    /* Removing a name, or moving the directory, leaves the index right. */
    image_mount("");
    CHECK_OK(sf_unlink(image.context, "many/a-name-that-takes-some-room-7"));
    CHECK_OK(sf_rename(image.context, "many", "sub/many"));
    image_is_clean();
    CHECK_HAS(image_debugfs("stat sub/many"), "Flags: 0x1000");

    image_mount("");
    CHECK_OK(image_write("sub/many/new", 0, 10, 1));
    CHECK_EQ(image_count_names("sub/many"), 400);
    image_is_clean();
    CHECK_HAS(image_debugfs("stat sub/many"), "Flags: 0x1000");
}

static void old_images_clamp_times_and_gain_features_when_needed(void)
{
    image_close();
    RUN("rm -f a.img && mke2fs -q -t ext2 -r 0 a.img 1M");
    image_mount("");
    CHECK_OK(image_write("f", 0, 10, 1));
    CHECK_OK(sf_utimens(image.context, "f", (struct timespec[]){{-5, 7}, {5000000000, 7}}, 0));
    CHECK_EQ(image_stat("f").st_mtime, INT32_MAX);
    CHECK_EQ(image_stat("f").st_atim.tv_nsec, 0);
    image_is_clean();
    CHECK_HAS(image_debugfs("stats -h"), "features:      (none)");

    image_mount("");
    CHECK_EQ(image_stat("f").st_atime, -5);
    CHECK_OK(sf_truncate(image.context, "f", (uint64_t)1 << 31));
    image_is_clean();
    CHECK_HAS(image_debugfs("stats -h"), "features:      large_file\n");
    image_mount("");
    CHECK_OK(sf_setxattr(image.context, "f", ACL_NAME, ACL, sizeof ACL - 1, 0));
    image_is_clean();
    CHECK_HAS(image_debugfs("stats -h"), "features:      ext_attr large_file\n");
    CHECK_HAS(image_debugfs("ea_get -r f " ACL_NAME), "01 00 00 00 01 00 06 00 02 00 04 00 d2 04");
}

static void other_features_are_refused_by_name(void)
{
    const char *refused[][2] = {{"-t ext2 -O journal_dev", "journal_dev"},
                                {"-t ext2 -b 8192", "block size over 4096"}};
    for (size_t i = 0; i < SF_LENGTH(refused); i++) {
        image_close();
        RUN("rm -f a.img && mke2fs -qF %s a.img 4M", refused[i][0]);
        image_open("");
        CHECK_EQ(sf_mount(image.disk, &image.volume), -ENOTSUP);
        CHECK_HAS(sf_error(-ENOTSUP), refused[i][1]);
    }
    image_close();
    RUN("rm -f a.img && mke2fs -q -t ext2 -O quota a.img 4M");
    image_mount("--force");
    CHECK_EQ(image_count_names("/"), 1);
    CHECK_EQ(sf_mkdir(image.context, "d", 0755), -EROFS);
    CHECK_HAS(sf_error(-EROFS), "quota");
    image_close();
}

/* ---- The kernel ---- */

/* The mount lives in a namespace of its own, and so ends with its commands. */
#define IN_KERNEL(commands)                                                                        \
    "mkdir -p m && unshare -m sh -exc 'mount -t ext2 -o loop a.img m; cd m; " commands             \
    "; cd ..; umount m'"

static bool kernel_can_mount(void)
{
    image_close();
    const bool can = !test_shell("(rm -f a.img && mke2fs -q -t ext2 a.img 1M && " IN_KERNEL(
        "command -v setfacl; command -v setfattr") ") >/dev/null 2>&1");
    if (!can)
        test_skip("this needs root, a loop device, and the acl and attr tools");
    return can;
}

static void write_for_the_kernel(void)
{
    struct sf_context *context = image.context;
    CHECK_OK(sf_mkdir(context, "d", 0755) || image_write("d/big", 0, 400000, 1));
    CHECK_OK(image_write("far", (uint64_t)5 << 30, 400000, 1));
    CHECK_OK(sf_symlink(context, image_path("%060d", 1), "sixty"));
    CHECK_OK(sf_mknod(context, "wide", S_IFCHR | 0600, makedev(259, 70000)));
    CHECK_OK(sf_chown(context, "far", 100000, 200000, 0));
    CHECK_OK(sf_utimens(context, "far", (struct timespec[]){{-1000, 0}, {5000000000, 7}}, 0));
    CHECK_OK(sf_setxattr(context, "far", ACL_NAME, ACL, sizeof ACL - 1, 0));
    for (int i = 9; i > 0; i--)
        CHECK_OK(sf_setxattr(context, "far", image_path("user.%0*d", i, i), "ours", 4, 0));
    image_is_clean();
}

static void read_from_the_kernel(void)
{
    char value[100];
    image_is_clean();
    image_mount("");
    CHECK(image_holds("copy", 0, 400000, 1));
    CHECK_EQ(image_count_names("d"), 600);
    CHECK_EQ(image_stat("d/1").st_mtime, -2000);
    CHECK_EQ(image_stat("d/2").st_mtime, 6000000000);
    CHECK_EQ(image_stat("node").st_rdev, makedev(300, 400));
    CHECK_EQ(sf_getxattr(image.context, "copy", ACL_NAME, value, sizeof value), sizeof ACL - 1);
    CHECK(!memcmp(value, ACL, sizeof ACL - 1));
    CHECK_EQ(sf_getxattr(image.context, "d/3", "user.shared", NULL, 0), 300);

    /* The kernel gave these three one block of attributes. */
    CHECK_OK(sf_setxattr(image.context, "d/3", "user.shared", "own", 3, 0));
    CHECK_OK(sf_setxattr(image.context, "d/4", "user.more", value, sizeof value, 0));
    CHECK_EQ(sf_getxattr(image.context, "d/5", "user.shared", NULL, 0), 300);
    CHECK_OK(sf_unlink(image.context, "d/6") || image_write("d/new", 0, 400000, 1));
    image_is_clean();
}

static void the_kernel_reads_and_changes_our_images(void)
{
    if (!kernel_can_mount())
        return;
    image_save_on_host("data", 400000, 1);
    for (int size = 1024; size <= 4096; size *= 2) {
        image_make(8 * MIB, WORDS("--block-size", image_path("%d", size)));
        write_for_the_kernel();
        RUN(IN_KERNEL("cmp d/big ../data; tail -c 400000 far | cmp - ../data; "
                      "{ stat -c \"%%u %%g %%X %%.9Y\" far; stat -c \"%%t %%T\" wide; "
                      "readlink sixty; getfacl -n far; getfattr -d far; } >../seen; "
                      "mv d/big copy; setfacl --set u::rw,u:1234:r,g::r,m::r,o::- copy; "
                      "mknod node b 300 400; cd d; seq 600 | xargs touch; touch -d @-2000 1; "
                      "touch -d @6000000000 2; setfattr -n user.shared -v $(printf %%0300d 1) "
                      "3 4 5 6; cd ..") " && grep -c ours seen | grep -x 9");
        const char *seen = image_output_of("cat seen");
        CHECK_HAS(seen, "5000000000.000000007\n103 11170\n");
        CHECK_HAS(seen, "100000 200000 ");
        CHECK_HAS(seen, image_path("\n%060d\n", 1));
        CHECK_HAS(seen, "user:1234:r--");
        read_from_the_kernel();
        RUN(IN_KERNEL("cmp d/new ../data; getfattr -n user.more d/4; test ! -e d/6; rm -r d"));
        image_is_clean();
    }
}

TEST_MAIN(TEST(format_takes_its_options), TEST(a_refused_format_changes_nothing),
          TEST(a_last_group_of_any_size_can_be_filled),
          TEST(formatting_leaves_no_trace_and_keeps_backups),
          TEST(the_same_operations_give_the_same_bytes), TEST(reading_writes_nothing),
          TEST(images_of_mke2fs_can_be_read_and_changed),
          TEST(images_of_genext2fs_can_be_read_and_changed),
          TEST(hash_indexed_directories_stay_valid),
          TEST(old_images_clamp_times_and_gain_features_when_needed),
          TEST(other_features_are_refused_by_name), TEST(the_kernel_reads_and_changes_our_images))
