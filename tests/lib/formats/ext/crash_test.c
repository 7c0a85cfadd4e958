/* ext2 when it is killed, or its disk fails. CUTS in the environment tries more moments. */
#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "disk/disk.h"
#include "tests/lib/formats/ext/image.h"

#include <signal.h>
#include <sys/wait.h>

static int sync_file(const char *path)
{
    struct sf_file *file;
    int err = sf_open(image.context, path, O_RDONLY, 0, &file);
    if (err)
        return err;
    err = sf_fsync(file);
    const int closed = sf_close(file);
    return err ? err : closed;
}

static void repair(void)
{
    image_close();
    RUN("e2fsck -fy a.img; test $? -le 1");
}

static bool is_marked_clean(void)
{
    enum { STATE = 1024 + 58 };
    char state = 0;
    const int fd = open("a.img", O_RDONLY);
    CHECK(pread(fd, &state, 1, STATE) == 1 && !close(fd));
    return state == 1;
}

static void it_is_not_clean_while_changes_are_pending(void)
{
    image_make(MIB, NULL);
    image_mount("--write-behind 0");
    CHECK(is_marked_clean());
    CHECK_OK(image_write("f", 0, 100, 1));
    CHECK_HAS(image_debugfs("stats -h"), "not clean");
    CHECK_OK(sf_sync(image.volume));
    CHECK(is_marked_clean());
    RUN("e2fsck -fn a.img");

    image_mount("--write-behind 1");
    CHECK_OK(image_write("g", 0, 100, 2));
    for (int waited = 0; !is_marked_clean(); waited++)
        CHECK(waited < 60000 && !usleep(1000));
    image_debugfs_reads("g", 100, 2);
    image_is_clean();
}

static void a_kill_leaves_synced_files_and_a_read_only_image(void)
{
    image_make(4 * MIB, SMALL_BLOCKS);
    CHECK_OK(image_close());
    const pid_t child = fork();
    if (!child) {
        image_mount("--write-behind 0");
        if (!sf_mkdir(image.context, "a", 0755) && !sf_mkdir(image.context, "a/b", 0755) &&
            !image_write("a/b/f", 0, 400001, 1) && !sync_file("a/b/f") &&
            !image_write("a/later", 0, 30000, 2))
            raise(SIGKILL);
        _exit(1);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFSIGNALED(status));

    image_mount("");
    CHECK(image_holds("a/b/f", 0, 400001, 1));
    CHECK_EQ(sf_mkdir(image.context, "d", 0755), -EROFS);
    CHECK_HAS(sf_error(-EROFS), "e2fsck");
    image_mount("--force");
    CHECK_OK(sf_chmod(image.context, "a", 0700) || image_close());
    CHECK(!is_marked_clean());
    repair();
    image_is_clean();
    image_debugfs_reads("a/b/f", 400001, 1);
}

static void a_bad_block_costs_only_its_own_file(void)
{
    /* The first block that a file gets is 14. */
    image_make(512 * KIB, NULL);
    image_mount("--write-behind 0 --fault bad:14");
    CHECK_EQ(image_write("unlucky", 0, 100, 1), -EIO);
    CHECK_OK(image_write("f", 0, 100, 2));
    CHECK_EQ(sf_sync(image.volume), -EIO);
    CHECK_EQ(image_close(), -EIO);
    CHECK(!is_marked_clean());
    image_debugfs_reads("f", 100, 2);
}

/* ---- Data that e2fsck could take for pointers to a synced file's block ---- */

static uint32_t block_after(const char *label, const char *path)
{
    const char *found = strstr(image_debugfs(image_path("stat %s", path)), label);
    CHECK(found);
    return (uint32_t)strtoul(found + strlen(label), NULL, 10);
}

static void make_victim_and_deep_file(void)
{
    image_make(64 * KIB, SMALL_BLOCKS);
    image_mount("--write-behind 0");
    CHECK_OK(image_write("victim", 0, KIB, 1) || image_write("deep", 70 * MIB, 1, 2));
    CHECK_OK(sf_sync(image.volume));
}

static void fill_the_disk_with_bait(void)
{
    uint8_t bait[KIB] = {0};
    sf_put_le32(bait, block_after("(0):", "victim"));
    struct sf_file *file;
    CHECK_OK(sf_open(image.context, "bait", O_WRONLY | O_CREAT, 0644, &file));
    while (sf_write(file, bait, sizeof bait) > 0)
        continue;
    CHECK_OK(sf_close(file));
}

static void victim_outlives_a_kill_now(void)
{
    RUN("cp a.img killed.img");
    image_close();
    CHECK_OK(rename("killed.img", "a.img"));
    repair();
    image_debugfs_reads("victim", KIB, 1);
}

static void a_freed_indirect_block_is_not_reused_too_soon(void)
{
    make_victim_and_deep_file();
    CHECK_OK(sf_unlink(image.context, "deep"));
    fill_the_disk_with_bait();
    victim_outlives_a_kill_now();
}

static void a_new_indirect_block_is_written_before_its_parent(void)
{
    make_victim_and_deep_file();
    fill_the_disk_with_bait();
    CHECK_OK(sf_sync(image.volume) || sf_unlink(image.context, "bait"));
    CHECK_OK(image_write("deep", 200 * MIB, 1, 2));
    /* As if the cache had evicted it. */
    CHECK_OK(sf_disk_write_back_blocks(image.disk, block_after("(TIND):", "deep"), 1));
    victim_outlives_a_kill_now();
}

/* ---- A workload that keeps reusing the blocks and inodes of a small disk ---- */

