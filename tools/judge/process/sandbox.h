/* The bubblewrap command that confines a program.
 *
 * Nothing is visible unless it is listed: the system's directories, the program's
 * own files and what the user exposed, all read-only, and the scratch directory.
 * Installed copies of our own programs and library cannot be used unless they are exposed. */
#ifndef SF_TOOLS_JUDGE_PROCESS_SANDBOX_H
#define SF_TOOLS_JUDGE_PROCESS_SANDBOX_H

#include "tools/judge/process/program.h"

struct sandbox {
    char *bwrap;
    struct words exposed;
    struct words hidden;    /* directories that look empty even inside a visible one */
    struct words installed; /* files of this project's own */
};

int judge_sandbox_open(struct sandbox *sandbox);
int judge_sandbox_expose(struct sandbox *sandbox, const char *path);
int judge_sandbox_hide(struct sandbox *sandbox, const char *directory);
void judge_sandbox_close(struct sandbox *sandbox);

/* Adds the words that go before the program's command. */
void judge_sandbox_wrap(const struct program *program, const char *directory, struct words *argv);

#endif
