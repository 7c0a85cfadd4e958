/* A pass over a volume's groups and inodes, for the check and the other reports.
 *
 * The reports walk the disk for themselves. The code that serves a mounted volume
 * forgives what it can, and they must show what is really there. */
#ifndef SF_FORMATS_EXT_SCAN_SCAN_H
#define SF_FORMATS_EXT_SCAN_SCAN_H

#include "formats/ext/metadata/state.h"

struct scan {
    struct ext fs;
    uint8_t *claimed; /* a bit for each cluster that has been found in use */
    bool mounted;     /* for writing: a read-only mount leaves no marks of its own */
    bool in_use;      /* it is mounted, or was when it crashed and has a journal to replay */
};

/* Close it even if this fails. The groups' own blocks start out claimed. */
int sf_ext_scan_open(struct scan *scan, struct sf_disk *disk);
void sf_ext_scan_close(struct scan *scan);

/* Without bigalloc, a cluster is a block. */
static inline uint64_t cluster_of(const struct scan *scan, uint64_t block)
{
    return (block - scan->fs.shape.first_block) >> scan->fs.shape.cluster_bits;
}

/* Claims the clusters that a run touches. Returns the first of its blocks whose
 * cluster was claimed already, or 0. */
uint64_t sf_ext_scan_claim(struct scan *scan, struct run run);

/* ---- What blocks are used for ---- */

enum use_kind {
    USE_NONE,
    /* A group owns these. */
    USE_BOOT,
    USE_SUPER,
    USE_DESCRIPTORS,
    USE_RESERVE, /* for more descriptors */
    USE_BLOCK_BITMAP,
    USE_INODE_BITMAP,
    USE_INODE_TABLE,
    USE_MMP,
    /* An inode owns these. */
    USE_DATA,
    USE_UNWRITTEN,
    USE_INDIRECT,
    USE_EXTENT_NODE,
    USE_ATTRIBUTES
};

struct use {
    struct run run;
    enum use_kind kind;
    uint32_t owner;
    uint64_t logical; /* where in the file data lies */
};

typedef void sf_ext_use_fn(void *context, const struct use *use);

void sf_ext_scan_groups(const struct ext *fs, sf_ext_use_fn *visit, void *context);

/* ---- Inodes ---- */

/* An inode as it lies in its table. */
struct slot {
    const uint8_t *bytes;
    uint32_t number;
    uint32_t seed; /* for the checksums of its blocks */
    uint32_t flags;
    uint32_t uid, gid;
    uint16_t mode, links;
    uint64_t size, sectors;
    uint64_t attribute_block;
};

void sf_ext_scan_decode(const struct ext *fs, uint32_t number, const uint8_t *bytes,
                        struct slot *slot);

/* `buffer` has room for an inode, and must last as long as `slot`. */
int sf_ext_scan_read(struct ext *fs, uint32_t number, uint8_t *buffer, struct slot *slot);

/* Gets each slot that has ever been written, in order. An error stops the pass. */
typedef int sf_ext_slot_fn(void *context, const struct slot *slot);
int sf_ext_scan_inodes(struct scan *scan, sf_ext_slot_fn *visit, void *context);

/* What the volume itself uses an inode for, such as "journal"; or NULL if it may be a file. */
const char *sf_ext_special_name(const struct ext *fs, uint32_t number);

/* Prints the sentence of a failure that has just happened, as a line of a report. */
void sf_ext_print_failure(FILE *out, int err);

#endif
