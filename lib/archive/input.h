/* Where a tree comes from: a host directory, a tar or cpio archive in any
 * compression, or a container image (container/container.h). */
#ifndef SF_ARCHIVE_INPUT_H
#define SF_ARCHIVE_INPUT_H

#include "archive/entry.h"

struct sf_input {
    /* Gives `sink` the entries of one layer, counted from the lowest. It succeeds only
     * when all checksums and digests have been verified, which is after the last entry.
     * A pipe can be fed only once. */
    int (*feed)(struct sf_input *input, size_t layer, struct sf_sink *sink);
    void (*close)(struct sf_input *input);

    const char *name;   /* for messages */
    size_t layers;      /* 1, except in a container image */
    bool has_whiteouts; /* names that start with ".wh." are the OCI specification's */
    bool is_directory, is_pipe;
};

/* `path` is a directory, an archive, or "-" for standard input. It and `copy`
 * must outlive the input. */
int sf_input_open(const char *path, struct sf_copy *copy, struct sf_input **input);

#endif
