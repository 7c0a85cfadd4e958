/* The file server, message by message: 9P2000.L on an image and on the store,
 * locks that wait, and clients that misbehave. */
#include "base/bytes.h"
#include "base/socket.h"
#include "tests/tools/serve/wire.h"
#include "tools/serve/files/requests/session.h"

#include <fcntl.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ZERO UINT64_C(0)
#define CHECK_TEXT(actual, expected) CHECK_EQ(strcmp((actual), (expected)), 0)

enum { READ = SF_9P_LOCK_READ, WRITE = SF_9P_LOCK_WRITE, UNLOCK = SF_9P_LOCK_UNLOCK };
enum { DONE = SF_9P_LOCK_DONE, BLOCKED = SF_9P_LOCK_BLOCKED };
enum { SET_MODE = 0x1, SET_SIZE = 0x8, SET_MTIME = 0x20, SET_CTIME = 0x40, MTIME_GIVEN = 0x100 };

static struct wire *start_store(const char *more)
{
    char config[256];
    snprintf(config, sizeof config, "MAXMEM: 20\nMAXFILES: 3\nLOGFILE: log\n%s", more);
    wire_start_server("--listen ./socket", config);
    return wire_attach(geteuid());
}

static struct wire *attach_and_walk(const char *path)
{
    struct wire *wire = wire_attach(geteuid());
    CHECK_OK(wire_walk(wire, 1, path));
    return wire;
}

static int set_attributes(struct wire *wire, int fid, int which, int mode, uint64_t size,
                          uint64_t mtime)
{
    return wire_ask(wire, SF_9P_TSETATTR, "4444488888", fid, which, mode, 0, 0, size, ZERO, ZERO,
                    mtime, ZERO);
}

/* ---- An image ---- */

static void names_are_made_moved_and_removed(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "d", 0750, getegid()));
    CHECK_EQ(w->body[0], SF_9P_QID_DIR);
    CHECK_OK(wire_put(w, "f", 0640, "hello"));
    CHECK_EQ(wire_put(w, "f", 0640, "again"), -EEXIST);
    CHECK_OK(wire_walk(w, 1, "d"));
    CHECK_OK(wire_walk(w, 2, "f"));
    CHECK_OK(wire_ask(w, SF_9P_TLINK, "44s", 1, 2, "twin"));
    CHECK_EQ(wire_stat(w, "d/twin").links, 2);
    CHECK_OK(wire_ask(w, SF_9P_TMKNOD, "4s4444", 1, "pipe", S_IFIFO | 0600, 0, 0, getegid()));
    CHECK_EQ(wire_stat(w, "d/pipe").mode, S_IFIFO | 0600);
    CHECK_OK(wire_ask(w, SF_9P_TSYMLINK, "4ss4", 1, "link", "../f", getegid()));
    CHECK_OK(wire_walk(w, 3, "d/link"));
    CHECK_OK(wire_ask(w, SF_9P_TREADLINK, "4", 3));
    CHECK_TEXT((char *)w->body + 2, "../f");
    CHECK_EQ(wire_ask(w, SF_9P_TLOPEN, "44", 3, O_RDONLY), -ELOOP);

    /* A fid follows its own rename, and leaves alone what takes its name after another's. */
    CHECK_OK(wire_ask(w, SF_9P_TRENAME, "44s", 2, 1, "moved"));
    CHECK_TEXT(wire_cat(w, "d/moved"), "hello");
    CHECK_OK(wire_ask(w, SF_9P_TREMOVE, "4", 2));
    CHECK_EQ(wire_walk(w, 2, "d/moved"), -ENOENT);
    CHECK_OK(wire_ask(w, SF_9P_TRENAMEAT, "4s4s", 1, "twin", 1, "link"));
    CHECK_EQ(wire_ask(w, SF_9P_TREMOVE, "4", 3), -ENOENT);
    CHECK_EQ(wire_clunk(w, 3), -EBADF);
    CHECK_TEXT(wire_cat(w, "../d/../d/./link"), "hello");

    CHECK_EQ(wire_ask(w, SF_9P_TUNLINKAT, "4s4", WIRE_ROOT, "d", 0), -EISDIR);
    CHECK_EQ(wire_ask(w, SF_9P_TUNLINKAT, "4s4", WIRE_ROOT, "d", SF_9P_UNLINK_DIRECTORY),
             -ENOTEMPTY);
    CHECK_OK(wire_ask(w, SF_9P_TUNLINKAT, "4s4", 1, "link", 0));
    CHECK_OK(wire_ask(w, SF_9P_TUNLINKAT, "4s4", 1, "pipe", 0));
    CHECK_OK(wire_walk(w, 4, "d/."));
    CHECK_OK(wire_ask(w, SF_9P_TREMOVE, "4", 4));
    CHECK_EQ(wire_walk(w, 4, "d"), -ENOENT);
    wire_stop_image(w);
    CHECK_HAS(wire_file_text("log"), "path=/f to=/d/moved\n");
}

