/* Numbers as people type them. Each call returns 0, or -EINVAL or -ERANGE with
 * a sentence that quotes the text. */
#ifndef SF_BASE_NUMBER_H
#define SF_BASE_NUMBER_H

#include <stdint.h>

/* Decimal digits and nothing else, up to `max`. */
int sf_parse_number(const char *text, uint64_t max, uint64_t *value);

/* Bytes, with an optional K, M, G or T (also KB, KiB; any case): powers of 1024. */
int sf_parse_size(const char *text, uint64_t *bytes);

/* NBLOCKS: a positive count of 4096-byte blocks, or a size such as 64M. */
int sf_parse_blocks(const char *text, uint64_t *blocks);

/* CYLINDERSxSECTORS, both positive. */
int sf_parse_geometry(const char *text, uint32_t *cylinders, uint32_t *sectors);

/* UID or UID:GID. Without a GID it is the UID. */
int sf_parse_owner(const char *text, uint32_t *uid, uint32_t *gid);

#endif
