#include "host/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

static bool set_flags(int fd, bool closes_on_exec, bool never_blocks)
{
    return (!closes_on_exec || fcntl(fd, F_SETFD, FD_CLOEXEC) == 0) &&
           (!never_blocks || fcntl(fd, F_SETFL, O_NONBLOCK) == 0);
}

static int give_up(int fd)
{
    const int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

int sf_host_pipe2(int ends[2], int flags)
{
    if (pipe(ends))
        return -1;
    for (int end = 0; end < 2; end++) {
        if (!set_flags(ends[end], flags & O_CLOEXEC, flags & O_NONBLOCK)) {
            give_up(ends[0]);
            return give_up(ends[1]);
        }
    }
    return 0;
}

int sf_host_socket(int domain, int type, int protocol)
{
    const int fd = (socket)(domain, type & ~(SOCK_CLOEXEC | SOCK_NONBLOCK), protocol);
    return fd < 0 || set_flags(fd, type & SOCK_CLOEXEC, type & SOCK_NONBLOCK) ? fd : give_up(fd);
}

/* pselect does the waiting, as only it can change the signal mask in the same step. */
int sf_host_ppoll(struct pollfd *polls, nfds_t count, const struct timespec *timeout,
                  const sigset_t *mask)
{
    fd_set readers, writers;
    FD_ZERO(&readers);
    FD_ZERO(&writers);
    int end = 0;
    for (nfds_t i = 0; i < count; i++) {
        const int fd = polls[i].fd;
        if (fd >= FD_SETSIZE) {
            errno = EINVAL;
            return -1;
        }
        if (fd >= 0 && polls[i].events & POLLIN)
            FD_SET(fd, &readers);
        if (fd >= 0 && polls[i].events & POLLOUT)
            FD_SET(fd, &writers);
        end = fd < end ? end : fd + 1;
    }

    if (pselect(end, &readers, &writers, NULL, timeout, mask) < 0)
        return -1;

    /* Not asked of poll, which on macOS does not work on terminals. */
    int ready = 0;
    for (nfds_t i = 0; i < count; i++) {
        const int fd = polls[i].fd;
        polls[i].revents = (short)((fd >= 0 && FD_ISSET(fd, &readers) ? POLLIN : 0) |
                                   (fd >= 0 && FD_ISSET(fd, &writers) ? POLLOUT : 0));
        ready += polls[i].revents != 0;
    }
    return ready;
}
