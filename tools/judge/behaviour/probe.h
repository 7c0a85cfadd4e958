/* Finds out which dialect a program speaks, by running it on a few short scripts. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_PROBE_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_PROBE_H

#include "tools/judge/behaviour/solution.h"

/* Fills in the dialect. A faulty solution is understood as far as its faults allow, and the
 * scripts then show them. For a program that is no solution at all, it fails with EPROTO and
 * a sentence that says what was tried. */
int judge_probe(struct solution *solution);

#endif
