/* Random scripts for the course's shell, and the host files that they read.
 *
 * Any selection of a script's steps, on any of the disks, is still within what
 * the course defines. That leaves the shrinker free to try anything. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_SCRIPT_H
#define SF_TOOLS_JUDGE_SCRIPTS_SCRIPT_H

#include "tools/judge/suites/suite.h"

#include <stdint.h>
#include <stdio.h>

enum operation {
    OP_FORMAT,
    OP_MOUNT,
    OP_DEBUG,
    OP_CREATE,
    OP_DISKFLUSH,
    OP_RESTART, /* the input ends, and the program starts again on the same image */
    OP_DELETE,
    OP_GETSIZE,
    OP_CAT,
    OP_COPYOUT,
    OP_COPYIN,
    OP_INSERT
};

/* A field that the operation does not use is 0. */
struct step {
    enum operation operation;
    uint32_t inode;
    uint32_t file; /* host files are numbered by size, from the smallest */
    uint32_t offset;
};

enum { MOST_STEPS = 192, HOST_FILES = 14, SMALLEST_DISK = 3 };

struct script {
    uint32_t nblocks;
    size_t count;
    struct step steps[MOST_STEPS];
};

/* Script `number` of a seed, from 0. The first are short, and so quick to shrink. */
void judge_script_invent(struct script *script, uint64_t seed, uint64_t number);

/* Whether each inode that it names exists on a disk of its size. */
bool judge_script_is_defined(const struct script *script);

/* Fills in the arguments and the inputs of an empty case. */
void judge_script_to_case(const struct script *script, struct testcase *test);

/* Tells scripts apart. */
uint64_t judge_script_hash(const struct script *script);

void judge_script_print(FILE *out, const struct script *script);

/* Puts the host files that the script reads into `directory`. Fails rather than
 * replace a file that holds something else. */
int judge_script_write_files(const struct script *script, const char *directory);

#endif
