/* Making, linking, removing and renaming. */
#include "formats/ext/names.h"

#include "formats/ext/blocks.h"
#include "formats/ext/commit.h"
#include "formats/ext/file.h"
#include "formats/ext/directory.h"
#include "formats/ext/inode.h"
#include "formats/ext/pool.h"
#include "formats/ext/table.h"
#include "formats/ext/xattr.h"

#include <string.h>
#include <sys/sysmacros.h>

enum { MAX_MAJOR = 0xfff, MAX_MINOR = 0xfffff, EMPTY_FOLDER_LINKS = 2 };

/* A name in a folder, and the file that it leads to, if any. */
struct name {
    struct inode *folder;
    const char *text;
    struct link link;
    struct inode *inode;
};

static int resolve(struct ext2 *fs, struct inode *folder, const char *text, struct name *name)
{
    *name = (struct name){.folder = folder, .text = text};
    const int err = sf_ext2_find(fs, folder, text, &name->link);
    return err || !name->link.inode ? err : sf_ext2_get(fs, name->link.inode, &name->inode);
}

/* For a name that is about to change. */
static int resolve_child(struct ext2 *fs, struct inode *folder, const char *text, struct name *name)
{
    const int err = resolve(fs, folder, text, name);
    if (err)
        return err;
    if (!folder->links)
        return sf_fail_plain(ENOENT);
    const struct inode *inode = name->inode;
    if (inode && (inode == folder || inode->number == ROOT_INODE || !inode->links))
        return sf_ext2_damaged("folder %u has a wrong name for inode %u", folder->number,
                               inode->number);
    return 0;
}

static int resolve_new(struct ext2 *fs, struct inode *folder, const char *text, struct name *name)
{
    const int err = resolve_child(fs, folder, text, name);
    return !err && name->inode ? sf_fail_plain(EEXIST) : err;
}

int sf_ext2_lookup(struct ext2 *fs, struct inode *folder, const char *text, struct inode **inode)
{
    struct name name;
    const int err = resolve(fs, folder, text, &name);
    if (err)
        return err;
    *inode = name.inode;
    return name.inode ? 0 : sf_fail_plain(ENOENT);
}

static bool is_folder(const struct inode *inode)
{
    return inode && S_ISDIR(inode->mode);
}

static int check_linkable(const struct inode *inode)
{
    if (inode->links < MAX_LINKS)
        return 0;
    return sf_fail(EMLINK, "an ext2 inode has at most %d links", MAX_LINKS);
}

/* A folder's ".." is a link to its parent. Even in a damaged parent it is not the last. */
static void lose_subfolder(struct ext2 *fs, struct inode *parent)
{
    if (parent->links > EMPTY_FOLDER_LINKS)
        parent->links--;
    sf_ext2_mark_dirty(fs, parent);
}

/* ---- Inodes come and go ---- */

static struct group *group_of(const struct ext2 *fs, const struct inode *inode)
{
    return &fs->groups[(inode->number - 1) / fs->shape.inodes_per_group];
}

/* The inode goes whatever fails, which can only leak blocks. */
static int destroy(struct ext2 *fs, struct inode *inode)
{
    int err = sf_ext2_has_blocks(fs, inode) ? sf_ext2_cut(fs, inode, 0) : 0;
    if (!err)
        err = sf_ext2_drop_attribute_block(fs, inode);
    if (is_folder(inode))
        group_of(fs, inode)->folders--;
    sf_ext2_erase_inode(fs, inode);
    const int freed = sf_ext2_give_back(fs, &fs->inodes, (struct run){inode->number, 1});
    if (err || freed)
        fs->suspect = true;
    return err ? err : freed;
}

int sf_ext2_reap(struct ext2 *fs, struct inode *inode)
{
    for (;;) {
        const uint32_t parent = inode->parent;
        int err = destroy(fs, inode);
        if (!parent || !sf_ext2_let_go(fs, parent, 1) || err)
            return err;
        err = sf_ext2_get(fs, parent, &inode);
        if (err)
            return err;
    }
}

/* Counts a name that has gone from the disk, and frees the file with its last. */
static int lose_name(struct ext2 *fs, const struct name *name)
{
    struct inode *inode = name->inode;
    inode->links = is_folder(inode) ? 0 : inode->links - 1;
    sf_ext2_mark_changed(fs, inode);
    if (inode->links)
        return 0;
    if (is_folder(inode)) {
        lose_subfolder(fs, name->folder);
        inode->parent = name->folder->number;
        sf_ext2_hold(fs, inode->parent);
    }
    return sf_ext2_make_orphan(fs, inode) ? 0 : sf_ext2_reap(fs, inode);
}

