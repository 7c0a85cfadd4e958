/* ext4's features, against e2fsprogs and the kernel, in both directions. */
#include "base/util.h"
#include "formats/ext/directory/hash.h"
#include "formats/ext/directory/htree.h"
#include "tests/lib/formats/ext/workload.h"

#include <sys/xattr.h>

static struct view ours(void)
{
    return (struct view){image.context, ""};
}

static void make_with_mke2fs(const char *options, const char *size)
{
    image_close();
    RUN("rm -f a.img && mke2fs -qF %s a.img %s", options, size);
}

static void close_and_check(void)
{
    CHECK_OK(image_close());
    e2fsck_is_content("a.img");
}

/* ---- Writing ---- */

static const struct feature_set {
    const char *options;
    bool has_extents;
    const char *tuning; /* for debugfs */
} WRITABLE[] = {
    {"-t ext4 -b 4096", true, ""},
    {"-t ext4 -b 2048 -O orphan_file,metadata_csum_seed", true, "ssv def_hash_version tea"},
    {"-t ext4 -b 1024 -g 1024 -N 600", true, "ssv flags 2"},
    /* As version 1.42 made it. */
    {"-t ext4 -b 1024 -g 2048 -I 128 -O ^64bit,^metadata_csum,uninit_bg", true,
     "ssv def_hash_version legacy"},
    {"-t ext4 -b 1024 -g 256 -N 1200 -O meta_bg,^resize_inode,^flex_bg,large_dir", true, ""},
    {"-t ext4 -b 1024 -g 512 -I 512 -O sparse_super2,^has_journal,^metadata_csum,uninit_bg", true,
     ""},
    {"-t ext4 -b 1024 -O ^dir_index,^huge_file,^64bit,fast_commit", true, ""},
    {"-t ext3 -b 1024", false, ""},
    {"-t ext2 -b 1024 -O metadata_csum,^filetype", false, ""},
};

static void make_feature_set(const struct feature_set *set)
{
    make_with_mke2fs(set->options, "48M");
    RUN("debugfs -w -R '%s' a.img", set->tuning);
}

static void what_we_write_passes_e2fsck(void)
{
    for (size_t i = 0; i < SF_LENGTH(WRITABLE); i++) {
        struct workload workload = {.seed = i, .names = 40, .sets_room_aside = true};
        make_feature_set(&WRITABLE[i]);
        image_mount("");
        for (int step = 0; step < 700; step++)
            CHECK(workload_step(&workload, ours()) != -EUCLEAN);
        const struct tree_summary written = workload_summarise(ours(), NULL);
        CHECK(written.files > 40);
        close_and_check();
        /* e2fsck builds every index and extent tree again, in its own way. */
        RUN("e2fsck -fyD a.img; test $? -le 1");
        image_mount("-r");
        workload_check_same(workload_summarise(ours(), NULL), written);
    }
    image_close();
}

static void take_steps(struct workload *workload, struct view view, struct view mirror, int steps)
{
    for (int step = 0; step < steps; step++) {
        struct workload copy = *workload;
        CHECK_EQ(workload_step(workload, view), workload_step(&copy, mirror));
    }
}

/* On a fresh mount: Linux's view of a sparse ext3 file can differ before and after one. */
static struct tree_summary as_the_kernel_reads(const char *file)
{
    const struct view view = kernel_mount(file, "ro");
    const struct tree_summary summary = workload_summarise(view, NULL);
    kernel_unmount(view);
    return summary;
}

static void we_and_the_kernel_take_turns_on_one_image(void)
{
    if (!kernel_is_available())
        return;
    const long rounds = (long)test_setting("ROUNDS", 2);
    for (size_t i = 0; i < SF_LENGTH(WRITABLE); i++) {
        struct workload workload = {
            .seed = 100 + i, .names = 30, .sets_room_aside = WRITABLE[i].has_extents};
        make_feature_set(&WRITABLE[i]);
        RUN("cp a.img mirror.img");
        for (long round = 0; round < rounds; round++) {
            const struct view mirror = kernel_mount("mirror.img", "rw");
            image_mount("");
            take_steps(&workload, ours(), mirror, 250);
            const struct tree_summary written = workload_summarise(ours(), NULL);
            close_and_check();
            workload_check_same(as_the_kernel_reads("a.img"), written);

            const struct view theirs = kernel_mount("a.img", "errors=remount-ro");
            take_steps(&workload, theirs, mirror, 250);
            kernel_unmount(theirs);
            kernel_unmount(mirror);
            image_mount("-r");
            workload_check_same(workload_summarise(ours(), NULL),
                                as_the_kernel_reads("mirror.img"));
        }
    }
    image_close();
}

