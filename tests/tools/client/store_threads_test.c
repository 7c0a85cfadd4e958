/* The store's calls in libfs.h, against our server. */
#include "base/bytes.h"
#include "base/random.h"
#include "libfs.h"
#include "tests/support/test.h"
#include "tests/tools/client/servers.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static struct sf_client *connect_to(const char *address)
{
    struct sf_client *client;
    CHECK_OK(sf_client_connect(address, NULL, &client));
    return client;
}

static void check_holds(struct sf_client *client, const char *path, const char *text)
{
    void *data;
    size_t size;
    CHECK_OK(sf_client_read(client, path, &data, &size));
    CHECK(size == strlen(text) && !memcmp(data, text, size));
    free(data);
}

static void put(struct sf_client *client, const char *path, const char *text)
{
    CHECK_OK(sf_client_open(client, path, SF_CLIENT_CREATE));
    CHECK_OK(sf_client_upload(client, path, text, strlen(text)));
    CHECK_OK(sf_client_close(client, path));
}

static int list_file(void *list, const char *path, const void *data, size_t size)
{
    sprintf(strchr(list, '\0'), "%s=%.*s ", path, (int)size, (const char *)data);
    return 0;
}

static int refuse_file(void *context, const char *path, const void *data, size_t size)
{
    (void)context, (void)path, (void)data, (void)size;
    return -EDQUOT;
}

static void each_condition_has_its_own_error(void)
{
    const char *address = server_start_store("WORKERS: 1\nMAXMEM: 1K\nMAXFILES: 9\n");
    struct sf_client *ann = connect_to(address), *bob = connect_to(address);
    static const char too_much[2000];
    void *data;
    size_t size;

    CHECK_EQ(sf_client_open(ann, "/a/f", 0), -ENOENT);
    CHECK_OK(sf_client_open(ann, "/a/f", SF_CLIENT_CREATE | SF_CLIENT_LOCK));
    CHECK_EQ(sf_client_open(ann, "//a/./b/../f", 0), -EALREADY);
    CHECK_EQ(sf_client_lock(ann, "/a/f"), -EDEADLK);
    CHECK_HAS(sf_error(-EDEADLK), "already yours");
    CHECK_OK(sf_client_upload(ann, "/a/f", "one", 3));
    CHECK_OK(sf_client_append(ann, "/a/f", " two", 4));
    CHECK_EQ(sf_client_append(ann, "/a/f", too_much, sizeof too_much), -EFBIG);
    CHECK_EQ(sf_client_upload(ann, "/a/f", too_much, sizeof too_much), -EFBIG);
    check_holds(ann, "/a/f", "one two");

    CHECK_EQ(sf_client_open(bob, "/a/f", SF_CLIENT_CREATE), -EEXIST);
    CHECK_EQ(sf_client_open(bob, "/a/f", 0), -EBUSY);
    CHECK_EQ(sf_client_unlock(bob, "/a/f"), -EBUSY);
    CHECK_EQ(sf_client_remove(bob, "/a/f"), -EBUSY);
    CHECK_EQ(sf_client_read(bob, "/a/f", &data, &size), -EBADF);
    CHECK_EQ(sf_client_append(bob, "/a/f", "x", 1), -EBADF);
    CHECK_EQ(sf_client_close(bob, "/a/f"), -EBADF);
    CHECK_EQ(sf_client_open(bob, "/a", 0), -EISDIR);
    CHECK_EQ(sf_client_open(bob, "/a/f/g", SF_CLIENT_CREATE), -ENOTDIR);

    CHECK_OK(sf_client_unlock(ann, "/a/f"));
    CHECK_EQ(sf_client_unlock(ann, "/a/f"), -ENOLCK);
    CHECK_EQ(sf_client_remove(ann, "/a/f"), -ENOLCK);
    CHECK_OK(sf_client_open(bob, "/a/f", SF_CLIENT_LOCK));
    CHECK_EQ(sf_client_read(ann, "/a/f", &data, &size), -EBUSY);
    CHECK_OK(sf_client_upload(bob, "/a/f", "", 0));
    check_holds(bob, "/a/f", "");
    CHECK_OK(sf_client_remove(bob, "/a/f"));
    CHECK_EQ(sf_client_close(bob, "/a/f"), -EBADF);
    CHECK_EQ(sf_client_read(ann, "/a/f", &data, &size), -ENOENT);

    sf_client_disconnect(ann);
    sf_client_disconnect(bob);
    server_stop();
}

