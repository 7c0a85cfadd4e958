/* Recovery: finding the transactions that a crash left in the log, and replaying them. */
#ifndef SF_FORMATS_EXT_JOURNAL_RECOVERY_H
#define SF_FORMATS_EXT_JOURNAL_RECOVERY_H

#include "formats/ext/journal/log.h"

/* Fills fs->replay, so that reads see the volume as recovered, and moves
 * journal->sequence past the log. It writes nothing. */
int sf_ext_scan_log(struct ext *fs, struct journal *journal);

/* Copies those blocks to their places, and then empties fs->replay. The log is
 * untouched, so a crash now only means doing it again. */
int sf_ext_replay_log(struct ext *fs);

void sf_ext_forget_replay(struct ext *fs);

#endif
