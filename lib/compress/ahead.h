/* A ring of buffers that a thread fills ahead of their reader. */
#ifndef SF_COMPRESS_AHEAD_H
#define SF_COMPRESS_AHEAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SF_AHEAD_BUFFER_SIZE = 512 * 1024, SF_AHEAD_BUFFERS = 12, SF_AHEAD_PATIENCE_MS = 100 };

/* `bytes` has the headroom that sf_buffer_new gives. */
struct sf_buffer {
    uint8_t *bytes;
    size_t length;
    bool is_last;
};

/* This much room comes before the first byte, for what was left of the buffer before. */
enum { SF_BUFFER_HEADROOM = 1024 };
uint8_t *sf_buffer_new(size_t size);
void sf_buffer_free(uint8_t *bytes);

/* Memory for many buffers, in huge pages if the host has them; or NULL. It goes to free(). */
uint8_t *sf_ring_memory_new(size_t size);

struct sf_ahead;

/* Fills in `length` and `is_last`. It runs on the ring's thread. */
typedef void sf_fill_fn(void *context, struct sf_ahead *ahead, struct sf_buffer *buffer);

int sf_ahead_start(sf_fill_fn *fill, void *context, struct sf_ahead **ahead);
/* Accepts NULL. */
void sf_ahead_stop(struct sf_ahead *ahead);

/* For `fill`, which must ask while it waits: -ECANCELED once the ring is being stopped. */
int sf_ahead_check(void *ahead);

/* Gives back the buffer that was taken before, and takes the next. False if none
 * came within the patience above. */
bool sf_ahead_take(struct sf_ahead *ahead, struct sf_buffer *buffer);

#endif
