/* Writes metadata, with neighbouring blocks in one request. */
#ifndef SF_FORMATS_EXT_MKFS_OUTPUT_H
#define SF_FORMATS_EXT_MKFS_OUTPUT_H

#include "disk/disk.h"
#include "formats/ext/mkfs/ranges.h"

/* Each kind comes mostly in the order of the disk, but they take turns. */
enum output_kind { OUT_TABLES, OUT_DIRECTORIES, OUT_SINGLES, OUT_KINDS };

struct output {
    struct sf_disk *disk;
    uint32_t block_size;
    struct ranges *free; /* single blocks are taken from its front, so some ranges may be empty */
    size_t first_free;
    struct batch {
        uint8_t *bytes;
        struct range blocks;
    } batches[OUT_KINDS];
};

/* End it, whatever this returns. */
int sf_ext_output_begin(struct output *output, struct sf_disk *disk, uint32_t block_size,
                        struct ranges *free);

/* Writes what is pending, unless `err` is an error, which it then returns. */
int sf_ext_output_end(struct output *output, int err);

int sf_ext_output_put(struct output *output, enum output_kind kind, uint64_t block,
                      const uint8_t *bytes);

/* Takes the lowest free block, for something that needs no neighbours. */
int sf_ext_output_take(struct output *output, uint64_t *block);

#endif
