/* Making, linking, removing and renaming. */
#include "formats/ext/operations/names.h"

#include "formats/ext/directory/directory.h"
#include "formats/ext/directory/htree.h"
#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/attributes.h"
#include "formats/ext/operations/orphan.h"
#include "formats/ext/operations/orphan_list.h"

#include <string.h>
#include <sys/sysmacros.h>

enum { MAX_MAJOR = 0xfff, MAX_MINOR = 0xfffff, EMPTY_DIRECTORY_LINKS = 2 };

/* A name in a directory, and the file that it leads to, if any. */
struct name {
    struct inode *directory;
    const char *text;
    struct link link;
    struct inode *inode;
};

static int resolve(struct ext *fs, struct inode *directory, const char *text, struct name *name)
{
    *name = (struct name){.directory = directory, .text = text};
    const int err = sf_ext_find(fs, directory, text, &name->link);
    return err || !name->link.inode ? err : sf_ext_get(fs, name->link.inode, &name->inode);
}

/* For a name that is about to change. */
static int resolve_child(struct ext *fs, struct inode *directory, const char *text,
                         struct name *name)
{
    const int err = resolve(fs, directory, text, name);
    if (err)
        return err;
    if (!directory->links)
        return sf_fail_plain(ENOENT);
    const struct inode *inode = name->inode;
    if (inode && (inode == directory || inode->number == ROOT_INODE || !inode->links))
        return sf_ext_damaged("directory %u has a wrong name for inode %u", directory->number,
                              inode->number);
    return 0;
}

static int resolve_new(struct ext *fs, struct inode *directory, const char *text, struct name *name)
{
    const int err = resolve_child(fs, directory, text, name);
    return !err && name->inode ? sf_fail_plain(EEXIST) : err;
}

int sf_ext_lookup(struct ext *fs, struct inode *directory, const char *text, struct inode **inode)
{
    struct name name;
    const int err = resolve(fs, directory, text, &name);
    if (err)
        return err;
    *inode = name.inode;
    return name.inode ? 0 : sf_fail_plain(ENOENT);
}

static bool is_directory(const struct inode *inode)
{
    return inode && S_ISDIR(inode->mode);
}

/* With dir_nlink, a directory that has too many subdirectories to count has 1 link. */
static bool may_lose_count(const struct ext *fs, const struct inode *inode)
{
    return fs->shape.read_only & READ_ONLY_DIR_NLINK && is_directory(inode) &&
           sf_ext_is_indexed(fs, inode);
}

static int check_linkable(const struct ext *fs, const struct inode *inode)
{
    if (inode->links < MAX_LINKS || may_lose_count(fs, inode))
        return 0;
    return sf_fail(EMLINK, "an ext%d inode has at most %d links", sf_ext_generation(fs->super),
                   MAX_LINKS);
}

/* A directory's ".." is a link to its parent. */
static void gain_subdirectory(struct ext *fs, struct inode *parent)
{
    sf_ext_edit(fs, parent);
    const bool uncounted = parent->links == 1 || parent->links >= MAX_LINKS;
    parent->links = uncounted && may_lose_count(fs, parent) ? 1 : (uint16_t)(parent->links + 1);
}

/* Even in a damaged parent it is not the last link. */
static void lose_subdirectory(struct ext *fs, struct inode *parent)
{
    sf_ext_edit(fs, parent);
    if (parent->links > EMPTY_DIRECTORY_LINKS)
        parent->links--;
}

/* ---- Inodes come and go ---- */

/* Counts a name that has gone from its directory, which ends the step. The file goes with
 * its last name, unless it is held. */
static int lose_name(struct ext *fs, const struct name *name)
{
    struct inode *inode = name->inode;
    sf_ext_mark_changed(fs, inode);
    inode->links = is_directory(inode) ? 0 : (uint16_t)(inode->links - 1);
    if (inode->links)
        return 0;
    if (is_directory(inode))
        lose_subdirectory(fs, name->directory);
    const int err = sf_ext_list_orphan(fs, inode);
    if (err)
        return err;

    sf_ext_keep_step(fs);
    if (is_directory(inode)) {
        inode->parent = name->directory->number;
        sf_ext_hold(fs, inode->parent);
    }
    return sf_ext_set_nameless(fs, inode, true) ? 0 : sf_ext_free_orphan(fs, inode);
}

