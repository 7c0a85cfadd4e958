/* The store's rules, through the calls of libfs.h on each client's volume. */
#include "base/clock.h"
#include "base/random.h"
#include "base/util.h"
#include "ramstore/state.h"
#include "ramstore/store.h"
#include "tests/support/test.h"
#include "volume/node.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#define MINUTE UINT64_C(60000000000)

enum { CLIENTS = 4, BIGGEST = 5 * SF_CHUNK_SIZE };

static struct sf_store *store;
static struct client {
    struct sf_volume *volume;
    struct sf_context *context;
} clients[CLIENTS], *const ann = &clients[0], *const bob = &clients[1];

static void start(struct sf_store_settings settings)
{
    settings.lock_timeout_ns = 10 * MINUTE;
    CHECK_OK(sf_store_new(&settings, &store));
    for (struct client *client = clients; client < clients + CLIENTS; client++) {
        struct sf_fs *fs;
        CHECK_OK(sf_store_join(store, &fs));
        CHECK_OK(sf_volume_adopt(fs, &client->volume));
        CHECK_OK(sf_context_new(client->volume, &client->context));
    }
}

#define START(bytes, files, ...)                                                                   \
    start((struct sf_store_settings){.most_bytes = (bytes), .most_files = (files), __VA_ARGS__})

static void stop(void)
{
    for (struct client *client = clients; client < clients + CLIENTS; client++) {
        sf_context_free(client->context);
        CHECK_OK(sf_unmount(client->volume));
    }
    CHECK_EQ(store->staged, 0);
    CHECK_EQ(store->unfetched.count, 0);
    sf_store_free(store);
}

static int put(struct client *client, const char *path, int flags, const void *data, size_t size)
{
    struct sf_file *file;
    const int err = sf_open(client->context, path, O_WRONLY | flags, 0, &file);
    if (err)
        return err;
    sf_write(file, data, size);
    return sf_close(file);
}

static int upload(struct client *client, const char *path, const char *text)
{
    return put(client, path, O_CREAT | O_TRUNC, text, strlen(text));
}

static int append(struct client *client, const char *path, const char *text)
{
    return put(client, path, O_APPEND, text, strlen(text));
}

static ssize_t get(struct client *client, const char *path, void *data, size_t size)
{
    struct sf_file *file;
    const int err = sf_open(client->context, path, O_RDONLY, 0, &file);
    if (err)
        return err;
    const ssize_t count = sf_read(file, data, size);
    sf_close(file);
    return count;
}

static bool holds(struct client *client, const char *path, const char *text)
{
    char found[64] = "";
    return get(client, path, found, sizeof found - 1) >= 0 && !strcmp(found, text);
}

static bool exists(struct client *client, const char *path)
{
    return !sf_access(client->context, path, 0);
}

/* For a name in the root. */
static int set_lock(struct client *client, const char *name, bool on)
{
    struct sf_fs *fs = client->volume->fs;
    sf_node node;
    int err = fs->format->lookup(fs, fs->root, name, &node);
    if (err)
        return err;
    err = on ? sf_store_take_lock(fs, node, NULL) : sf_store_drop_lock(fs, node);
    fs->format->release(fs, node, 1);
    return err;
}

static void directories_come_and_go_with_their_files(void)
{
    START(100, 1, );
    CHECK_OK(sf_mkdir(ann->context, "/a", 0));
    CHECK_OK(sf_mkdir(ann->context, "/a/b", 0));
    CHECK_OK(upload(ann, "/a/b/c", "text"));
    CHECK_EQ(sf_store_measure(store).files, 1);
    CHECK_EQ(upload(bob, "/a/b/c/d", ""), -ENOTDIR);
    CHECK_EQ(sf_rmdir(ann->context, "/a/b"), -ENOTEMPTY);
    CHECK_EQ(sf_unlink(bob->context, "/a/b/c"), -EBUSY);
    CHECK_OK(sf_unlink(ann->context, "/a/b/c"));
    CHECK(!exists(ann, "/a"));
    CHECK_EQ(sf_mkdir(ann->context, "/.evicted", 0), -EROFS);

    char name[16];
    for (int i = 0; i <= STORE_KEPT_DIRECTORIES; i++) {
        snprintf(name, sizeof name, "/%d", i);
        CHECK_OK(sf_mkdir(ann->context, name, 0));
    }
    CHECK(!exists(ann, "/0") && exists(ann, "/1"));
    for (int depth = 0; depth < STORE_DEEPEST; depth++)
        CHECK(!sf_mkdir(bob->context, "d", 0) && !sf_chdir(bob->context, "d"));
    CHECK_EQ(upload(bob, "f", ""), -ENAMETOOLONG);
    stop();
}