static int check_new(const struct ext2 *fs, const struct inode *folder, const struct stat *info,
                     const char *target)
{
    const mode_t mode = info->st_mode;
    if (!sf_ext2_type_of_mode(mode))
        return sf_fail_plain(EINVAL);
    if (S_ISLNK(mode) && (!target || !*target))
        return sf_fail_plain(ENOENT);
    if (S_ISLNK(mode) && strlen(target) >= fs->shape.block_size)
        return sf_fail(ENAMETOOLONG, "a symlink's target must be shorter than a block of %u bytes",
                       fs->shape.block_size);
    if ((S_ISCHR(mode) || S_ISBLK(mode)) &&
        (major(info->st_rdev) > MAX_MAJOR || minor(info->st_rdev) > MAX_MINOR))
        return sf_fail(EINVAL, "device numbers go up to %d and %d", MAX_MAJOR, MAX_MINOR);
    return S_ISDIR(mode) ? check_linkable(folder) : 0;
}

static int fill_new(struct ext2 *fs, struct inode *inode, const struct inode *folder,
                    const struct stat *info, const char *target)
{
    inode->mode = (uint16_t)info->st_mode;
    inode->uid = info->st_uid;
    inode->gid = info->st_gid;
    inode->links = 1;
    if (S_ISCHR(inode->mode) || S_ISBLK(inode->mode))
        sf_ext2_set_device(inode, info->st_rdev);
    if (S_ISLNK(inode->mode))
        return sf_ext2_write_target(fs, inode, target);
    if (!is_folder(inode))
        return 0;

    uint8_t block[MAX_BLOCK_SIZE];
    group_of(fs, inode)->folders++;
    inode->links = EMPTY_FOLDER_LINKS;
    inode->size = fs->shape.block_size;
    sf_ext2_first_entries(block, fs->shape.block_size, fs->typed_entries, inode->number,
                          folder->number);
    return sf_ext2_add_block(fs, inode, 0, block);
}

/* ---- Names come and go ---- */

static int give_name(struct ext2 *fs, struct name *name, struct inode *inode)
{
    const int err = sf_ext2_set_entry(fs, name->folder, name->text, &name->link, inode);
    if (!err)
        sf_ext2_mark_modified(fs, name->folder);
    return err;
}

/* Rule 5 of commit.h. What was never written was never synced. */
static void note_new_name(struct ext2 *fs, struct inode *inode)
{
    inode->gained_name = !inode->unwritten;
    sf_ext2_mark_changed(fs, inode);
}

static int take_name(struct ext2 *fs, const struct name *name)
{
    int err = name->inode->gained_name ? sf_ext2_commit(fs) : 0;
    if (!err)
        err = sf_ext2_remove_entry(fs, name->folder, &name->link);
    if (!err)
        sf_ext2_mark_modified(fs, name->folder);
    return err;
}

int sf_ext2_create(struct ext2 *fs, struct inode *folder, const char *text, const struct stat *info,
                   const char *target, struct inode **inode)
{
    struct name name;
    struct run number;
    int err = resolve_new(fs, folder, text, &name);
    if (!err)
        err = check_new(fs, folder, info, target);
    if (!err)
        err = sf_ext2_allocate(fs, &fs->inodes, 1, &number);
    if (err)
        return err;
    err = sf_ext2_get_new(fs, number.first, inode);
    if (err) {
        fs->suspect = true;
        return err;
    }

    err = fill_new(fs, *inode, folder, info, target);
    if (!err)
        err = give_name(fs, &name, *inode);
    if (err) {
        (void)destroy(fs, *inode);
        return err;
    }
    if (is_folder(*inode))
        folder->links++;
    return 0;
}

int sf_ext2_link(struct ext2 *fs, struct inode *inode, struct inode *folder, const char *text)
{
    struct name name;
    int err = resolve_new(fs, folder, text, &name);
    if (err)
        return err;
    if (is_folder(inode) || !inode->links)
        return sf_fail_plain(is_folder(inode) ? EPERM : ENOENT);
    err = check_linkable(inode);
    if (!err)
        err = give_name(fs, &name, inode);
    if (err)
        return err;
    inode->links++;
    note_new_name(fs, inode);
    return 0;
}

/* Whether a file may be removed, by a call that is meant for folders or for the rest. */
static int check_removable(struct ext2 *fs, struct inode *inode, bool as_folder)
{
    if (is_folder(inode) != as_folder)
        return sf_fail_plain(as_folder ? ENOTDIR : EISDIR);
    return as_folder ? sf_ext2_check_empty(fs, inode) : 0;
}

