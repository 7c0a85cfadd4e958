/* Expected outputs, in which {N} stands for any whole number. */
#ifndef SF_TOOLS_JUDGE_VERDICTS_MATCH_H
#define SF_TOOLS_JUDGE_VERDICTS_MATCH_H

#include "tools/judge/support/text.h"

#include <stdbool.h>

/* The offsets at which the two texts part. */
struct mismatch {
    size_t expected, actual;
};

enum spacing { SPACE_MATTERS, SPACE_IGNORED };

bool judge_match(const struct text *expected, const struct text *actual, enum spacing spacing,
                 struct mismatch *where);

/* If `saved` bears the marks of a Windows editor (a byte-order mark, or CRLF at the
 * end of every line), gives it as UTF-8 with LF in `plain`, and returns true. */
bool judge_undo_editor(const struct text *saved, struct text *plain);

/* Writes {N} for the numbers in the course's lines of counters. */
void judge_mask_counters(struct text *output);

#endif
