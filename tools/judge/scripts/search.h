/* Tries scripts on a program, and cuts one that fails down to a finding. Both ways of
 * judging share this. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_SEARCH_H
#define SF_TOOLS_JUDGE_SCRIPTS_SEARCH_H

#include "tools/judge/scripts/script.h"
#include "tools/judge/verdicts/ruling.h"

struct search {
    const struct script_rules *rules;
    struct limits *limits; /* the program's: the search shortens its time for a while */
    void *context;

    /* Plays a script, and adds the lines that the program was given to `lines`. */
    int (*play)(void *context, const struct script *script, struct words *lines,
                struct ruling *ruling);

    bool shows_progress;
    double slowest; /* of the accepted runs so far; starts as 0 */
};

struct finding {
    struct script script;
    struct words lines; /* the caller frees them */
    struct ruling ruling;
};

/* Plays `finding->script`. Unless the ruling is ACCEPTED, the finding is then the shortest
 * script that was seen to fail. */
int judge_search_try(struct search *search, struct finding *finding);

#endif
