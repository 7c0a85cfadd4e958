/* Printing a volume's structures, for debug and dump. Damage is shown, and stops nothing. */
#ifndef SF_FORMATS_EXT_REPORT_DESCRIBE_H
#define SF_FORMATS_EXT_REPORT_DESCRIBE_H

#include "formats/ext/scan/records.h"

/* Prints damage or an unsupported feature and gives 0. Gives back any other error. */
int sf_ext_show_failure(FILE *out, int err);

void sf_ext_print_range(FILE *out, uint64_t first, uint64_t count);
void sf_ext_print_super(FILE *out, const uint8_t *super);
void sf_ext_print_journal_super(FILE *out, const uint8_t *super);
void sf_ext_print_group(FILE *out, const struct ext *fs, uint32_t number);
int sf_ext_print_attributes(FILE *out, uint32_t inode, struct raw_list list);

/* Whether an inode is worth showing: it has links, or still has blocks that it needs. */
bool sf_ext_slot_is_live(const struct scan *scan, const struct slot *slot);

/* Claims the inode's blocks. */
int sf_ext_print_inode(FILE *out, struct scan *scan, const struct slot *slot);

#endif
