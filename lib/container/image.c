#include "container/image.h"

#include "compress/decompress.h"
#include "compress/file.h"

#include <inttypes.h>
#include <stdlib.h>

int sf_images_add(struct sf_images *images, const struct sf_image *image)
{
    const size_t count = images->count;
    if (count == SF_MAX_IMAGES)
        return sf_fail(E2BIG, "it lists over %d images", SF_MAX_IMAGES);
    /* The room doubles whenever the count is a power of two. */
    if (!(count & (count - 1))) {
        struct sf_image *grown = reallocarray(images->items, count ? 2 * count : 1, sizeof *grown);
        if (!grown)
            return sf_fail_plain(ENOMEM);
        images->items = grown;
    }
    images->items[images->count++] = *image;
    return 0;
}

int sf_layers_reserve(struct sf_layers *layers, size_t count)
{
    if (count > SF_MAX_LAYERS)
        return sf_fail(E2BIG, "the image has over %d layers", SF_MAX_LAYERS);
    layers->items = calloc(count + 1, sizeof *layers->items);
    layers->count = layers->items ? count : 0;
    return layers->items ? 0 : sf_fail_plain(ENOMEM);
}

static int open_stream(const struct sf_descriptor *descriptor, const struct sf_blob *blob,
                       struct sf_stream **stream)
{
    int err = sf_stream_open_range(blob->fd, blob->offset, blob->size, stream);
    if (!err && descriptor->digest_is_of_tar)
        err = sf_stream_decompress(stream, SF_STREAM_AHEAD);
    if (!err && descriptor->digest[0])
        err = sf_stream_verify(stream, descriptor->digest);
    if (err)
        sf_stream_close(*stream);
    return err;
}

int sf_descriptor_open(const struct sf_store *store, const struct sf_descriptor *descriptor,
                       struct sf_blob *blob, struct sf_stream **stream)
{
    int err = sf_blob_open(store, descriptor->path, blob);
    if (err)
        return err;
    if (descriptor->size >= 0 && (uint64_t)descriptor->size != blob->size)
        err = sf_fail(EILSEQ, "it is damaged: it has %" PRIu64 " bytes, not %" PRId64, blob->size,
                      descriptor->size);
    if (!err && stream)
        err = open_stream(descriptor, blob, stream);
    if (err)
        sf_blob_close(blob);
    return err;
}
