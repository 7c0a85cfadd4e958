/* One pass over the inodes, to learn what is taken and what is wrong. No free
 * map is stored on the disk, so mount, check and repair all start here. */
#ifndef SF_FORMATS_FS1920_CENSUS_H
#define SF_FORMATS_FS1920_CENSUS_H

#include "base/bitset.h"
#include "formats/fs1920/layout.h"

struct fs1920_census {
    struct sf_bitset inodes;
    struct sf_bitset blocks; /* the superblock and the inode table too */
    struct sf_bitset shared; /* blocks with more than one owner */
    uint32_t extra_claims;   /* on those blocks, beyond the first of each */
    uint32_t unsound;        /* inodes that are not free and not sound */
};

int sf_fs1920_take_census(struct sf_disk *disk, const struct fs1920_layout *layout,
                          struct fs1920_census *census);
void sf_fs1920_free_census(struct fs1920_census *census);

/* The blocks that a file owns, from 0: its data, and last any indirect block. */
static inline uint32_t sf_fs1920_owned_count(const struct fs1920_layout *layout,
                                             const struct fs1920_file *file)
{
    return file->count + sf_fs1920_has_indirect(layout, file);
}

static inline uint32_t sf_fs1920_owned(const struct fs1920_file *file, uint32_t index)
{
    return index < file->count ? file->blocks[index] : file->indirect;
}

/* Collects faults in words. The first also becomes the error's sentence. */
struct fs1920_faults {
    FILE *out; /* may be NULL */
    int count;
    char first[160];
};

void sf_fs1920_superblock_faults(const struct fs1920_layout *stored, uint64_t disk_blocks,
                                 struct fs1920_faults *faults);

/* One inode's own faults, which leaves out blocks that it shares. */
void sf_fs1920_inode_faults(const struct fs1920_layout *layout, const struct fs1920_file *file,
                            struct fs1920_faults *faults);

/* Every inode's faults. Reads the table again only if the census found some. */
int sf_fs1920_table_faults(struct sf_disk *disk, const struct fs1920_layout *layout,
                           const struct fs1920_census *census, struct fs1920_faults *faults);

/* Fails with EUCLEAN and the first fault. */
int sf_fs1920_refuse(const struct fs1920_faults *faults);

#endif