static void a_walk_that_stops_short_makes_no_fid(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_ask(w, SF_9P_TWALK, "442ss", WIRE_ROOT, 1, 2, "lost+found", "nothing"));
    CHECK_EQ(sf_get_le16(w->body), 1);
    CHECK_EQ(w->length, 2 + SF_9P_QID_SIZE);
    CHECK_EQ(wire_clunk(w, 1), -EBADF);
    CHECK_OK(wire_open(w, 1, "", O_RDONLY));
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "442", WIRE_ROOT, 1, 0), -EBADF);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "442s", 1, 1, 1, "lost+found"), -EBADF);
    CHECK_OK(wire_ask(w, SF_9P_TWALK, "442s", 1, 2, 1, "lost+found"));

    /* Listing resumes, and a buffer too small for an entry is not taken for the end. */
    int entries = 0;
    for (uint64_t offset = 0;; entries++) {
        CHECK_OK(wire_ask(w, SF_9P_TREADDIR, "484", 1, offset, 40));
        if (!sf_get_le32(w->body))
            break;
        offset = sf_get_le64(w->body + 4 + SF_9P_QID_SIZE);
    }
    CHECK_EQ(entries, 3);
    CHECK_EQ(wire_ask(w, SF_9P_TREADDIR, "484", 1, ZERO, 10), -EINVAL);
    wire_stop_image(w);
}

static int set_xattr(struct wire *w, const char *name, uint64_t size, int flags, const char *value)
{
    CHECK_OK(wire_walk(w, 9, "f"));
    CHECK_OK(wire_ask(w, SF_9P_TXATTRCREATE, "4s84", 9, name, size, flags));
    CHECK_OK(wire_write(w, 9, 0, value));
    return wire_clunk(w, 9);
}

static void attributes_change(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_create(w, 1, "f", 0400));
    CHECK_OK(wire_write(w, 1, 0, "0123456789"));
    CHECK_OK(set_attributes(w, 1, SET_SIZE | SET_MTIME | SET_CTIME, 0, 4, 0));
    CHECK_OK(set_attributes(w, 1, SET_MODE | SET_MTIME | MTIME_GIVEN | SET_CTIME, 0604, 0, 1920));
    CHECK_OK(wire_ask(w, SF_9P_TFSYNC, "4", 1));
    const struct wire_stat info = wire_stat(w, "f");
    CHECK(info.size == 4 && info.mode == (S_IFREG | 0604) && info.mtime == 1920);

    CHECK_OK(set_xattr(w, "user.colour", 4, 0, "blue"));
    CHECK_EQ(set_xattr(w, "user.colour", 3, XATTR_CREATE, "red"), -EEXIST);
    CHECK_EQ(set_xattr(w, "user.colour", 5, 0, "red"), -EINVAL);
    CHECK_OK(wire_ask(w, SF_9P_TXATTRWALK, "44s", 1, 2, "user.colour"));
    CHECK_EQ(sf_get_le64(w->body), 4);
    CHECK_TEXT(wire_read(w, 2), "blue");
    CHECK_EQ(wire_ask(w, SF_9P_TLOPEN, "44", 2, O_RDONLY), -EBADF);
    CHECK_OK(wire_ask(w, SF_9P_TXATTRWALK, "44s", 1, 3, ""));
    CHECK_TEXT(wire_read(w, 3), "user.colour");
    CHECK_OK(set_xattr(w, "user.colour", 0, XATTR_REPLACE, ""));
    CHECK_EQ(wire_ask(w, SF_9P_TXATTRWALK, "44s", 1, 4, "user.colour"), -ENODATA);
    CHECK_EQ(wire_ask(w, SF_9P_TXATTRCREATE, "4s84", WIRE_ROOT, "user.a", UINT64_MAX, 0), -E2BIG);
    wire_stop_image(w);
}