static void files_come_back_in_bulk(void)
{
    const char *address = server_start_store("WORKERS: 1\nMAXMEM: 1K\nMAXFILES: 3\n");
    struct sf_client *ann = connect_to(address), *bob = connect_to(address);
    const char *deep = "/1/2/3/4/5/6/7/8/9/10/11/12/13/14/15/16/17/18/f"; /* two walks */
    char list[256] = "";
    put(ann, "/x/old", "1");
    put(ann, deep, "2");
    put(bob, "/bob", "3");

    CHECK_EQ(sf_client_read_many(ann, 1, list_file, list), 1);
    list[0] = '\0';
    CHECK_EQ(sf_client_read_many(bob, 0, list_file, list), 1);
    CHECK_OK(strcmp(list, "/bob=3 "));

    CHECK_OK(sf_client_open(bob, "/empty", SF_CLIENT_CREATE));
    CHECK_OK(sf_client_close(bob, "/empty"));
    put(bob, "/new", "4");
    CHECK_EQ(sf_client_take_evicted(ann, list_file, list), 0);
    CHECK_EQ(sf_client_take_evicted(bob, refuse_file, NULL), -EDQUOT);
    CHECK_EQ(sf_client_take_evicted(bob, list_file, list), 2);
    CHECK_HAS(list, "/x/old=1 ");
    CHECK_HAS(list, "/17/18/f=2 ");
    put(bob, "/newer", "5");
    CHECK_EQ(sf_client_take_evicted(bob, NULL, NULL), 1);
    CHECK_EQ(sf_client_take_evicted(bob, list_file, list), 0);

    sf_client_disconnect(ann);
    sf_client_disconnect(bob);
    server_stop();
}

static void names_have_a_limit(void)
{
    struct sf_client *client =
        connect_to(server_start_store("WORKERS: 1\nMAXMEM: 1K\nMAXFILES: 1\n"));
    static char path[PATH_MAX + 1], list[2 * PATH_MAX];
    memset(path, 'n', PATH_MAX);
    for (int i = 0; i < PATH_MAX; i += NAME_MAX + 1)
        path[i] = '/';
    CHECK_EQ(sf_client_open(client, path, SF_CLIENT_CREATE), -ENAMETOOLONG);
    path[PATH_MAX - 1] = '\0';
    put(client, path, "1");
    put(client, "/short", "2");
    CHECK_EQ(sf_client_take_evicted(client, list_file, list), 1);
    CHECK_HAS(list, path);

    memcpy(path + NAME_MAX + 1, "n", 2);
    CHECK_EQ(sf_client_open(client, path, SF_CLIENT_CREATE), -ENAMETOOLONG);
    sf_client_disconnect(client);
    server_stop();
}

/* ---- 8 workers, 32 MB, 100 files, 15 clients at once ----
 *
 * Each write is a record: its size, a seed, and bytes made from that seed and
 * the file's name. So a reader can tell any torn, mixed or misplaced contents. */

enum { CLIENTS = 15, ROUNDS = 60, NAMES = 160, RECORD_HEAD = 8, LARGE = 3 * 1024 * 1024 };

static atomic_int checked, evicted, faults;

struct member {
    pthread_t thread;
    struct sf_client *client;
    uint64_t random;
};

static void fill_record(uint8_t *record, uint32_t size, uint32_t seed, const char *path)
{
    sf_put_le32(record, size);
    sf_put_le32(record + 4, seed);
    test_fill(record + RECORD_HEAD, size - RECORD_HEAD,
              sf_mix(seed) + strtoul(strrchr(path, '/') + 1, NULL, 10));
}

