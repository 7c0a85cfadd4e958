/* Makes a volume in one go, with any files in it. Nothing is mounted or read back.
 *
 *   1. sf_ext_volume_begin.
 *   2. The caller adds files to the tree, and stores their contents on the disk.
 *   3. sf_ext_volume_lay_out numbers the files, and decides the size and every place.
 *   4. The caller copies the blocks that the placement moves, and zeroes those that
 *      it wrote and that no file keeps.
 *   5. sf_ext_volume_write writes all the metadata.
 *
 * Formatting is the same with no files. Inode tables and the journal are written only
 * as far as they are used, so the disk must read as zeros there. */
#ifndef SF_FORMATS_EXT_MKFS_VOLUME_H
#define SF_FORMATS_EXT_MKFS_VOLUME_H

#include "disk/disk.h"
#include "formats/ext/mkfs/state.h"

/* `bytes` is 0 to size it to fit. Free the volume, whatever this returns. */
int sf_ext_volume_begin(struct new_volume *volume, const struct recipe *recipe, uint64_t bytes);
void sf_ext_volume_free(struct new_volume *volume);

/* EFBIG if the volume cannot have a file of this size. */
int sf_ext_volume_check_size(const struct new_volume *volume, uint64_t size);

/* `free_bytes` is for sizing to fit. A reproducible UUID is derived from the tree and from
 * `digest`, which stands for the contents. */
int sf_ext_volume_lay_out(struct new_volume *volume, uint64_t free_bytes, uint64_t digest);

/* The superblock goes last: until then the disk holds no volume. */
int sf_ext_volume_write(struct new_volume *volume, struct sf_disk *disk);

#endif
