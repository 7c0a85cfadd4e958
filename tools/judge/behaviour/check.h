/* Checks one run of a solution against the model, step by step. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_CHECK_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_CHECK_H

#include "tools/judge/behaviour/model.h"
#include "tools/judge/behaviour/numbering.h"

enum result { SOUND, FAULTY, WRONG_GUESS, UNREADABLE };

/* One run of the program. */
struct run {
    size_t first, end; /* its steps */
    size_t creates, least_filled, most_filled;
    size_t live_sizes, dead_sizes; /* how often it asks for the size of a file, and of none */
    struct limits limits;
    struct outcome outcome;

    struct answers created, sizes;
    size_t filled;                  /* how many of the created are its fill's */
    size_t next_created, next_size; /* the answers that have not been looked at */
};

struct play {
    const struct solution *solution;
    const struct dialect *dialect;
    const struct script *script;
    struct geometry geometry;
    bool restarts_after_create; /* then no number has to be guessed */
    struct {
        bool is_known;
        uint32_t number;
    } given[MOST_STEPS]; /* by each create, the last time that it was played */

    /* These start afresh in each round. */
    struct numbering numbering;
    struct model model;
    size_t copies_out;
    bool has_restarted;
    struct run run;
    FILE *detail;
};

bool judge_makes_files(const struct step *step);

/* The number that the create at step `index` is expected to give. */
uint32_t judge_guess(const struct play *play, size_t index, const struct command *command);

/* Explains a fault on `play->detail`. After WRONG_GUESS, the guesses have been put right. */
enum result judge_check_run(struct play *play);

#endif