/* ---- Large things ---- */

static struct sf_file *create(const char *path)
{
    struct sf_file *file;
    CHECK_OK(sf_open(image.context, path, O_RDWR | O_CREAT, 0644, &file));
    return file;
}

static void extent_trees_grow_deep_and_shrink_away(void)
{
    /* A block holds 84 records and the root 4, so these need three levels below it. */
    enum { EXTENTS = 30000, STRIDE = 7919 };
    make_with_mke2fs("-t ext4 -b 1024", "48M");
    image_mount("");
    const uint64_t free_blocks = image_space().f_bfree;
    struct sf_file *file = create("f");
    for (uint64_t i = 0; i < EXTENTS; i++) {
        const uint64_t offset = i * STRIDE % EXTENTS * 2 * KIB;
        CHECK_EQ(sf_pwrite(file, &offset, sizeof offset, offset), sizeof offset);
    }
    CHECK_OK(sf_fallocate(file, SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_KEEP_SIZE, MIB, 20 * MIB));
    for (uint64_t offset = 0, read; offset < 2 * KIB * EXTENTS; offset += 2 * KIB) {
        CHECK_EQ(sf_pread(file, &read, sizeof read, offset), sizeof read);
        CHECK_EQ(read, offset >= MIB && offset < 21 * MIB ? 0 : offset);
    }
    CHECK_OK(sf_close(file));
    close_and_check();
    CHECK_HAS(image_output_of("debugfs -R 'ex -n f' a.img 2>&1 | head"), " 0/ 3 ");

    image_mount("");
    CHECK_OK(sf_truncate(image.context, "f", 5 * KIB));
    CHECK_EQ(image_space().f_bfree, free_blocks - 3);
    close_and_check();
}

static const char *long_name(unsigned number)
{
    return image_path("d/%0240u", number);
}

/* Returns how many names a directory of 1 KiB blocks took. */
static unsigned fill_directory(const char *features, unsigned most)
{
    make_with_mke2fs(image_path("-t ext4 -b 1024 -O %s", features), "64M");
    image_mount("");
    CHECK_OK(sf_mkdir(image.context, "d", 0755) || image_write("f", 0, 1, 1));
    unsigned count = 0;
    int err = 0;
    while (count < most && !(err = sf_link(image.context, "f", long_name(count))))
        count++;
    CHECK_EQ(err, count < most ? -ENOSPC : 0);
    CHECK_EQ(image_count_names("d"), count);
    close_and_check();
    return count;
}

static void an_index_grows_to_its_last_level(void)
{
    enum { MANY = 42000 };
    CHECK(fill_directory("^large_dir", MANY) < MANY);
    CHECK_EQ(fill_directory("large_dir", MANY), MANY);
    CHECK_HAS(image_output_of("debugfs -R 'htree d' a.img 2>&1 | head"), "Indirect levels: 2");

    image_mount("--read-ahead 0");
    image_stat("d");
    sf_disk_reset_counts(image.disk);
    CHECK_EQ(image_stat(long_name(MANY / 2)).st_nlink, MANY + 1);
    CHECK(sf_disk_count(image.disk, SF_COUNT_READS) <= 10);
    image_close();
}

static void a_listing_outlasts_splits_and_removals(void)
{
    enum { OLD = 300 };
    bool seen[OLD] = {0};
    make_with_mke2fs("-t ext4 -b 1024", "16M");
    image_mount("");
    CHECK_OK(sf_mkdir(image.context, "d", 0755) || image_write("f", 0, 1, 1));
    for (unsigned i = 0; i < OLD; i++)
        CHECK_OK(sf_link(image.context, "f", long_name(i)));
    struct sf_file *directory;
    CHECK_OK(sf_open(image.context, "d", O_RDONLY, 0, &directory));
    unsigned added = OLD;
    for (const char *name; sf_readdir(directory, &name) > 0;) {
        const unsigned number = (unsigned)strtoul(name, NULL, 10);
        if (number >= OLD)
            continue;
        CHECK(!seen[number]);
        seen[number] = true;
        CHECK_OK(number % 2 ? sf_unlink(image.context, long_name(number)) : 0);
        for (int i = 0; i < 3; i++)
            CHECK_OK(sf_link(image.context, "f", long_name(added++)));
    }
    CHECK_OK(sf_close(directory));
    CHECK_EQ(added, 4 * OLD);
    close_and_check();
}