static void what_could_never_fit_evicts_nothing(void)
{
    START(10, 1, );
    CHECK_OK(upload(ann, "/a", "0123456789"));
    CHECK_EQ(upload(bob, "/b", "0123456789x"), -EFBIG);
    CHECK(!exists(bob, "/b"));
    CHECK_EQ(upload(ann, "/a", "0123456789x"), -EFBIG);
    CHECK_EQ(append(ann, "/a", "x"), -EFBIG);
    CHECK_EQ(sf_truncate(ann->context, "/a", INT64_MAX), -EFBIG);
    CHECK(holds(ann, "/a", "0123456789"));
    CHECK_EQ(sf_store_measure(store).evictions, 0);
    stop();
}

static void evicted_files_go_to_the_client_that_caused_it(void)
{
    START(10, 3, );
    CHECK_OK(sf_mkdir(ann->context, "/d", 0));
    CHECK(!upload(ann, "/d/a", "aaa") && !upload(ann, "/b", "bbb") && !upload(ann, "/c", "ccc"));
    CHECK_OK(upload(bob, "/d/big", "0123456"));
    CHECK(holds(bob, "/.evicted/d/a", "aaa") && holds(bob, "/.evicted/b", "bbb"));
    CHECK(exists(ann, "/c") && !exists(ann, "/b") && !exists(ann, "/.evicted"));
    CHECK_EQ(append(bob, "/.evicted/b", "x"), -EROFS);
    CHECK_OK(sf_unlink(bob->context, "/.evicted/b"));

    /* What is not fetched is kept within the store's own size, and a file may replace a directory.
     */
    CHECK_OK(upload(bob, "/e", "0123456789"));
    CHECK(!exists(bob, "/.evicted/d/a") && holds(bob, "/.evicted/c", "ccc"));
    CHECK(!upload(bob, "/d", "file") && !upload(bob, "/f", "0123456789"));
    CHECK(holds(bob, "/.evicted/d", "file"));
    CHECK_OK(sf_unlink(bob->context, "/.evicted/d"));
    CHECK(!exists(bob, "/.evicted"));
    const struct sf_store_usage usage = sf_store_measure(store);
    CHECK(usage.peak_files == 3 && usage.peak_bytes == 10 && usage.evictions == 6);
    stop();
}

static void a_reader_never_sees_two_versions(void)
{
    START(100, 3, );
    CHECK(!upload(ann, "/a", "old") && !set_lock(ann, "a", false));
    struct sf_file *reader, *editor;
    char byte;
    CHECK_OK(sf_open(bob->context, "/a", O_RDONLY, 0, &reader));
    CHECK_OK(sf_open(bob->context, "/a", O_RDWR, 0, &editor));
    CHECK_EQ(sf_pwrite(editor, "O", 1, 0), 1);
    CHECK_OK(append(ann, "/a", "er"));
    CHECK(sf_pread(reader, &byte, 1, 4) == 1 && byte == 'r');
    CHECK_EQ(sf_close(editor), -ESTALE);
    CHECK_OK(upload(ann, "/a", "new"));
    CHECK_EQ(sf_pread(reader, &byte, 1, 1), -ESTALE);
    CHECK_OK(sf_close(reader));

    /* A lock that is taken meanwhile stops a commit. */
    CHECK_OK(sf_open(bob->context, "/a", O_WRONLY | O_APPEND, 0, &editor));
    CHECK_EQ(sf_write(editor, "x", 1), 1);
    CHECK_OK(set_lock(ann, "a", true));
    CHECK_EQ(sf_close(editor), -EBUSY);
    CHECK(holds(ann, "/a", "new"));
    stop();
}

static void touching_sets_the_time(void)
{
    START(100, 3, );
    CHECK_OK(upload(ann, "/a", ""));
    struct stat info;
    CHECK_OK(sf_utimens(ann->context, "/a", (struct timespec[]){{1, 0}, {1920, 0}}, 0));
    CHECK(!sf_stat(bob->context, "/a", &info) && info.st_mtime == 1920);
    CHECK_EQ(sf_utimens(bob->context, "/a", NULL, 0), -EBUSY);
    CHECK_OK(sf_utimens(ann->context, "/a", NULL, 0));
    CHECK(!sf_stat(bob->context, "/a", &info) && info.st_mtime > 1920);
    CHECK_EQ(sf_chmod(ann->context, "/a", 0600), -ENOTSUP);
    stop();
}

