/* Reports on a disk of any format, mounted or not, beyond those of libfs.h. */
#ifndef SF_VOLUME_REPORT_H
#define SF_VOLUME_REPORT_H

#include "volume/volume.h"

struct sf_report {
    const struct sf_format *format;
    uint32_t block_size;
    uint64_t blocks;
};

/* Finds the format to report by, and brings the device up to date for it. */
int sf_report_begin(struct sf_disk *disk, struct sf_report *report);

/* Shows one block, in the format's own block size, decoded by its role. */
int sf_dump(struct sf_disk *disk, uint64_t block, FILE *out);

#endif
