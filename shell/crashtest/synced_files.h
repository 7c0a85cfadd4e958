/* The promise of a journal: what was synced is whole, a rename is atomic, and no
 * file shows another file's old bytes.
 *
 * Any change since the last sync may be missing after a cut, so this keeps every
 * version that each file has had since then. */
#ifndef SF_SHELL_CRASHTEST_SYNCED_FILES_H
#define SF_SHELL_CRASHTEST_SYNCED_FILES_H

#include "shell/crashtest/spy.h"
#include "shell/crashtest/state.h"
#include "shell/crashtest/verdict.h"

struct history {
    struct version *versions; /* in order of inode */
    size_t count;
    uint64_t identities; /* given out so far */
    bool just_synced;    /* no command has been added since */
};

/* Starts again from a state that has been synced. */
int history_restart(struct history *history, const struct crash_state *synced);

/* Adds the state after a command. The spy has the files that this command changed. */
int history_add(struct history *history, const struct crash_state *after, const struct spy *spy);

void history_free(struct history *history);

void judge_synced_files(const struct history *history, const struct crash_state *cut,
                        struct verdict *verdict);

#endif
