/* Describing, checking and repairing a store, as format.h has them. */
#ifndef SF_FORMATS_MESSAGES_REPORT_H
#define SF_FORMATS_MESSAGES_REPORT_H

#include "formats/format.h"

int sf_messages_debug(struct sf_disk *disk, FILE *out);
int sf_messages_map(struct sf_disk *disk, sf_extent_fn *visit, void *context);
int sf_messages_dump(struct sf_disk *disk, uint64_t block, FILE *out);
int sf_messages_check(struct sf_disk *disk, FILE *out);
int sf_messages_repair(struct sf_disk *disk, FILE *out);

#endif
