/* Replaying journals that the kernel and e2fsprogs have written. */
#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/metadata/journal_layout.h"
#include "tests/lib/formats/ext/workload.h"

#include <sys/ioctl.h>

static struct view ours(void)
{
    return (struct view){image.context, ""};
}

/* ---- The kernel's ---- */

/* Stops the volume as a crash would, with its last transaction committed. */
static void shut_down(struct view view)
{
    uint32_t after_committing = 1;
    const int fd = open(view.root, O_RDONLY);
    CHECK(fd >= 0 && !syncfs(fd) && !ioctl(fd, (int)_IOR('X', 125, uint32_t), &after_committing) &&
          !close(fd));
}

static void commit(struct view view)
{
    const int fd = open(view.root, O_RDONLY);
    CHECK(fd >= 0 && !syncfs(fd) && !close(fd));
}

static void recovery_gives(struct tree_summary expected)
{
    RUN("dumpe2fs -h a.img | grep -q needs_recovery && cp a.img crashed.img");
    image_mount("-r");
    workload_check_same(workload_summarise(ours(), NULL), expected);
    CHECK_OK(image_close());
    RUN("cmp a.img crashed.img");

    image_mount("");
    CHECK(!sf_volume_warning(image.volume));
    workload_check_same(workload_summarise(ours(), NULL), expected);
    CHECK_OK(image_close());
    e2fsck_is_content("a.img");
}

static void the_kernels_journal_is_replayed(void)
{
    static const char *const SETS[][2] = {
        {"-t ext4 -b 1024", "data=ordered"},
        {"-t ext4 -b 1024 -O orphan_file", "data=journal"},
        {"-t ext4 -b 4096 -O ^64bit", "data=writeback,journal_async_commit"},
        {"-t ext4 -b 2048 -O ^metadata_csum", "journal_checksum"},
        {"-t ext3 -b 1024", "data=journal"}};
    if (!kernel_is_available())
        return;
    for (size_t i = 0; i < SF_LENGTH(SETS); i++) {
        RUN("rm -f a.img && mke2fs -qF %s a.img 16M", SETS[i][0]);
        const struct view theirs = kernel_mount("a.img", SETS[i][1]);
        struct workload workload = {.seed = i, .names = 20, .small = true};
        /* Many small transactions take the log round several times. */
        for (int step = 1; step <= 1500; step++) {
            workload_step(&workload, theirs);
            if (step % 8 == 0)
                commit(theirs);
        }
        int orphans[3];
        for (size_t n = 0; n < SF_LENGTH(orphans); n++) {
            const char *path = image_path("%s/orphan", theirs.root);
            RUN("%s %s", n ? "seq 9000 >" : "mkdir", path);
            CHECK((orphans[n] = open(path, O_RDONLY)) >= 0 && !remove(path));
        }
        const struct tree_summary written = workload_summarise(theirs, NULL);
        shut_down(theirs);
        for (size_t n = 0; n < SF_LENGTH(orphans); n++)
            close(orphans[n]);
        kernel_unmount(theirs);
        recovery_gives(written);
    }
}

static void pending_fast_commits_are_refused(void)
{
    if (!kernel_is_available())
        return;
    RUN("rm -f a.img && mke2fs -qF -t ext4 -b 4096 -O fast_commit a.img 64M");
    const struct view theirs = kernel_mount("a.img", "commit=600");
    uint32_t at_once = 2;
    RUN("cd %s && touch f && sync -f . && echo fast >f && sync f", theirs.root);
    const int fd = open(theirs.root, O_RDONLY);
    CHECK(fd >= 0 && !ioctl(fd, (int)_IOR('X', 125, uint32_t), &at_once) && !close(fd));
    kernel_unmount(theirs);

    RUN("cp a.img crashed.img");
    image_open("");
    CHECK_EQ(sf_mount(image.disk, &image.volume), -ENOTSUP);
    CHECK_HAS(sf_error(-ENOTSUP), "fast commits");
    CHECK_OK(image_close());
    RUN("cmp a.img crashed.img && { e2fsck -fy a.img; test $? -le 1; }");
    image_mount("");
    CHECK_EQ(image_stat("f").st_size, strlen("fast\n"));
    image_close();
}

/* ---- Made to order, by debugfs ---- */

enum { BLOCKS = 4 };

static unsigned long first_block;

/* The file f has four blocks of zeros. Host files hold one block each of other bytes. */
static void make_file(const char *features)
{
    uint8_t magic[KIB] = {0};
    image_close();
    RUN("rm -f a.img && mke2fs -qF -t ext4 -b 1024 -O %s a.img 8M", features);
    image_mount("");
    struct sf_file *file;
    CHECK_OK(sf_open(image.context, "f", O_WRONLY | O_CREAT, 0644, &file));
    for (int i = 0; i < BLOCKS; i++)
        CHECK_EQ(sf_write(file, magic, sizeof magic), sizeof magic);
    CHECK_OK(sf_close(file) || image_close());
    first_block = strtoul(image_output_of("debugfs -R 'bmap f 0' a.img 2>/dev/null"), NULL, 10);
    RUN("for letter in a b c; do yes $letter | head -c 1024 >$letter; done; "
        "printf '\\300\\073\\071\\230m' >m && truncate -s 1024 m");
}

