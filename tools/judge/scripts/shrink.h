/* Makes a failing script as short and as plain as it can while it still fails. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_SHRINK_H
#define SF_TOOLS_JUDGE_SCRIPTS_SHRINK_H

#include "tools/judge/scripts/script.h"

/* Returns 1 if the script fails, 0 if it does not, or a negative errno. */
typedef int judge_fails_fn(void *context, const struct script *script);

/* After an error, `script` is the best that was found before it. */
int judge_shrink(struct script *script, const struct script_rules *rules, judge_fails_fn *fails,
                 void *context);

#endif
