/* Names in a tree that is built in layers, as the OCI image specification has it.
 *
 * Each source is a layer, and so is each layer of a container image. A path is
 * followed as if the tree's root were the system's, so no symlink leads outside. */
#ifndef SF_MKFS_LAYERS_H
#define SF_MKFS_LAYERS_H

#include "formats/ext/mkfs/tree.h"

#include <stdbool.h>

struct sf_layers {
    struct new_tree *tree;
    uint32_t current; /* from 1 */
};

/* Where a path leads: its last name, which is not followed, in a directory. */
struct sf_place {
    uint32_t directory; /* NO_FILE if that is missing */
    const char *text;
    size_t length;
    uint32_t name, file; /* NO_WORD and NO_FILE if nothing has the name */
};

/* With `make`, missing directories are made. `path` is clean, and not empty. */
int sf_layers_locate(const struct sf_layers *layers, const char *path, bool make,
                     struct sf_place *place);

/* Whether a whole path leads to a directory, through any symlinks. */
bool sf_layers_leads_to_directory(const struct sf_layers *layers, const char *path);

/* Gives `file` the name of `place`, as a part of the current layer. */
int sf_layers_link(const struct sf_layers *layers, const struct sf_place *place, uint32_t file);

/* Whether one of the path's names starts with ".wh.". */
bool sf_layers_is_whiteout(const char *path);

/* Removes what a whiteout names, or what an opaque directory holds, but for what
 * the current layer has put there. */
int sf_layers_white_out(const struct sf_layers *layers, const char *path);

#endif
