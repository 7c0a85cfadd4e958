/* The names in a directory of the image, in order. */
#ifndef SF_SHELL_REPL_LISTING_H
#define SF_SHELL_REPL_LISTING_H

#include "shell/repl/shell.h"

struct listing {
    char **names;
    size_t count, capacity;
};

/* After a failure there is nothing to free. */
int listing_read(struct shell *shell, const char *directory, struct listing *listing);
int listing_add(struct listing *listing, const char *name);
void listing_free(struct listing *listing);

/* Searches a listing that was read from a volume with names. */
bool listing_has(const struct listing *listing, const char *name);

#endif
