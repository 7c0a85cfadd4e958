/* From a path to a node, and from a directory back to its path. */
#ifndef SF_VOLUME_PATH_WALK_H
#define SF_VOLUME_PATH_WALK_H

#include "volume/node.h"

#include <limits.h>

/* A walk that has come as far as a path's last name. */
struct sf_walk {
    const struct sf_caller *caller;
    sf_node root;
    sf_node directory;       /* held; where the last name is */
    char name[NAME_MAX + 2]; /* empty for "/"; one byte over shows that it is too long */
    bool slash;              /* one followed the name, which must then be a directory */
    unsigned links;          /* followed so far */
};

/* If it succeeds, end the walk, whatever the calls between return. */
int sf_walk_begin(struct sf_walk *walk, const struct sf_caller *caller, sf_node root, sf_node start,
                  const char *path);
void sf_walk_end(struct sf_walk *walk);

/* Gives the last name's node, held. When it follows a symlink, the walk moves
 * on to the last name of the target, whether or not that exists. */
int sf_walk_find(struct sf_walk *walk, bool follow, sf_node *node, struct stat *info);

/* One step of that: moves on to the last name of `link`'s target. */
int sf_walk_follow(struct sf_walk *walk, sf_node link);

/* As getcwd(3), for any directory. */
int sf_path_of(struct sf_volume *volume, sf_node root, sf_node directory, char *path, size_t size);

#endif
