#include "shell/repl/listing.h"

#include "shell/operands/operand.h"

#include <fcntl.h>
#include <search.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

int listing_add(struct listing *listing, const char *name)
{
    if (listing->count == listing->capacity) {
        const size_t capacity = listing->capacity ? 2 * listing->capacity : FIRST_CAPACITY;
        char **names = reallocarray(listing->names, capacity, sizeof *names);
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
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

static int read_names(struct sf_file *directory, struct listing *listing)
{
    for (;;) {
        const char *name;
        const int got = sf_readdir(directory, &name);
        if (got <= 0)
            return got;
        const int err = listing_add(listing, name);
        if (err || shell_check_signals())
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

/* ---- Walks ---- */

static int compare_keys(const void *a, const void *b)
{
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static void keep_key(void *key)
{
    (void)key;
}

/* On a damaged image, directories may form a cycle or lead out of the tree. A
 * server's inode numbers prove nothing, as it may export several volumes. */
static int check_is_child(struct walk *walk, const struct stat *directory,
                          const struct stat *parent)
{
    if (!walk->shell->disk)
        return 0;

    const size_t length = strlen(walk->path);
    struct stat above;
    const bool astray = path_append(walk->path, "..") == 0 &&
                        sf_lstat(walk->shell->context, walk->path, &above) == 0 &&
                        above.st_ino != parent->st_ino;
    walk->path[length] = '\0';

    const void *key = (const void *)(uintptr_t)directory->st_ino;
    if (astray || directory->st_ino == parent->st_ino || tfind(key, &walk->seen, compare_keys))
        return sf_fail(EUCLEAN,
                       "the image is damaged: this directory has another name; run e2fsck");
    return tsearch(key, &walk->seen, compare_keys) ? 0 : sf_fail_plain(ENOMEM);
}

static int walk_directory(struct walk *walk, const struct stat *directory);

static int walk_entry(struct walk *walk, const char *name, const struct stat *parent)
{
    struct stat info;
    int err = path_append(walk->path, name);
    if (!err)
        err = sf_lstat(walk->shell->context, walk->path, &info);
    if (err)
        return err;
    if (!S_ISDIR(info.st_mode))
        return walk->visit_file ? walk->visit_file(walk) : 0;

    err = check_is_child(walk, &info, parent);
    return err ? err : walk_directory(walk, &info);
}

static int walk_directory(struct walk *walk, const struct stat *directory)
{
    struct listing listing;
    int err = listing_read(walk->shell, walk->path, &listing);
    if (!err && walk->enter_directory)
        err = walk->enter_directory(walk, &listing);

    const uint64_t failures_before = walk->failures;
    const size_t length = strlen(walk->path);
    const size_t count = walk->top_only ? 0 : listing.count;
    for (size_t i = 0; !err && i < count && !walk->shell->finished; i++) {
        const int entry_err = walk_entry(walk, listing.names[i], directory);
        shell_report(walk->shell, path_failure(walk->path, entry_err));
        walk->failures += entry_err != 0;
        walk->path[length] = '\0';
        err = shell_check_signals();
    }
    listing_free(&listing);

    if (!err && walk->leave_directory && walk->failures == failures_before)
        err = walk->leave_directory(walk);
    return err;
}

int walk_tree(struct walk *walk, const char *directory)
{
    struct stat info;
    walk->path[0] = '\0';
    int err = path_append(walk->path, directory);
    if (!err)
        err = sf_stat(walk->shell->context, directory, &info);
    if (!err)
        err = walk_directory(walk, &info);
    tdestroy(walk->seen, keep_key);
    walk->seen = NULL;
    return path_failure(directory, err);
}
