/* A solution from any course of the family: a program, and the dialect that it speaks. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_SOLUTION_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_SOLUTION_H

#include "tools/judge/behaviour/answers.h"
#include "tools/judge/behaviour/geometry.h"
#include "tools/judge/scripts/script.h"

/* The disk on which a dialect is learned. It has room for a file of 14 blocks. */
enum { PROBE_BLOCKS = 40, GEOMETRIES_KEPT = 32 };

struct dialect {
    bool needs_image;     /* it opens an image, but does not make one */
    const char *farewell; /* the command that ends it, if the end of its input does not */
    char prompt[PROMPT_SIZE];

    bool can_create;
    struct wording created;
    uint32_t first_inode;
    bool has_random_inodes; /* they differ from run to run */

    bool copyin_is_reversed, copyout_is_reversed; /* its operands, from the courses' order */
    const char *delete_verb;                      /* or NULL */
    const char *size_verb;                        /* or NULL */
    struct wording sized;

    uint32_t probe_table_blocks;
    uint32_t inode_size; /* as seen in its table, or 0 */
    struct layout layout;
};

/* Set the first two, and leave the rest 0 for judge_probe to fill in. */
struct solution {
    const struct program *program;
    const char *directory; /* where it runs */
    struct dialect dialect;
    struct geometry geometries[GEOMETRIES_KEPT];
    size_t ngeometries;
};

/* Empties its directory, and puts there the host files that the script reads. */
int judge_solution_reset(const struct solution *solution, const struct script *script);

/* Adds the step's line in its dialect. A copyout goes to the host file "outCOPY". */
void judge_solution_spell(const struct solution *solution, const struct step *step, int64_t inode,
                          size_t copy, struct words *lines);

/* Runs it once on the script's disk, with `lines` as its input, to which it adds any
 * farewell. A long script gets more time and output; `limits` tells how much. */
int judge_solution_run(const struct solution *solution, const struct script *script,
                       struct words *lines, struct limits *limits, struct outcome *outcome);

/* Whether it crashed or passed a limit. Its exit status alone is its own choice. */
bool judge_broke_down(const struct outcome *outcome);

/* Both give no bytes, and false, if the program left no such file. */
bool judge_solution_image(const struct solution *solution, uint32_t nblocks, struct text *image);
bool judge_solution_copy(const struct solution *solution, size_t copy, struct text *bytes);

/* What its format makes of a disk of that size. This may run it, in an emptied directory. */
int judge_solution_geometry(struct solution *solution, uint32_t nblocks, struct geometry *geometry);

/* Adds the dialect, in one line without its end. */
void judge_describe_dialect(struct text *text, const struct dialect *dialect);

#endif
