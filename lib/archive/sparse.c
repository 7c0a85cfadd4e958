#include "archive/sparse.h"

#include <stdlib.h>

int sf_sparse_fail(void)
{
    return sf_fail(EILSEQ, "its map of holes is damaged");
}

uint64_t sf_sparse_end(const struct sf_sparse_map *map)
{
    return map->count ? map->stretches[map->count - 1].end : 0;
}

uint64_t sf_sparse_bytes(const struct sf_sparse_map *map)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < map->count; i++)
        bytes += map->stretches[i].end - map->stretches[i].start;
    return bytes;
}

int sf_sparse_add(struct sf_sparse_map *map, uint64_t start, uint64_t length)
{
    if (start < sf_sparse_end(map) || start > INT64_MAX || length > INT64_MAX - start)
        return sf_sparse_fail();
    if (map->count == SF_MAX_STRETCHES)
        return sf_fail(E2BIG, "it has over %d holes", SF_MAX_STRETCHES);
    if (map->count == map->room) {
        const size_t room = map->room ? 2 * map->room : 1;
        struct sf_stretch *grown = reallocarray(map->stretches, room, sizeof *grown);
        if (!grown)
            return sf_fail_plain(ENOMEM);
        map->stretches = grown;
        map->room = room;
    }
    map->stretches[map->count++] = (struct sf_stretch){start, start + length};
    return 0;
}
