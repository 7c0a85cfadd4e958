/* What each style prints on standard output, apart from the logic. */
#ifndef SF_SHELL_REPL_WORDING_H
#define SF_SHELL_REPL_WORDING_H

#include "shell/repl/shell.h"

enum phrase {
    /* Confirmations, which -q drops. */
    SAY_OPENED,
    SAY_CLOSING,
    SAY_FORMATTED,
    SAY_MOUNTED,
    SAY_UNMOUNTED,
    SAY_DELETED,
    SAY_BYTES_COPIED,
    SAY_COPIED_IN,
    SAY_COPIED_OUT,
    SAY_INSERTED,

    FIRST_ANSWER,
    SAY_CREATED = FIRST_ANSWER,
    SAY_SIZE,
    SAY_LISTED,

    /* The course's alone. In the plain style a failure gives its cause instead. */
    SAY_NOTHING,
    SAY_HELP,
    SAY_USE,
    SAY_UNKNOWN,
    SAY_NO_IMAGE,
    SAY_NO_HOST_FILE,
    SAY_FORMAT_FAILED,
    SAY_MOUNT_FAILED,
    SAY_CREATE_FAILED,
    SAY_DELETE_FAILED,
    SAY_GETSIZE_FAILED,
    SAY_COPY_FAILED,
    SAY_INSERT_FAILED,
    SAY_WRITE_FAILED,
    SAY_WRITE_SHORT,
    PHRASE_COUNT
};

/* What a phrase may mention, each by its name in braces. */
struct facts {
    const char *path; /* {file} is this, or without it "inode N" */
    uint32_t inode;
    const char *host; /* {host} */
    const char *text; /* {text} */
    uint64_t count;   /* {count} */
    uint64_t wanted;  /* {wanted} */
};

/* Prints the phrase and a newline, if the shell's style has it. */
void say(const struct shell *shell, enum phrase phrase, struct facts facts);
void say_on(FILE *out, const struct shell *shell, enum phrase phrase, struct facts facts);

const char *wording_prompt(const struct shell *shell);

/* Prints a name on standard output, with control characters made visible. */
void put_name(const char *name);

#endif
