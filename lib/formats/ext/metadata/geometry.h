/* The geometry of a volume: all that its superblock says about where things lie and
 * how they are encoded. Whatever takes only a geometry does no I/O, and so serves
 * for formatting too. */
#ifndef SF_FORMATS_EXT_METADATA_GEOMETRY_H
#define SF_FORMATS_EXT_METADATA_GEOMETRY_H

#include "base/error.h"
#include "formats/ext/metadata/layout.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct run {
    uint64_t first;
    uint64_t count;
};

struct geometry {
    uint32_t compatible, incompatible, read_only; /* the three sets of features */
    uint32_t block_size;
    uint64_t blocks;
    uint32_t first_block; /* where group 0 starts */
    uint32_t blocks_per_group;
    uint32_t cluster_bits; /* with bigalloc, a bitmap's bit stands for 2^this blocks */
    uint32_t inodes_per_group;
    uint32_t inode_size;
    uint32_t first_inode; /* those below it are reserved */
    uint32_t descriptor_size;
    uint32_t reserved_descriptors; /* blocks kept free for the volume to grow */
    uint32_t first_meta_group;
    uint32_t backup_groups[2]; /* with sparse_super2 */
    uint8_t uuid[UUID_SIZE];
    uint32_t checksum_seed;
    uint32_t hash_seed[4];
    uint8_t hash_kind; /* for new indexes */
    bool unsigned_hash;

    /* sf_ext_complete_geometry works these out. */
    uint32_t groups;
    uint32_t descriptor_blocks;
    uint32_t table_blocks; /* in each group's inode table */
};

#define DAMAGE_OPENING "the ext volume is damaged: "
#define DAMAGE_CLOSING "; run e2fsck"
#define sf_ext_damaged(text, ...) sf_fail(EUCLEAN, DAMAGE_OPENING text DAMAGE_CLOSING, __VA_ARGS__)

/* Decodes a superblock, and refuses one that is unsupported or impossible. */
int sf_ext_decode_geometry(const uint8_t *super, struct geometry *shape);
void sf_ext_complete_geometry(struct geometry *shape);

/* A count of blocks, whose upper half is there only with 64bit. */
uint64_t sf_ext_get_count(const uint8_t *super, enum super_offset low, enum super_offset high);

struct run sf_ext_group_blocks(const struct geometry *shape, uint32_t group);

/* Whether a group starts with the superblock or a backup of it. */
bool sf_ext_has_super(const struct geometry *shape, uint32_t group);

/* How many blocks at a group's start hold the superblock, descriptors and their reserve. */
uint32_t sf_ext_head_blocks(const struct geometry *shape, uint32_t group);

/* The block that holds a group's descriptor, backups aside. */
uint64_t sf_ext_descriptor_block(const struct geometry *shape, uint32_t group);

static inline bool has_checksums(const struct geometry *shape)
{
    return shape->read_only & READ_ONLY_METADATA_CSUM;
}

/* Only then may groups be uninitialised. */
static inline bool has_group_checksums(const struct geometry *shape)
{
    return shape->read_only & (READ_ONLY_METADATA_CSUM | READ_ONLY_UNINIT_BG);
}

static inline uint32_t count_inodes(const struct geometry *shape)
{
    return shape->groups * shape->inodes_per_group;
}

static inline size_t whole_words(size_t bytes)
{
    return (bytes + WORD_SIZE - 1) / WORD_SIZE * WORD_SIZE;
}

static inline bool bit_is_set(const uint8_t *bits, uint64_t bit)
{
    return bits[bit / 8] >> bit % 8 & 1;
}

static inline void set_bit(uint8_t *bits, uint64_t bit)
{
    bits[bit / 8] |= (uint8_t)(1U << bit % 8);
}

#endif
