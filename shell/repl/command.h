/* What a command is, and how it is called.
 *
 * A command prints its results on standard output and returns 0, or returns a
 * negative errno from sf_fail or the library. The shell prints the sentence,
 * after the line number and the command's name. */
#ifndef SF_SHELL_REPL_COMMAND_H
#define SF_SHELL_REPL_COMMAND_H

#include "shell/repl/shell.h"

/* What the shell makes sure of before it runs a command. */
enum command_needs {
    NEEDS_NOTHING,
    NEEDS_DISK,     /* shell->disk */
    NEEDS_VOLUME,   /* shell->volume */
    NEEDS_FILES,    /* shell->volume and shell->context */
    NEEDS_MESSAGES, /* shell->volume or shell->mount_point */
};

/* What a file system must have for a command to be of use on it. Help and
 * completion leave out the others. */
enum command_use {
    FOR_ANY,
    FOR_WRITABLE_FILES,
    FOR_INODE_NUMBERS,
    FOR_DIRECTORIES, /* and names, owners and modes */
};

/* The heading under which `help` lists a command. */
enum command_group {
    GROUP_FILES,
    GROUP_COURSE,
    GROUP_DIRECTORIES,
    GROUP_MESSAGES,
    GROUP_DISK,
    GROUP_SHELL
};

enum { ANY_NUMBER = 1 << 30 };

struct call {
    const struct command *command;
    char *unknown;      /* the first word, if no command has that name */
    int count;          /* of arguments: the name and the flags are not among them */
    char **args;        /* unquoted, and ended by NULL */
    char flags[8];      /* the letters that were given */
    size_t rest_length; /* of the last argument, if the command takes the rest */
};

struct command {
    const char *name; /* NULL ends a table */
    const char *arguments;
    const char *summary;
    const char *details; /* more lines for `help NAME`; may be NULL */
    const char *example; /* may be NULL if the name alone is one */
    int (*run)(struct shell *shell, const struct call *call);
    enum command_needs needs;
    enum command_use use;
    enum command_group group;
    int least, most; /* arguments */
    bool minor;      /* the short help only names it */
    /* Argument number `most` is the rest of the line, as typed, after one blank.
     * It may hold NUL bytes. */
    bool takes_rest;
    /* The letters that may follow a '-'. Without any, such a word is an argument. */
    const char *flags;
    /* A letter an argument, the last repeating: p for a path in the image, h for
     * one on the host, c for a command, f for a format, and - for no completion. */
    const char *completes;
    const char *keyword; /* one more word to offer for the first argument, or NULL */
};

static inline bool call_has_flag(const struct call *call, char letter)
{
    return strchr(call->flags, letter) != NULL;
}

#endif
