/* Rulings as people, TAP harnesses and JUnit readers want them. */
#ifndef SF_TOOLS_JUDGE_REPORTS_REPORT_H
#define SF_TOOLS_JUDGE_REPORTS_REPORT_H

#include "tools/judge/verdicts/ruling.h"

/* "NAME: VERDICT", and the detail below it. */
void judge_report_text(FILE *out, const char *name, const struct ruling *ruling);

void judge_report_tap(FILE *out, size_t number, const char *name, const struct ruling *ruling);

/* One <testcase> element; and the document around `cases`, which holds them all. */
void judge_report_junit_case(FILE *out, const char *suite, const char *name,
                             const struct ruling *ruling);
void judge_report_junit(FILE *out, const char *suite, size_t count, size_t failures,
                        const char *cases);

/* "3 of 5 NOUN accepted; 2 Wrong Answer", from the count of each verdict. */
void judge_report_tally(FILE *out, const size_t tally[VERDICTS], const char *noun);

/* Closes a report's file, and fails if any of it was lost. */
int judge_report_close(FILE *out, const char *path);

#endif
