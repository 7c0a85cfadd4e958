/* Checksums of metadata. To seal a structure is to put its checksum in it. On a
 * volume without checksums, sealing does nothing and everything counts as sealed.
 * Extent nodes and directory blocks have their own such calls, on these helpers. */
#ifndef SF_FORMATS_EXT_METADATA_CHECKSUM_H
#define SF_FORMATS_EXT_METADATA_CHECKSUM_H

#include "formats/ext/metadata/geometry.h"

#include <inttypes.h>

void sf_ext_seal_super(uint8_t *super);
bool sf_ext_super_is_sealed(const uint8_t *super);

void sf_ext_seal_descriptor(const struct geometry *shape, uint32_t group, uint8_t *raw);
bool sf_ext_descriptor_is_sealed(const struct geometry *shape, uint32_t group, const uint8_t *raw);

/* What a descriptor keeps for a bitmap with room for `count` bits. */
uint32_t sf_ext_bitmap_checksum(const struct geometry *shape, const uint8_t *bits, uint32_t count);

/* A slot of nothing but zeros has never been used, and counts as sealed. */
void sf_ext_seal_slot(const struct geometry *shape, uint32_t number, uint8_t *slot);
bool sf_ext_slot_is_sealed(const struct geometry *shape, uint32_t number, const uint8_t *slot);

/* Where the checksums of an inode and of its blocks start from. */
uint32_t sf_ext_inode_seed(const struct geometry *shape, uint32_t number, uint32_t generation);

void sf_ext_seal_attributes(const struct geometry *shape, uint64_t block, uint8_t *bytes);
bool sf_ext_attributes_are_sealed(const struct geometry *shape, uint64_t block,
                                  const uint8_t *bytes);

/* `seed` is the orphan file's. */
void sf_ext_seal_orphans(const struct geometry *shape, uint32_t seed, uint64_t block,
                         uint8_t *bytes);
bool sf_ext_orphans_are_sealed(const struct geometry *shape, uint32_t seed, uint64_t block,
                               const uint8_t *bytes);

/* The CRC-32C of `length` bytes, as if the `width` (up to 4) at `field` were zeros. */
uint32_t sf_ext_crc_without(uint32_t crc, const uint8_t *bytes, size_t length, size_t field,
                            size_t width);

/* EUCLEAN, with a sentence that names the block. */
#define sf_ext_fail_in_block(what, number, block, flaw)                                            \
    sf_ext_damaged("%s %u, in block %" PRIu64 ", %s", what, number, (uint64_t)(block), flaw)
#define sf_ext_fail_checksum(what, number, block)                                                  \
    sf_ext_fail_in_block(what, number, block, "has a bad checksum")
#define sf_ext_fail_malformed(what, number, block)                                                 \
    sf_ext_fail_in_block(what, number, block, "is malformed")

#endif
