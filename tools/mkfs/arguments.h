/* sf-mkfs's command line, which is mke2fs's with a few long options beside it. */
#ifndef SF_TOOLS_MKFS_ARGUMENTS_H
#define SF_TOOLS_MKFS_ARGUMENTS_H

#include "mkfs/mkfs.h"

struct arguments {
    struct sf_mkfs_request request;
    struct sf_options options;
    const char **sources; /* the caller frees the list */
    bool is_quiet, is_verbose;
};

/* Returns 0, or the exit status after it has said what is wrong. */
int arguments_read(struct arguments *arguments, int argc, char **argv);

#endif
