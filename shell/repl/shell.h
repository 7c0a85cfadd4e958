/* The shell's state: what the user asked for, what is open, and how the run goes. */
#ifndef SF_SHELL_REPL_SHELL_H
#define SF_SHELL_REPL_SHELL_H

#include "base/error.h"
#include "disk/options.h"
#include "libfs.h"

#include <string.h>

struct shell;

/* Follows a run, as --crash-test and --html do. Any of these may be NULL. */
struct shell_observer {
    void (*before_command)(struct shell *shell, const char *text, size_t length);
    void (*after_command)(struct shell *shell);
    void (*before_warning)(const struct shell *shell, const char *text);
};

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
    const struct command *const *commands; /* tables of them, ended by NULL */
    struct input *input;
    uint64_t line;       /* the number of the line being run */
    const char *command; /* the name of the one being run, or NULL */
    bool line_is_open;   /* its output did not end with a newline */
    bool failed;         /* some command has */
    bool finished;       /* by `quit`, or by a failure under -e */

    uint64_t last_counts[SF_COUNTER_KINDS]; /* as shell_close left them */
    struct shell_observer *observer;        /* may be NULL */
};

#endif