/* ---- The store ---- */

static void the_store_answers_as_its_page_says(void)
{
    struct wire *w = start_store("WORKERS: 4\n");
    CHECK_OK(wire_put(w, "a", 0, "0123456789"));
    CHECK_EQ(wire_put(w, "a", 0, ""), -EEXIST);
    struct wire *other = attach_and_walk("a");
    CHECK_OK(wire_walk(w, 1, "a"));
    CHECK_EQ(wire_ask(w, SF_9P_TREAD, "484", 1, ZERO, 1), -EBADF);
    CHECK_EQ(wire_try_lock(w, 1, WRITE, 0, 0), -EDEADLK);
    CHECK_EQ(wire_try_lock(other, 1, WRITE, 0, 0), BLOCKED);
    CHECK_EQ(wire_try_lock(other, 1, UNLOCK, 0, 0), -EBUSY);
    CHECK_EQ(wire_open(other, 2, "a", O_RDONLY), -EBUSY);
    CHECK_OK(wire_ask(other, SF_9P_TGETLOCK, "41884s", 1, READ, ZERO, ZERO, 0, ""));
    CHECK_EQ(other->body[0], WRITE);
    CHECK_EQ(wire_try_lock(w, 1, UNLOCK, 0, 0), DONE);
    CHECK_EQ(wire_try_lock(w, 1, UNLOCK, 0, 0), -ENOLCK);
    CHECK_EQ(wire_ask(w, SF_9P_TREMOVE, "4", 1), -ENOLCK);

    CHECK_OK(wire_open(w, 1, "a", O_WRONLY | O_APPEND));
    CHECK_EQ(wire_try_lock(w, 1, UNLOCK, 0, 0), DONE);
    CHECK_OK(wire_write(w, 1, 0, "ab"));
    CHECK_TEXT(wire_cat(other, "a"), "0123456789");
    CHECK_OK(wire_ask(w, SF_9P_TFSYNC, "44", 1, 0));
    CHECK_OK(wire_write(w, 1, 0, "ninebytes"));
    CHECK_EQ(wire_clunk(w, 1), -EFBIG);

    CHECK_OK(wire_put(other, "b", 0, "0123456789"));
    CHECK_EQ(wire_walk(w, 1, ".evicted"), -ENOENT);
    CHECK_TEXT(wire_cat(other, ".evicted/a"), "0123456789ab");
    CHECK_OK(wire_ask(w, SF_9P_TMKNOD, "4s4444", WIRE_ROOT, "c", S_IFREG, 0, 0, SF_9P_NO_UID));
    wire_close(other);
    wire_close(w);
    wire_stop_server();
    CHECK_HAS(wire_file_text("server.out"),
              "peak files: 2\npeak size: 12 bytes\nevictions: 1\nremaining files: 2\n/b\n/c\n");
}

static void waiters_are_served_in_turn_until_they_give_up(void)
{
    struct wire *w = start_store("WORKERS: 1\n");
    CHECK_OK(wire_put(w, "a", 0, "x"));
    enum { FLUSHES, VANISHES, FIRST, SECOND, TOO_LATE, WAITERS };
    struct wire *waiters[WAITERS];
    uint16_t tags[WAITERS];
    for (int i = 0; i < WAITERS; i++) {
        waiters[i] = attach_and_walk("a");
        tags[i] = wire_queue_for_lock(waiters[i], 1, WRITE);
    }
    CHECK_OK(wire_ask(waiters[FLUSHES], SF_9P_TFLUSH, "2", tags[FLUSHES]));
    CHECK_EQ(waiters[FLUSHES]->tag, waiters[FLUSHES]->last_tag);
    wire_close(waiters[VANISHES]);
    wire_close(w);

    CHECK_EQ(wire_await_lock(waiters[FIRST], tags[FIRST]), DONE);
    wire_expect_silence(waiters[SECOND]);
    CHECK_EQ(wire_try_lock(waiters[FIRST], 1, UNLOCK, 0, 0), DONE);
    CHECK_EQ(wire_await_lock(waiters[SECOND], tags[SECOND]), DONE);
    CHECK_OK(wire_ask(waiters[SECOND], SF_9P_TREMOVE, "4", 1));
    CHECK_EQ(wire_await_lock(waiters[TOO_LATE], tags[TOO_LATE]), -ENOENT);
    wire_expect_silence(waiters[FLUSHES]);
    for (int i = 0; i < WAITERS; i++)
        if (i != VANISHES)
            wire_close(waiters[i]);
    wire_stop_server();
}

