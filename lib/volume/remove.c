/* Taking names away: unlink, rmdir and rename. */
#include "base/error.h"
#include "volume/locks.h"
#include "volume/rules.h"

#include <limits.h>
#include <unistd.h>

/* A name in a directory, and what it leads to. */
struct entry {
    sf_node directory;
    const char *name;
    sf_node node; /* held; 0 if the name is free, or was not looked up */
    struct stat info;
};

static int look_up(const struct sf_caller *caller, struct entry *entry)
{
    sf_node node;
    const int err = sf_node_lookup(caller, entry->directory, entry->name, &node);
    if (err)
        return err;
    entry->node = node;
    return sf_node_getattr(caller->volume, node, &entry->info);
}

static void release_entry(struct sf_volume *volume, const struct entry *entry)
{
    if (entry->node)
        sf_node_release(volume, entry->node, 1);
}

static bool has_no_orphans(const struct sf_fs *fs)
{
    return fs->format->traits & SF_TRAIT_NO_ORPHANS;
}

/* Whether the caller may fill the entry if it is free, or empty it if not. */
static int check_change(const struct sf_caller *caller, const struct entry *entry)
{
    struct stat directory;
    int err = sf_node_getattr(caller->volume, entry->directory, &directory);
    if (!err)
        err = sf_check_access(caller, entry->directory, &directory, W_OK | X_OK);
    if (err || !entry->node || !(directory.st_mode & S_ISVTX))
        return err;
    if (caller->user.uid != directory.st_uid && caller->user.uid != entry->info.st_uid)
        return sf_fail(EPERM,
                       "in a sticky directory, only its owner or the file's may remove a name");
    return 0;
}

typedef int remove_fn(struct sf_fs *fs, sf_node directory, const char *name);

static int remove_entry(const struct sf_caller *caller, sf_node directory, const char *name,
                        remove_fn *operation)
{
    struct sf_fs *fs = caller->volume->fs;
    struct sf_node_lock lock;
    int err = sf_check_writable(fs);
    if (!err)
        err = sf_lock_nodes(caller->volume, directory, directory, &lock);
    if (err)
        return err;

    struct entry entry = {.directory = directory, .name = name};
    const bool restricted = sf_is_restricted(caller);
    err = restricted || has_no_orphans(fs) ? look_up(caller, &entry)
                                           : sf_check_name(caller->volume, directory, name);
    if (!err && restricted)
        err = check_change(caller, &entry);
    if (!err)
        err = operation(fs, directory, name);
    if (!err && has_no_orphans(fs))
        sf_mark_removed(caller->volume, entry.node);
    sf_unlock_nodes(&lock);
    release_entry(caller->volume, &entry);
    return err;
}

int sf_node_unlink(const struct sf_caller *caller, sf_node directory, const char *name)
{
    const struct sf_fs *fs = caller->volume->fs;
    if (sf_is_dot_name(name))
        return sf_fail_plain(EISDIR);
    if (!fs->format->unlink)
        return sf_fail_lacking(fs, EPERM, "way to remove a file");
    return remove_entry(caller, directory, name, fs->format->unlink);
}

int sf_node_rmdir(const struct sf_caller *caller, sf_node directory, const char *name)
{
    const struct sf_fs *fs = caller->volume->fs;
    if (sf_is_dot_name(name))
        return sf_fail_plain(name[1] ? ENOTEMPTY : EINVAL);
    if (!fs->format->rmdir)
        return sf_fail_lacking(fs, EPERM, "directories");
    return remove_entry(caller, directory, name, fs->format->rmdir);
}

/* Whether `directory` is the entry or lies below it. It only chooses between two
 * refusals, so on a damaged or very deep tree it may give up. */
static bool contains(struct sf_volume *volume, const struct entry *entry, sf_node directory)
{
    struct sf_fs *fs = volume->fs;
    sf_node_hold(volume, directory);
    for (int depth = 0; depth < PATH_MAX && directory != entry->node && directory != fs->root;
         depth++) {
        sf_node parent;
        if (fs->format->lookup(fs, directory, "..", &parent))
            break;
        sf_node_release(volume, directory, 1);
        directory = parent;
    }
    sf_node_release(volume, directory, 1);
    return directory == entry->node;
}

