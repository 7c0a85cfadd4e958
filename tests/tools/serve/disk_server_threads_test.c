/* The disk server on the wire, the connection layer under it, and bds:// above it. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/random.h"
#include "base/socket.h"
#include "device/bds.h"
#include "device/remote.h"
#include "libfs.h"
#include "tests/support/test.h"
#include "tools/serve/disk/command.h"
#include "tools/serve/disk/protocol.h"
#include "tools/serve/net/server.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 60000, SECTOR = 256, MOST_WORDS = 16 };

static pid_t server;
static char address[SF_ADDRESS_TEXT_SIZE];
static rlim_t descriptors; /* for the next server, if not 0 */

static _Noreturn void be_server(char *words)
{
    char *argv[MOST_WORDS] = {0};
    int argc = 0;
    while (argc < MOST_WORDS - 1 && (argv[argc] = strsep(&words, " ")))
        argc++;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (descriptors && setrlimit(RLIMIT_NOFILE, &(struct rlimit){descriptors, descriptors}))
        _exit(1);
    _exit(serve_disk(argc, argv));
}

static void start(const char *options)
{
    char words[256], line[sizeof address];
    int output[2];
    snprintf(words, sizeof words, "disk %s", options);
    CHECK_OK(pipe(output));
    fflush(stdout);
    server = fork();
    if (server == 0 && dup2(output[1], STDOUT_FILENO) >= 0)
        be_server(words);
    close(output[1]);
    descriptors = 0;
    FILE *said = fdopen(output[0], "r");
    CHECK(fgets(line, sizeof line, said));
    fclose(said);
    CHECK_EQ(sscanf(line, "listening on %255s", address), 1);
}

static void await_exit(void)
{
    int status;
    CHECK_EQ(waitpid(server, &status, 0), server);
    CHECK_EQ(status, 0);
}

static void stop(int signum)
{
    CHECK_OK(kill(server, signum));
    await_exit();
}

static int dial(void)
{
    const int fd = sf_bds_dial(address, PATIENCE_MS);
    CHECK(fd >= 0);
    return fd;
}

static void send_bytes(int fd, const void *bytes, size_t length)
{
    struct iovec part = sf_part(bytes, length);
    CHECK_OK(sf_socket_send(fd, &part, 1));
}

static void send_message(int fd, const void *body, size_t length)
{
    uint8_t header[SF_BDS_HEADER];
    sf_put_be32(header, (uint32_t)length);
    struct iovec parts[] = {{header, sizeof header}, sf_part(body, length)};
    CHECK_OK(sf_socket_send(fd, parts, 2));
}

static void expect_message(int fd, const void *body, size_t length)
{
    static uint8_t got[SF_BDS_MAX_BODY];
    CHECK_OK(sf_socket_receive(fd, got, SF_BDS_HEADER));
    CHECK_EQ(sf_get_be32(got), length);
    CHECK_OK(sf_socket_receive(fd, got, length));
    CHECK_OK(memcmp(got, body, length));
}

#define SEND(fd, text) send_message(fd, text, sizeof(text) - 1)
#define EXPECT(fd, text) expect_message(fd, text, sizeof(text) - 1)
#define ASK(fd, request, reply) (SEND(fd, request), EXPECT(fd, reply))

static void expect_end(int fd)
{
    char byte;
    CHECK_EQ(sf_socket_receive(fd, &byte, 1), -ECONNRESET);
    close(fd);
}

static void answers_each_request(void)
{
    start("small --geometry 3x2 --sector-size 8 --listen 127.0.0.1:0");
    const int fd = dial();
    ASK(fd, "I", "3 2");
    ASK(fd, "I\n\0", "3 2");
    ASK(fd, "W 2 1 8 \0 \n\xff\0\n\n\0", "Yes");
    ASK(fd, "R 2 1\n\0", "Yes \0 \n\xff\0\n\n\0");
    ASK(fd, "W 2 1 3  a\n\n\0", "Yes");
    ASK(fd, "R 2 1", "Yes  a\n\0\0\0\0\0");
    CHECK_OK(test_shell("printf ' a\\n\\0\\0\\0\\0\\0' | cmp -i 40:0 small -"));

    const char *const refused[] = {
        "",      "X",          "Info",        "R",         "R 0",
        "R 3 0", "R 0 2",      "R -1 0",      "R 0 0 0",   "R 4294967296 0",
        "W 2 1", "W 2 1 3 ab", "W 2 1 1 abc", "W 2 1 1xa", "W 2 1 9 123456789"};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        send_message(fd, refused[i], strlen(refused[i]));
        EXPECT(fd, "No");
    }
    ASK(fd, "R 2 1", "Yes  a\n\0\0\0\0\0");
    ASK(fd, "W 2 1 0", "Yes");
    ASK(fd, "R 2 1", "Yes \0\0\0\0\0\0\0\0");
    ASK(fd, "E\n\0", "Bye!");
    expect_end(fd);
    stop(SIGINT);
}

