/* The ext2 reports, and images that debugfs has damaged. */
#include "base/util.h"
#include "formats/ext/ext.h"
#include "tests/lib/formats/ext/image.h"

/* Blocks are given out in order. The root has 13, a 15, b 16, "big" 17 to 28 and then,
 * after its indirect block, 30 to 37; "small" has 38. Inodes start from 12. */
static void make_sample(void)
{
    image_make(256 * KIB, WORDS("--block-size", "1024", "--inodes", "32", "--label", "a\033b"));
    CHECK_OK(sf_mkdir(image.context, "a", 0755) || sf_mkdir(image.context, "a/b", 0755));
    CHECK_OK(image_write("big", 0, 20 * KIB, 1) || image_write("small", 0, 10, 2));
    CHECK_OK(sf_symlink(image.context, "big", "link"));
    CHECK_OK(sf_setxattr(image.context, "small", "user.key", image_path("%0200d", 0), 200, 0));
    CHECK_OK(image_close());
}

static char report[1 << 16];

static FILE *open_report(void)
{
    FILE *out = fmemopen(report, sizeof report, "w");
    CHECK(out && !setvbuf(out, NULL, _IONBF, 0));
    report[0] = '\0';
    return out;
}

static void count_roles(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                        uint64_t inode)
{
    (void)first;
    (void)inode;
    uint64_t *counts = context;
    counts[role] += count;
    counts[SF_ROLE_FREE] -= count;
}

static void reports_describe_a_mounted_volume(void)
{
    make_sample();
    image_mount("");
    CHECK_OK(sf_chmod(image.context, "big", 04711));
    FILE *out = open_report();
    CHECK_OK(sf_debug(image.disk, out) || fclose(out));
    CHECK_HAS(report, "ext2 revision 1, clean\n    label: a\\x1bb\n");
    CHECK_HAS(report, "inode 14:\n    file, mode 4711, owner 0:0, 1 link\n    size: 20480 bytes\n"
                      "    blocks: 17-28 (indirect 29) 30-37\n");
    CHECK_HAS(image_debugfs("stat big"), "(0-11):17-28, (IND):29, (12-19):30-37");

    uint64_t counts[SF_ROLE_DATA + 1] = {[SF_ROLE_FREE] = 256};
    CHECK_OK(sf_format_ext2.map(image.disk, count_roles, counts));
    CHECK_EQ(counts[SF_ROLE_FREE], image_space().f_bfree);
    CHECK_EQ(counts[SF_ROLE_INODES], 8);
    CHECK_EQ(counts[SF_ROLE_POINTERS], 1);
    CHECK_EQ(counts[SF_ROLE_DATA], 25);

    const struct {
        uint64_t block;
        int as_hex;
        const char *text;
    } dumps[] = {{0, 1, "boot block"},
                 {1, 0, "256 blocks, 216 free"},
                 {2, 0, "inodes at 5-12"},
                 {3, 0, "in use: 1-39\n"},
                 {4, 0, "in use: 1-16\n"},
                 {8, 0, "inodes 13-16\ninode 13:\n    directory"},
                 {15, 0, "inode 13, b\n"},
                 {17, 1, "data of inode 14"},
                 {29, 0, "    0-7: 30-37\n"},
                 {39, 1, "attributes of inode 15"},
                 {40, 1, "free"}};
    for (size_t i = 0; i < SF_LENGTH(dumps); i++) {
        out = open_report();
        CHECK_EQ(sf_format_ext2.dump(image.disk, dumps[i].block, out), dumps[i].as_hex);
        CHECK_OK(fclose(out));
        CHECK_HAS(report, dumps[i].text);
    }
    image_open("");
    CHECK_EQ(sf_repair(image.disk, NULL), -ENOTSUP);
    CHECK_HAS(sf_error(-ENOTSUP), "e2fsck");
    image_is_clean();
}

/* ---- Things to try on a damaged image ---- */

