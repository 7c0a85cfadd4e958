/* Linux's calls that make descriptors or wait on them, done with POSIX's.
 *
 * Flags are set in a second step, so a program that another thread starts at
 * that moment may inherit the descriptor. */
#ifndef SF_HOST_DESCRIPTORS_H
#define SF_HOST_DESCRIPTORS_H

#include <poll.h>
#include <signal.h>
#include <time.h>

int sf_host_pipe2(int ends[2], int flags);

/* `type` may hold SOCK_CLOEXEC and SOCK_NONBLOCK. */
int sf_host_socket(int domain, int type, int protocol);

/* It knows only POLLIN and POLLOUT, and reports a hang-up or an error as those.
 * A descriptor from FD_SETSIZE up is EINVAL. */
int sf_host_ppoll(struct pollfd *polls, nfds_t count, const struct timespec *timeout,
                  const sigset_t *mask);

#endif
