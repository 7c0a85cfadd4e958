/* The shell's state, and the table that its commands fill in.
 *
 * A command prints its results on standard output and returns 0, or returns a
 * negative errno from sf_fail or the library. The shell prints the sentence,
 * after the line number and the command's name. */
#ifndef SF_SHELL_REPL_SHELL_H
#define SF_SHELL_REPL_SHELL_H

#include "base/error.h"
#include "disk/options.h"
#include "libfs.h"

#include <string.h>

struct shell {
    /* ---- What the user asked for ---- */
    const char *image;
    struct sf_options options;
    bool quiet;           /* -q */
    bool stop_at_failure; /* -e */
    bool mount_first;     /* -m */

    /* ---- What is open: a disk, a file server's volume, or a mount point ---- */
    struct sf_disk *disk;
    struct sf_volume *volume;   /* NULL while unmounted */
    struct sf_context *context; /* made for the first command that needs files */
    bool has_mount_point;
    int mount_point; /* a descriptor, which the shell closes */

    bool has_user; /* `su` has chosen the ids below, which outlast an unmount */
    uid_t uid;
    gid_t gid;

    /* ---- The run ---- */
    struct input *input;
    uint64_t line;       /* the number of the line being run */
    const char *command; /* the name of the one being run, or NULL */
    bool line_is_open;   /* its output did not end with a newline */
    bool failed;         /* some command has */
    bool finished;       /* by `quit`, or by a failure under -e */

    uint64_t last_counts[SF_COUNTER_KINDS]; /* as shell_close left them */

    /* If set, it is called after each command. */
    void (*after_command)(struct shell *shell);
    void *observer; /* for that function's own use */
};

/* What the shell makes sure of before it runs a command. */
enum command_needs {
    NEEDS_NOTHING,
    NEEDS_DISK,     /* shell->disk */
    NEEDS_VOLUME,   /* shell->volume */
    NEEDS_FILES,    /* shell->volume and shell->context */
    NEEDS_MESSAGES, /* shell->volume or shell->mount_point */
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
    const char *details; /* more lines for `help NAME`, indented; may be NULL */
    const char *example; /* may be NULL if the name alone is one */
    int (*run)(struct shell *shell, const struct call *call);
    enum command_needs needs;
    int least, most; /* arguments */
    /* Argument number `most` is the rest of the line, as typed, after one blank.
     * It may hold NUL bytes. */
    bool takes_rest;
    /* The letters that may follow a '-'. Without any, such a word is an argument. */
    const char *flags;
    /* A letter an argument, the last repeating: p for a path in the image, h for
     * one on the host, c for a command, f for a format, and - for no completion. */
    const char *completes;
};

static inline bool call_has_flag(const struct call *call, char letter)
{
    return strchr(call->flags, letter) != NULL;
}

/* ---- The families of commands ---- */

extern const struct command archive_commands[];
extern const struct command cache_commands[];
extern const struct command copy_commands[];
extern const struct command course_commands[];
extern const struct command edit_commands[];
extern const struct command file_commands[];
extern const struct command directory_commands[];
extern const struct command help_commands[];
extern const struct command inspect_commands[];
extern const struct command list_commands[];
extern const struct command message_commands[];
extern const struct command volume_commands[];

/* `quit` and `exit`, in either style. */
int command_quit(struct shell *shell, const struct call *call);

/* ---- For commands to call ---- */

/* Prints a line that says only that all went well, unless -q was given. */
void shell_confirm(const struct shell *shell, const char *format, ...) SF_PRINTF(2, 3);

/* Prints a line on standard error, in the form of an error, without failing. */
void shell_warn(const struct shell *shell, const char *format, ...) SF_PRINTF(2, 3);

/* Prints a failure now, for a command that goes on with its other work. The
 * command then counts as failed, whatever it returns. Does nothing for 0. */
void shell_report(struct shell *shell, int err);

/* Fails with the command's usage. */
int shell_misused(struct shell *shell, const struct call *call);

/* Makes sure of what a command needs, or fails with the reason. */
int shell_provide(struct shell *shell, enum command_needs needs);

/* Lets go of shell->context, as unmounting needs. */
void shell_release_files(struct shell *shell);

/* -EINTR once a signal has asked the shell to end, and otherwise 0. Long
 * commands ask now and then. System calls that wait are interrupted too. */
int shell_check_signals(void);

/* Whether the commands themselves come from standard input. */
bool shell_reads_standard_input(const struct shell *shell);

/* ---- For whoever opens the disk ---- */

/* Opens shell->image, whatever kind it is. `nblocks` is 0 if none was given. */
int shell_open(struct shell *shell, uint64_t nblocks);

/* Mounts shell->disk, and shows the format's notice if it has one. */
int shell_mount(struct shell *shell);

/* Mounts shell->disk if -m was given, then runs the whole input. Failures are
 * printed and set shell->failed. Closing the disk is left to the caller. */
void shell_run(struct shell *shell);

/* Closes all that is open, and returns the first error. */
int shell_close(struct shell *shell);

/* ---- Other ways to start ---- */

/* IMAGE is a directory. If a message store is mounted there, returns a descriptor
 * for shell->mount_point; otherwise a negative errno. */
int message_open_mount_point(const char *path);

struct build_request {
    const char *source; /* --from */
    const char *image;
    uint64_t nblocks;                 /* 0 to size it to fit */
    const struct sf_options *options; /* --force is among them */
    const char *free;                 /* these three as typed, or NULL */
    const char *owner;
    const char *devtable;
    const char *const *format_args; /* as sf_format takes them for ext2; never NULL */
    bool quiet;
};

/* --from: formats and imports in one go. Returns 0 or a negative errno. */
int archive_build(const struct build_request *request);

/* --crash-test: opens a disk of its own for shell_run. `nblocks` is 0 if none
 * was given. Prints its own errors, and returns the exit status. */
int crash_test(struct shell *shell, const char *image, uint64_t nblocks);

#endif
