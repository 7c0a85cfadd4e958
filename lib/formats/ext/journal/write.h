/* Writing transactions to the log, and emptying it. */
#ifndef SF_FORMATS_EXT_JOURNAL_WRITE_H
#define SF_FORMATS_EXT_JOURNAL_WRITE_H

#include "formats/ext/journal/log.h"

/* The size at which a transaction should be committed: a quarter of the log, as in Linux. */
uint32_t sf_ext_log_limit(const struct journal *journal);

/* Whether the log can take the running transaction before a checkpoint. */
bool sf_ext_log_has_room(const struct ext *fs, const struct journal *journal);

/* Appends the running transaction. Whatever was written before the call reaches the
 * device before the commit block does. Once this succeeds, a crash loses none of it. */
int sf_ext_log_transaction(struct ext *fs, struct journal *journal);

/* A checkpoint: writes the committed blocks that the cache holds, then empties the log. */
int sf_ext_checkpoint(struct ext *fs, struct journal *journal);

#endif