static void a_bad_client_harms_no_other(void)
{
    static const uint8_t longest[SF_BDS_MAX_BODY];
    start("bad --geometry 2x2 --sector-size 60000 --listen socket");
    const int good = dial(), slow = dial(), huge = dial(), deaf = dial(), gone = dial();
    send_bytes(slow, "\0\0", 2);
    send_bytes(huge, "\0\1\0\1", SF_BDS_HEADER);
    expect_end(huge);

    /* They ask for more than the server keeps for all clients, and read none of it. */
    enum { GREEDY_READS = 1500 };
    static const char one_read[] = "\0\0\0\5R 0 0";
    static char reads[GREEDY_READS][sizeof one_read - 1];
    for (size_t i = 0; i < GREEDY_READS; i++)
        memcpy(reads[i], one_read, sizeof reads[i]);
    send_bytes(deaf, reads, sizeof reads);
    send_bytes(gone, reads, sizeof reads);
    close(gone);

    send_message(good, longest, sizeof longest);
    EXPECT(good, "No");
    send_bytes(slow, "\0\1", 2);
    ASK(good, "I", "2 2");
    send_bytes(slow, "I", 1);
    EXPECT(slow, "2 2");
    static const char blank[sizeof "Yes " - 1 + 60000] = "Yes ";
    for (size_t i = 0; i < GREEDY_READS; i++)
        expect_message(deaf, blank, sizeof blank);
    stop(SIGQUIT);
    CHECK(access("socket", F_OK) != 0);
    expect_end(good);
    expect_end(slow);
    expect_end(deaf);
}

static void all_requests_may_come_before_any_reply_is_read(void)
{
    enum { REQUESTS = 20000 }; /* their replies are far more than a socket holds */
    start("many --geometry 1x1 --listen socket");
    const int fd = dial();
    for (int i = 0; i < REQUESTS; i++)
        SEND(fd, "R 0 0");
    CHECK_OK(shutdown(fd, SHUT_WR));
    static const char blank[sizeof "Yes " - 1 + SECTOR] = "Yes ";
    for (int i = 0; i < REQUESTS; i++)
        expect_message(fd, blank, sizeof blank);
    expect_end(fd);
    stop(SIGTERM);
}

static void seeks_take_their_time(void)
{
    start("seek --geometry 1000x1 --seek-us 1000 --listen :0");
    const int fd = dial();
    const uint64_t before = sf_now_ns();
    ASK(fd, "W 30 0 0", "Yes");
    ASK(fd, "W 10 0 0", "Yes");
    CHECK(sf_now_ns() - before >= 50 * 1000 * 1000);
    stop(SIGTERM);
    close(fd);

    /* Neither the reply before a seek of a quarter of an hour nor a signal waits for it. */
    start("seek --geometry 1000x1 --seek-us 1000000 --listen :0");
    const int patient = dial();
    static const char both[] = "\0\0\0\1I\0\0\0\7R 999 0";
    send_bytes(patient, both, sizeof both - 1);
    EXPECT(patient, "1000 1");
    stop(SIGINT);
    close(patient);
}

static void sighup_waits_for_clients(void)
{
    start("hup --geometry 1x1 --listen socket");
    const int fd = dial();
    CHECK_OK(kill(server, SIGHUP));
    while (access("socket", F_OK) == 0)
        sf_sleep_us(1000);
    ASK(fd, "I", "1 1");
    close(fd);
    await_exit();
}

