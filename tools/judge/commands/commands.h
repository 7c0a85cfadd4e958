/* The judge's four commands, and what the command line tells them. */
#ifndef SF_TOOLS_JUDGE_COMMANDS_COMMANDS_H
#define SF_TOOLS_JUDGE_COMMANDS_COMMANDS_H

#include "tools/judge/process/program.h"
#include "tools/judge/suites/suite.h"

struct settings {
    struct suite suite;     /* empty for hunt */
    struct words typed;     /* PROGRAM and its ARGS, as they were typed */
    struct program program; /* for grade, without its command */
    uint64_t jobs;

    bool tap;          /* run */
    const char *junit; /* run: a file, or NULL */

    struct words submissions; /* grade */
    const char *build;
    double build_seconds;
    const char *csv; /* a file, or NULL */

    bool keep_counters; /* record */

    uint64_t seed; /* hunt */
    uint64_t runs;
    const char *save;
};

/* Each returns the exit status, or a negative errno if it could not do its job. */
int judge_run(const struct settings *settings);
int judge_grade(const struct settings *settings);
int judge_record(const struct settings *settings);
int judge_hunt(const struct settings *settings);

#endif
