#include "base/socket.h"

#include "base/error.h"
#include "base/util.h"

#include <limits.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

/* A silent peer is probed after a minute, and given up a minute later. */
enum { PROBE_AFTER_S = 60, PROBE_EVERY_S = 10, PROBES = 6 };

static int close_with(int fd, int err)
{
    close(fd);
    return err;
}

static int set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value);
}

int sf_socket_tune(int fd)
{
    if (set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1) ||
        set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1) ||
        set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_AFTER_S) ||
        set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_EVERY_S) ||
        set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBES))
        return sf_fail_system("cannot set up the connection");
    return 0;
}

int sf_socket_set_timeout(int fd, uint32_t timeout_ms)
{
    const struct timeval limit = {timeout_ms / 1000, (suseconds_t)(timeout_ms % 1000) * 1000};
    if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit) ||
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit))
        return sf_fail_system("cannot set a time-out");
    return 0;
}

/* ---- Sending and receiving ---- */

static int transfer_failed(void)
{
    if (errno == EAGAIN)
        return sf_fail(ETIMEDOUT, "the server did not answer in time");
    if (errno == EPIPE || errno == ECONNRESET)
        return sf_fail(ECONNRESET, "the server closed the connection");
    return sf_fail_system("the connection failed");
}

int sf_socket_send(int fd, struct iovec *parts, size_t count)
{
    while (count) {
        const struct msghdr message = {.msg_iov = parts, .msg_iovlen = sf_min(count, IOV_MAX)};
        const ssize_t sent = sendmsg(fd, &message, MSG_NOSIGNAL);
        if (sent < 0 && errno == EINTR)
            continue;
        if (sent < 0)
            return transfer_failed();

        size_t done = (size_t)sent;
        for (; count && done >= parts->iov_len; parts++, count--)
            done -= parts->iov_len;
        if (count)
            *parts = (struct iovec){(char *)parts->iov_base + done, parts->iov_len - done};
    }
    return 0;
}

ssize_t sf_socket_receive_some(int fd, void *data, size_t size)
{
    for (;;) {
        const ssize_t got = recv(fd, data, size, 0);
        if (got > 0)
            return got;
        if (got == 0)
            errno = ECONNRESET;
        if (errno != EINTR)
            return transfer_failed();
    }
}

int sf_socket_receive(int fd, void *data, size_t length)
{
    for (size_t done = 0; done < length;) {
        const ssize_t got = sf_socket_receive_some(fd, (char *)data + done, length - done);
        if (got < 0)
            return (int)got;
        done += (size_t)got;
    }
    return 0;
}

/* ---- Connecting ---- */

static struct sockaddr_un unix_name(const struct sf_address *address)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    memcpy(name.sun_path, address->name, strnlen(address->name, sizeof name.sun_path - 1));
    return name;
}

static int resolve(const struct sf_address *address, struct addrinfo **found)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%u", address->port);
    const int status = getaddrinfo(address->name, port, &hints, found);
    if (status)
        return sf_fail(EHOSTUNREACH, "cannot find the host '%s': %s", address->name,
                       gai_strerror(status));
    return 0;
}

