/* An open file or directory, for the parts of the volume layer that work on one. */
#ifndef SF_VOLUME_FILE_H
#define SF_VOLUME_FILE_H

#include "volume/locks.h"
#include "volume/node.h"

#include <fcntl.h>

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

static inline bool mode_reads(int flags)
{
    return (flags & O_ACCMODE) != O_WRONLY;
}

static inline bool mode_writes(int flags)
{
    return (flags & O_ACCMODE) != O_RDONLY;
}

/* The two halves of closing, for an open that fails midway. */
int sf_file_close_handle(const struct sf_file *file);
void sf_file_free(struct sf_file *file);

/* The size, or a negative errno. */
int64_t sf_file_size(struct sf_file *file);

/* 0, or ESTALE if the file was removed from a format that keeps no removed files. */
int sf_file_check_present(struct sf_file *file);

/* 0, or EBADF if the file is open only for reading, or ESTALE if it is gone. */
int sf_file_check_writable(struct sf_file *file);

#endif
