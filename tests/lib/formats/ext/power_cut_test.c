/* Journalled volumes when the power is cut, or a request fails. SEEDS in the environment
 * tries more workloads. */
#include "base/random.h"
#include "base/util.h"
#include "tests/lib/formats/ext/recording.h"
#include "tests/lib/formats/ext/workload.h"

/* A small cache that evicts at random writes in the worst order. */
#define HOSTILE_CACHE "--sync --cache-blocks 24 --cache-policy random"

enum { MOST_STEPS = 260, MOST_FILES = MOST_STEPS + 200, SAMPLES = 4 };

static const char *const KINDS[] = {"-t ext4", "-t ext3"};

/* The disk as the workload used it, and as each crash leaves it. */
static struct recording live, crashed;

/* What was true when each step ended. */
static struct moment {
    size_t writes;
    uint64_t names;
    uint32_t touched;
    bool synced;
    uint64_t contents[MOST_FILES];
} moments[MOST_STEPS + 1];

static size_t steps_on_a_full_disk;

static struct view ours(void)
{
    return (struct view){image.context, ""};
}

static uint64_t count_seeds(void)
{
    return test_setting("SEEDS", SF_LENGTH(KINDS));
}

/* Its free blocks hold bytes that are no file's. */
static struct workload prepare(uint64_t seed, bool nearly_full)
{
    const char *kind = KINDS[seed % SF_LENGTH(KINDS)];
    struct workload workload = {
        .seed = seed, .names = 8, .small = true, .sets_room_aside = !strcmp(kind, "-t ext4")};
    image_close();
    RUN("tr '\\0' '\\376' </dev/zero | head -c 1700K >a.img && truncate -s 2M a.img && "
        "mke2fs -qF %s -b 1024 -g 512 -N 96 -m 0 -O ^resize_inode -E nodiscard a.img",
        kind);
    image_mount("");
    for (int step = 0; step < 150; step++)
        workload_step(&workload, ours());
    if (nearly_full)
        CHECK_OK(image_write("lost+found/ballast", 0, (image_space().f_bfree - 12) * KIB, 1));
    CHECK_OK(image_close());
    return workload;
}

/* An fsync commits everything too, but leaves it in the log. */
static int sync_somehow(uint64_t choice)
{
    struct sf_file *root;
    if (choice % 4 == 0)
        return sf_sync(image.volume);
    const int err = sf_open(image.context, "/", O_RDONLY, 0, &root);
    if (err)
        return err;
    const int synced = sf_fsync(root);
    const int closed = sf_close(root);
    return synced ? synced : closed;
}

static void note_moment(struct moment *moment, uint32_t touched, bool synced)
{
    *moment = (struct moment){.writes = live.count, .touched = touched, .synced = synced};
    moment->names = workload_summarise(ours(), moment->contents).names;
}

static void record_workload(struct workload workload)
{
    size_t full = 0;
    CHECK_OK(recording_mount(&live, HOSTILE_CACHE));
    note_moment(&moments[0], 0, true);
    for (size_t step = 1; step <= MOST_STEPS; step++) {
        const uint64_t choice = sf_random(&workload.seed);
        const bool syncs = choice % 7 == 0;
        const int err = syncs ? sync_somehow(choice / 7) : workload_step(&workload, ours());
        CHECK(err != -EUCLEAN && err != -EIO && !(syncs && err));
        full += err == -ENOSPC;
        note_moment(&moments[step], syncs ? 0 : workload.touched, syncs);
    }
    CHECK_OK(image_close());
    printf("# %zu writes, and %zu steps that met a full disk\n", live.count, full);
    steps_on_a_full_disk += full;
}

/* ---- Judging what a crash has left ---- */

static void close_and_check(void)
{
    sf_context_free(image.context);
    image.context = NULL;
    CHECK_OK(sf_unmount(image.volume));
    CHECK_OK(sf_check(image.disk, stdout));
    CHECK_OK(image_close());
}

/* The names must be those of one moment since the last sync, and the files that have not
 * been written since must be whole. */
