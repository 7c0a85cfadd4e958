/* A device table, as genext2fs reads it: files to add, and modes and owners to
 * set, that a directory could not carry without root. */
#ifndef SF_ARCHIVE_DEVTABLE_H
#define SF_ARCHIVE_DEVTABLE_H

#include "archive/entry.h"
#include "base/lines.h"

enum { SF_DEVTABLE_LONGEST_LINE = 2 * PATH_MAX, SF_DEVTABLE_MAX_FILES = 1 << 20 };

/* A list of its lines. An empty table is NULL. */
struct sf_devtable;

/* Both check the whole table, so that a mistake is found before any work. */
int sf_devtable_parse(struct sf_lines *lines, struct sf_devtable **table);
int sf_devtable_load(const char *path, struct sf_devtable **table);

int sf_devtable_feed(const struct sf_devtable *table, struct sf_sink *sink);
void sf_devtable_free(struct sf_devtable *table);

#endif
