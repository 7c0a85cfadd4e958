#include "shell/operands/walk.h"

#include "shell/operands/path.h"
#include "shell/repl/report.h"
#include "tools/common/signals.h"

#include <search.h>

static int compare_keys(const void *a, const void *b)
{
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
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
        err = signals_check();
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
    while (walk->seen) /* a node starts with its key */
        tdelete(*(void **)walk->seen, &walk->seen, compare_keys);
    return path_failure(directory, err);
}
