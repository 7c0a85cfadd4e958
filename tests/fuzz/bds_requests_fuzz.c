/* A client's bytes, through the connection layer to the disk server. Whatever
 * they are, the replies must be whole messages and the connection must end. */
#include "base/bytes.h"
#include "device/bds.h"
#include "tests/fuzz/fuzz.h"
#include "tools/serve/disk/protocol.h"
#include "tools/serve/net/connection.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum { CYLINDERS = 12, SECTORS = 5, SECTOR_SIZE = 16, MOST_INPUT = 4096, BITE = 100 };

static void must(bool holds)
{
    if (!holds)
        abort();
}

static void check_replies(const uint8_t *replies, size_t length)
{
    for (size_t at = 0; at < length;) {
        must(length - at >= SF_BDS_HEADER);
        const size_t body = sf_get_be32(replies + at);
        must(body <= sizeof "Yes " - 1 + SECTOR_SIZE && body <= length - at - SF_BDS_HEADER);
        at += SF_BDS_HEADER + body;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t room[SERVE_BATCH + SF_BDS_HEADER + SF_BDS_MAX_BODY], replies[4 * MOST_INPUT];
    struct serve_disk disk = {.cylinders = CYLINDERS,
                              .sectors = SECTORS,
                              .sector_size = SECTOR_SIZE,
                              .mutex = PTHREAD_MUTEX_INITIALIZER};
    struct serve_pool pool = {.protocol = &serve_disk_protocol, .epoll = epoll_create1(0)};
    struct serve_worker worker = {.pool = &pool, .replies = room};
    struct serve_connection connection;
    int ends[2];
    must(!sf_memory_device_open(CYLINDERS * SECTORS * SECTOR_SIZE, &disk.image));
    must(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends));
    serve_connection_init(&connection, &pool);
    serve_connection_start(&connection, ends[0], &(struct serve_peer){0}, &disk);

    size_t sent = 0, received = 0;
    size = size < MOST_INPUT ? size : MOST_INPUT;
    for (ssize_t got = -1; got != 0 && (got > 0 || pool.connections);) {
        const size_t bite = size - sent < BITE ? size - sent : BITE;
        if (bite && send(ends[1], data + sent, bite, MSG_NOSIGNAL) > 0)
            sent += bite;
        else
            shutdown(ends[1], SHUT_WR);
        serve_connection_work(&connection, &worker, EPOLLIN);
        got = recv(ends[1], replies + received, sizeof replies - received, 0);
        received += got > 0 ? (size_t)got : 0;
    }
    check_replies(replies, received);
    must(pool.connections == 0 && pool.unsent == 0);

    serve_connection_destroy(&connection);
    close(ends[1]);
    close(pool.epoll);
    disk.image->ops->close(disk.image);
    return 0;
}