static int check_new(const struct ext *fs, const struct inode *directory, const struct stat *info,
                     const char *target)
{
    const mode_t mode = info->st_mode;
    if (!sf_ext_type_of_mode(mode))
        return sf_fail_plain(EINVAL);
    if (S_ISLNK(mode) && (!target || !*target))
        return sf_fail_plain(ENOENT);
    if (S_ISLNK(mode) && strlen(target) >= fs->shape.block_size)
        return sf_fail(ENAMETOOLONG, "a symlink's target must be shorter than a block of %u bytes",
                       fs->shape.block_size);
    if ((S_ISCHR(mode) || S_ISBLK(mode)) &&
        (major(info->st_rdev) > MAX_MAJOR || minor(info->st_rdev) > MAX_MINOR))
        return sf_fail(EINVAL, "device numbers go up to %d and %d", MAX_MAJOR, MAX_MINOR);
    return S_ISDIR(mode) ? check_linkable(fs, directory) : 0;
}

static int fill_new(struct ext *fs, struct inode *inode, struct inode *directory,
                    const struct stat *info, const char *target)
{
    inode->mode = (uint16_t)info->st_mode;
    inode->uid = info->st_uid;
    inode->gid = info->st_gid;
    inode->links = 1;
    if (S_ISCHR(inode->mode) || S_ISBLK(inode->mode))
        sf_ext_set_device(inode, info->st_rdev);
    if (S_ISLNK(inode->mode))
        return sf_ext_write_target(fs, inode, target);
    if (S_ISREG(inode->mode) || is_directory(inode))
        sf_ext_init_map(&fs->shape, inode);
    if (!is_directory(inode))
        return 0;

    struct group *group = group_of_inode(fs, inode->number);
    sf_ext_edit_group(fs, group);
    group->descriptor.directories++;
    inode->links = EMPTY_DIRECTORY_LINKS;
    gain_subdirectory(fs, directory);
    return sf_ext_init_directory(fs, inode, directory->number);
}

/* ---- Names come and go ---- */

static int give_name(struct ext *fs, const struct name *name, const struct inode *inode)
{
    sf_ext_mark_modified(fs, name->directory);
    return (name->inode ? sf_ext_replace_entry : sf_ext_add_entry)(fs, name->directory, name->text,
                                                                   inode);
}

/* Rule 5 of commit.h. What was never committed was never synced. */
static void note_new_name(struct ext *fs, struct inode *inode)
{
    sf_ext_mark_changed(fs, inode);
    inode->gained_name = !fs->journal && !inode->uncommitted;
}

static int take_name(struct ext *fs, const struct name *name)
{
    const int err = name->inode->gained_name ? sf_ext_commit(fs) : 0;
    if (err)
        return err;
    sf_ext_mark_modified(fs, name->directory);
    return sf_ext_remove_entry(fs, name->directory, name->text);
}

int sf_ext_create(struct ext *fs, struct inode *directory, const char *text,
                  const struct stat *info, const char *target, struct inode **inode)
{
    struct name name;
    struct run number;
    int err = resolve_new(fs, directory, text, &name);
    if (!err)
        err = check_new(fs, directory, info, target);
    if (!err)
        err = sf_ext_allocate(fs, &fs->inodes, 1, &number);
    if (err)
        return err;
    err = sf_ext_get_new(fs, (uint32_t)number.first, inode);
    if (!err)
        err = fill_new(fs, *inode, directory, info, target);
    return err ? err : give_name(fs, &name, *inode);
}

int sf_ext_link(struct ext *fs, struct inode *inode, struct inode *directory, const char *text)
{
    struct name name;
    int err = resolve_new(fs, directory, text, &name);
    if (err)
        return err;
    if (is_directory(inode) || !inode->links)
        return sf_fail_plain(is_directory(inode) ? EPERM : ENOENT);
    err = check_linkable(fs, inode);
    if (!err)
        err = give_name(fs, &name, inode);
    if (err)
        return err;
    note_new_name(fs, inode);
    inode->links++;
    return 0;
}

/* Whether a file may be removed, by a call that is meant for directories or for the rest. */
static int check_removable(struct ext *fs, struct inode *inode, bool as_directory)
{
    if (is_directory(inode) != as_directory)
        return sf_fail_plain(as_directory ? ENOTDIR : EISDIR);
    return as_directory ? sf_ext_check_empty(fs, inode) : 0;
}

int sf_ext_remove(struct ext *fs, struct inode *directory, const char *text, bool as_directory)
{
    struct name name;
    int err = resolve_child(fs, directory, text, &name);
    if (err)
        return err;
    err = name.inode ? check_removable(fs, name.inode, as_directory) : sf_fail_plain(ENOENT);
    if (!err)
        err = take_name(fs, &name);
    return err ? err : lose_name(fs, &name);
}

/* ---- Renaming ---- */