static struct tree_summary recovers_to_a_moment(size_t writes)
{
    size_t synced = 0;
    size_t last = 0;
    for (; last < MOST_STEPS && moments[last].writes <= writes; last++)
        synced = moments[last].synced ? last : synced;
    uint64_t contents[MOST_FILES] = {0};
    CHECK_OK(recording_mount(&crashed, ""));
    CHECK(!sf_volume_warning(image.volume));
    const struct tree_summary found = workload_summarise(ours(), contents);
    close_and_check();

    bool known = false;
    for (size_t step = synced; step <= last; step++) {
        known |= moments[step].names == found.names;
        contents[moments[step].touched] = 0;
    }
    if (!known)
        FAIL("after %zu writes, the names are of no moment from %zu to %zu", writes, synced, last);
    for (size_t owner = 1; owner < MOST_FILES; owner++)
        if (contents[owner] && moments[synced].contents[owner] &&
            contents[owner] != moments[synced].contents[owner])
            FAIL("after %zu writes, the synced file of owner %zu has changed", writes, owner);
    return (struct tree_summary){found.names, found.contents, found.files, NULL};
}

static void others_recover_the_same(struct tree_summary expected, bool with_kernel)
{
    recording_save(&crashed, "a.img");
    RUN("e2fsck -y -E journal_only a.img; test $? -le 1");
    e2fsck_is_content("a.img");
    image_mount("-r");
    workload_check_same(workload_summarise(ours(), NULL), expected);
    image_close();
    if (!with_kernel)
        return;
    recording_save(&crashed, "a.img");
    const struct view theirs = kernel_mount("a.img", "errors=remount-ro");
    workload_check_same(workload_summarise(theirs, NULL), expected);
    kernel_unmount(theirs);
    e2fsck_is_content("a.img");
}

static void judge(size_t writes, bool by_others, bool with_kernel)
{
    const size_t before = crashed.count;
    const struct tree_summary found = recovers_to_a_moment(writes);
    if (by_others) {
        recording_save(&crashed, "a.img");
        e2fsck_is_content("a.img");
    }
    recording_rewind(&crashed, before);
    if (by_others)
        others_recover_the_same(found, with_kernel);
}

static void apply(size_t index)
{
    const struct recorded_write *write = &live.writes[index];
    recording_write(&crashed, write->offset, write->after, write->length);
}

/* Of the writes since the last flush, some blocks land, in any order. */
static void apply_some(size_t first, size_t end, uint64_t seed)
{
    for (size_t tries = 0; tries < end - first; tries++) {
        const struct recorded_write *write =
            &live.writes[first + sf_random_below(&seed, end - first)];
        for (size_t at = 0; at < write->length; at += KIB)
            if (sf_random_below(&seed, 8))
                recording_write(&crashed, write->offset + at, write->after + at,
                                sf_min(KIB, write->length - at));
    }
}

static void cut_at_every_write(uint64_t seed, bool with_kernel)
{
    const struct workload workload = prepare(seed, true);
    recording_load(&live, "a.img");
    recording_load(&crashed, "a.img");
    record_workload(workload);
    for (size_t writes = 1; writes <= live.count; writes++) {
        const size_t durable = live.writes[writes - 1].durable;
        const bool is_sample = writes % (live.count / SAMPLES) == live.count / SAMPLES / 2;
        recording_rewind(&crashed, durable);
        apply_some(durable, writes, seed + writes);
        judge(writes - 1, is_sample, with_kernel);

        recording_rewind(&crashed, durable);
        for (size_t i = durable; i < writes; i++)
            apply(i);
        judge(writes - 1, is_sample, with_kernel);
    }
    recording_free(&live);
    recording_free(&crashed);
}

static void a_cut_at_any_write_is_recovered_by_us_and_by_e2fsck(void)
{
    for (uint64_t seed = 0; seed < count_seeds(); seed++)
        cut_at_every_write(seed, false);
    CHECK(steps_on_a_full_disk > 0);
}

static void the_kernel_recovers_to_the_same_tree(void)
{
    if (kernel_is_available())
        for (uint64_t seed = 0; seed < count_seeds(); seed++)
            cut_at_every_write(1000 + seed, true);
}

/* ---- One operation in many transactions ---- */

static size_t count_commits(void)
{
    static const uint8_t COMMIT[] = {0xc0, 0x3b, 0x39, 0x98, 0, 0, 0, 2};
    size_t commits = 0;
    for (size_t i = 0; i < live.count; i++)
        commits += !memcmp(live.writes[i].after, COMMIT, sizeof COMMIT);
    return commits;
}

