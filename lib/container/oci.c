/* index.json lists manifests and further indexes. A manifest names a config and the layers.
 * Docker's own media types for all these are read alike. */
#include "container/oci.h"

#include "container/json.h"

#include <string.h>

enum { MOST_DEPTH = 8 };

struct lister {
    const struct sf_store *store;
    struct sf_images *images;
    size_t visits; /* indexes may name each other many times over */
};

static const char *text_at(const struct json_t *object, const char *key)
{
    return sf_json_text(sf_json_get(object, key));
}

static int get_descriptor(const struct json_t *object, struct sf_descriptor *descriptor)
{
    const char *digest = text_at(object, "digest");
    *descriptor = (struct sf_descriptor){.size = sf_json_integer(sf_json_get(object, "size"))};
    if (!sf_is_digest(digest))
        return sf_fail(EILSEQ, "'%.150s' is not a SHA-256 or SHA-512 digest", digest);
    if (descriptor->size < 0)
        return sf_fail(EILSEQ, "the size of %s is missing", digest);
    snprintf(descriptor->digest, sizeof descriptor->digest, "%s", digest);
    snprintf(descriptor->path, sizeof descriptor->path, "blobs/%s", digest);
    descriptor->path[strcspn(descriptor->path, ":")] = '/';
    return 0;
}

/* ---- What is no image: attestations, signatures and other artifacts ---- */

static bool is_image_config(const char *type)
{
    return !type[0] || strcmp(type, "application/vnd.oci.image.config.v1+json") == 0 ||
           strcmp(type, "application/vnd.docker.container.image.v1+json") == 0;
}

static bool is_tar_layer(const struct json_t *layer)
{
    const char *type = text_at(layer, "mediaType");
    return !type[0] || strstr(type, ".tar");
}

static bool is_image(const struct json_t *manifest)
{
    const struct json_t *first = sf_json_at(sf_json_get(manifest, "layers"), 0);
    return is_image_config(text_at(sf_json_get(manifest, "config"), "mediaType")) &&
           is_tar_layer(first);
}

/* The specification says to pass over a media type that one does not know. */
static bool may_lead_to_image(const struct json_t *entry)
{
    const char *type = text_at(entry, "mediaType");
    const char *role = text_at(sf_json_get(entry, "annotations"), "vnd.docker.reference.type");
    return (!type[0] || strstr(type, ".manifest.") || strstr(type, ".index.")) &&
           strcmp(role, "attestation-manifest") != 0 &&
           strcmp(text_at(sf_json_get(entry, "platform"), "architecture"), "unknown") != 0;
}

/* ---- Listing ---- */

static int load_config(const struct sf_store *store, const struct json_t *manifest,
                       struct json_t **config)
{
    struct sf_descriptor descriptor;
    *config = NULL;
    const int err = sf_fail_at("the manifest's config",
                               get_descriptor(sf_json_get(manifest, "config"), &descriptor));
    return err ? err : sf_json_load(store, &descriptor, config);
}

static void take_label(const struct json_t *entry, const char *key, char label[SF_LABEL_SIZE])
{
    if (!label[0])
        snprintf(label, SF_LABEL_SIZE, "%s", text_at(sf_json_get(entry, "annotations"), key));
}

static int list_index(struct lister *lister, const struct json_t *index,
                      const struct sf_image *above, unsigned depth);

/* An image that cannot be read is still listed, and fails only if it is chosen. */
static int list_entry(struct lister *lister, const struct json_t *entry, struct sf_image *image,
                      unsigned depth)
{
    take_label(entry, "org.opencontainers.image.ref.name", image->tag);
    take_label(entry, "io.containerd.image.name", image->full_name);
    sf_json_platform(sf_json_get(entry, "platform"), image->platform);
    int err = get_descriptor(entry, &image->identity);
    if (err)
        return err;
    struct json_t *document, *config = NULL;
    err = sf_json_load(lister->store, &image->identity, &document);
    image->is_missing = err == -ENOENT;
    if (err)
        return sf_images_add(lister->images, image);

    if (sf_json_get(document, "manifests")) {
        err = list_index(lister, document, image, depth + 1);
    } else if (is_image(document)) {
        if (!image->platform[0] && load_config(lister->store, document, &config) == 0)
            sf_json_platform(config, image->platform);
        err = sf_images_add(lister->images, image);
    }
    sf_json_free(config);
    sf_json_free(document);
    return err;
}

static int list_index(struct lister *lister, const struct json_t *index,
                      const struct sf_image *above, unsigned depth)
{
    const struct json_t *entries = sf_json_get(index, "manifests");
    if (depth == MOST_DEPTH)
        return sf_fail(E2BIG, "its indexes are nested over %d deep", MOST_DEPTH);
    int err = 0;
    for (size_t i = 0; i < sf_json_count(entries) && !err; i++) {
        if (++lister->visits > SF_MAX_IMAGES)
            return sf_fail(E2BIG, "it lists over %d images", SF_MAX_IMAGES);
        struct sf_image image = above ? *above : (struct sf_image){.index = i};
        if (may_lead_to_image(sf_json_at(entries, i)))
            err = list_entry(lister, sf_json_at(entries, i), &image, depth);
    }
    return err;
}

static int list(const struct sf_store *store, struct sf_images *images)
{
    static const struct sf_descriptor top = {.path = "index.json", .size = -1};
    struct json_t *index;
    int err = sf_json_load(store, &top, &index);
    if (!err)
        err = sf_fail_at(top.path, list_index(&(struct lister){store, images, 0}, index, NULL, 0));
    sf_json_free(index);
    return err;
}

/* ---- Layers ---- */

static int get_layer(const struct json_t *layer, struct sf_descriptor *descriptor)
{
    const char *type = text_at(layer, "mediaType");
    if (strstr(type, "+encrypted"))
        return sf_fail(ENOTSUP, "a layer is encrypted; skopeo copy --decryption-key undoes that");
    if (!is_tar_layer(layer))
        return sf_fail(ENOTSUP, "a layer is of the type %.150s, which is not tar", type);
    return get_descriptor(layer, descriptor);
}

static int get_layers(const struct sf_store *store, const struct sf_image *image,
                      struct sf_layers *layers)
{
    struct json_t *manifest, *config = NULL;
    int err = sf_json_load(store, &image->identity, &manifest);
    if (err)
        return err;
    if (sf_json_get(manifest, "fsLayers"))
        err = sf_fail(ENOTSUP, "its manifest is of Docker's schema 1; skopeo copy converts that");
    /* Nothing in the config is needed, but damage to any blob is reported. */
    if (!err)
        err = load_config(store, manifest, &config);
    const struct json_t *listed = sf_json_get(manifest, "layers");
    const size_t count = sf_json_count(listed);
    if (!err && count < sf_json_count(sf_json_get(sf_json_get(config, "rootfs"), "diff_ids")))
        err = sf_fail(EILSEQ, "its manifest has fewer layers than its config");
    if (!err)
        err = sf_layers_reserve(layers, count);
    for (size_t i = 0; i < count && !err; i++)
        err = get_layer(sf_json_at(listed, i), &layers->items[i]);
    sf_json_free(config);
    sf_json_free(manifest);
    return err;
}

const struct sf_catalog sf_oci_catalog = {"index.json", list, get_layers};