static void using_a_lock_keeps_it(void)
{
    START(100, 3, );
    CHECK(!upload(ann, "/used", "") && !upload(ann, "/idle", ""));
    const uint64_t between = sf_now_ns();
    sf_sleep_us(1);
    CHECK(holds(ann, "/used", ""));
    sf_store_expire_locks(store, between + 10 * MINUTE);
    CHECK_EQ(set_lock(bob, "used", true), -EBUSY);
    CHECK_OK(set_lock(bob, "idle", true));
    stop();
}

static void staging_is_bounded(void)
{
    static char megabyte[1 << 20];
    enum { MOST = STORE_CLIENT_SHARE / sizeof megabyte };
    START(sizeof megabyte, 3, );
    CHECK_OK(put(ann, "/a", O_CREAT, megabyte, sizeof megabyte));
    struct sf_file *edits[MOST + 1];
    for (int i = 0; i <= MOST; i++) {
        CHECK_OK(sf_open(ann->context, "/a", O_WRONLY, 0, &edits[i]));
        CHECK_EQ(sf_write(edits[i], "x", 1), i < MOST ? 1 : -ENOBUFS);
    }
    for (int i = 0; i <= MOST; i++)
        CHECK_EQ(sf_close(edits[i]), i == 0 ? 0 : i < MOST ? -ESTALE : -ENOBUFS);
    stop();
}

static void sizes_count_after_compression(void)
{
    static char data[BIGGEST];
    START(2000, 3, .compression = 6);
    CHECK_OK(put(ann, "/zeros", O_CREAT, data, sizeof data - 1));
    CHECK(sf_store_measure(store).bytes < 1000);
    test_fill(data, sizeof data, 1);
    CHECK_EQ(put(ann, "/noise", O_CREAT, data, 2001), -EFBIG);
    CHECK_OK(put(ann, "/noise", O_CREAT, data, 2000));
    CHECK_EQ(get(ann, "/.evicted/zeros", data, sizeof data), sizeof data - 1);
    CHECK(!data[0] && !memcmp(data, data + 1, sizeof data - 2));
    stop();
}

/* ---- Against models ---- */

static size_t near_a_chunks_edge(uint64_t *seed, size_t most)
{
    const size_t edge = sf_random_below(seed, 3) * SF_CHUNK_SIZE;
    const size_t spread = sf_random_below(seed, 2) ? 3 : SF_CHUNK_SIZE;
    return sf_min(sf_max(edge + sf_random_below(seed, spread), 1) - 1, most);
}

static void edit_at_random(uint64_t *seed, char *model, size_t *size)
{
    const bool appends = sf_random_below(seed, 2);
    struct sf_file *file;
    CHECK_OK(sf_open(ann->context, "/a", O_WRONLY | (appends ? O_APPEND : 0), 0, &file));
    const size_t offset = appends ? *size : near_a_chunks_edge(seed, BIGGEST);
    const size_t length = near_a_chunks_edge(seed, BIGGEST - offset);
    memset(model + offset, (int)sf_random(seed), length);
    test_fill(model + offset, sf_min(length, 100), *seed);
    CHECK_EQ(sf_pwrite(file, model + offset, length, offset), length);
    *size = length ? sf_max(*size, offset + length) : *size;
    if (!sf_random_below(seed, 3)) {
        *size = near_a_chunks_edge(seed, BIGGEST);
        memset(model + *size, 0, BIGGEST - *size);
        CHECK_OK(sf_ftruncate(file, *size));
    }
    CHECK_OK(sf_close(file));
}

static void edits_match_an_array(void)
{
    static char model[BIGGEST], found[BIGGEST];
    for (int level = 0; level <= 1; level++) {
        START(BIGGEST, 1, .compression = level);
        uint64_t seed = level;
        size_t size = 0;
        memset(model, 0, sizeof model);
        CHECK_OK(upload(ann, "/a", ""));
        for (int step = 0; step < 100; step++) {
            edit_at_random(&seed, model, &size);
            CHECK_EQ(get(ann, "/a", found, sizeof found), size);
            CHECK(!memcmp(found, model, size));
            CHECK(level || sf_store_measure(store).bytes == size);
        }
        stop();
    }
}

/* The policies as docs/store.md words them, visiting every file. */
enum { NAMES = 14, MODEL_FILES = 9, MODEL_BYTES = 40 };

struct model {
    enum sf_store_order order;
    int time;
    struct modelled {
        int size; /* 0 if it is absent */
        int count;
        int made_at;
        int used_at;
    } files[NAMES];
};

static void model_use(struct model *model, struct modelled *file, int weight)
{
    file->count = (int)sf_min(file->count + weight, 32);
    file->used_at = ++model->time;
}

static void model_age(struct model *model)
{
    for (int i = 0; i < NAMES; i++)
        model->files[i].count -= model->files[i].count > 0;
}