/* Among a few hundred thousand names, some pairs share a hash of 31 bits. */
static size_t find_colliding_names(unsigned *numbers, size_t most)
{
    enum { CANDIDATES = 400000 };
    static struct sorted_entry sorted[CANDIDATES];
    const struct geometry shape = {0};
    for (uint32_t i = 0; i < CANDIDATES; i++) {
        const char *name = long_name(i) + strlen("d/");
        sorted[i] = (struct sorted_entry){sf_ext_hash_name(&shape, HASH_LEGACY, name, strlen(name)),
                                          {.at = i}};
    }
    sf_ext_sort_entries(sorted, CANDIDATES);
    size_t count = 0;
    for (size_t i = 1; i < CANDIDATES && count + 2 <= most; i++) {
        if (sorted[i].key == sorted[i - 1].key) {
            numbers[count++] = sorted[i - 1].entry.at;
            numbers[count++] = sorted[i++].entry.at;
        }
    }
    return count;
}

static void names_with_one_hash_may_lie_in_two_blocks(void)
{
    unsigned numbers[60];
    const size_t count = find_colliding_names(numbers, SF_LENGTH(numbers));
    make_with_mke2fs("-t ext4 -b 1024", "16M");
    RUN("debugfs -w -R 'ssv def_hash_version legacy' a.img");
    image_mount("");
    CHECK_OK(sf_mkdir(image.context, "d", 0755) || image_write("f", 0, 1, 1));
    /* The odd one out comes first, so that splits fall inside the pairs. */
    for (size_t i = 1; i < count; i++)
        CHECK_OK(sf_link(image.context, "f", long_name(numbers[i])));
    CHECK_EQ(image_count_names("d"), count - 1);
    close_and_check();
    CHECK_HAS(image_debugfs("htree d"), "(**)");
    image_mount("");
    for (size_t i = 1; i < count; i++)
        CHECK_OK(sf_unlink(image.context, long_name(numbers[i])));
    CHECK_OK(sf_rmdir(image.context, "d"));
    close_and_check();
}

static void a_directory_may_have_too_many_subdirectories_to_count(void)
{
    make_with_mke2fs("-t ext4 -b 1024 -N 66000", "100M");
    image_mount("");
    CHECK_OK(sf_mkdir(image.context, "d", 0755));
    for (unsigned i = 0; i < 65100; i++)
        CHECK_OK(sf_mkdir(image.context, image_path("d/%u", i), 0755));
    CHECK_EQ(image_stat("d").st_nlink, 1);
    CHECK_OK(sf_rmdir(image.context, "d/7"));
    CHECK_EQ(image_stat("d").st_nlink, 1);
    close_and_check();
}

static void files_reach_the_end_of_their_extents(void)
{
    const uint64_t largest = (uint64_t)UINT32_MAX * 4096;
    make_with_mke2fs("-t ext4 -b 4096", "16M");
    image_mount("");
    CHECK_OK(image_write("f", largest - 5000, 5000, 1));
    CHECK_EQ(image_write("f", largest, 1, 1), -EFBIG);
    close_and_check();
    image_mount("");
    CHECK(image_holds("f", largest - 5000, 5000, 1));
    image_close();
}

static void room_set_aside_is_unwritten_and_usable_on_a_full_disk(void)
{
    static const char ZEROS[8 * 1024];
    char bytes[sizeof ZEROS];
    make_with_mke2fs("-t ext4 -b 1024", "4M");
    image_mount("");
    CHECK_EQ(image_write("old", 0, 4 * MIB, 1), -ENOSPC);
    CHECK_OK(sf_unlink(image.context, "old"));
    struct sf_file *file = create("f");
    CHECK_OK(sf_fallocate(file, 0, 0, 500 * KIB) || sf_sync(image.volume));
    CHECK_HAS(image_debugfs("stat f"), "[u]");
    CHECK_EQ(image_write("rest", 0, 4 * MIB, 1), -ENOSPC);
    for (uint64_t offset = 0; offset < 490 * KIB; offset += 10 * KIB) {
        CHECK_EQ(sf_pwrite(file, "x", 1, offset), 1);
        CHECK_EQ(sf_pread(file, bytes, sizeof bytes, offset + 1), sizeof bytes);
        CHECK(!memcmp(bytes, ZEROS, sizeof bytes));
    }
    CHECK_OK(sf_close(file));
    close_and_check();
}

