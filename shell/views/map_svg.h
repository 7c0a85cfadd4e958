/* The map as an SVG picture, for slides. */
#ifndef SF_SHELL_VIEWS_MAP_SVG_H
#define SF_SHELL_VIEWS_MAP_SVG_H

#include "libfs.h"

int map_print_svg(struct sf_disk *disk, const char *title, FILE *out);

#endif
