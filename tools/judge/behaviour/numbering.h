/* Ties a script's inodes to the numbers that a solution gave them. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_NUMBERING_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_NUMBERING_H

#include "tools/judge/behaviour/solution.h"

/* A table with more inodes than this is never filled. */
enum { MOST_INODES_FILLED = MOST_ANSWERS / 2 };

/* Set the first two; the rest starts as 0. */
struct numbering {
    const struct dialect *dialect;
    uint32_t ninodes; /* or 0 if that is not known */

    struct {
        bool is_live;
        bool has_number; /* which it keeps when it is deleted */
        uint32_t number;
    } inodes[MOST_STEPS];
    uint32_t nlive;
    bool was_filled; /* so every number is in use, but those deleted since */
};

/* What a step comes to for one solution. */
struct command {
    bool is_skipped; /* the solution has no such command, or a choice of its own decides the result
                      */
    size_t times;    /* how many lines it takes */
    bool is_live;    /* whether its inode is a file */
    int64_t number;  /* its inode; for a create, the one that the courses' solutions would take */
};

struct command judge_numbering_resolve(const struct numbering *numbering, const struct step *step);

/* Takes note of a step that was not skipped. A create or a fill gave `number`. */
void judge_numbering_advance(struct numbering *numbering, const struct step *step, uint32_t number);

bool judge_number_is_live(const struct numbering *numbering, uint32_t number);

/* Whether a create may give it. */
bool judge_number_is_free(const struct numbering *numbering, uint32_t number);

/* How many files a fill must make. */
uint32_t judge_least_filled(const struct numbering *numbering);

#endif