enum { FILES = 10, DIRECTORIES = 4, STEPS = 300, REQUESTS_TO_MOUNT = 8 };

/* A file's name is its serial number, which is also the seed of its bytes. */
static struct model {
    struct model_file {
        unsigned serial; /* 0 if there is none */
        size_t directory;
        size_t offset, length;
        bool synced;
        bool found;
    } files[FILES];
    bool nested[DIRECTORIES]; /* it is now in "nest" */
    unsigned serials;
    uint64_t seed;
} model;

static const char *directory_path(size_t directory)
{
    return image_path("%s/d%zu", model.nested[directory] ? "/nest" : "", directory);
}

static const char *file_path(const struct model_file *file)
{
    return image_path("%s/%0100u", directory_path(file->directory), file->serial);
}

static int replace_file(struct model_file *file, size_t directory)
{
    file->synced = false;
    int err = file->serial ? sf_unlink(image.context, file_path(file)) : 0;
    /* Far offsets bring double and triple indirect blocks. */
    const size_t offsets[] = {0, 0, 260 * KIB, 70 * MIB};
    *file = (struct model_file){.serial = ++model.serials, .directory = directory};
    file->offset = offsets[sf_random_below(&model.seed, SF_LENGTH(offsets))];
    file->length = sf_random_below(&model.seed, 20 * KIB) + 1;
    return err ? err : image_write(file_path(file), file->offset, file->length, file->serial);
}

static int move_file(struct model_file *file, size_t directory, bool by_link)
{
    const char *from = file_path(file);
    if (file->directory == directory)
        return 0;
    file->directory = directory;
    if (!by_link)
        return sf_rename(image.context, from, file_path(file));
    const int err = sf_link(image.context, from, file_path(file));
    return err ? err : sf_unlink(image.context, from);
}

static int take_step(void)
{
    struct model_file *file = &model.files[sf_random_below(&model.seed, FILES)];
    const size_t directory = sf_random_below(&model.seed, DIRECTORIES);
    const uint64_t choice = sf_random_below(&model.seed, 12);
    if (!file->serial || choice < 5)
        return replace_file(file, directory);
    if (choice < 8) {
        const int err = sync_file(file_path(file));
        file->synced |= !err;
        return err;
    }
    if (choice < 10)
        return move_file(file, directory, choice == 9);
    const char *path = directory_path(directory);
    if (choice == 10) {
        model.nested[directory] = !model.nested[directory];
        return sf_rename(image.context, path, directory_path(directory));
    }
    const int err = sf_mkdir(image.context, image_path("%s/brief", path), 0755);
    return err ? err : sf_rmdir(image.context, image_path("%s/brief", path));
}

/* Returns whether it ran to its end. */
static bool run_workload(const char *fault, uint64_t seed)
{
    image_make(256 * KIB, WORDS("--block-size", "1024", "--inodes", "32"));
    model = (struct model){.seed = seed};
    CHECK_OK(sf_mkdir(image.context, "nest", 0755));
    for (size_t directory = 0; directory < DIRECTORIES; directory++)
        CHECK_OK(sf_mkdir(image.context, directory_path(directory), 0755));
    /* A small cache that evicts at random writes in the worst order. */
    image_mount(image_path("--cache-blocks 12 --cache-policy random --seed %lu --write-behind 0 "
                           "--read-ahead 0 --fault %s",
                           seed, fault));
    int err = 0;
    for (int step = 0; !err && step < STEPS; step++)
        err = take_step();
    CHECK_EQ(err ? err : -EIO, -EIO);
    return !image_close() && !err;
}

/* A file that was being moved may have either name, but must not be in lost+found. */
static void synced_files_are_whole(const char *fault)
{
    image_mount("-r");
    for (struct model_file *file = model.files; file < model.files + FILES; file++) {
        for (size_t place = 0; file->synced && !file->found; place++) {
            if (place == 2 * DIRECTORIES)
                FAIL("after %s, file %u is not whole", fault, file->serial);
            model.nested[place / 2] = place % 2;
            file->directory = place / 2;
            file->found =
                image_holds(file_path(file), file->offset, file->length, file->serial) &&
                (size_t)image_stat(file_path(file)).st_size == file->offset + file->length;
        }
    }
    image_close();
}

static void try_faults(const char *kind, unsigned long usual_count)
{
    const uint64_t count = test_setting("CUTS", usual_count);
    for (uint64_t seed = 0; seed < count; seed++) {
        char fault[32];
        snprintf(fault, sizeof fault, "%s:%lu", kind, REQUESTS_TO_MOUNT + sf_mix(seed) % 600);
        CHECK(!run_workload(fault, seed) || strcmp(kind, "cut") != 0);
        if (is_marked_clean())
            image_is_clean();
        else
            repair();
        synced_files_are_whole(fault);
    }
}

static void synced_files_outlive_a_cut_at_any_write(void)
{
    try_faults("cut", 25);
}

static void a_failed_request_is_undone_or_leaves_it_not_clean(void)
{
    try_faults("io", 10);
}

TEST_MAIN(TEST(it_is_not_clean_while_changes_are_pending),
          TEST(a_kill_leaves_synced_files_and_a_read_only_image),
          TEST(a_bad_block_costs_only_its_own_file),
          TEST(a_freed_indirect_block_is_not_reused_too_soon),
          TEST(a_new_indirect_block_is_written_before_its_parent),
          TEST(synced_files_outlive_a_cut_at_any_write),
          TEST(a_failed_request_is_undone_or_leaves_it_not_clean))
