/* Scripts that mean the same in every course, as text: "disk NBLOCKS", and then a step on
 * each line. docs/judge.md describes the notation. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_NOTATION_H
#define SF_TOOLS_JUDGE_SCRIPTS_NOTATION_H

#include "tools/judge/scripts/script.h"

/* Below ten blocks, the courses' "a tenth of the disk" for the inodes is no whole block. */
enum { SMALLEST_SHARED_DISK = 10, LARGEST_SHARED_DISK = 4096 };

/* The courses agree on format before mount, on file commands only while mounted, and on
 * nothing else about the order. Returns the first step that strays, or else the count. */
size_t judge_first_undefined_step(const struct script *script);

int judge_script_parse(const struct text *text, struct script *script);

/* Adds the script to `text`, as judge_script_parse reads it. */
void judge_script_spell(struct text *text, const struct script *script);

#endif
