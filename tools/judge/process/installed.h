/* Finds the installed copies of this project's programs and library, so that the sandbox can
 * keep them from a submission. */
#ifndef SF_TOOLS_JUDGE_PROCESS_INSTALLED_H
#define SF_TOOLS_JUDGE_PROCESS_INSTALLED_H

#include "tools/judge/support/text.h"

/* Adds each one's path to `found`, and for a link its target's too. It goes by their names, and
 * looks a few levels down from each of `roots`, and where programs and libraries are sought. */
void judge_find_installed(const struct words *roots, struct words *found);

#endif
