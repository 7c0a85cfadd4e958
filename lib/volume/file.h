/* An open file or directory, for the parts of the volume layer that work on one. */
#ifndef SF_VOLUME_FILE_H
#define SF_VOLUME_FILE_H

#include "volume/locks.h"
#include "volume/node.h"

struct sf_file {
    struct sf_caller opener;
    struct sf_open_entry entry;
    struct sf_fs *fs;
    sf_node node;
    void *handle;
    int flags;
    bool is_directory;

    pthread_mutex_t mutex; /* for the position and the batch */
    uint64_t position;
    struct sf_name_batch *batch;

    gid_t groups[]; /* the opener's */
};

/* 0, or EBADF if the file is open only for reading, or ESTALE if it is gone. */
int sf_file_check_writable(struct sf_file *file);

#endif
