/* A verdict on one program, with the reason for it. */
#ifndef SF_TOOLS_JUDGE_VERDICTS_RULING_H
#define SF_TOOLS_JUDGE_VERDICTS_RULING_H

#include "tools/judge/process/execute.h"

#include <stdio.h>

/* Mooshak's verdicts, from best to worst. */
enum verdict {
    ACCEPTED,
    PRESENTATION_ERROR,
    WRONG_ANSWER,
    OUTPUT_LIMIT_EXCEEDED,
    MEMORY_LIMIT_EXCEEDED,
    TIME_LIMIT_EXCEEDED,
    RUNTIME_ERROR,
    COMPILE_TIME_ERROR,
    VERDICTS
};

enum { DETAIL_SIZE = 2560 };

struct ruling {
    enum verdict verdict;
    double seconds;
    char detail[DETAIL_SIZE]; /* why, in lines */
};

const char *judge_verdict_name(enum verdict verdict);

/* A stream that replaces the ruling's detail, and drops what does not fit. */
FILE *judge_open_detail(struct ruling *ruling);

/* Gives the verdict, with a sentence that may hold anything as its detail. */
void judge_rule(struct ruling *ruling, enum verdict verdict, const char *reason);

/* The verdict on a program that passed a limit, or else ended badly. */
enum verdict judge_verdict_of_ending(const struct outcome *outcome);

#endif
