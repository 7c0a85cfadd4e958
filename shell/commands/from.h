/* --from, which builds an image and runs no commands. */
#ifndef SF_SHELL_COMMANDS_FROM_H
#define SF_SHELL_COMMANDS_FROM_H

#include "libfs.h"

struct from_request {
    const char *source;
    const char *image;
    uint64_t nblocks;                 /* 0 to size it to fit */
    const struct sf_options *options; /* --force is among them */
    const char *free;                 /* these three as typed, or NULL */
    const char *owner;
    const char *devtable;
    const char *const *format_args; /* as sf_format takes them for ext2; never NULL */
    bool quiet;
};

/* Returns 0 or a negative errno. */
int from_build(const struct from_request *given);

#endif
