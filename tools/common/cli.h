/* What every program's command line shares: long options, --help, --version,
 * the disk options, and one form of error. */
#ifndef SF_TOOLS_COMMON_CLI_H
#define SF_TOOLS_COMMON_CLI_H

#include "base/error.h"
#include "libfs.h"

enum { CLI_FAILED = 1, CLI_USAGE = 2 };

struct cli_option {
    int id;            /* its letter, or from CLI_LONG_ONLY up; 0 ends the table */
    const char *name;  /* its long name */
    const char *value; /* what to call its value in help, or NULL for a switch */
    const char *help;
};

enum { CLI_LONG_ONLY = 256, CLI_END = 0, CLI_BAD = -1, CLI_OPERAND = 1, CLI_REST = 2 };

struct cli {
    const char *usage; /* help's opening lines, from "Usage:" to the last newline */
    const struct cli_option *options;
    struct sf_options *disk; /* if not NULL, the disk options are taken into it */
    int argc;
    char **argv; /* argv[0] is skipped */

    /* Set by cli_next. */
    int next;     /* the index of the first word not yet read */
    char *value;  /* an option's value, or the operand */
    char *bundle; /* the letters still to come in a word such as -qe */
    bool only_operands;
};

/* The name that starts each error. Call it first. */
void cli_set_program(const char *name);

/* Gives the words in order: an option's id, CLI_OPERAND, CLI_REST after "--"
 * (further calls give operands), or CLI_END. After a bad word it prints the
 * error and gives CLI_BAD. For -h, --help or --version it prints and exits. */
int cli_next(struct cli *cli);

/* Prints "PROGRAM: TEXT" as one line on standard error, with control
 * characters made visible. */
void cli_error(const char *format, ...) SF_PRINTF(1, 2);

/* The same with a pointer to --help. Returns CLI_USAGE. */
int cli_usage_error(const char *format, ...) SF_PRINTF(1, 2);

/* Flushes standard output. Returns `status`, or CLI_FAILED if output was lost. */
int cli_finish(int status);

#endif
