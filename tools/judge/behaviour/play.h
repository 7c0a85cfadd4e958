/* Plays a script on a solution of any dialect, and judges what it does. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_PLAY_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_PLAY_H

#include "tools/judge/behaviour/solution.h"
#include "tools/judge/scripts/search.h"

/* Adds the lines that the program was given to `lines`. The solution must have been probed.
 * Fails with EPROTO if the program's answers cannot be followed. */
int judge_play(struct solution *solution, const struct script *script, struct words *lines,
               struct ruling *ruling);

/* A search that plays scripts in that way. `limits` are those of the solution's program. */
struct search judge_search_by_behaviour(struct solution *solution, struct limits *limits);

#endif