static int64_t model_rank(const struct model *model, const struct modelled *file)
{
    const bool by_count = model->order == SF_STORE_LFU || model->order == SF_STORE_LRFU;
    const bool by_use = model->order == SF_STORE_LRU || model->order == SF_STORE_LRFU;
    return (by_count ? (int64_t)file->count << 32 : 0) + (by_use ? file->used_at : file->made_at);
}

static void model_write(struct model *model, struct modelled *written, int size)
{
    if (!written->size) {
        model_age(model);
        *written = (struct modelled){.count = 16, .made_at = ++model->time};
    }
    model_age(model);
    model_use(model, written, 2);
    written->size = size;
    for (;;) {
        int files = 0, bytes = 0;
        struct modelled *victim = NULL;
        for (struct modelled *file = model->files; file < model->files + NAMES; file++) {
            files += file->size > 0;
            bytes += file->size;
            if (file->size && file != written &&
                (!victim || model_rank(model, file) < model_rank(model, victim)))
                victim = file;
        }
        if (!victim || (files <= MODEL_FILES && bytes <= MODEL_BYTES))
            return;
        victim->size = 0;
    }
}

static void act_at_random(struct model *model, uint64_t *seed)
{
    static const char zeros[MODEL_BYTES];
    const int index = (int)sf_random_below(seed, 1 + sf_random_below(seed, NAMES));
    struct modelled *file = &model->files[index];
    const char name[] = {(char)('a' + index), '\0'};
    const int choice = (int)sf_random_below(seed, 40);
    char byte;
    if (!file->size || choice < 10) {
        const int size = 1 + (int)sf_random_below(seed, choice ? 7 : MODEL_BYTES);
        CHECK_OK(put(ann, name, O_CREAT | O_TRUNC, zeros, size));
        model_write(model, file, size);
    } else if (choice == 10) {
        CHECK_OK(sf_unlink(ann->context, name));
        file->size = 0;
    } else {
        CHECK(choice % 2 ? get(ann, name, &byte, 1) == 1
                         : !set_lock(ann, name, false) && !set_lock(ann, name, true));
        model_use(model, file, 1);
    }
}

static void each_policy_matches_its_description(void)
{
    for (enum sf_store_order order = SF_STORE_FIFO; order <= SF_STORE_LRFU; order++) {
        START(MODEL_BYTES, MODEL_FILES, .order = order);
        struct model model = {.order = order};
        uint64_t seed = order;
        for (int step = 0; step < 2500; step++) {
            act_at_random(&model, &seed);
            for (int i = 0; i < NAMES; i++)
                CHECK_EQ(exists(bob, (char[]){(char)('a' + i), '\0'}), model.files[i].size > 0);
        }
        CHECK(sf_store_measure(store).evictions > 100);
        stop();
    }
}

/* ---- At once ---- */

enum { APPENDS = 40, RECORD = 1000 };

static void *append_records(void *argument)
{
    struct client *client = argument;
    char record[RECORD];
    memset(record, 'a' + (int)(client - clients), sizeof record);
    for (int i = 0; i < APPENDS; i++)
        if (put(client, "/a", O_APPEND, record, sizeof record))
            return client;
    return NULL;
}

static void appends_at_once_are_all_kept_whole(void)
{
    static char found[CLIENTS * APPENDS][RECORD];
    START(sizeof found, 1, .compression = 1);
    CHECK(!upload(ann, "/a", "") && !set_lock(ann, "a", false));
    pthread_t threads[CLIENTS];
    for (int i = 0; i < CLIENTS; i++)
        CHECK_OK(pthread_create(&threads[i], NULL, append_records, &clients[i]));
    for (int i = 0; i < CLIENTS; i++) {
        void *failed;
        CHECK(!pthread_join(threads[i], &failed) && !failed);
    }

    CHECK_EQ(get(ann, "/a", found, sizeof found), sizeof found);
    int counts[CLIENTS] = {0};
    for (size_t i = 0; i < SF_LENGTH(found); i++) {
        CHECK(!memcmp(found[i], found[i] + 1, RECORD - 1));
        CHECK(++counts[found[i][0] - 'a'] <= APPENDS);
    }
    stop();
}

TEST_MAIN(TEST(directories_come_and_go_with_their_files), TEST(what_could_never_fit_evicts_nothing),
          TEST(evicted_files_go_to_the_client_that_caused_it),
          TEST(a_reader_never_sees_two_versions), TEST(touching_sets_the_time),
          TEST(using_a_lock_keeps_it), TEST(staging_is_bounded),
          TEST(sizes_count_after_compression), TEST(edits_match_an_array),
          TEST(each_policy_matches_its_description), TEST(appends_at_once_are_all_kept_whole))
