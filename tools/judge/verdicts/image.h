/* Compares the files in two FS1920 images. Where their blocks lie, and the
 * rubbish that a valid image may carry, do not count. */
#ifndef SF_TOOLS_JUDGE_VERDICTS_IMAGE_H
#define SF_TOOLS_JUDGE_VERDICTS_IMAGE_H

#include <stdio.h>

/* Returns 0 if they hold the same files, or if `expected` was never formatted.
 * Returns 1 and describes the first difference on `out` if not, whatever is at
 * `actual`. An error is about `expected`. */
int judge_compare_images(const char *expected, const char *actual, FILE *out);

#endif
