/* Random scripts. Each call gives script `number` of a seed, from 0. The first ones are
 * short, and so quick to shrink. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_INVENT_H
#define SF_TOOLS_JUDGE_SCRIPTS_INVENT_H

#include "tools/judge/scripts/script.h"

/* For comparing a program's transcript with the reference's. */
void judge_invent_for_transcript(struct script *script, uint64_t seed, uint64_t number);
extern const struct script_rules TRANSCRIPT_RULES;

/* For judging a program of any course by its behaviour. */
void judge_invent_for_behaviour(struct script *script, uint64_t seed, uint64_t number);
extern const struct script_rules BEHAVIOUR_RULES;

#endif
