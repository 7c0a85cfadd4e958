/* Where a server listens, as people type it. */
#ifndef SF_BASE_ADDRESS_H
#define SF_BASE_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>

enum { SF_HOST_SIZE = 256, SF_ADDRESS_TEXT_SIZE = SF_HOST_SIZE + sizeof "[]:65535" };

struct sf_address {
    bool is_unix;
    char name[SF_HOST_SIZE];         /* the host, or the socket's path */
    uint16_t port;                   /* 0 lets a listener pick one */
    char text[SF_ADDRESS_TEXT_SIZE]; /* the whole address, for messages */
};

/* HOST:PORT, or [IPV6]:PORT. An empty host is 127.0.0.1. */
int sf_address_tcp(const char *text, struct sf_address *address);

/* The path of a Unix socket. */
int sf_address_unix(const char *path, struct sf_address *address);

/* Either: it is a path if it has a slash, or no colon. */
int sf_address_parse(const char *text, struct sf_address *address);

#endif