int sf_ext2_remove(struct ext2 *fs, struct inode *folder, const char *text, bool as_folder)
{
    struct name name;
    int err = resolve_child(fs, folder, text, &name);
    if (err)
        return err;
    err = name.inode ? check_removable(fs, name.inode, as_folder) : sf_fail_plain(ENOENT);
    if (!err)
        err = take_name(fs, &name);
    return err ? err : lose_name(fs, &name);
}

/* ---- Renaming ---- */

static int find_parent(struct ext2 *fs, struct inode *folder, struct name *dots)
{
    const int err = resolve(fs, folder, "..", dots);
    if (err || is_folder(dots->inode))
        return err;
    return sf_ext2_damaged("folder %u has no parent", folder->number);
}

/* Fails with `errnum` if `folder` is `ancestor`, or lies below it. */
static int check_outside(struct ext2 *fs, struct inode *folder, const struct inode *ancestor,
                         int errnum)
{
    /* A cycle comes back to the mark, which moves up ever more rarely. */
    const struct inode *mark = NULL;
    for (uint64_t steps = 1; folder != ancestor; steps++) {
        if (folder->number == ROOT_INODE)
            return 0;
        if (folder == mark)
            return sf_ext2_damaged("folder %u is its own ancestor", folder->number);
        if (!(steps & (steps - 1)))
            mark = folder;
        struct name dots;
        const int err = find_parent(fs, folder, &dots);
        if (err)
            return err;
        folder = dots.inode;
    }
    if (errnum == EINVAL)
        return sf_fail(EINVAL, "a folder cannot move into itself");
    return sf_fail_plain(errnum);
}

/* Whether the file at `from` may go to the folder of `to`. */
static int check_move(struct ext2 *fs, const struct name *from, const struct name *to)
{
    if (!is_folder(from->inode) || from->folder == to->folder)
        return 0;
    struct name dots;
    int err = check_outside(fs, to->folder, from->inode, EINVAL);
    if (!err)
        err = find_parent(fs, from->inode, &dots);
    return err || is_folder(to->inode) ? err : check_linkable(to->folder);
}

/* Gives the file at `from` the name `to` as well, and makes that its parent. */
static int move(struct ext2 *fs, const struct name *from, struct name *to)
{
    int err = give_name(fs, to, from->inode);
    if (err)
        return err;
    note_new_name(fs, from->inode);
    if (!is_folder(from->inode))
        return 0;

    to->folder->links++;
    lose_subfolder(fs, from->folder);
    struct name dots;
    err = find_parent(fs, from->inode, &dots);
    return err ? err : sf_ext2_set_entry(fs, from->inode, "..", &dots.link, to->folder);
}

static int exchange(struct ext2 *fs, struct name *from, struct name *to)
{
    int err = move(fs, from, to);
    if (!err)
        err = move(fs, to, from);
    /* Neither name can go first, so the time between them is kept short. */
    if (!err && (from->inode->gained_name || to->inode->gained_name))
        err = sf_ext2_commit(fs);
    return err;
}

static int replace(struct ext2 *fs, struct name *from, struct name *to)
{
    int err = to->inode ? check_removable(fs, to->inode, is_folder(from->inode)) : 0;
    if (err)
        return err;
    const bool gained_before = from->inode->gained_name;
    err = move(fs, from, to);
    if (err)
        return err;
    /* Two names in one block reach the device together. */
    const uint32_t size = fs->shape.block_size;
    if (from->link.offset / size == to->link.offset / size)
        from->inode->gained_name = gained_before;
    err = take_name(fs, from);
    if (err) {
        fs->suspect = true;
        return err;
    }
    return to->inode ? lose_name(fs, to) : 0;
}

int sf_ext2_rename(struct ext2 *fs, struct inode *folder, const char *name,
                   struct inode *new_folder, const char *new_name, unsigned flags)
{
    if (flags && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE)
        return sf_fail_plain(EINVAL);
    const bool swaps = flags == RENAME_EXCHANGE;
    struct name from;
    struct name to;
    int err = resolve_child(fs, folder, name, &from);
    if (!err)
        err = resolve_child(fs, new_folder, new_name, &to);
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
    else if (!err && is_folder(to.inode))
        err = check_outside(fs, folder, to.inode, ENOTEMPTY);
    if (err)
        return err;
    return swaps ? exchange(fs, &from, &to) : replace(fs, &from, &to);
}
