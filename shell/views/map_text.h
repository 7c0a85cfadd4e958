/* The map in a terminal. Colour only adds to what the characters say. */
#ifndef SF_SHELL_VIEWS_MAP_TEXT_H
#define SF_SHELL_VIEWS_MAP_TEXT_H

#include "libfs.h"

int map_print_text(struct sf_disk *disk, FILE *out);

#endif
