#include "tools/judge/verdicts/ruling.h"

#include "base/escape.h"

#include <string.h>

const char *judge_verdict_name(enum verdict verdict)
{
    static const char *const NAMES[VERDICTS] = {
        [ACCEPTED] = "Accepted",
        [PRESENTATION_ERROR] = "Presentation Error",
        [WRONG_ANSWER] = "Wrong Answer",
        [OUTPUT_LIMIT_EXCEEDED] = "Output Limit Exceeded",
        [MEMORY_LIMIT_EXCEEDED] = "Memory Limit Exceeded",
        [TIME_LIMIT_EXCEEDED] = "Time Limit Exceeded",
        [RUNTIME_ERROR] = "Runtime Error",
        [COMPILE_TIME_ERROR] = "Compile Time Error",
    };
    return NAMES[verdict];
}

FILE *judge_open_detail(struct ruling *ruling)
{
    memset(ruling->detail, 0, sizeof ruling->detail);
    return judge_need(fmemopen(ruling->detail, sizeof ruling->detail - 1, "w"));
}

void judge_rule(struct ruling *ruling, enum verdict verdict, const char *reason)
{
    FILE *detail = judge_open_detail(ruling);
    sf_put_visible(detail, reason, strlen(reason));
    fclose(detail);
    ruling->verdict = verdict;
    ruling->seconds = 0;
}

enum verdict judge_verdict_of_ending(const struct outcome *outcome)
{
    static const enum verdict BY_EXCESS[] = {
        [WITHIN_LIMITS] = RUNTIME_ERROR,          [OVER_TIME] = TIME_LIMIT_EXCEEDED,
        [OVER_MEMORY] = MEMORY_LIMIT_EXCEEDED,    [OVER_OUTPUT] = OUTPUT_LIMIT_EXCEEDED,
        [OVER_FILE_SIZE] = OUTPUT_LIMIT_EXCEEDED, [OVER_PROCESSES] = RUNTIME_ERROR,
    };
    return BY_EXCESS[outcome->excess];
}
