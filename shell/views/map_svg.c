#include "shell/views/map_svg.h"

#include "base/escape.h"
#include "base/util.h"
#include "shell/views/map.h"

#include <inttypes.h>
#include <string.h>

/* Lengths are in pixels. */
enum {
    ROW = 32,
    MOST_ROWS = 16,
    STEP = 24,
    SIDE = 22,
    LEFT = 84,
    TOP = 62,
    EDGE = 20,
    KEYS_ACROSS = 4,
    KEY_WIDTH = ROW * STEP / KEYS_ACROSS,
    KEY_STEP = 28,
    CACHE_KEYS = 2,
    LONGEST_TITLE = 80
};

static const char *fill_of(enum sf_block_role role, size_t file)
{
    static const char *const by_file[] = {"#8ecae6", "#ffb703", "#95d5b2", "#f4978e", "#cdb4db",
                                          "#e9d8a6", "#48cae4", "#fb8500", "#b5e48c", "#ffafcc"};
    static const char *const by_role[] = {
        [SF_ROLE_FREE] = "#f1f3f5",     [SF_ROLE_SUPERBLOCK] = "#868e96",
        [SF_ROLE_INODES] = "#adb5bd",   [SF_ROLE_METADATA] = "#ced4da",
        [SF_ROLE_POINTERS] = "#d0bfff", [SF_ROLE_DATA] = "#a3b18a"};
    const bool named = role == SF_ROLE_DATA && file < MAP_NAMED_FILES;
    return named ? by_file[file % SF_LENGTH(by_file)] : by_role[role];
}

static void draw_square(FILE *out, size_t x, size_t y, enum sf_block_role role, size_t file,
                        bool faint)
{
    fprintf(out, "<rect x='%zu' y='%zu' width='%d' height='%d' rx='3' fill='%s'%s/>\n", x, y, SIDE,
            SIDE, fill_of(role, file), faint ? " opacity='0.4'" : "");
    if (role != SF_ROLE_FREE)
        fprintf(out, "<text x='%zu' y='%zu' text-anchor='middle'>%c</text>\n", x + SIDE / 2,
                y + SIDE * 3 / 4, map_symbol(role, file));
}

static void draw_frame(FILE *out, size_t x, size_t y, bool dirty)
{
    fprintf(out,
            "<rect x='%zu' y='%zu' width='%d' height='%d' rx='3' fill='none' stroke='%s' "
            "stroke-width='2'%s/>\n",
            x + 1, y + 1, SIDE - 2, SIDE - 2, dirty ? "#c1121f" : "#212529",
            dirty ? " stroke-dasharray='4 2'" : "");
}

static void draw_cells(FILE *out, const struct map *map)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct map_cell *cell = &map->cells[i];
        const size_t x = LEFT + i % ROW * STEP;
        const size_t y = TOP + i / ROW * STEP;
        if (i % ROW == 0)
            fprintf(out, "<text x='%d' y='%zu' text-anchor='end' fill='#666'>%" PRIu64 "</text>\n",
                    LEFT - 8, y + SIDE * 3 / 4, i * map->blocks_per_cell);
        draw_square(out, x, y, cell->role, cell->file, map_is_sparse(map, i));
        if (cell->cached)
            draw_frame(out, x, y, cell->dirty);
    }
}

static void draw_legend(FILE *out, const struct map *map, const struct map_key *keys, size_t count,
                        size_t top)
{
    for (size_t i = 0; i < count + CACHE_KEYS; i++) {
        const size_t x = LEFT + i % KEYS_ACROSS * KEY_WIDTH;
        const size_t y = top + i / KEYS_ACROSS * KEY_STEP;
        const bool dirty = i > count;
        if (i < count)
            draw_square(out, x, y, keys[i].role, keys[i].file, false);
        else
            draw_frame(out, x, y, dirty);
        fprintf(out, "<text x='%zu' y='%zu'>", x + STEP + 4, y + SIDE * 3 / 4);
        if (i < count)
            fputs(keys[i].text, out);
        else
            fprintf(out, "%s (%" PRIu64 ")", dirty ? "dirty" : "cached",
                    dirty ? map->dirty : map->cached);
        fputs("</text>\n", out);
    }
}

int map_print_svg(struct sf_disk *disk, const char *title, FILE *out)
{
    struct map map;
    const int err = map_build(disk, ROW * MOST_ROWS, &map);
    if (err)
        return err;
    struct map_key keys[MAP_MOST_KEYS];
    const size_t count = map_legend(&map, keys);
    const size_t legend_top = TOP + sf_ceil_div(map.count, ROW) * STEP + EDGE;
    const size_t height =
        legend_top + sf_ceil_div(count + CACHE_KEYS, KEYS_ACROSS) * KEY_STEP + EDGE;
    const int width = LEFT + ROW * STEP + EDGE;
    char heading[128];
    map_describe(&map, heading, sizeof heading);

    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' viewBox='0 0 %d %zu' "
            "font-family='sans-serif' font-size='13' fill='#212529'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n"
            "<text x='%d' y='28' font-size='17' font-weight='bold'>",
            width, height, width, height, LEFT);
    sf_put_xml(out, title, strnlen(title, LONGEST_TITLE));
    fprintf(out, "</text>\n<text x='%d' y='48' fill='#666'>%s%s</text>\n", LEFT, heading,
            map.blocks_per_cell > 2 ? "; faint cells are under half used" : "");
    draw_cells(out, &map);
    draw_legend(out, &map, keys, count, legend_top);
    fputs("</svg>\n", out);
    map_free(&map);
    return 0;
}
