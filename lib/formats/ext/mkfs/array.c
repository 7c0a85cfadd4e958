#include "formats/ext/mkfs/array.h"

#include "base/error.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int sf_ext_array_grow(void *items, size_t *room, size_t wanted, size_t item_size)
{
    enum { LEAST_ROOM = 16 };
    if (wanted > SIZE_MAX / 2 / item_size - LEAST_ROOM)
        return sf_fail_plain(ENOMEM);
    const size_t new_room = wanted + wanted / 2 + LEAST_ROOM;
    void *memory;
    memcpy(&memory, items, sizeof memory);
    memory = realloc(memory, new_room * item_size);
    if (!memory)
        return sf_fail_plain(ENOMEM);
    memcpy(items, &memory, sizeof memory);
    *room = new_room;
    return 0;
}
