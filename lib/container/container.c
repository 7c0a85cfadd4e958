#include "container/container.h"

#include "archive/archive.h"
#include "base/util.h"
#include "container/choose.h"
#include "container/docker.h"
#include "container/oci.h"

#include <stdlib.h>
#include <string.h>

/* Those without a catalog are skopeo's, but name nothing that we read. */
static const struct transport {
    const char *prefix;
    const struct sf_catalog *catalog;
} TRANSPORTS[] = {{"oci:", &sf_oci_catalog},
                  {"oci-archive:", &sf_oci_catalog},
                  {"docker-archive:", &sf_docker_catalog},
                  {"docker://", NULL},
                  {"docker-daemon:", NULL},
                  {"containers-storage:", NULL}};

struct container {
    struct sf_input input;
    struct sf_copy *copy;
    struct sf_store *store;
    struct sf_layers layers;
    uint64_t total;
    char path[];
};

static const struct transport *transport_of(const char *name)
{
    for (size_t i = 0; i < SF_LENGTH(TRANSPORTS); i++)
        if (strncmp(name, TRANSPORTS[i].prefix, strlen(TRANSPORTS[i].prefix)) == 0)
            return &TRANSPORTS[i];
    return NULL;
}

bool sf_is_container_name(const char *name)
{
    return transport_of(name) != NULL;
}

/* ---- Layers ---- */

static int feed(struct sf_input *input, size_t layer, struct sf_sink *sink)
{
    const struct container *container = (struct container *)input;
    const struct sf_descriptor *descriptor = &container->layers.items[layer];
    if (layer == 0)
        container->copy->input_done = 0;
    container->copy->input_total = container->total;

    struct sf_blob blob;
    struct sf_stream *stream;
    const int err = sf_descriptor_open(container->store, descriptor, &blob, &stream);
    if (err)
        return sf_fail_at(descriptor->path, err);
    const int feed_err = sf_archive_feed(stream, descriptor->path, true, container->copy, sink);
    sf_blob_close(&blob);
    return feed_err;
}

/* A layer that is missing or of the wrong size is found before any work is done. */
static int measure_layers(struct container *container)
{
    for (size_t i = 0; i < container->layers.count; i++) {
        const struct sf_descriptor *layer = &container->layers.items[i];
        struct sf_blob blob;
        const int err = sf_descriptor_open(container->store, layer, &blob, NULL);
        if (err)
            return sf_fail_at(layer->path, err);
        container->total += blob.size;
        sf_blob_close(&blob);
    }
    container->input.layers = container->layers.count;
    return 0;
}

/* ---- Opening ---- */

static int choose(const struct sf_store *store, const struct sf_catalog *catalog, const char *tag,
                  const char *platform, struct sf_image *image)
{
    struct sf_images images = {0};
    int err = catalog->list(store, &images);
    if (!err)
        err = sf_choose_image(&images, tag, platform, image);
    free(images.items);
    return err;
}

static int find_layers(struct container *container, const struct sf_catalog *catalog,
                       const char *tag, const char *platform)
{
    const struct sf_store *store = container->store;
    const struct sf_catalog *other =
        catalog == &sf_oci_catalog ? &sf_docker_catalog : &sf_oci_catalog;
    if (!sf_store_has(store, catalog->file)) {
        if (!sf_store_has(store, other->file))
            return sf_fail(EINVAL, "it is no container image, as it has no %s", catalog->file);
        catalog = other;
    }
    /* docker's manifest.json may list one platform where its index.json lists them all. */
    const bool has_both = catalog == &sf_docker_catalog && sf_store_has(store, sf_oci_catalog.file);
    struct sf_image image;
    int err = choose(store, catalog, tag, platform, &image);
    if (err == -ENOENT && has_both) {
        catalog = &sf_oci_catalog;
        err = choose(store, catalog, tag, platform, &image);
    }
    return err ? err : catalog->get_layers(store, &image, &container->layers);
}

static void close_container(struct sf_input *input)
{
    struct container *container = (struct container *)input;
    sf_store_close(container->store);
    free(container->layers.items);
    free(container);
}

int sf_container_open(const char *name, const char *platform, struct sf_copy *copy,
                      struct sf_input **input)
{
    const struct transport *transport = transport_of(name);
    if (!transport || !transport->catalog)
        return sf_fail(ENOTSUP,
                       "only an image on disk can be read; run 'skopeo copy %.300s oci:image:app', "
                       "and then use oci:image:app",
                       name);
    /* As in skopeo, the path ends at the first colon, and a tag may have more. */
    const char *path = name + strlen(transport->prefix);
    const size_t length = strcspn(path, ":");
    const char *tag = path[length] && path[length + 1] ? path + length + 1 : NULL;
    if (!length)
        return sf_fail(EINVAL, "%s needs a path after it", transport->prefix);

    struct container *container = calloc(1, sizeof *container + length + 1);
    if (!container)
        return sf_fail_plain(ENOMEM);
    container->input = (struct sf_input){
        .feed = feed, .close = close_container, .name = name, .has_whiteouts = true};
    container->copy = copy;
    memcpy(container->path, path, length);
    int err = sf_store_open(container->path, copy, &container->store);
    if (!err)
        err =
            sf_fail_at(container->path, find_layers(container, transport->catalog, tag, platform));
    if (!err)
        err = sf_fail_at(container->path, measure_layers(container));
    if (err)
        close_container(&container->input);
    else
        *input = &container->input;
    return err;
}

/* ---- An image that was named without its prefix ---- */

enum sign { LAYOUT = 1, INDEX = 2, MANIFEST = 4, REPOSITORIES = 8, DOCKER_CONFIG = 16 };

static const struct {
    const char *path;
    enum sign sign;
} SIGNS[] = {{"oci-layout", LAYOUT},
             {"index.json", INDEX},
             {"manifest.json", MANIFEST},
             {"repositories", REPOSITORIES}};

/* A manifest.json is common enough, but not beside HEX.json or sha256:HEX. */
static bool is_docker_config(const char *path)
{
    enum { DIGITS = 64 };
    return sf_is_digest(path) ||
           (strspn(path, "0123456789abcdef") == DIGITS && strcmp(path + DIGITS, ".json") == 0);
}

void sf_container_note_signs(const struct sf_entry *entry, unsigned *signs)
{
    if (!entry->contents || strchr(entry->path, '/'))
        return;
    for (size_t i = 0; i < SF_LENGTH(SIGNS); i++)
        *signs |= strcmp(entry->path, SIGNS[i].path) == 0 ? SIGNS[i].sign : 0;
    *signs |= is_docker_config(entry->path) ? DOCKER_CONFIG : 0;
}

unsigned sf_container_signs_at(const char *path)
{
    unsigned signs = 0;
    for (size_t i = 0; i < SF_LENGTH(SIGNS); i++) {
        char file[PATH_MAX];
        struct stat info;
        if (snprintf(file, sizeof file, "%s/%s", path, SIGNS[i].path) < PATH_MAX &&
            stat(file, &info) == 0 && S_ISREG(info.st_mode))
            signs |= SIGNS[i].sign;
    }
    return signs;
}

const char *sf_container_prefix(unsigned signs, bool is_directory)
{
    const bool is_oci = signs & LAYOUT && signs & INDEX;
    if (is_oci && (is_directory || !(signs & MANIFEST)))
        return is_directory ? "oci:" : "oci-archive:";
    return signs & MANIFEST && (is_oci || signs & (REPOSITORIES | DOCKER_CONFIG))
               ? "docker-archive:"
               : NULL;
}
