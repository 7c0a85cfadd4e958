/* Showing, checking and mending an FS1920 disk, whatever state it is in. */
#ifndef SF_FORMATS_FS1920_INSPECT_H
#define SF_FORMATS_FS1920_INSPECT_H

#include "formats/format.h"
#include "formats/fs1920/layout.h"

/* ---- survey.c ---- */

/* Gives the superblock as it is stored, and a layout to read the disk by. With a
 * damaged superblock, the inode table tells the dialect; if there is no magic
 * number and no believable table either, this fails with EMEDIUMTYPE. */
int sf_fs1920_survey(struct sf_disk *disk, struct fs1920_layout *stored,
                     struct fs1920_layout *layout);
int sf_fs1920_check(struct sf_disk *disk, FILE *out);

/* ---- report.c ---- */

int sf_fs1920_debug(struct sf_disk *disk, FILE *out);
int sf_fs1920_map(struct sf_disk *disk, sf_extent_fn *visit, void *context);
int sf_fs1920_dump(struct sf_disk *disk, uint64_t block, FILE *out);

/* ---- repair.c ---- */

int sf_fs1920_repair(struct sf_disk *disk, FILE *out);

#endif