static int find_parent(struct ext *fs, struct inode *directory, struct name *dots)
{
    const int err = resolve(fs, directory, "..", dots);
    if (err || is_directory(dots->inode))
        return err;
    return sf_ext_damaged("directory %u has no parent", directory->number);
}

/* Fails with `errnum` if `directory` is `ancestor`, or lies below it. */
static int check_outside(struct ext *fs, struct inode *directory, const struct inode *ancestor,
                         int errnum)
{
    /* A cycle comes back to the mark, which moves up ever more rarely. */
    const struct inode *mark = NULL;
    for (uint64_t steps = 1; directory != ancestor; steps++) {
        if (directory->number == ROOT_INODE)
            return 0;
        if (directory == mark)
            return sf_ext_damaged("directory %u is its own ancestor", directory->number);
        if (!(steps & (steps - 1)))
            mark = directory;
        struct name dots;
        const int err = find_parent(fs, directory, &dots);
        if (err)
            return err;
        directory = dots.inode;
    }
    if (errnum == EINVAL)
        return sf_fail(EINVAL, "a directory cannot move into itself");
    return sf_fail_plain(errnum);
}

/* Whether the file at `from` may go to the directory of `to`. */
static int check_move(struct ext *fs, const struct name *from, const struct name *to)
{
    if (!is_directory(from->inode) || from->directory == to->directory)
        return 0;
    struct name dots;
    int err = check_outside(fs, to->directory, from->inode, EINVAL);
    if (!err)
        err = find_parent(fs, from->inode, &dots);
    return err || is_directory(to->inode) ? err : check_linkable(fs, to->directory);
}

/* Gives the file at `from` the name `to` as well, and makes that its parent. */
static int move(struct ext *fs, const struct name *from, const struct name *to)
{
    const int err = give_name(fs, to, from->inode);
    if (err)
        return err;
    note_new_name(fs, from->inode);
    if (!is_directory(from->inode) || from->directory == to->directory)
        return 0;
    gain_subdirectory(fs, to->directory);
    lose_subdirectory(fs, from->directory);
    return sf_ext_replace_entry(fs, from->inode, "..", to->directory);
}

static int exchange(struct ext *fs, const struct name *from, const struct name *to)
{
    int err = move(fs, from, to);
    if (!err)
        err = move(fs, to, from);
    /* Neither name can go first, so the time between them is kept short. */
    if (!err && (from->inode->gained_name || to->inode->gained_name))
        err = sf_ext_commit(fs);
    return err;
}

/* Two names in one block reach the device together. */
static bool share_a_block(struct ext *fs, const struct name *from, const struct name *to)
{
    struct link old;
    struct link new;
    return from->directory == to->directory &&
           !sf_ext_find(fs, from->directory, from->text, &old) &&
           !sf_ext_find(fs, to->directory, to->text, &new) && old.block == new.block;
}

static int replace(struct ext *fs, const struct name *from, const struct name *to)
{
    int err = to->inode ? check_removable(fs, to->inode, is_directory(from->inode)) : 0;
    if (err)
        return err;
    const bool gained_before = from->inode->gained_name;
    err = move(fs, from, to);
    if (err)
        return err;
    if (from->inode->gained_name && share_a_block(fs, from, to))
        from->inode->gained_name = gained_before;
    /* After a commit in the middle, the first half can no longer be undone. */
    const bool in_two_steps = from->inode->gained_name;
    err = take_name(fs, from);
    if (!err && to->inode)
        err = lose_name(fs, to);
    fs->suspect |= err && in_two_steps;
    return err;
}

int sf_ext_rename(struct ext *fs, struct inode *directory, const char *name,
                  struct inode *new_directory, const char *new_name, unsigned flags)
{
    if (flags && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE)
        return sf_fail_plain(EINVAL);
    const bool swaps = flags == RENAME_EXCHANGE;
    struct name from;
    struct name to;
    int err = resolve_child(fs, directory, name, &from);
    if (!err)
        err = resolve_child(fs, new_directory, new_name, &to);
    if (err)
        return err;
    if (!from.inode || (swaps && !to.inode))
        return sf_fail_plain(ENOENT);
    if (to.inode && flags == RENAME_NOREPLACE)
        return sf_fail_plain(EEXIST);
    if (from.inode == to.inode)
        return 0;

    err = check_move(fs, &from, &to);
    if (!err && swaps)
        err = check_move(fs, &to, &from);
    else if (!err && is_directory(to.inode))
        err = check_outside(fs, directory, to.inode, ENOTEMPTY);
    if (err)
        return err;
    return swaps ? exchange(fs, &from, &to) : replace(fs, &from, &to);
}
