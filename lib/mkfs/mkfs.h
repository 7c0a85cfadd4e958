/* Builds an ext2, ext3 or ext4 image from directories, archives and container images.
 * sf-mkfs and `sf-1920 --from` both call this.
 *
 * The sources are read once. The contents of files go straight into the image
 * (contents.h), and all else into a tree in RAM (populate.h). Only then is the volume
 * given its shape, and its metadata written around the contents (formats/ext/mkfs). */
#ifndef SF_MKFS_MKFS_H
#define SF_MKFS_MKFS_H

#include "mkfs/request.h"

struct sf_mkfs_result {
    uint64_t bytes;        /* of the volume */
    uint64_t needed_bytes; /* if the build failed because the size was too small, else 0 */
    uint64_t file_bytes;   /* read from the sources */
    struct geometry shape;
    uint32_t journal_blocks, used_inodes;
};

/* A failure leaves no image. One that was there stays as it was, unless it is
 * written in place and the failure comes from writing it. */
int sf_mkfs(const struct sf_mkfs_request *request, struct sf_mkfs_result *result);

#endif
