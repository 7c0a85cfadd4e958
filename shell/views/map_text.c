#include "shell/views/map_text.h"

#include "base/util.h"
#include "shell/views/map.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { WIDEST_ROW = 64, NARROWEST_ROW = 16, MOST_ROWS = 16, MARGIN = 12, LEGEND_COLUMN = 25 };

struct canvas {
    FILE *out;
    bool colour;
    size_t columns; /* of the terminal */
    size_t row;     /* cells in a row */
    int margin;
};

static struct canvas canvas_for(FILE *out)
{
    const char *no_colour = getenv("NO_COLOR");
    const char *term = getenv("TERM");
    const bool terminal = isatty(fileno(out));
    struct canvas canvas = {.out = out, .columns = 80, .row = WIDEST_ROW};
    canvas.colour = terminal && !(no_colour && *no_colour) && !(term && !strcmp(term, "dumb"));

    struct winsize window;
    if (terminal && ioctl(fileno(out), TIOCGWINSZ, &window) == 0 && window.ws_col)
        canvas.columns = window.ws_col;
    while (canvas.row > NARROWEST_ROW && canvas.row + MARGIN > canvas.columns)
        canvas.row /= 2;
    return canvas;
}

static void put_symbol(const struct canvas *canvas, char symbol, enum sf_block_role role,
                       size_t file)
{
    static const char *const by_file[] = {"30;42", "30;43", "30;46", "97;45", "97;44", "97;41"};
    const char *colour = role == SF_ROLE_DATA   ? by_file[file % SF_LENGTH(by_file)]
                         : role == SF_ROLE_FREE ? "2"
                                                : "7";
    if (canvas->colour)
        fprintf(canvas->out, "\033[%sm%c\033[0m", colour, symbol);
    else
        fputc(symbol, canvas->out);
}

static void print_row(const struct canvas *canvas, const struct map *map, size_t first)
{
    const size_t end = sf_min(map->count, first + canvas->row);
    size_t cached_end = first;
    fprintf(canvas->out, "%*" PRIu64 " ", canvas->margin, first * map->blocks_per_cell);
    for (size_t i = first; i < end; i++) {
        const struct map_cell *cell = &map->cells[i];
        put_symbol(canvas, (char)(map_is_sparse(map, i) ? ':' : map_symbol(cell->role, cell->file)),
                   cell->role, cell->file);
        if (cell->cached)
            cached_end = i + 1;
    }
    if (cached_end > first)
        fprintf(canvas->out, "\n%*s ", canvas->margin, "");
    for (size_t i = first; i < cached_end; i++)
        fputc(map->cells[i].dirty ? '*' : map->cells[i].cached ? '^' : ' ', canvas->out);
    fputc('\n', canvas->out);
}

static void print_legend(const struct canvas *canvas, const struct map *map)
{
    struct map_key keys[MAP_MOST_KEYS];
    const size_t count = map_legend(map, keys);
    const size_t across = sf_max(1, sf_min(canvas->columns, 80) / LEGEND_COLUMN);
    for (size_t i = 0; i < count; i++) {
        const bool ends_line = (i + 1) % across == 0 || i + 1 == count;
        put_symbol(canvas, map_symbol(keys[i].role, keys[i].file), keys[i].role, keys[i].file);
        fprintf(canvas->out, " %-*s%c", ends_line ? 0 : LEGEND_COLUMN - 3, keys[i].text,
                ends_line ? '\n' : ' ');
    }
    fprintf(canvas->out, "^ cached (%" PRIu64 "), * and dirty (%" PRIu64 ")%s\n", map->cached,
            map->dirty, map->blocks_per_cell > 2 ? ", : under half used" : "");
}

int map_print_text(struct sf_disk *disk, FILE *out)
{
    struct canvas canvas = canvas_for(out);
    struct map map;
    const int err = map_build(disk, canvas.row * MOST_ROWS, &map);
    if (err)
        return err;

    char heading[128];
    map_describe(&map, heading, sizeof heading);
    fprintf(out, "%s\n", heading);
    canvas.margin = snprintf(NULL, 0, "%" PRIu64, map.report.blocks);
    for (size_t first = 0; first < map.count; first += canvas.row)
        print_row(&canvas, &map, first);
    print_legend(&canvas, &map);
    map_free(&map);
    return 0;
}