static void a_huge_file_goes_in_steps_and_never_by_halves(void)
{
    enum { LENGTH = 50 * 1024 * 1024, KEPT = 5000 };
    for (int removes = 0; removes < 2; removes++) {
        struct sf_file *file = NULL;
        image_close();
        RUN("rm -f a.img && mke2fs -qF -t ext4 -b 1024 -g 256 -N 2048 -J size=1 -O ^resize_inode "
            "a.img 64M");
        image_mount("");
        CHECK_OK(image_write("f", 0, 2 * KEPT, 1) ||
                 sf_open(image.context, "f", O_WRONLY, 0, &file));
        CHECK_OK(sf_fallocate(file, 0, 0, LENGTH) || sf_close(file) || image_close());
        recording_load(&live, "a.img");
        recording_load(&crashed, "a.img");
        CHECK_OK(recording_mount(&live, "--sync"));
        CHECK_OK(removes ? sf_unlink(image.context, "f") : sf_truncate(image.context, "f", KEPT));
        CHECK_OK(image_close());
        CHECK(count_commits() >= 3);

        for (size_t i = 0; i < live.count; i++) {
            struct stat info = {0};
            apply(i);
            if (i + 1 < live.count && live.writes[i + 1].durable != i + 1)
                continue;
            CHECK_OK(recording_mount(&crashed, ""));
            const int err = sf_stat(image.context, "f", &info);
            if (info.st_size == LENGTH)
                CHECK(image_holds("f", 0, 2 * KEPT, 1) && info.st_blocks >= LENGTH / 512);
            else
                CHECK(removes ? err == -ENOENT
                              : image_holds("f", 0, KEPT, 1) && info.st_blocks == 10);
            close_and_check();
            recording_rewind(&crashed, i + 1);
        }
        recording_free(&live);
        recording_free(&crashed);
    }
}

/* ---- Requests that fail ---- */

/* Returns whether any call gave EIO. */
static bool run_with_fault(struct workload workload)
{
    const int mounted = recording_mount(&live, HOSTILE_CACHE);
    CHECK(!mounted || mounted == -EIO);
    bool told = mounted != 0;
    for (size_t step = 0; !mounted && step < 60; step++) {
        const uint64_t choice = sf_random(&workload.seed);
        const int err = choice % 7 ? workload_step(&workload, ours()) : sync_somehow(choice / 7);
        CHECK(err != -EUCLEAN && err != -EROFS);
        told |= err == -EIO;
    }
    return told;
}

static struct tree_summary recover_and_check(struct recording *recording)
{
    recording->failing_request = 0;
    CHECK_OK(recording_mount(recording, ""));
    CHECK(!sf_volume_warning(image.volume));
    const struct tree_summary found = workload_summarise(ours(), NULL);
    close_and_check();
    return found;
}

static void a_failure_of_any_request_is_told_and_damages_nothing(void)
{
    for (uint64_t seed = 0; seed < count_seeds(); seed++) {
        const struct workload workload = prepare(seed, false);
        recording_load(&live, "a.img");
        CHECK(!run_with_fault(workload) && !image_close());
        const size_t requests = live.requests;
        const struct tree_summary unharmed = recover_and_check(&live);
        for (size_t request = 1; request <= requests; request++) {
            recording_rewind(&live, 0);
            live.requests = 0;
            live.failing_request = request;
            live.failing_write_lands = sf_mix(request) % 2;
            bool told = run_with_fault(workload);
            const size_t before_closing = live.count;
            told |= image_close() == -EIO;
            const struct tree_summary found = recover_and_check(&live);
            /* Some failures are made good by a later try, and then nobody need be told. */
            if (!told)
                workload_check_same(found, unharmed);
            recording_rewind(&live, before_closing);
            recover_and_check(&live);
        }
        printf("# %zu requests\n", requests);
        recording_free(&live);
    }
}

TEST_MAIN(TEST(a_cut_at_any_write_is_recovered_by_us_and_by_e2fsck),
          TEST(the_kernel_recovers_to_the_same_tree),
          TEST(a_huge_file_goes_in_steps_and_never_by_halves),
          TEST(a_failure_of_any_request_is_told_and_damages_nothing))