static int read_big(void)
{
    static char data[20 * KIB];
    struct sf_file *file;
    const int err = sf_open(image.context, "big", O_RDONLY, 0, &file);
    if (err)
        return err;
    const ssize_t count = sf_read(file, data, sizeof data);
    sf_close(file);
    return (int)count;
}

static int remove_big(void)
{
    return sf_truncate(image.context, "big", 0);
}

static int list_a(void)
{
    return image_count_names("a");
}

static int enter_b(void)
{
    return sf_chdir(image.context, "a/b");
}

static int move_into_b(void)
{
    return sf_rename(image.context, "lost+found", "a/b/x");
}

static int create_file(void)
{
    return image_write("new", 0, 1, 0);
}

static int read_link(void)
{
    char target[100];
    return (int)sf_readlink(image.context, "link", target, sizeof target);
}

static int list_attributes(void)
{
    return (int)sf_listxattr(image.context, "small", NULL, 0);
}

static int mount_fails(void)
{
    return 0;
}

static const struct damage {
    const char *requests; /* to debugfs, with semicolons between them */
    const char *fault;    /* in what check prints */
    int (*trips)(void);   /* gives EUCLEAN, or is NULL */
} DAMAGES[] = {
    {"ssv inodes_per_group 0", "a group has 8192 blocks and 0 inodes", mount_fails},
    {"ssv blocks_count 4000", "the disk holds only 256", mount_fails},
    {"ssv inode_size 100", "an inode has 100 bytes", mount_fails},
    {"ssv inodes_count 4000000000", "do not make 4000000000", mount_fails},
    {"set_bg 0 inode_table 255", "its inodes at 255", mount_fails},
    {"sif <2> mode 0100644", "the root, inode 2, is not a directory", mount_fails},
    {"sif big block[3] 4000000000", "points to block 4000000000", read_big},
    {"sif big block[IND] 5", "points to block 5, which no file may own", read_big},
    {"sif big block[TIND] 50;setb 50;zap_block -p 50 -l 1 50", "block 50, which is in use already",
     remove_big},
    {"sif small block[0] 20", "block 20, which is in use already", NULL},
    {"sif big size 0x7fffffffffffffff", "inode 14 has an impossible size", read_big},
    {"sif big size 100", "blocks past its size", NULL},
    {"sif big blocks 2", "counts 2 sectors, but has 42", NULL},
    {"sif big mode 0", "of no known kind", read_big},
    {"sif big links_count 0", "names inode 14, which is no file", read_big},
    {"sif big links_count 5", "counts 5 links, but has 1", NULL},
    {"sif big flags 0x200000", "inode 14 has flags that it may not", read_big},
    {"sif link size 61", "inode 16 has an impossible size", read_link},
    {"sif a size 2048", "directory 12 has a hole", list_a},
    {"sif a size 2048;sif a block[1] 15", "block 15, which is in use already", enter_b},
    {"zap_block -o 4 -l 2 15", "bad length", list_a},
    {"zap_block -o 5 -l 1 -p 200 15", "bad length", enter_b},
    {"zap_block -o 6 -l 1 -p 255 15", "bad length", list_a},
    {"zap_block -o 27 -l 1 -p 127 15", "past the last", list_a},
    {"zap_block -o 32 -l 1 -p 47 15", "a name that is not allowed", list_a},
    {"ln big a/c;zap_block -o 44 -l 1 -p 98 15", "directory 12 has a name twice", NULL},
    {"zap_block -o 12 -l 1 -p 13 15", "directory 12 has a wrong '..'", move_into_b},
    {"ln a a/b/loop", "directory 12 has a second name", NULL},
    {"unlink a", "inode 13 cannot be reached", NULL},
    {"zap_block -o 31 -l 1 -p 1 15", "the wrong kind for inode 13", NULL},
    {"zap_block -o 41 -l 1 -p 127 39", "inode 15 has malformed attributes", list_attributes},
    {"zap_block -o 4 -l 1 -p 3 39", "counts 3 files, but has 1", NULL},
    {"freeb 20 3", "blocks 20 to 22 are in use, but marked free", remove_big},
    {"freeb 3", "block 3 is in use, but marked free", create_file},
    {"setb 200", "block 200 is free, but marked in use", NULL},
    {"freei big", "inode 14 is in use, but marked free", create_file},
    {"set_bg 0 free_blocks_count 7", "counts 7 free blocks, but has 216", NULL},
    {"set_bg 0 used_dirs_count 7", "counts 7 directories, but has 4", NULL},
    {"ssv free_inodes_count 7", "the superblock counts 7 free inodes", NULL},
    {"ssv state 0", "not clean", NULL},
};

