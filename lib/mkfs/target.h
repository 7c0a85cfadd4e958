/* Where an image goes.
 *
 * An image file is built as a temporary file, and takes its name when it is whole.
 * A partition, a block device or a remote disk can only be written in place. */
#ifndef SF_MKFS_TARGET_H
#define SF_MKFS_TARGET_H

#include "archive/temporary.h"
#include "disk/disk.h"
#include "mkfs/request.h"

/* A disk to build on. The device is beneath it, and is for zeroing. */
struct sf_output {
    struct sf_disk *disk;
    struct sf_device *device;

    bool is_temporary; /* it then has no end, until it is closed */
    uint64_t offset;
    struct sf_temporary file;
};

struct sf_target {
    const struct sf_mkfs_request *request;
    bool exists; /* as a host file, which `old` describes */
    struct stat old;
    bool in_place;
    uint64_t bytes; /* of the volume; 0 to size it to fit */

    /* What is there, or NULL; only the partition, if one was named. Holding it open
     * keeps others from using it. */
    struct sf_device *held;
};

/* Finds out what is there, and whether it may be overwritten. Nothing is written.
 * Release the target, whatever this returns. */
int sf_target_examine(struct sf_target *target, const struct sf_mkfs_request *request);
void sf_target_release(struct sf_target *target);

/* Whether a volume of `bytes` can be written in place. */
int sf_target_check_room(const struct sf_target *target, uint64_t bytes);

/* Each opens an output, which must be closed if that succeeds. */
int sf_output_open_in_place(struct sf_target *target, uint64_t bytes, struct sf_output *output);
int sf_output_open_replacement(const struct sf_target *target, struct sf_output *output);
int sf_output_open_scratch(struct sf_output *output); /* in the temporary directory */

/* Makes a temporary file end with a volume of `bytes`. */
int sf_output_cut(const struct sf_output *output, uint64_t bytes);

/* Returns `err`, or its own. Without an error, a replacement is cut to a volume of `bytes`,
 * and takes the image's name. A scratch file has no `target`, and is dropped. */
int sf_output_close(const struct sf_target *target, struct sf_output *output, uint64_t bytes,
                    int err);

#endif
