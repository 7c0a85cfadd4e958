/* --from, which builds an image and runs no commands. */
#ifndef SF_SHELL_COMMANDS_SHELL_H
#define SF_SHELL_COMMANDS_SHELL_H

#include "shell/commands/commands.h"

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

#endif
