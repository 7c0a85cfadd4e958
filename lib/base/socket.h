/* Stream sockets that never wait without end, and never raise SIGPIPE. */
#ifndef SF_BASE_SOCKET_H
#define SF_BASE_SOCKET_H

#include "base/address.h"

#include <stddef.h>
#include <sys/types.h>
#include <sys/uio.h>

/* Returns a connected, blocking socket with sf_socket_set_timeout applied. */
int sf_socket_connect(const struct sf_address *address, uint32_t timeout_ms);

/* A send or receive that moves nothing for this long fails with ETIMEDOUT.
 * 0 waits for ever. */
int sf_socket_set_timeout(int fd, uint32_t timeout_ms);

/* Sends every byte, and uses up `parts` in doing so. */
int sf_socket_send(int fd, struct iovec *parts, size_t count);

/* Waits for at least one byte. The end of the stream is ECONNRESET. */
ssize_t sf_socket_receive_some(int fd, void *data, size_t size);

/* Waits for exactly `length` bytes. */
int sf_socket_receive(int fd, void *data, size_t length);

/* Returns a listening, non-blocking socket, and changes `address` to the one
 * that it got. A host beyond loopback is EPERM unless `is_public`. A Unix
 * socket that a dead server left is replaced. */
int sf_socket_listen(struct sf_address *address, bool is_public);

/* Has a TCP socket send small messages at once, and notice a vanished peer. */
int sf_socket_tune(int fd);

#endif