static int check_records(void *counter, const char *path, const void *data, size_t size)
{
    uint8_t *expected = malloc(size + 1);
    size_t at = 0;
    while (size - at >= RECORD_HEAD) {
        const uint8_t *record = (const uint8_t *)data + at;
        const uint32_t length = sf_get_le32(record);
        if (length < RECORD_HEAD || length > size - at)
            break;
        fill_record(expected + at, length, sf_get_le32(record + 4), path);
        at += length;
    }
    const bool whole = size && at == size && !memcmp(expected, data, size);
    free(expected);
    atomic_fetch_add((atomic_int *)counter, 1);
    return whole ? 0 : -EILSEQ;
}

static int write_record(struct member *member, const char *path, bool append)
{
    const uint64_t most = sf_random_below(&member->random, 12) ? 4000 : LARGE;
    const uint32_t size = RECORD_HEAD + (uint32_t)sf_random_below(&member->random, most);
    uint8_t *record = malloc(size);
    fill_record(record, size, (uint32_t)sf_random(&member->random), path);
    const int err =
        (append ? sf_client_append : sf_client_upload)(member->client, path, record, size);
    free(record);
    const int taken = sf_client_take_evicted(member->client, check_records, &evicted);
    return taken < 0 ? taken : err;
}

static int read_and_check(struct member *member, const char *path)
{
    void *data;
    size_t size;
    int err = sf_client_read(member->client, path, &data, &size);
    if (err)
        return err;
    err = check_records(&checked, path, data, size);
    free(data);
    return err;
}

static int use_file(struct member *member, const char *path)
{
    const uint64_t choice = sf_random_below(&member->random, 12);
    const bool created = sf_client_open(member->client, path, SF_CLIENT_CREATE) == 0;
    int err = created ? 0 : sf_client_open(member->client, path, choice % 2 ? SF_CLIENT_LOCK : 0);
    if (err)
        return err;

    if (created || choice < 6)
        err = write_record(member, path, choice < 3);
    if (!err)
        err = choice == 11 ? sf_client_remove(member->client, path) : read_and_check(member, path);
    sf_client_close(member->client, path);
    sf_client_unlock(member->client, path);
    return err;
}

static void *join_in(void *argument)
{
    struct member *member = argument;
    for (int round = 1; round <= ROUNDS; round++) {
        char path[32];
        const unsigned number = (unsigned)sf_random_below(&member->random, round % 3 ? NAMES : 4);
        snprintf(path, sizeof path, "/crowd/%u/%u", number % 7, number);
        const int result = round % 20
                               ? use_file(member, path)
                               : sf_client_read_many(member->client, 5, check_records, &checked);
        if (result < 0 && result != -ENOENT && result != -EBUSY) {
            printf("#   %s: %s\n", path, sf_error(result));
            faults++;
        }
    }
    return NULL;
}

static void fifteen_clients_read_only_whole_files(void)
{
    const char *address = server_start_store("WORKERS: 8\nMAXMEM: 32MB\nMAXFILES: 100\n");
    struct member members[CLIENTS];
    for (unsigned i = 0; i < CLIENTS; i++)
        members[i] = (struct member){.client = connect_to(address), .random = i};
    for (unsigned i = 0; i < CLIENTS; i++)
        CHECK_OK(pthread_create(&members[i].thread, NULL, join_in, &members[i]));
    for (unsigned i = 0; i < CLIENTS; i++) {
        pthread_join(members[i].thread, NULL);
        sf_client_disconnect(members[i].client);
    }
    server_stop();
    CHECK_EQ(faults, 0);
    CHECK(checked > CLIENTS * ROUNDS / 2);
    CHECK(evicted > 0);
}

TEST_MAIN(TEST(each_condition_has_its_own_error), TEST(files_come_back_in_bulk),
          TEST(names_have_a_limit), TEST(fifteen_clients_read_only_whole_files))