static void a_client_past_the_limit_is_turned_away(void)
{
    enum { SEATS = 8 };
    descriptors = 32 + SEATS;
    start("full --geometry 1x1 --listen socket");
    int fds[SEATS];
    for (int i = 0; i < SEATS; i++)
        fds[i] = dial();
    expect_end(dial());
    for (int i = 0; i < SEATS; i++) {
        ASK(fds[i], "E", "Bye!");
        expect_end(fds[i]);
    }
    const int later = dial();
    ASK(later, "I", "1 1");
    close(later);
    stop(SIGTERM);
}

/* ---- As a device ---- */

enum { USERS = 6, SHARE = 200 * 1000 };

static struct sf_device *open_device(uint32_t timeout_ms)
{
    char uri[sizeof address + sizeof SF_BDS_SCHEME];
    snprintf(uri, sizeof uri, SF_BDS_SCHEME "%s", address);
    struct sf_device *device;
    CHECK_OK(sf_remote_device_open(uri, false, timeout_ms, &device));
    return device;
}

struct user {
    pthread_t thread;
    struct sf_device *device;
    uint64_t start;
    bool agrees;
    uint8_t model[SHARE], seen[SHARE];
};

static void *use_share(void *argument)
{
    struct user *user = argument;
    uint64_t state = user->start;
    user->agrees = true;
    for (int round = 0; round < 20 && user->agrees; round++) {
        const size_t offset = sf_random_below(&state, SHARE);
        const size_t length = sf_random_below(&state, SHARE - offset) >> round % 16;
        uint8_t *bytes = user->model + offset;
        test_fill(bytes, length, state);
        const struct iovec parts[] = {
            {bytes, length / 3}, {bytes, 0}, {bytes + length / 3, length - length / 3}};
        user->agrees = !user->device->ops->write(user->device, user->start + offset, parts, 3, 0);
    }
    user->agrees = user->agrees &&
                   !sf_device_read(user->device, user->start, user->seen, SHARE, 0) &&
                   memcmp(user->model, user->seen, SHARE) == 0;
    return NULL;
}

static void any_bytes_from_many_threads(void)
{
    static struct user users[USERS];
    start("shared --geometry 40x100 --sector-size 500 --listen localhost:0");
    for (size_t i = 0; i < USERS; i++) {
        users[i].device = i % 2 ? users[i - 1].device : open_device(PATIENCE_MS);
        users[i].start = i * SHARE;
        CHECK_OK(pthread_create(&users[i].thread, NULL, use_share, &users[i]));
    }
    for (size_t i = 0; i < USERS; i++)
        CHECK_OK(pthread_join(users[i].thread, NULL));
    CHECK_EQ(users[0].device->size, 40 * 100 * 500);
    for (size_t i = 0; i < USERS; i++) {
        CHECK(users[i].agrees);
        if (i % 2)
            CHECK_OK(users[i].device->ops->close(users[i].device));
    }
    stop(SIGTERM);
}

static void a_restart_goes_unnoticed_unless_the_disk_changed(void)
{
    char byte = 'x';
    start("again --geometry 4x4 --listen ./socket");
    struct sf_device *device = open_device(PATIENCE_MS);
    stop(SIGTERM);
    start("again --geometry 4x4 --listen ./socket");
    CHECK_OK(sf_device_write(device, 300, &byte, 1, 0));
    stop(SIGTERM);
    CHECK_EQ(sf_device_read(device, 300, &byte, 1, 0), -ENOENT);
    start("other --geometry 4x5 --listen ./socket");
    CHECK_EQ(sf_device_write(device, 300, &byte, 1, 0), -ESTALE);
    stop(SIGTERM);
    start("again --geometry 4x4 --read-only --listen ./socket");
    CHECK_EQ(sf_device_write(device, 300, "y", 1, 0), -EIO);
    CHECK_HAS(sf_error(-EIO), "refused to write cylinder 0, sector 1");
    byte = 0;
    CHECK_OK(sf_device_read(device, 300, &byte, 1, 0));
    CHECK_EQ(byte, 'x');
    CHECK_OK(device->ops->close(device));
    stop(SIGTERM);
}

TEST_MAIN(TEST(answers_each_request), TEST(a_bad_client_harms_no_other),
          TEST(all_requests_may_come_before_any_reply_is_read), TEST(seeks_take_their_time),
          TEST(sighup_waits_for_clients), TEST(a_client_past_the_limit_is_turned_away),
          TEST(any_bytes_from_many_threads), TEST(a_restart_goes_unnoticed_unless_the_disk_changed))
