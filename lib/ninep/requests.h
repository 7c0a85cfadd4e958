/* What both of our clients ask of a fid: the mounted volume, and the store's. */
#ifndef SF_NINEP_REQUESTS_H
#define SF_NINEP_REQUESTS_H

#include "ninep/session.h"

/* A new fid for `path`, whose names are parted by slashes. With none it is a copy. */
int sf_9p_walk(const struct sf_9p_fid *from, const char *path, struct sf_9p_fid **to);

/* Walks, then opens the new fid with the flags of open(2). */
int sf_9p_open(const struct sf_9p_fid *from, const char *path, int flags, struct sf_9p_fid **file);

/* Makes a regular file, and turns the directory's fid into that file, open for
 * reading and writing. On failure, such as EEXIST, the fid is discarded. */
int sf_9p_create(struct sf_9p_fid *directory, const char *name, mode_t mode,
                 struct sf_9p_fid **file);
int sf_9p_mkdir(const struct sf_9p_fid *directory, const char *name, mode_t mode);

/* Returns the bytes read, fewer than `length` only at the end of the file. */
ssize_t sf_9p_read(const struct sf_9p_fid *file, void *data, size_t length, uint64_t offset);

/* Counts what it stored in `written`. If that is not all, returns the cause. */
int sf_9p_write(const struct sf_9p_fid *file, const void *data, size_t length, uint64_t offset,
                size_t *written);

/* Lists an open directory as format.h's readdir does, except that `visit` may make
 * calls. Returns 1 if `visit` stopped it, and 0 at the end. */
int sf_9p_list(const struct sf_9p_fid *directory, uint64_t cookie, sf_entry_fn *visit,
               void *context);

/* As flock(2), and likewise fails with EWOULDBLOCK or EINTR. A wait has no time limit. */
int sf_9p_lock(const struct sf_9p_fid *file, int operation);

#endif
