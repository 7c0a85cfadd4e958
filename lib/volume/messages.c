/* The message store's calls on a volume. */
#include "formats/messages/messages.h"

#include "base/error.h"
#include "formats/messages/store.h"
#include "volume/volume.h"

/* NULL, with the sentence for ENODEV recorded, unless the volume is a store. */
static struct message_store *store_on(const struct sf_volume *volume)
{
    if (volume && volume->fs->format == &sf_format_messages)
        return sf_message_store_of(volume->fs);
    if (volume)
        sf_error_set(ENODEV, "the volume holds %s, not a message store", volume->fs->format->name);
    else
        sf_error_set(ENODEV, "no message store is mounted");
    return NULL;
}

int sf_message_put(struct sf_volume *volume, const void *data, size_t length)
{
    struct message_store *store = store_on(volume);
    return store ? sf_messages_put(store, data, length) : -ENODEV;
}

int sf_message_get(struct sf_volume *volume, int offset, void *data, size_t size)
{
    struct message_store *store = store_on(volume);
    return store ? sf_messages_get(store, offset, data, size) : -ENODEV;
}

int sf_message_invalidate(struct sf_volume *volume, int offset)
{
    struct message_store *store = store_on(volume);
    return store ? sf_messages_invalidate(store, offset) : -ENODEV;
}
