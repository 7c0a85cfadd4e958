/* The disk protocol's messages, for its server and its clients.
 *
 * Each is a 4-byte big-endian length and then that many bytes: words and decimal
 * numbers with spaces between, and last perhaps a sector's raw bytes. */
#ifndef SF_DEVICE_BDS_H
#define SF_DEVICE_BDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SF_BDS_SCHEME "bds://"

enum {
    SF_BDS_HEADER = 4,
    SF_BDS_MAX_BODY = 65536,
    SF_BDS_MAX_WORDS = 64, /* room for all of a message but its sector */
    SF_BDS_MAX_SECTOR = SF_BDS_MAX_BODY - SF_BDS_MAX_WORDS
};

/* The part of a message's body that has not been read yet. */
struct sf_bds_text {
    const uint8_t *next, *end;
};

/* Each of these two moves past what it names, if that comes next. Spaces may
 * come before a number. */
bool sf_bds_take(struct sf_bds_text *text, const char *word);
bool sf_bds_take_number(struct sf_bds_text *text, uint32_t *number);

/* Whether all that is left is what some programs end a message with: spaces,
 * a line end, a NUL. */
bool sf_bds_is_finished(const struct sf_bds_text *text);

/* Connects to HOST:PORT or a socket's path, with or without the scheme, and
 * returns the socket. */
int sf_bds_dial(const char *address, uint32_t timeout_ms);

#endif
