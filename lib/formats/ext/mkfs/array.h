/* Arrays that grow at their end. */
#ifndef SF_FORMATS_EXT_MKFS_ARRAY_H
#define SF_FORMATS_EXT_MKFS_ARRAY_H

#include <stddef.h>

/* It starts zeroed, and its owner frees `items`. */
#define ARRAY_OF(type)                                                                             \
    {                                                                                              \
        __typeof__(type) *items;                                                                   \
        size_t count, room;                                                                        \
    }

/* Makes room for `more` items, which may move those that are there. 0 or -ENOMEM. */
#define array_reserve(array, more)                                                                 \
    ((array)->room - (array)->count >= (more)                                                      \
         ? 0                                                                                       \
         : sf_ext_array_grow(&(array)->items, &(array)->room, (array)->count + (more),             \
                             sizeof *(array)->items))

/* `items` is the address of the array's pointer. */
int sf_ext_array_grow(void *items, size_t *room, size_t wanted, size_t item_size);

#endif
