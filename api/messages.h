/* ---- The message store. A volume of another format gives ENODEV. ---- */

#define SF_MESSAGE_MAX 4084

/* Stores a message, all or nothing, and returns its offset. EINVAL if it is
 * over SF_MESSAGE_MAX bytes, ENOMEM if the store is full. */
int sf_message_put(struct sf_volume *volume, const void *data, size_t length);

/* Copies up to `size` bytes of a message, and returns how many. ENODATA if
 * that offset holds none. Only a message's first read may wait for a writer. */
int sf_message_get(struct sf_volume *volume, int offset, void *data, size_t size);

/* Removes a message. ENODATA if that offset holds none. */
int sf_message_invalidate(struct sf_volume *volume, int offset);
