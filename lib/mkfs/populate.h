/* A sink that puts entries into a new volume's tree, and their bytes into its store. */
#ifndef SF_MKFS_POPULATE_H
#define SF_MKFS_POPULATE_H

#include "formats/ext/mkfs/attributes.h"
#include "formats/ext/mkfs/volume.h"
#include "mkfs/contents.h"
#include "mkfs/layers.h"

/* How the entries of one layer are taken. */
struct sf_layer_rules {
    bool is_of_container; /* it has whiteouts, and anything in it replaces anything */
    bool keeps_root;      /* its top directory gives the root no mode or owner */
    bool has_owner;       /* every file gets the next two */
    uint32_t uid, gid;
    bool drops_attributes;
};

struct sf_populator {
    struct sf_sink sink;
    struct new_volume *volume;
    struct sf_contents_store *store;
    struct sf_layers layers;
    struct sf_layer_rules rules;
    struct packed_attributes attributes;
    unsigned signs; /* of a container image, in this layer */
};

void sf_populator_init(struct sf_populator *populator, struct new_volume *volume,
                       struct sf_contents_store *store);
void sf_populator_free(struct sf_populator *populator);

void sf_populator_begin_layer(struct sf_populator *populator, const struct sf_layer_rules *rules);

#endif
