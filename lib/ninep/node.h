/* What the files that fill in the format's table share. */
#ifndef SF_NINEP_NODE_H
#define SF_NINEP_NODE_H

#include "ninep/requests.h"

struct ninep {
    struct sf_fs fs;
    struct sf_9p_session *session;
};

static inline struct sf_9p_session *session_of(struct sf_fs *fs)
{
    return ((struct ninep *)fs)->session;
}

static inline struct sf_9p_fid *fid_of(sf_node node)
{
    return (struct sf_9p_fid *)(uintptr_t)node;
}

ssize_t sf_ninep_getxattr(struct sf_fs *fs, sf_node node, const char *name, void *value,
                          size_t size);
ssize_t sf_ninep_listxattr(struct sf_fs *fs, sf_node node, char *names, size_t size);
int sf_ninep_setxattr(struct sf_fs *fs, sf_node node, const char *name, const void *value,
                      size_t size, int flags);
int sf_ninep_removexattr(struct sf_fs *fs, sf_node node, const char *name);

#endif
