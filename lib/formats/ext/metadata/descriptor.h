/* A group descriptor's bytes. */
#ifndef SF_FORMATS_EXT_METADATA_DESCRIPTOR_H
#define SF_FORMATS_EXT_METADATA_DESCRIPTOR_H

#include "formats/ext/metadata/geometry.h"

/* A group has a bitmap of its blocks, and one of its inodes. */
enum bitmap_kind { OF_BLOCKS, OF_INODES, BITMAP_KINDS };

struct descriptor {
    struct bitmap_place {
        uint64_t block;
        uint32_t free; /* how many of its bits are clear */
        uint32_t checksum;
    } bitmaps[BITMAP_KINDS];
    uint64_t inode_table;
    uint32_t directories;
    uint32_t unused_inodes; /* at the table's end. Their slots may hold rubbish. */
    uint16_t flags;
};

/* Without group checksums, `flags` and `unused_inodes` mean nothing and come as 0. */
struct descriptor sf_ext_decode_descriptor(const struct geometry *shape, const uint8_t *raw);

/* Changes only the fields that a struct descriptor has, and seals it. */
void sf_ext_encode_descriptor(const struct geometry *shape, uint32_t group,
                              const struct descriptor *descriptor, uint8_t *raw);

#endif