static void rubbish_in_unused_groups_is_never_believed(void)
{
    image_close();
    image_save_on_host("a.img", 16 * MIB, 1);
    RUN("mke2fs -qF -t ext4 -b 1024 -g 1024 -N 256 -E "
        "nodiscard,lazy_itable_init=1,lazy_journal_init=1 a.img");
    image_mount("");
    for (unsigned i = 0; i < 230; i++)
        CHECK_OK(image_write(image_path("%u", i), 0, 50 * KIB, i));
    close_and_check();
    image_debugfs_reads("229", 50 * KIB, 229);
}

/* ---- What can only be read ---- */

static void make_host_tree(void)
{
    RUN("rm -rf tree && mkdir -p tree/small tree/middle tree/many && cd tree && "
        "printf tiny >small/f && seq 30 >longer && seq 60000 >large && cp large copy && "
        "truncate -s 300000 sparse && echo end >>sparse && ln -s small/f short && "
        "ln -s $(printf %%090d 1) long && (cd middle && seq 7 | xargs touch) && "
        "cd many && seq -f %%040g 300 | xargs touch");
}

static void check_tree_and_warning(const char *feature)
{
    RUN("cp a.img before.img && rm -rf out");
    image_mount("--force");
    CHECK_EQ(sf_mkdir(image.context, "new", 0755), -EROFS);
    CHECK_HAS(sf_volume_warning(image.volume), feature);
    CHECK_OK(sf_export(image.context, "/", "out/", NULL, NULL) || image_close());
    RUN("diff -r --no-dereference -x lost+found tree out && cmp a.img before.img");
}

static void other_features_are_read_and_named(void)
{
    static const char *const SETS[][2] = {{"inline_data", "-b 1024"},
                                          {"inline_data", "-b 4096 -I 1024"},
                                          {"bigalloc", "-b 1024 -C 8192 -g 256"},
                                          {"bigalloc", "-b 4096"},
                                          {"quota", ""},
                                          {"project", ""},
                                          {"mmp", ""},
                                          {"verity", ""}};
    make_host_tree();
    for (size_t i = 0; i < SF_LENGTH(SETS); i++) {
        make_with_mke2fs(image_path("-t ext4 -d tree -O %s %s", SETS[i][0], SETS[i][1]), "32M");
        check_tree_and_warning(SETS[i][0]);
    }
    make_with_mke2fs("-t ext4 -d tree -b 4096", "32M");
    RUN("for i in 0 1 2; do debugfs -w -R \"bmap copy $i $(debugfs -R \"bmap large $i\" a.img)\" "
        "a.img; done; "
        "debugfs -w -R 'feature shared_blocks' a.img");
    check_tree_and_warning("shared_blocks");
}

static void what_the_kernel_keeps_inline_or_in_other_inodes_is_read(void)
{
    static char value[40000];
    static char expected[sizeof value];
    if (!kernel_is_available())
        return;
    make_with_mke2fs("-t ext4 -b 1024 -O inline_data,ea_inode", "16M");
    const struct view theirs = kernel_mount("a.img", "rw");
    struct workload workload = {.seed = 1, .names = 20, .small = true};
    for (int step = 0; step < 400; step++)
        workload_step(&workload, theirs);
    test_fill(expected, sizeof expected, 1);
    RUN("cd %s && mkdir few && cd few && touch a b c d e f g h && ln -s a link", theirs.root);
    CHECK_OK(lsetxattr(image_path("%s/few/link", theirs.root), "trusted.big", expected,
                       sizeof expected, 0));
    const struct tree_summary written = workload_summarise(theirs, NULL);
    kernel_unmount(theirs);

    image_mount("");
    workload_check_same(workload_summarise(ours(), NULL), written);
    CHECK_EQ(sf_getxattr(image.context, "few/link", "trusted.big", value, sizeof value),
             sizeof value);
    CHECK(!memcmp(value, expected, sizeof value));
    image_close();
}

