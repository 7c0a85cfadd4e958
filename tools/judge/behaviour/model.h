/* What a sound solution's files may hold after the steps so far.
 *
 * The courses leave two things open, and so does the model. A copy over a longer file may
 * cut it or keep its tail. A copy that need not fit may stop anywhere. So a file is not one
 * string of bytes, but the list of the copies that went into it. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_MODEL_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_MODEL_H

#include "tools/judge/behaviour/geometry.h"
#include "tools/judge/scripts/script.h"

struct copy {
    struct host_file file;
    bool must_fit;
    uint32_t free_blocks;       /* that it could count on */
    const struct copy *earlier; /* into the same file, or NULL */
};

struct file_model {
    const struct copy *last;            /* or NULL */
    uint32_t least_blocks, most_blocks; /* that it takes up */
    const char *seen_by; /* the command that found the size below since the last copy, or NULL */
    uint64_t seen_size;
};

/* Set the first two; the rest starts as 0. Files go by the script's numbers. */
struct model {
    const struct layout *layout;
    uint32_t data_blocks;
    struct file_model files[MOST_STEPS];
    struct copy copies[MOST_STEPS];
    size_t ncopies;
    bool had_delete;
};

void judge_model_format(struct model *model);
void judge_model_delete(struct model *model, uint32_t inode);
void judge_model_copyin(struct model *model, uint32_t inode, struct host_file file);

/* A file as the solution gave it: its size, and its bytes unless they are NULL. */
struct sighting {
    uint64_t size;
    const char *bytes;
};

/* Whether the copies can have left that. If not, `offset` is the first byte that is wrong,
 * missing or too many. */
bool judge_model_allows(const struct file_model *file, struct sighting sighting, uint64_t *offset);

#endif
