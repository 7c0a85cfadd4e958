/* A program under judgement: its command, and what it is allowed. */
#ifndef SF_TOOLS_JUDGE_PROCESS_PROGRAM_H
#define SF_TOOLS_JUDGE_PROCESS_PROGRAM_H

#include "tools/judge/support/text.h"

#include <stdbool.h>
#include <stdint.h>

struct limits {
    double seconds;     /* by the clock on the wall */
    uint64_t memory;    /* resident bytes, summed over its processes */
    uint64_t output;    /* bytes on standard output, and again on standard error */
    uint64_t file_size; /* bytes in any one file */
    uint64_t processes; /* at a time */
};

struct program {
    struct words command; /* its first word is an absolute path */
    struct limits limits;
    const struct sandbox *sandbox; /* or NULL */
    const char *home;              /* the directory that it was built in, or NULL */
    bool ignores_sf_options;
};

/* The first executable `name` on PATH, as a new absolute path, or NULL. */
char *judge_find_on_path(const char *name);

/* The directory that holds sf-judge, which the caller frees; or NULL. */
char *judge_own_directory(void);

/* Programs run in scratch directories, so these two make `typed` work from anywhere:
 * the program, and each argument that starts with ./ or ../ and exists, become
 * absolute paths in `command`. */
int judge_locate(const struct words *typed, struct words *command);

/* The same for a submission that was built in `home`, where paths then start. If it
 * is confined, they must stay there. */
int judge_locate_built(const struct words *typed, const char *home, bool is_confined,
                       struct words *command);

#endif
