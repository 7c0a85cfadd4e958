/* Works out what a store holds, trusting nothing on the disk. Mounting,
 * checking, repairing and describing all start here. */
#ifndef SF_FORMATS_MESSAGES_SCAN_H
#define SF_FORMATS_MESSAGES_SCAN_H

#include "formats/messages/layout.h"

struct message_scan {
    /* What is on the disk. */
    struct message_super super;
    uint32_t offsets;
    struct message_header *headers;

    /* What it means: the valid offsets, newest first, then the invalid ones in
     * the order of their reuse. */
    uint32_t *order;
    uint32_t valid;
    uint32_t salvaged; /* the last of the valid ones, found beyond a broken link */

    int faults;
    char first_fault[128];
};

enum message_scan_depth {
    SCAN_LISTED, /* only what the valid list reaches is valid */
    SCAN_SALVAGE /* if the list is broken, so is whatever says it is */
};

/* Prints each fault on `out`, unless that is NULL. Free the scan if it succeeds. */
int sf_messages_scan(struct sf_disk *disk, enum message_scan_depth depth, FILE *out,
                     struct message_scan *scan);
void sf_messages_scan_free(struct message_scan *scan);

/* Rewrites each record that disagrees with what the scan made of it. */
int sf_messages_rewrite(struct sf_disk *disk, const struct message_scan *scan);

#endif
