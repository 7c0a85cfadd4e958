/* The hashes by which an index sorts names. */
#ifndef SF_FORMATS_EXT_DIRECTORY_HASH_H
#define SF_FORMATS_EXT_DIRECTORY_HASH_H

#include "formats/ext/metadata/geometry.h"

/* The result is even: in an index, the lowest bit says that a block goes on with
 * the hash that the one before it ended with. */
uint32_t sf_ext_hash_name(const struct geometry *shape, enum hash_kind kind, const char *name,
                          size_t length);

#endif
