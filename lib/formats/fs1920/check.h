/* Checking a whole disk. `named` is the layout that the user asked for, or NULL. */
#ifndef SF_FORMATS_FS1920_CHECK_H
#define SF_FORMATS_FS1920_CHECK_H

#include "formats/fs1920/faults.h"

struct fs1920_checked {
    struct fs1920_superblock stored;
    struct fs1920_superblock super; /* by which the disk was read */
    struct fs1920_usage usage;
};

/* Adds every fault to `faults`. Unless it fails, the caller frees `checked->usage`. */
int sf_fs1920_find_faults(struct sf_disk *disk, const struct fs1920_layout *named,
                          struct fs1920_checked *checked, struct fs1920_faults *faults);

/* Prints a line for each fault, and returns how many there are. */
int sf_fs1920_check(struct sf_disk *disk, const struct fs1920_layout *named, FILE *out);

/* Gives the layout in which the disk has no fault, or NULL if there is none. */
int sf_fs1920_sound_layout(struct sf_disk *disk, const struct fs1920_superblock *stored,
                           const struct fs1920_layout **layout);

/* Fails with the reason why a disk that is not sound as `named` does not mount. */
int sf_fs1920_refuse_mount(struct sf_disk *disk, const struct fs1920_layout *named);

#endif
