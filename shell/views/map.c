#include "shell/views/map.h"

#include "base/error.h"
#include "base/util.h"

#include <inttypes.h>
#include <stdlib.h>

static size_t file_index(struct map *map, uint64_t inode)
{
    for (size_t i = 0; i < map->named_files; i++)
        if (map->files[i].inode == inode)
            return i;
    if (map->named_files == MAP_NAMED_FILES)
        return MAP_NAMED_FILES;
    map->files[map->named_files].inode = inode;
    return map->named_files++;
}

/* A running majority vote. The superblock always shows, small as it is. */
static void vote(struct map_cell *cell, enum sf_block_role role, size_t file, uint64_t blocks)
{
    cell->used += blocks;
    if (cell->role == role && cell->file == file) {
        cell->lead += blocks;
    } else if (cell->role == SF_ROLE_SUPERBLOCK) {
        return;
    } else if (blocks > cell->lead || role == SF_ROLE_SUPERBLOCK) {
        cell->role = role;
        cell->file = (uint8_t)file;
        cell->lead = blocks - sf_min(blocks, cell->lead);
    } else {
        cell->lead -= blocks;
    }
}

static void add_extent(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                       uint64_t inode)
{
    struct map *map = context;
    if (first >= map->report.blocks || role == SF_ROLE_FREE)
        return;
    const uint64_t end = first + sf_min(count, map->report.blocks - first);
    const size_t file = role == SF_ROLE_DATA ? file_index(map, inode) : 0;
    if (role == SF_ROLE_DATA)
        map->files[file].blocks += end - first;
    map->role_blocks[role] += end - first;

    for (uint64_t at = first, next; at < end; at = next) {
        const uint64_t cell = at / map->blocks_per_cell;
        next = sf_min(end, (cell + 1) * map->blocks_per_cell);
        vote(&map->cells[cell], role, file, next - at);
    }
}

static void add_cache(struct sf_disk *disk, struct map *map)
{
    const struct sf_cache_shape shape = sf_disk_cache_shape(disk);
    for (uint32_t index = 0; index < shape.used; index++) {
        uint64_t block = 0;
        bool dirty = false;
        if (!sf_disk_cache_entry(disk, index, &block, &dirty))
            continue;
        struct map_cell *cell =
            &map->cells[block * shape.block_size / map->report.block_size / map->blocks_per_cell];
        cell->cached = true;
        cell->dirty |= dirty;
        map->cached++;
        map->dirty += dirty;
    }
}

int map_build(struct sf_disk *disk, size_t most_cells, struct map *map)
{
    *map = (struct map){.blocks_per_cell = 1};
    int err = sf_report_begin(disk, &map->report);
    if (err)
        return err;
    while (sf_ceil_div(map->report.blocks, map->blocks_per_cell) > most_cells)
        map->blocks_per_cell *= 2;
    map->count = sf_ceil_div(map->report.blocks, map->blocks_per_cell);
    /* One more, for a cached block that the format's last whole block leaves out. */
    map->cells = calloc(map->count + 1, sizeof *map->cells);
    if (!map->cells)
        return sf_fail_plain(ENOMEM);

    /* The cache first, as a format may read through it to list its blocks. */
    add_cache(disk, map);
    err = map->report.format->map(disk, add_extent, map);
    if (err) {
        map_free(map);
        return err;
    }
    uint64_t used = 0;
    for (size_t i = 0; i < map->count; i++)
        used += sf_min(map->cells[i].used, map->blocks_per_cell);
    map->role_blocks[SF_ROLE_FREE] = map->report.blocks - sf_min(used, map->report.blocks);
    return 0;
}

void map_free(struct map *map)
{
    free(map->cells);
    map->cells = NULL;
}

static const struct {
    char symbol;
    const char *name;
} roles[] = {
    [SF_ROLE_FREE] = {'.', "free"},          [SF_ROLE_SUPERBLOCK] = {'S', "superblock"},
    [SF_ROLE_INODES] = {'I', "inode table"}, [SF_ROLE_METADATA] = {'M', "other metadata"},
    [SF_ROLE_POINTERS] = {'+', "pointers"},  [SF_ROLE_DATA] = {'#', "other files"},
};

char map_symbol(enum sf_block_role role, size_t file)
{
    if (role == SF_ROLE_DATA && file < MAP_NAMED_FILES)
        return (char)('a' + file);
    return roles[role].symbol;
}

bool map_is_sparse(const struct map *map, size_t cell)
{
    const struct map_cell *at = &map->cells[cell];
    return at->used && at->used * 2 < map->blocks_per_cell && at->role != SF_ROLE_SUPERBLOCK;
}

void map_describe(const struct map *map, char *text, size_t size)
{
    snprintf(text, size, "%s, %" PRIu64 " blocks of %u bytes, %" PRIu64 " to a cell",
             map->report.format->name, map->report.blocks, map->report.block_size,
             map->blocks_per_cell);
}

static struct map_key key_for(const struct map *map, enum sf_block_role role, size_t file)
{
    struct map_key key = {.role = role, .file = file};
    const uint64_t blocks = role == SF_ROLE_DATA ? map->files[file].blocks : map->role_blocks[role];
    if (role == SF_ROLE_DATA && file < MAP_NAMED_FILES)
        snprintf(key.text, sizeof key.text, "inode %" PRIu64 " (%" PRIu64 ")",
                 map->files[file].inode, blocks);
    else
        snprintf(key.text, sizeof key.text, "%s (%" PRIu64 ")", roles[role].name, blocks);
    return key;
}

size_t map_legend(const struct map *map, struct map_key keys[MAP_MOST_KEYS])
{
    size_t count = 0;
    for (enum sf_block_role role = SF_ROLE_SUPERBLOCK; role < SF_ROLE_DATA; role++)
        if (map->role_blocks[role])
            keys[count++] = key_for(map, role, 0);
    keys[count++] = key_for(map, SF_ROLE_FREE, 0);
    for (size_t file = 0; file <= MAP_NAMED_FILES; file++)
        if (map->files[file].blocks)
            keys[count++] = key_for(map, SF_ROLE_DATA, file);
    return count;
}
