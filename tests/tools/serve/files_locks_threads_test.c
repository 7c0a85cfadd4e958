/* Locks on a served image: who owns one, who waits, and for how long. */
#include "base/bytes.h"
#include "tests/tools/serve/wire.h"
#include "tools/serve/files/requests/session.h"

#include <fcntl.h>

#define ZERO UINT64_C(0)

enum { READ = SF_9P_LOCK_READ, WRITE = SF_9P_LOCK_WRITE, UNLOCK = SF_9P_LOCK_UNLOCK };
enum { DONE = SF_9P_LOCK_DONE, BLOCKED = SF_9P_LOCK_BLOCKED };
enum { PARENT = 100, CHILD, THIRD };

/* These two ask for the whole file. */
static int try_as(struct wire *w, int fid, int type, int process, const char *client)
{
    return wire_await_lock(
        w, wire_send(w, SF_9P_TLOCK, "414884s", fid, type, 0, ZERO, ZERO, process, client));
}

static uint16_t wait_as(struct wire *w, int fid, int type, int process)
{
    return wire_send(w, SF_9P_TLOCK, "414884s", fid, type, SF_9P_LOCK_FLAG_BLOCK, ZERO, ZERO,
                     process, "host");
}

/* An image with a file, which is open as the fids 1 and 2. */
static struct wire *start(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_create(w, 1, "f", 0666));
    CHECK_OK(wire_open(w, 2, "f", O_RDWR));
    return w;
}

static void a_lock_belongs_to_a_process(void)
{
    struct wire *w = start();
    CHECK_EQ(try_as(w, 1, WRITE, PARENT, "host"), DONE);
    CHECK_EQ(try_as(w, 2, WRITE, PARENT, "host"), DONE);
    CHECK_EQ(try_as(w, 2, READ, PARENT, "guest"), BLOCKED);

    /* This is what a forked child sends as it exits. */
    CHECK_EQ(try_as(w, 2, UNLOCK, CHILD, "host"), DONE);
    CHECK_EQ(try_as(w, 2, READ, CHILD, "host"), BLOCKED);
    CHECK_EQ(try_as(w, 1, UNLOCK, PARENT, "host"), DONE);
    CHECK_EQ(try_as(w, 2, READ, CHILD, "host"), DONE);

    CHECK_OK(wire_clunk(w, 2));
    CHECK_EQ(try_as(w, 1, WRITE, PARENT, "host"), DONE);
    wire_stop_image(w);
}

static void another_connection_is_another_owner_whatever_it_says(void)
{
    struct wire *w = start(), *other = wire_attach_and_open("f");
    CHECK_EQ(try_as(w, 1, WRITE, PARENT, "host"), DONE);
    CHECK_EQ(try_as(other, 1, UNLOCK, PARENT, "host"), DONE);
    CHECK_EQ(try_as(other, 1, READ, PARENT, "host"), BLOCKED);
    wire_close(other);
    wire_stop_image(w);
}

/* The name is spelt out, as released clients send it. */
static void our_own_clients_lock_by_open_file(void)
{
    struct wire *w = start();
    CHECK_EQ(try_as(w, 1, WRITE, PARENT, "libfs"), DONE);
    CHECK_EQ(try_as(w, 2, UNLOCK, PARENT, "libfs"), DONE);
    CHECK_EQ(try_as(w, 2, READ, PARENT, "libfs"), BLOCKED);
    CHECK_EQ(try_as(w, 1, READ, PARENT, "host"), BLOCKED);
    CHECK_EQ(try_as(w, 1, UNLOCK, CHILD, "libfs"), DONE);
    CHECK_EQ(try_as(w, 2, READ, PARENT, "libfs"), DONE);
    wire_stop_image(w);
}

static void processes_wait_through_one_fid(void)
{
    struct wire *w = start();
    CHECK_EQ(try_as(w, 1, READ, PARENT, "host"), DONE);
    const uint16_t first = wait_as(w, 2, WRITE, CHILD), second = wait_as(w, 2, WRITE, THIRD);
    wire_expect_silence(w);

    /* A lock that is only awaited does not refuse one that will not wait. */
    struct wire *other = wire_attach_and_open("f");
    CHECK_EQ(try_as(other, 1, READ, PARENT, "host"), DONE);
    CHECK_EQ(try_as(w, 1, UNLOCK, PARENT, "host"), DONE);
    wire_close(other);
    CHECK_EQ(wire_await_lock(w, first), DONE);
    wire_send(w, SF_9P_TLOCK, "414884s", 2, UNLOCK, 0, ZERO, ZERO, CHILD, "host");
    CHECK_EQ(wire_await_lock(w, second), DONE);
    CHECK_OK(wire_receive(w));
    wire_stop_image(w);
}