static void encrypted_and_case_folded_directories_say_so(void)
{
    make_host_tree();
    make_with_mke2fs("-t ext4 -d tree -O encrypt,casefold", "16M");
    RUN("debugfs -w -R 'sif small flags 0x80800' a.img && debugfs -w -R 'sif middle flags "
        "0x40080000' a.img");
    image_mount("");
    CHECK_EQ(image_count_names("small"), -ENOTSUP);
    CHECK_HAS(sf_error(-ENOTSUP), "encrypted");
    CHECK_EQ(sf_chdir(image.context, "middle/1"), -ENOTSUP);
    CHECK_HAS(sf_error(-ENOTSUP), "case-folded");
    CHECK_EQ(image_count_names("many"), 300);
    image_close();
}

/* ---- Checksums ---- */

static int use_everything(void)
{
    struct sf_context *context = image.context;
    int err = sf_link(context, "f", long_name(1000));
    for (unsigned i = 0; !err && i < 20; i++)
        err = sf_unlink(context, long_name(i));
    if (!err)
        err = sf_setxattr(context, "f", "user.more", "", 0, 0);
    if (!err)
        err = image_write("f", 50 * KIB, 1, 1);
    return err ? err : image_write("new", 0, 1, 1);
}

static void a_bad_checksum_names_its_block_and_stays_bad(void)
{
    /* Each finds a block, and names a byte in it that nothing but the checksum cares about. */
    static const struct {
        const char *request, *before;
        unsigned byte;
    } PLACES[] = {{"stats", "First block:", 200},     {"stats", "First block:", 1024 + 20},
                  {"stats", "block bitmap at", 1000}, {"stats", "inode bitmap at", 100},
                  {"imap f", "located at block", 8},  {"stat f", "(ETB0):", 1000},
                  {"stat f", "File ACL:", 500},       {"bmap d 0", ")\n", 31},
                  {"bmap d 1", ")\n", 1011}};
    make_with_mke2fs("-t ext4 -b 1024 -N 1024", "8M");
    image_mount("");
    CHECK_OK(sf_mkdir(image.context, "d", 0755));
    for (unsigned i = 0; i < 20; i++)
        CHECK_OK(image_write("f", 2 * KIB * i, 1, 1) || sf_link(image.context, "f", long_name(i)));
    CHECK_OK(sf_setxattr(image.context, "f", "user.big", long_name(1), 200, 0) || image_close());
    RUN("cp a.img sound.img");

    for (size_t i = 0; i < SF_LENGTH(PLACES); i++) {
        RUN("cp sound.img a.img");
        const char *found = strstr(image_debugfs(PLACES[i].request), PLACES[i].before);
        CHECK(found);
        const unsigned long byte =
            strtoul(found + strlen(PLACES[i].before), NULL, 10) * KIB + PLACES[i].byte;
        RUN("printf '\\002' | dd of=a.img bs=1 seek=%lu conv=notrunc && cp a.img damaged.img",
            byte);
        image_open("");
        int err = sf_mount(image.disk, &image.volume);
        if (!err && !(err = sf_context_new(image.volume, &image.context)))
            err = use_everything();
        CHECK_EQ(err, -EUCLEAN);
        CHECK_HAS(sf_error(err), image_path("block %lu, has a bad checksum", byte / KIB));
        image_close();
        RUN("cmp -i %lu -n 256 a.img damaged.img", byte / 256 * 256);
    }
}

TEST_MAIN(TEST(what_we_write_passes_e2fsck), TEST(we_and_the_kernel_take_turns_on_one_image),
          TEST(extent_trees_grow_deep_and_shrink_away), TEST(an_index_grows_to_its_last_level),
          TEST(a_listing_outlasts_splits_and_removals),
          TEST(names_with_one_hash_may_lie_in_two_blocks),
          TEST(a_directory_may_have_too_many_subdirectories_to_count),
          TEST(files_reach_the_end_of_their_extents),
          TEST(room_set_aside_is_unwritten_and_usable_on_a_full_disk),
          TEST(rubbish_in_unused_groups_is_never_believed), TEST(other_features_are_read_and_named),
          TEST(what_the_kernel_keeps_inline_or_in_other_inodes_is_read),
          TEST(encrypted_and_case_folded_directories_say_so),
          TEST(a_bad_checksum_names_its_block_and_stays_bad))