static void damage_is_found_and_gives_errors(void)
{
    make_sample();
    RUN("cp a.img sample.img");
    for (const struct damage *damage = DAMAGES; damage < DAMAGES + SF_LENGTH(DAMAGES); damage++) {
        RUN("cp sample.img a.img && echo '%s' | tr ';' '\\n' | debugfs -w a.img", damage->requests);
        image_open("");
        FILE *out = open_report();
        const int faults = sf_check(image.disk, out);
        CHECK_HAS(report, damage->fault);
        CHECK(faults > 0);
        CHECK_OK(sf_debug(image.disk, out) || fclose(out));
        CHECK_EQ(sf_disk_count(image.disk, SF_COUNT_WRITES), 0);

        if (damage->trips == mount_fails) {
            CHECK_EQ(sf_mount(image.disk, &image.volume), -EUCLEAN);
        } else if (damage->trips) {
            image_mount("");
            const int err = damage->trips();
            if (err != -EUCLEAN)
                FAIL("after '%s' the result is %d", damage->requests, err);
            CHECK_HAS(sf_error(err), "run e2fsck");
        }
        image_close();
    }
}

static void a_change_that_meets_damage_leaves_it_not_clean(void)
{
    make_sample();
    RUN("debugfs -w -R 'sif big block[3] 9999' a.img");
    image_mount("");
    CHECK_EQ(remove_big(), -EUCLEAN);
    CHECK_OK(image_close());
    CHECK_HAS(image_debugfs("stats -h"), "not clean");
}

static void check_finds(const char *fault)
{
    FILE *out = open_report();
    CHECK(sf_check(image.disk, out) > 0);
    CHECK_OK(fclose(out));
    CHECK_HAS(report, fault);
}

/* Such a volume mounts read-only, and check must say why. */
static void being_in_use_hides_no_mark(void)
{
    static const struct {
        const char *format, *features;
    } CASES[] = {{"ext2", "filetype"}, {"ext4", "filetype"}, {"ext4", "needs_recovery"}};
    for (size_t i = 0; i < SF_LENGTH(CASES); i++) {
        image_make_as(CASES[i].format, 8 * MIB, SMALL_BLOCKS);
        CHECK_OK(image_close());
        RUN("printf 'feature %s\\nssv state 0\\n' | debugfs -w a.img", CASES[i].features);
        image_open("");
        check_finds("marked not clean");
        image_mount("");
        CHECK_EQ(sf_mkdir(image.context, "a", 0755), -EROFS);
        check_finds("marked not clean");
        CHECK_OK(image_close());
        CHECK_HAS(image_output_of("e2fsck -p a.img; [ $? -le 1 ]"), "not cleanly unmounted");
    }
}

static void a_read_only_mount_hides_no_orphan(void)
{
    image_make_as("ext4", 8 * MIB, SMALL_BLOCKS);
    CHECK_OK(image_write("file", 0, 10, 1) || image_close());
    RUN("debugfs -w -R 'ssv last_orphan 12' a.img");
    image_mount("--read-only");
    check_finds("inode 12 is an orphan");
    CHECK_OK(image_close());
}

TEST_MAIN(TEST(reports_describe_a_mounted_volume), TEST(damage_is_found_and_gives_errors),
          TEST(a_change_that_meets_damage_leaves_it_not_clean), TEST(being_in_use_hides_no_mark),
          TEST(a_read_only_mount_hides_no_orphan))