/* `requests` name f's blocks as $0 to $3. */
static void write_journal(const char *options, const char *requests)
{
    RUN("sh -c 'echo \"jo %s;%s;jc\"' %lu %lu %lu %lu | tr ';' '\\n' | debugfs -w a.img", options,
        requests, first_block, first_block + 1, first_block + 2, first_block + 3);
}

/* Each letter names the host file that a block of f must equal, or is 0 for zeros. */
static void file_is(const char *letters)
{
    for (const char *const *options = WORDS("-r", "", "-r"); *options; options++) {
        uint8_t block[KIB];
        struct sf_file *file;
        image_mount(*options);
        CHECK_OK(sf_open(image.context, "f", O_RDONLY, 0, &file));
        for (const char *letter = letters; *letter; letter++) {
            CHECK_EQ(sf_read(file, block, sizeof block), sizeof block);
            CHECK_EQ(*letter == 'm' ? sf_get_be32(block) : block[0], *letter == 'm' ? JOURNAL_MAGIC
                                                                     : *letter == '0'
                                                                         ? 0
                                                                         : (uint32_t)*letter);
        }
        CHECK_OK(sf_close(file) || image_close());
    }
    e2fsck_is_content("a.img");
}

static void revokes_escapes_and_a_torn_end_in_every_kind_of_log(void)
{
    static const char *const KINDS[][2] = {
        {"64bit", "-c -v 3"},  {"64bit", "-c -v 2"},         {"^64bit", "-c -v 3"},
        {"^64bit", "-c -v 2"}, {"64bit,^metadata_csum", ""}, {"^64bit,^metadata_csum", ""}};
    for (size_t i = 0; i < SF_LENGTH(KINDS); i++) {
        make_file(KINDS[i][0]);
        write_journal(KINDS[i][1],
                      "jw -b $0 a;jw -b $1 a;jw -b $2 m;jw -r $0,$1;jw -b $1 b;jw -b $3 -c c");
        file_is("0bm0");
    }
}

static void spoil_log_block(unsigned logical)
{
    RUN("printf X | dd of=a.img bs=1 conv=notrunc seek=$(($(debugfs -R 'bmap <8> %u' a.img) * 1024 "
        "+ 700))",
        logical);
}

/* Each transaction here is a descriptor, a copy and a commit block. */
static void only_the_last_transaction_may_be_torn(void)
{
    make_file("64bit");
    write_journal("-c", "jw -b $0 a;jw -b $1 b");
    RUN("cp a.img sound.img");
    spoil_log_block(6);
    file_is("a000");

    for (unsigned logical = 1; logical <= 3; logical++) {
        RUN("cp sound.img a.img");
        spoil_log_block(logical);
        RUN("cp a.img damaged.img");
        image_open("");
        CHECK_EQ(sf_mount(image.disk, &image.volume), -EUCLEAN);
        const long block = strtol(
            image_output_of(image_path("debugfs -R 'bmap <8> %u' a.img 2>/dev/null", logical)),
            NULL, 10);
        CHECK_HAS(sf_error(-EUCLEAN),
                  image_path("block %ld, in its journal, has a bad checksum", block));
        CHECK_OK(image_close());
        RUN("cmp a.img damaged.img");
    }
}

static void a_clean_volumes_log_is_never_replayed(void)
{
    make_file("64bit");
    write_journal("-c", "jw -b $0 a;jw -b $1 b;jw -b $2 c");
    RUN("debugfs -w -R 'feature -needs_recovery' a.img");
    file_is("0000");
}

static void a_log_that_wraps_round_is_followed(void)
{
    make_file("^metadata_csum");
    write_journal("", "jw -b $0 a;jw -b $1 b");
    /* Moves the first two blocks of the log to its end, and the other four up. */
    RUN("at() { debugfs -R \"bmap <8> $1\" a.img; }; cp a.img straight.img; for n in 1 2 3 4 5 6 "
        "7; do "
        "dd if=straight.img of=a.img bs=1024 count=1 conv=notrunc skip=$(at $n) seek=$(at $((n < 3 "
        "? n + 1021 : n - 2))); done; "
        "printf '\\000\\000\\003\\376' | dd of=a.img bs=1 conv=notrunc seek=$(($(at 0) * 1024 + "
        "%d))",
        JOURNAL_START);
    file_is("ab00");
}

TEST_MAIN(TEST(the_kernels_journal_is_replayed), TEST(pending_fast_commits_are_refused),
          TEST(revokes_escapes_and_a_torn_end_in_every_kind_of_log),
          TEST(only_the_last_transaction_may_be_torn), TEST(a_clean_volumes_log_is_never_replayed),
          TEST(a_log_that_wraps_round_is_followed))