static void an_idle_lock_passes_on(void)
{
    struct wire *w = start_store("WORKERS: 2\nLOCK_TIMEOUT: 1\n");
    CHECK_OK(wire_put(w, "a", 0, "x"));
    struct wire *other = attach_and_walk("a");
    CHECK_OK(wire_ask(other, SF_9P_TLOCK, "414884s", 1, WRITE, 1, ZERO, ZERO, 0, ""));
    CHECK_EQ(other->body[0], DONE);
    wire_close(other);
    wire_close(w);
    wire_stop_server();
    CHECK_HAS(wire_file_text("log"), "op=expire result=ok path=/a\n");
}

/* ---- Bad clients ---- */

static void a_vanished_client_commits_nothing(void)
{
    struct wire *w = start_store("WORKERS: 2\n");
    CHECK_OK(wire_put(w, "old", 0, "before"));
    CHECK_OK(wire_open(w, 1, "old", O_WRONLY | O_TRUNC));
    CHECK_OK(wire_write(w, 1, 0, "half"));
    CHECK_OK(wire_create(w, 2, "new", 0));
    CHECK_OK(wire_write(w, 2, 0, "half"));
    struct wire *other = attach_and_walk("old");
    const uint16_t tag = wire_queue_for_lock(other, 1, WRITE);
    wire_close(w);

    CHECK_EQ(wire_await_lock(other, tag), DONE);
    CHECK_TEXT(wire_cat(other, "old"), "before");
    CHECK_EQ(wire_walk(other, 2, "new"), -ENOENT);
    wire_close(other);
    wire_stop_server();
}

static void send_raw(struct wire *wire, const char *bytes, size_t length)
{
    CHECK_OK(sf_socket_send(wire->fd, &(struct iovec){(char *)bytes, length}, 1));
}

static void malformed_requests_get_errors(void)
{
    struct wire *w = start_store("WORKERS: 1\n");
    CHECK_EQ(wire_ask(w, 255, ""), -EOPNOTSUPP);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK + 1, "4", 0), -EOPNOTSUPP);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "1", 0), -EPROTO);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "4422", WIRE_ROOT, 1, 1, 500), -EPROTO);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "442", WIRE_ROOT, 1, 17), -E2BIG);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "442", 5, 1, 0), -EBADF);
    CHECK_EQ(wire_ask(w, SF_9P_TWRITE, "484", WIRE_ROOT, ZERO, 100), -EPROTO);
    CHECK_EQ(wire_ask(w, SF_9P_TWALK, "44221", WIRE_ROOT, 1, 1, 1, '\0'), -EINVAL);
    CHECK_EQ(wire_put(w, "a/b", 0, ""), -EINVAL);
    CHECK_EQ(wire_put(w, "", 0, ""), -EINVAL);
    CHECK_EQ(wire_put(w, "..", 0, ""), -EEXIST);
    static char huge[WIRE_MSIZE];
    memset(huge, 'x', NAME_MAX + 1);
    CHECK_EQ(wire_put(w, huge, 0, ""), -ENAMETOOLONG);
    CHECK_EQ(wire_ask(w, SF_9P_TWRITE, "48d", WIRE_ROOT, ZERO, huge, sizeof huge), -EMSGSIZE);
    CHECK_EQ(wire_ask(w, SF_9P_TATTACH, "44ss4", 1, SF_9P_NO_FID, "", "/etc", geteuid()), -ENOENT);
    CHECK_OK(wire_ask(w, SF_9P_TATTACH, "44ss4", 1, SF_9P_NO_FID, "", "", geteuid()));

    CHECK_EQ(wire_ask(w, SF_9P_TVERSION, "4s", 10, "9P2000.L"), -EMSGSIZE);
    CHECK_OK(wire_ask(w, SF_9P_TVERSION, "4s", UINT32_MAX, "9P2000.u"));
    CHECK_EQ(sf_get_le32(w->body), FILES_LARGEST_MESSAGE);
    CHECK_TEXT((char *)w->body + 6, "unknown");
    CHECK_EQ(wire_clunk(w, 1), -EPROTO);
    CHECK_OK(wire_version(w));
    CHECK_EQ(wire_clunk(w, 1), -EBADF);

    send_raw(w, "\5\0\0\0x", 5);
    CHECK_EQ(wire_receive(w), -EPIPE);
    wire_close(w);
    w = wire_dial(geteuid());
    send_raw(w, "GET / HTTP/1.1\r\n", 16);
    CHECK_EQ(wire_receive(w), -EPIPE);
    wire_close(w);
    wire_stop_server();
}

