/* Before version 25, docker wrote HEX.json and ID/layer.tar, and a layer is vouched for
 * by the config's digest of its tar. Since then both are blobs/sha256/HEX. */
#include "container/docker.h"

#include "container/json.h"

#include <string.h>

static const struct sf_descriptor MANIFEST = {.path = "manifest.json", .size = -1};

/* Takes the digest from the path, if it is blobs/ALGORITHM/HEX. */
static int describe(const char *path, struct sf_descriptor *descriptor)
{
    *descriptor = (struct sf_descriptor){.size = -1};
    if (!path[0] || strlen(path) >= sizeof descriptor->path)
        return sf_fail(EILSEQ, "%s: a config's or a layer's path is wrong", MANIFEST.path);
    memcpy(descriptor->path, path, strlen(path));
    char *digest = descriptor->digest;
    if (strncmp(path, "blobs/", strlen("blobs/")) == 0)
        snprintf(digest, SF_DIGEST_SIZE, "%s", path + strlen("blobs/"));
    char *slash = strchr(digest, '/');
    if (slash)
        *slash = ':';
    if (!sf_is_digest(digest))
        digest[0] = '\0';
    return 0;
}

/* A config may also be called HEX.json or sha256:HEX. */
static int describe_config(const struct json_t *entry, struct sf_descriptor *descriptor)
{
    const char *path = sf_json_text(sf_json_get(entry, "Config"));
    const int err = describe(path, descriptor);
    if (err || descriptor->digest[0])
        return err;
    char *digest = descriptor->digest;
    snprintf(digest, SF_DIGEST_SIZE, "%s%.*s",
             strchr(path, ':') ? "" : "sha256:", (int)strcspn(path, "."), path);
    if (!sf_is_digest(digest))
        digest[0] = '\0';
    return 0;
}

/* An image that cannot be read is still listed, and fails only if it is chosen. */
static int list_entry(const struct sf_store *store, const struct json_t *entry, size_t index,
                      struct sf_images *images)
{
    struct sf_image image = {.index = index};
    int err = describe_config(entry, &image.identity);
    struct json_t *config = NULL;
    if (!err && sf_json_load(store, &image.identity, &config) == 0)
        sf_json_platform(config, image.platform);
    sf_json_free(config);

    const struct json_t *tags = sf_json_get(entry, "RepoTags");
    for (size_t i = 0; (i == 0 || i < sf_json_count(tags)) && !err; i++) {
        snprintf(image.full_name, sizeof image.full_name, "%s", sf_json_text(sf_json_at(tags, i)));
        err = sf_images_add(images, &image);
    }
    return err;
}

static int list(const struct sf_store *store, struct sf_images *images)
{
    struct json_t *entries;
    int err = sf_json_load(store, &MANIFEST, &entries);
    for (size_t i = 0; !err && i < sf_json_count(entries); i++)
        err = list_entry(store, sf_json_at(entries, i), i, images);
    sf_json_free(entries);
    return err;
}

static int get_layer(const char *path, const char *tar_digest, struct sf_descriptor *layer)
{
    const int err = describe(path, layer);
    if (err || layer->digest[0])
        return err;
    if (!sf_is_digest(tar_digest))
        return sf_fail(EILSEQ, "'%.150s' is not a SHA-256 or SHA-512 digest", tar_digest);
    snprintf(layer->digest, sizeof layer->digest, "%s", tar_digest);
    layer->digest_is_of_tar = true;
    return 0;
}

static int pair_layers(const struct json_t *paths, const struct json_t *digests,
                       struct sf_layers *layers)
{
    const size_t count = sf_json_count(paths);
    if (count != sf_json_count(digests))
        return sf_fail(EILSEQ, "%s lists %zu layers, but the config lists %zu", MANIFEST.path,
                       count, sf_json_count(digests));
    int err = sf_layers_reserve(layers, count);
    for (size_t i = 0; i < count && !err; i++)
        err = get_layer(sf_json_text(sf_json_at(paths, i)), sf_json_text(sf_json_at(digests, i)),
                        &layers->items[i]);
    return err;
}

static int get_layers(const struct sf_store *store, const struct sf_image *image,
                      struct sf_layers *layers)
{
    struct json_t *entries, *config = NULL;
    int err = sf_json_load(store, &MANIFEST, &entries);
    if (!err)
        err = sf_json_load(store, &image->identity, &config);
    if (!err)
        err = pair_layers(sf_json_get(sf_json_at(entries, image->index), "Layers"),
                          sf_json_get(sf_json_get(config, "rootfs"), "diff_ids"), layers);
    sf_json_free(config);
    sf_json_free(entries);
    return err;
}

const struct sf_catalog sf_docker_catalog = {"manifest.json", list, get_layers};
