/* The tree of this process's descendants: a program, and all that it started. */
#ifndef SF_HOST_PROCESS_TREE_H
#define SF_HOST_PROCESS_TREE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* Only Linux shows it. Elsewhere nothing is adopted, the usage is 0, and no process is
 * killed: the caller must kill the child's process group. */
bool sf_host_sees_process_trees(void);

/* From now on orphans in the tree become this process's children, so that none gets out. */
int sf_host_adopt_orphans(void);

struct sf_host_usage {
    uint64_t processes; /* those still running */
    uint64_t resident;  /* their bytes in RAM, summed */
};

struct sf_host_usage sf_host_tree_usage(void);

/* Kills and reaps the tree, starting with `child`, which must have been killed or have ended.
 * Returns the most bytes that any one process ever had in RAM, or 0 if that cannot be told. */
uint64_t sf_host_end_tree(pid_t child);

#endif
