/* One image among those in a store: what it is called, and where its layers are. */
#ifndef SF_CONTAINER_IMAGE_H
#define SF_CONTAINER_IMAGE_H

#include "container/digest.h"
#include "container/store.h"

enum { SF_MAX_IMAGES = 4096, SF_MAX_LAYERS = 4096, SF_LABEL_SIZE = 512, SF_PLATFORM_SIZE = 64 };

/* A file of the store, and what it must turn out to be. */
struct sf_descriptor {
    char path[SF_LABEL_SIZE];
    char digest[SF_DIGEST_SIZE]; /* empty if nothing states one */
    bool digest_is_of_tar;       /* rather than of the file, which may be compressed */
    int64_t size;                /* -1 if nothing states one */
};

struct sf_image {
    char tag[SF_LABEL_SIZE];         /* may be empty */
    char full_name[SF_LABEL_SIZE];   /* as docker would call it; may be empty */
    char platform[SF_PLATFORM_SIZE]; /* OS/ARCH[/VARIANT], or empty */
    size_t index;                    /* of its entry in the store's list, for "@N" */
    struct sf_descriptor identity;   /* its manifest, or in docker's format its config */
    bool is_missing;                 /* listed, but not in the store */
};

/* An image with several tags is here once for each. Both lists start as zeros. */
struct sf_images {
    struct sf_image *items;
    size_t count;
};

struct sf_layers {
    struct sf_descriptor *items;
    size_t count;
};

/* How the images of a store are listed. */
struct sf_catalog {
    const char *file; /* that lists them */
    int (*list)(const struct sf_store *store, struct sf_images *images);
    int (*get_layers)(const struct sf_store *store, const struct sf_image *image,
                      struct sf_layers *layers);
};

int sf_images_add(struct sf_images *images, const struct sf_image *image);
int sf_layers_reserve(struct sf_layers *layers, size_t count);

/* Opens the file, checks its size, and gives a stream that checks its digest. If this
 * succeeds, close the stream and then the blob. `stream` may be NULL. */
int sf_descriptor_open(const struct sf_store *store, const struct sf_descriptor *descriptor,
                       struct sf_blob *blob, struct sf_stream **stream);

#endif