static bool is_directory(const struct entry *entry)
{
    return entry->node && S_ISDIR(entry->info.st_mode);
}

/* The faults that Linux names before it looks at permissions. */
static int check_shape(struct sf_volume *volume, const struct entry *from, const struct entry *to,
                       unsigned flags)
{
    if ((flags & RENAME_NOREPLACE) && to->node)
        return sf_fail_plain(EEXIST);
    if ((flags & RENAME_EXCHANGE) && !to->node)
        return sf_fail_plain(ENOENT);
    if (from->directory == to->directory)
        return 0;
    if (is_directory(from) && contains(volume, from, to->directory))
        return sf_fail(EINVAL, "a directory cannot move into itself");
    if (is_directory(to) && contains(volume, to, from->directory))
        return sf_fail_plain(flags & RENAME_EXCHANGE ? EINVAL : ENOTEMPTY);
    return 0;
}

static int check_rename(const struct sf_caller *caller, const struct entry *from,
                        const struct entry *to, unsigned flags)
{
    int err = check_shape(caller->volume, from, to, flags);
    if (err || from->node == to->node)
        return err;
    err = check_change(caller, from);
    if (!err)
        err = check_change(caller, to);
    if (err)
        return err;
    const bool exchanges = flags & RENAME_EXCHANGE;
    if (to->node && !exchanges && is_directory(from) != is_directory(to))
        return sf_fail_plain(is_directory(from) ? ENOTDIR : EISDIR);
    if (from->directory == to->directory)
        return 0;

    /* A directory that gets a new parent has its ".." rewritten. */
    if (is_directory(from))
        err = sf_check_access(caller, from->node, &from->info, W_OK);
    if (!err && exchanges && is_directory(to))
        err = sf_check_access(caller, to->node, &to->info, W_OK);
    return err;
}

/* The new name may be free. */
static int look_up_both(const struct sf_caller *caller, struct entry *from, struct entry *to)
{
    int err = look_up(caller, from);
    if (err)
        return err;
    err = look_up(caller, to);
    struct stat directory;
    if (err == -ENOENT && to->name[0])
        return sf_check_live_directory(caller->volume, to->directory, &directory);
    return err;
}

static int rename_locked(const struct sf_caller *caller, struct entry *from, struct entry *to,
                         unsigned flags)
{
    struct sf_fs *fs = caller->volume->fs;
    const bool restricted = sf_is_restricted(caller);
    const bool named_well = !sf_check_name(caller->volume, from->directory, from->name) &&
                            !sf_check_name(caller->volume, to->directory, to->name);
    int err = restricted || has_no_orphans(fs) || !named_well ? look_up_both(caller, from, to) : 0;
    if (!err && restricted)
        err = check_rename(caller, from, to, flags);
    if (!err)
        err = fs->format->rename(fs, from->directory, from->name, to->directory, to->name, flags);
    if (!err && has_no_orphans(fs) && to->node && to->node != from->node &&
        !(flags & RENAME_EXCHANGE))
        sf_mark_removed(caller->volume, to->node);
    return err;
}

int sf_node_rename(const struct sf_caller *caller, sf_node directory, const char *name,
                   sf_node new_directory, const char *new_name, unsigned flags)
{
    const struct sf_fs *fs = caller->volume->fs;
    if (flags != 0 && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE)
        return sf_fail_plain(EINVAL);
    if (sf_is_dot_name(name) || sf_is_dot_name(new_name))
        return sf_fail(EBUSY, "'.' and '..' cannot be renamed");
    if (!fs->format->rename)
        return sf_fail_lacking(fs, EPERM, "names to change");
    struct sf_node_lock lock;
    int err = sf_check_writable(fs);
    if (!err)
        err = sf_lock_nodes(caller->volume, directory, new_directory, &lock);
    if (err)
        return err;

    struct entry from = {.directory = directory, .name = name};
    struct entry to = {.directory = new_directory, .name = new_name};
    err = rename_locked(caller, &from, &to, flags);
    sf_unlock_nodes(&lock);
    release_entry(caller->volume, &from);
    release_entry(caller->volume, &to);
    return err;
}
