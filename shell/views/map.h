/* A picture of a disk: its blocks gathered into cells, to be drawn as text or SVG. */
#ifndef SF_SHELL_VIEWS_MAP_H
#define SF_SHELL_VIEWS_MAP_H

#include "volume/report.h"

/* Each of the first files gets a letter; the rest share one look. */
enum { MAP_NAMED_FILES = 26 };

struct map_cell {
    enum sf_block_role role; /* of most of its blocks that are in use */
    uint8_t file;            /* an index in `files`, or MAP_NAMED_FILES */
    uint64_t lead;           /* by how many blocks that role is ahead */
    uint64_t used;
    bool cached, dirty; /* some block of it is */
};

struct map {
    struct sf_report report;
    uint64_t blocks_per_cell;
    size_t count;
    struct map_cell *cells;

    struct {
        uint64_t inode, blocks;
    } files[MAP_NAMED_FILES + 1];
    size_t named_files;
    uint64_t role_blocks[SF_ROLE_DATA + 1];
    uint64_t cached, dirty;
};

/* Uses as few blocks a cell as keeps to `most_cells`. */
int map_build(struct sf_disk *disk, size_t most_cells, struct map *map);
void map_free(struct map *map);

/* The character that stands for a cell, a role or a file, in both drawings. */
char map_symbol(enum sf_block_role role, size_t file);

/* Whether a cell is in use, but less than half of it. */
bool map_is_sparse(const struct map *map, size_t cell);

/* The format, size and scale, as one line without its end. */
void map_describe(const struct map *map, char *text, size_t size);

struct map_key {
    enum sf_block_role role;
    size_t file;
    char text[64];
};

/* Fills in the legend's entries for what the disk has, and returns how many. */
enum { MAP_MOST_KEYS = MAP_NAMED_FILES + 1 + SF_ROLE_DATA };
size_t map_legend(const struct map *map, struct map_key keys[MAP_MOST_KEYS]);

#endif
