/* Working out how to read a disk: in which layout, and with how large a table.
 *
 * The superblock cannot tell the two SimpleFS layouts apart, and it may be damaged.
 * So each reading that it leaves open is tried on the inodes, and the one that
 * finds the most sound files is taken.
 *
 * `named` is the layout that the user asked for, or NULL. */
#ifndef SF_FORMATS_FS1920_DETECT_H
#define SF_FORMATS_FS1920_DETECT_H

#include "formats/fs1920/scan.h"

/* Finds the first layout in which the disk has no fault at all, and scans it.
 * Returns 1 if there is one, and otherwise 0 with nothing to free. */
int sf_fs1920_scan_if_sound(struct sf_disk *disk, const struct fs1920_layout *named,
                            const struct fs1920_superblock *stored, struct fs1920_superblock *super,
                            struct fs1920_usage *usage);

/* Gives in `super` the best reading, which never leaves the image. Fails with
 * EMEDIUMTYPE if there is neither a superblock nor a believable table. */
int sf_fs1920_detect(struct sf_disk *disk, const struct fs1920_layout *named,
                     const struct fs1920_superblock *stored, struct fs1920_superblock *super);

/* Loads `stored`, and then detects. */
int sf_fs1920_examine(struct sf_disk *disk, const struct fs1920_layout *named,
                      struct fs1920_superblock *stored, struct fs1920_superblock *super);

/* ---- The readings themselves, for repair to weigh its risk ---- */

struct fs1920_reading {
    struct fs1920_superblock super;
    uint32_t wrong_fields; /* of ninodeblocks and ninodes, if this reading is the true one */
    uint32_t with_data;    /* sound files that are not empty */
    uint32_t with_start;   /* files, sound or not, whose first block is in the data area */
    uint32_t sound, damaged;
    uint32_t oversized;  /* inodes that are too large for the layout */
    uint32_t garbled;    /* inodes whose isvalid is neither 0 nor 1 */
    uint32_t end;        /* the highest inode in use, plus 1 */
    uint64_t far_blocks; /* evidence from beyond the pointers that every layout has */
};

enum { FS1920_TABLE_GUESSES = 5 };

struct fs1920_readings {
    size_t count;
    struct fs1920_reading all[LAYOUT_COUNT * (1 + FS1920_TABLE_GUESSES)];
};

/* Tries every reading for which there is a reason, even against a sound superblock. */
int sf_fs1920_try_readings(struct sf_disk *disk, const struct fs1920_superblock *stored,
                           struct fs1920_readings *readings);

#endif