static void a_deadlock_is_refused(void)
{
    struct wire *w = start();
    CHECK_OK(wire_create(w, 3, "g", 0666));
    CHECK_OK(wire_create(w, 4, "h", 0666));
    CHECK_EQ(try_as(w, 1, READ, PARENT, "host"), DONE);
    CHECK_EQ(try_as(w, 3, WRITE, CHILD, "host"), DONE);
    CHECK_EQ(try_as(w, 4, WRITE, THIRD, "host"), DONE);
    wait_as(w, 3, WRITE, PARENT);
    wait_as(w, 4, WRITE, CHILD);
    CHECK_EQ(wire_await_lock(w, wait_as(w, 1, WRITE, THIRD)), -EDEADLK);

    /* So is one that closes through the queue, behind a writer. */
    wait_as(w, 1, WRITE, THIRD + 1);
    CHECK_EQ(wire_await_lock(w, wait_as(w, 1, READ, THIRD)), -EDEADLK);
    wire_stop_image(w);
}

static void waits_have_a_limit(void)
{
    struct wire *w = start();
    CHECK_EQ(try_as(w, 1, WRITE, 0, "host"), DONE);
    for (int process = 1; process <= FILES_MOST_WAITS; process++)
        wait_as(w, 2, READ, process);
    CHECK_EQ(wire_await_lock(w, wait_as(w, 2, READ, FILES_MOST_WAITS + 1)), BLOCKED);
    wire_stop_image(w);
}

static void readers_share_and_cannot_starve_a_writer(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_put(w, "f", 0666, "x"));
    struct wire *first = wire_attach_and_open("f"), *second = wire_attach_and_open("f");
    struct wire *writer = wire_attach_and_open("f"), *late = wire_attach_and_open("f");
    CHECK_EQ(wire_try_lock(first, 1, READ, 0, 0), DONE);
    CHECK_EQ(wire_try_lock(second, 1, READ, 0, 0), DONE);
    CHECK_EQ(wire_try_lock(writer, 1, WRITE, 0, 0), BLOCKED);
    const uint16_t writer_tag = wire_queue_for_lock(writer, 1, WRITE);
    const uint16_t late_tag = wire_queue_for_lock(late, 1, READ);

    /* If both readers waited to write, neither ever would. */
    const uint16_t upgrade = wire_queue_for_lock(first, 1, WRITE);
    CHECK_EQ(wire_ask(second, SF_9P_TLOCK, "414884s", 1, WRITE, 1, ZERO, ZERO, 77, "host"),
             -EDEADLK);
    CHECK_OK(wire_clunk(second, 1));
    CHECK_EQ(wire_await_lock(first, upgrade), DONE);
    wire_expect_silence(writer);

    wire_close(first);
    CHECK_EQ(wire_await_lock(writer, writer_tag), DONE);
    wire_expect_silence(late);
    CHECK_EQ(wire_try_lock(writer, 1, READ, 0, 0), DONE);
    CHECK_EQ(wire_await_lock(late, late_tag), DONE);
    wire_close(second);
    wire_close(writer);
    wire_close(late);
    wire_stop_image(w);
}

static void ranges_split_and_join(void)
{
    struct wire *w = wire_start_image();
    CHECK_OK(wire_create(w, 1, "f", 0666));
    struct wire *other = wire_attach_and_open("f");
    CHECK_EQ(wire_try_lock(w, WIRE_ROOT, WRITE, 0, 0), -EBADF);
    CHECK_EQ(wire_try_lock(w, 1, WRITE, 10, 10), DONE);
    CHECK_EQ(wire_try_lock(w, 1, WRITE, 20, 10), DONE);
    CHECK_EQ(wire_try_lock(w, 1, UNLOCK, 14, 2), DONE);
    for (uint64_t byte = 8; byte < 32; byte++) {
        const bool held = byte >= 10 && byte < 30 && byte != 14 && byte != 15;
        CHECK_EQ(wire_try_lock(other, 1, READ, byte, 1), held ? BLOCKED : DONE);
    }
    CHECK_OK(wire_ask(other, SF_9P_TGETLOCK, "41884s", 1, READ, UINT64_C(25), ZERO, 0, ""));
    CHECK_EQ(other->body[0], WRITE);
    CHECK(sf_get_le64(other->body + 1) == 16 && sf_get_le64(other->body + 9) == 14);
    CHECK_EQ(sf_get_le32(other->body + 17), 77);
    CHECK_OK(
        wire_ask(other, SF_9P_TGETLOCK, "41884s", 1, WRITE, UINT64_C(30), UINT64_MAX, 77, "host"));
    CHECK_EQ(other->body[0], UNLOCK);

    /* Closing a file that waits answers its Tlock first. */
    const uint16_t tag = wire_queue_for_lock(other, 1, WRITE);
    wire_send(other, SF_9P_TCLUNK, "4", 1);
    CHECK_EQ(wire_await_lock(other, tag), -ECANCELED);
    CHECK_OK(wire_receive(other));
    wire_close(other);
    wire_stop_image(w);
}

TEST_MAIN(TEST(a_lock_belongs_to_a_process),
          TEST(another_connection_is_another_owner_whatever_it_says),
          TEST(our_own_clients_lock_by_open_file), TEST(processes_wait_through_one_fid),
          TEST(a_deadlock_is_refused), TEST(waits_have_a_limit),
          TEST(readers_share_and_cannot_starve_a_writer), TEST(ranges_split_and_join))