static void slow_clients_hold_up_no_other(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_create(w, 1, "f", 0666));
    CHECK_OK(wire_write(w, 1, WIRE_MSIZE, "end"));
    struct wire *stammers = wire_dial(geteuid());
    send_raw(stammers, "\xff\0\0\0\x64", 5);
    struct wire *never_reads = wire_attach_and_open("f");
    for (int i = 0; i < 100; i++)
        wire_send(never_reads, SF_9P_TREAD, "484", 1, ZERO, UINT32_MAX);

    CHECK_OK(wire_put(w, "g", 0666, "served"));
    CHECK_TEXT(wire_cat(w, "g"), "served");
    for (int i = 0; i < 50; i++) {
        CHECK_OK(wire_receive(never_reads));
        CHECK_EQ(SF_9P_HEADER_SIZE + never_reads->length, WIRE_MSIZE);
    }
    wire_stop_image(w);
    wire_close(stammers);
    wire_close(never_reads);
}

static void fids_have_limits(void)
{
    struct wire *w = start_store("WORKERS: 1\n");
    enum { AT_ONCE = 128, VALUE = 65536 };
    int made = 1;
    for (int first = 1; first <= FILES_MOST_FIDS; first += AT_ONCE) {
        uint8_t batch[AT_ONCE][17] = {{0}};
        for (int i = 0; i < AT_ONCE; i++) {
            batch[i][0] = sizeof batch[i];
            batch[i][4] = SF_9P_TWALK;
            sf_put_le32(&batch[i][11], first + i);
        }
        send_raw(w, (char *)batch, sizeof batch);
        for (int i = 0; i < AT_ONCE; i++)
            made += wire_receive(w) != -EMFILE;
    }
    CHECK_EQ(made, FILES_MOST_FIDS);

    int fid = 1;
    while (!wire_ask(w, SF_9P_TXATTRCREATE, "4s84", fid, "user.a", (uint64_t)VALUE, 0))
        fid++;
    CHECK_EQ(fid - 1, FILES_MOST_FID_BYTES / VALUE);
    wire_close(w);
    wire_stop_server();
}

static void names_cannot_forge_log_lines(void)
{
    struct wire *w = start_store("WORKERS: 1\n");
    CHECK_OK(wire_put(w, "a bytes=9\nT op=evict\r\033[2J\\", 0, "xy"));
    wire_close(w);
    wire_stop_server();
    CHECK_HAS(wire_file_text("log"),
              " bytes=2 path=/a\\x20bytes=9\\x0aT\\x20op=evict\\x0d\\x1b[2J\\x5c\n");
    CHECK(!strstr(wire_file_text("log"), " op=evict"));
    CHECK(!strchr(wire_file_text("server.out"), '\033'));
}

TEST_MAIN(TEST(names_are_made_moved_and_removed), TEST(a_walk_that_stops_short_makes_no_fid),
          TEST(attributes_change), TEST(the_store_answers_as_its_page_says),
          TEST(waiters_are_served_in_turn_until_they_give_up), TEST(an_idle_lock_passes_on),
          TEST(a_vanished_client_commits_nothing), TEST(malformed_requests_get_errors),
          TEST(slow_clients_hold_up_no_other), TEST(fids_have_limits),
          TEST(names_cannot_forge_log_lines))
