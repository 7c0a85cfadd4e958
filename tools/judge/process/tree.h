/* The descendants of a worker: one program and all that it started.
 *
 * A worker adopts orphans, so not even a daemon in a new session gets out. */
#ifndef SF_TOOLS_JUDGE_PROCESS_TREE_H
#define SF_TOOLS_JUDGE_PROCESS_TREE_H

#include <stdint.h>

struct census {
    uint64_t processes; /* those still running */
    uint64_t resident;  /* their bytes in RAM, summed */
};

struct census judge_family_census(void);

/* Kills and reaps them all. Returns the most bytes that any one of them ever
 * had in RAM, or 0 if that cannot be told. */
uint64_t judge_family_end(void);

#endif
