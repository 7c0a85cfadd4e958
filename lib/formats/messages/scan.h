/* Works out what a store holds, trusting nothing on the disk. Mounting,
 * checking, repairing and describing all start here. */
#ifndef SF_FORMATS_MESSAGES_SURVEY_H
#define SF_FORMATS_MESSAGES_SURVEY_H

#include "formats/messages/layout.h"

struct message_survey {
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

enum message_survey_depth {
    SURVEY_LISTED, /* only what the valid list reaches is valid */
    SURVEY_SALVAGE /* if the list is broken, so is whatever says it is */
};

/* Prints each fault on `out`, unless that is NULL. Free the survey if it succeeds. */
int sf_messages_survey(struct sf_disk *disk, enum message_survey_depth depth, FILE *out,
                       struct message_survey *survey);
void sf_messages_survey_free(struct message_survey *survey);

/* Rewrites each record that disagrees with what the survey made of it. */
int sf_messages_mend(struct sf_disk *disk, const struct message_survey *survey);

#endif