static int connect_to(const struct sf_address *address, const struct sockaddr *name, socklen_t size,
                      uint32_t timeout_ms)
{
    const int fd = socket(name->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return sf_fail_system("cannot make a socket");
    int err = sf_socket_set_timeout(fd, timeout_ms);
    if (!err && !address->is_unix)
        err = sf_socket_tune(fd);

    /* On Linux the time-out of sending bounds connect too, and calling it again
     * after a signal goes on waiting. */
    while (!err && connect(fd, name, size) && errno != EISCONN) {
        if (errno == EINPROGRESS || errno == EALREADY || errno == EAGAIN)
            errno = ETIMEDOUT;
        if (errno != EINTR)
            err = sf_fail_system("cannot connect to %s", address->text);
    }
    return err ? close_with(fd, err) : fd;
}

int sf_socket_connect(const struct sf_address *address, uint32_t timeout_ms)
{
    if (address->is_unix) {
        const struct sockaddr_un name = unix_name(address);
        return connect_to(address, (const struct sockaddr *)&name, sizeof name, timeout_ms);
    }

    struct addrinfo *found;
    int fd = resolve(address, &found);
    if (fd)
        return fd;
    const struct addrinfo *each = found;
    do {
        fd = connect_to(address, each->ai_addr, each->ai_addrlen, timeout_ms);
        each = each->ai_next;
    } while (fd < 0 && fd != -ETIMEDOUT && each);
    freeaddrinfo(found);
    return fd;
}

/* ---- Listening ---- */

static int listen_at(const struct sf_address *address, const struct sockaddr *name, socklen_t size)
{
    const int fd = socket(name->sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return sf_fail_system("cannot make a socket");
    if (set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) || bind(fd, name, size) ||
        listen(fd, SOMAXCONN))
        return close_with(fd, sf_fail_system("cannot listen on %s", address->text));
    return fd;
}

static int remove_dead_socket(const struct sf_address *address)
{
    enum { PATIENCE_MS = 1000 };
    struct stat info;
    if (lstat(address->name, &info))
        return 0;
    if (!S_ISSOCK(info.st_mode))
        return sf_fail(EEXIST, "cannot listen on %s: it exists and is not a socket", address->text);

    const int fd = sf_socket_connect(address, PATIENCE_MS);
    if (fd >= 0)
        close(fd);
    if (fd != -ECONNREFUSED)
        return sf_fail(EADDRINUSE, "cannot listen on %s: another server has it", address->text);
    if (unlink(address->name))
        return sf_fail_system("cannot remove the old socket %s", address->text);
    return 0;
}

static bool is_loopback(const struct addrinfo *host)
{
    if (host->ai_family == AF_INET6) {
        struct sockaddr_in6 six;
        memcpy(&six, host->ai_addr, sizeof six);
        return IN6_IS_ADDR_LOOPBACK(&six.sin6_addr);
    }
    struct sockaddr_in four;
    memcpy(&four, host->ai_addr, sizeof four);
    return ntohl(four.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

/* Of a name's addresses, IPv4 is the one that course clients can reach. */
static const struct addrinfo *preferred(const struct addrinfo *found)
{
    for (const struct addrinfo *each = found; each; each = each->ai_next)
        if (each->ai_family == AF_INET)
            return each;
    return found;
}

static int read_bound_address(int fd, struct sf_address *address)
{
    struct sockaddr_storage name = {0};
    socklen_t size = sizeof name;
    if (getsockname(fd, (struct sockaddr *)&name, &size))
        return sf_fail_system("cannot read the address of %s", address->text);

    char host[SF_HOST_SIZE], port[sizeof "65535"], text[SF_ADDRESS_TEXT_SIZE];
    const int status = getnameinfo((struct sockaddr *)&name, size, host, sizeof host, port,
                                   sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    if (status)
        return sf_fail(EINVAL, "cannot read the address of %s: %s", address->text,
                       gai_strerror(status));
    snprintf(text, sizeof text, name.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
    return sf_address_tcp(text, address);
}

static int listen_tcp(struct sf_address *address, bool is_public)
{
    struct addrinfo *found;
    int err = resolve(address, &found);
    if (err)
        return err;
    const struct addrinfo *host = preferred(found);
    const int fd = is_public || is_loopback(host)
                       ? listen_at(address, host->ai_addr, host->ai_addrlen)
                       : sf_fail(EPERM,
                                 "%s is open to other machines, and nothing is encrypted; "
                                 "give --public to listen there anyway",
                                 address->text);
    freeaddrinfo(found);
    if (fd < 0)
        return fd;
    err = read_bound_address(fd, address);
    return err ? close_with(fd, err) : fd;
}

int sf_socket_listen(struct sf_address *address, bool is_public)
{
    if (!address->is_unix)
        return listen_tcp(address, is_public);

    const struct sockaddr_un name = unix_name(address);
    const int err = remove_dead_socket(address);
    return err ? err : listen_at(address, (const struct sockaddr *)&name, sizeof name);
}
