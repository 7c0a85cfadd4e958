/* What the course's library prints, which ours does too under --mooshak. */
#ifndef SF_COURSE_WORDING_H
#define SF_COURSE_WORDING_H

#include "disk/disk.h"

enum sf_course_complaint {
    SF_SAY_NOTHING,
    SF_SAY_FORMAT_WHILE_MOUNTED,
    SF_SAY_ALREADY_MOUNTED,
    SF_SAY_MOUNT_UNFORMATTED,
    SF_SAY_SIZES_DIFFER,
    SF_SAY_NOT_MOUNTED,
    SF_SAY_INVALID_INODE,
    SF_SAY_WRITE_PAST_END,
    SF_SAY_READ_PAST_END,
    SF_SAY_UNFORMATTED
};

/* Whether there is a disk, and it was opened with --mooshak. */
static inline bool sf_is_course_style(const struct sf_disk *disk)
{
    return disk && sf_disk_options(disk)->mooshak;
}

/* Prints nothing but in course style. */
void sf_course_say(const struct sf_disk *disk, enum sf_course_complaint complaint);

void sf_course_print_counts(const uint64_t *counts);
void sf_course_print_cache_entry(uint32_t index, int64_t block, bool dirty);
void sf_course_print_superblock(uint32_t nblocks, uint32_t ninodeblocks, uint32_t ninodes);
void sf_course_print_file(uint32_t inumber, uint32_t size, const uint32_t *blocks, uint32_t count);

#endif
