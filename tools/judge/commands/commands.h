/* The judge's commands, and what the command line tells them. */
#ifndef SF_TOOLS_JUDGE_COMMANDS_COMMANDS_H
#define SF_TOOLS_JUDGE_COMMANDS_COMMANDS_H

#include "tools/judge/process/program.h"
#include "tools/judge/suites/suite.h"

enum method { BY_EITHER, BY_BEHAVIOUR, BY_TRANSCRIPT };

struct settings {
    struct suite suite;     /* empty for hunt and assess */
    struct words typed;     /* PROGRAM and its ARGS, as they were typed */
    struct program program; /* without its command if there are submissions */
    uint64_t jobs;

    bool tap;          /* run */
    const char *junit; /* run: a file, or NULL */

    struct words submissions; /* grade and assess */
    const char *build;
    double build_seconds;
    const char *csv;  /* a file, or NULL */
    const char *html; /* a file, or NULL */

    bool keep_counters; /* record */

    enum method method; /* hunt */
    uint64_t seed;
    uint64_t runs;
    const char *save; /* hunt and assess: a suite, or NULL */
};

/* Each returns the exit status, or a negative errno if it could not do its job. */
int judge_run(const struct settings *settings);
int judge_grade(const struct settings *settings);
int judge_record(const struct settings *settings);
int judge_hunt(const struct settings *settings);
int judge_assess(const struct settings *settings);

#endif
