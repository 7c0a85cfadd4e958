/* Formatting, mounting and unmounting. */
#ifndef SF_FORMATS_FS1920_MOUNT_H
#define SF_FORMATS_FS1920_MOUNT_H

#include "formats/fs1920/mounted.h"

int sf_fs1920_make(struct sf_disk *disk, const struct fs1920_layout *layout,
                   const char *const *args);

/* Refuses a disk with any fault. `named` is NULL to work out the layout. */
int sf_fs1920_mount(struct sf_disk *disk, const struct fs1920_layout *named,
                    struct sf_fs **mounted);

/* Completes a zeroed `fs`, from the heap, in which `super` and `used` have been set. */
void sf_fs1920_start(struct fs1920 *fs, struct sf_disk *disk);

int sf_fs1920_unmount(struct sf_fs *base);
int sf_fs1920_statfs(struct sf_fs *base, struct statvfs *info);

#endif
