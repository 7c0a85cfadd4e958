#include "shell/repl/listing.h"

#include "shell/repl/session.h"
#include "tools/common/signals.h"

#include <fcntl.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

int listing_add(struct listing *listing, const char *name)
{
    if (listing->count == listing->capacity) {
        const size_t capacity = listing->capacity ? 2 * listing->capacity : FIRST_CAPACITY;
        char **names = realloc(listing->names, capacity * sizeof *names);
        if (!names)
            return sf_fail_plain(ENOMEM);
        listing->names = names;
        listing->capacity = capacity;
    }
    char *copy = strdup(name);
    if (!copy)
        return sf_fail_plain(ENOMEM);
    listing->names[listing->count++] = copy;
    return 0;
}

void listing_free(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->names[i]);
    free(listing->names);
    *listing = (struct listing){0};
}

static int by_bytes(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static int by_number(const void *a, const void *b)
{
    const size_t left = strlen(*(char *const *)a), right = strlen(*(char *const *)b);
    return left == right ? by_bytes(a, b) : left < right ? -1 : 1;
}

static int read_names(struct sf_file *directory, struct listing *listing)
{
    for (;;) {
        const char *name;
        const int got = sf_readdir(directory, &name);
        if (got <= 0)
            return got;
        const int err = listing_add(listing, name);
        if (err || signals_check())
            return err ? err : -EINTR;
    }
}

int listing_read(struct shell *shell, const char *directory, struct listing *listing)
{
    *listing = (struct listing){0};
    struct sf_file *file;
    int err = sf_open(shell->context, directory, O_RDONLY | O_DIRECTORY, 0, &file);
    if (!err) {
        err = read_names(file, listing);
        sf_close(file); /* nothing was written */
    }

    if (err)
        listing_free(listing);
    else if (listing->count)
        qsort(listing->names, listing->count, sizeof *listing->names,
              shell_is_numbered(shell) ? by_number : by_bytes);
    return err;
}

bool listing_has(const struct listing *listing, const char *name)
{
    return listing->count &&
           bsearch(&name, listing->names, listing->count, sizeof *listing->names, by_bytes);
}
