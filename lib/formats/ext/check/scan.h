/* A pass over every inode and its blocks, for the reports. It trusts nothing and
 * enters no block twice, so its work is bounded by the size of the disk. */
#ifndef SF_FORMATS_EXT_SURVEY_H
#define SF_FORMATS_EXT_SURVEY_H

#include "formats/ext/metadata/state.h"

struct survey {
    struct ext fs;
    uint8_t *claimed; /* a bit for each block that an inode has led to */
};

/* Close it even if this fails. */
int sf_ext_survey_open(struct survey *survey, struct sf_disk *disk);
void sf_ext_survey_close(struct survey *survey);

/* Gets each inode that has links or is reserved and has blocks. An error stops the pass. */
typedef int sf_ext_inode_fn(void *context, const struct inode *inode);
int sf_ext_survey_inodes(struct survey *survey, sf_ext_inode_fn *visit, void *context);

/* Gets adjacent blocks. `logical` says where in the file data lies. A block of
 * attributes has SF_ROLE_METADATA, and comes once for each file that shares it. */
typedef void sf_ext_run_fn(void *context, struct run run, enum sf_block_role role,
                           uint64_t logical);

/* Stops with EUCLEAN at a pointer that is wild, or leads to a claimed block. */
int sf_ext_survey_blocks(struct survey *survey, const struct inode *inode, sf_ext_run_fn *visit,
                         void *context);

/* Visits the blocks that are the groups' own. */
void sf_ext_survey_groups(const struct ext *fs, sf_extent_fn *visit, void *context);

/* Prints the sentence of a failure that has just happened, as a line of a report. */
void sf_ext_print_failure(FILE *out, int err);

#endif
