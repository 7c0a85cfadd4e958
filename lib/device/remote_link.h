/* One connection to a disk server, in any protocol.
 *
 * A link only moves whole units, for one thread at a time, and is of no more use
 * once it is lost. remote.c makes a device of a series of them. */
#ifndef SF_DEVICE_REMOTE_LINK_H
#define SF_DEVICE_REMOTE_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum sf_link_verb { SF_LINK_READ, SF_LINK_WRITE, SF_LINK_ZERO, SF_LINK_FLUSH };

struct sf_link_request {
    enum sf_link_verb verb;
    uint64_t offset, length; /* multiples of the unit */
    uint8_t *data;           /* to read into or to write */
};

struct sf_link_shape {
    uint64_t size;
    uint32_t unit;
    bool read_only;
    bool can_zero;
    bool needs_flush; /* a write that was acknowledged may still be lost */
};

/* The first member of each protocol's own struct. */
struct sf_link {
    struct sf_link_shape shape;
    int fd;
    bool lost; /* the last failure was the connection's, not a refusal */
    int (*perform)(struct sf_link *link, const struct sf_link_request *request);
    void (*close)(struct sf_link *link);
};

/* Every wait for the server ends after `timeout_ms`, with ETIMEDOUT. */
typedef int sf_link_connect_fn(const char *address, uint32_t timeout_ms, struct sf_link **link);

sf_link_connect_fn sf_bds_connect, sf_nbd_connect;

#endif
