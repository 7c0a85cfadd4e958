/* Puts a fault of behaviour into a student's terms: what went in, what came out, and
 * what is special about the place where they part. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_DIAGNOSE_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_DIAGNOSE_H

#include "tools/judge/behaviour/model.h"
#include "tools/judge/behaviour/solution.h"

/* A file that the model does not allow from `offset` on. Without bytes, it is a size that
 * the program told. */
void judge_diagnose_file(FILE *out, const struct dialect *dialect, const struct model *model,
                         const struct file_model *file, struct sighting sighting, uint64_t offset);

/* The program crashed or passed a limit in this script. */
void judge_diagnose_breakdown(FILE *out, const struct dialect *dialect, const struct script *script,
                              const struct outcome *outcome, const struct limits *limits);

/* The first complaint that the program printed, and its status if that is not 0. */
void judge_quote_complaint(FILE *out, const struct dialect *dialect, const struct outcome *outcome);

#endif
