/* The format's table, in requests to a server, which checks the permissions.
 *
 * A node is a fid that is not open, and a handle is one that is. Nothing is
 * cached, and two nodes may well be the same file. */
#include "ninep/ninep.h"

#include "base/error.h"
#include "base/util.h"
#include "ninep/node.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

static bool is_directory(const struct sf_9p_fid *fid)
{
    return fid->qid.type & SF_9P_QID_DIR;
}

/* ---- Nodes ---- */

static void hold(struct sf_fs *fs, sf_node node)
{
    (void)fs;
    atomic_fetch_add(&fid_of(node)->holds, 1);
}

static struct sf_9p_fid *take_spare(sf_node node)
{
    return atomic_exchange(&fid_of(node)->spare, NULL);
}

static void release(struct sf_fs *fs, sf_node node, uint64_t holds)
{
    (void)fs;
    struct sf_9p_fid *fid = fid_of(node);
    for (; fid && atomic_fetch_sub(&fid->holds, holds) == holds; holds = 1) {
        struct sf_9p_fid *parent = fid->parent;
        sf_9p_discard(atomic_exchange(&fid->spare, NULL));
        sf_9p_discard(fid);
        fid = parent;
    }
}

static int get_attributes(struct sf_fs *fs, sf_node node, struct stat *info)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TGETATTR, fid_of(node));
    sf_9p_put64(&call.out, SF_9P_GETATTR_BASIC);
    const int err = sf_9p_ask(session_of(fs), &call);
    if (err)
        return err;
    sf_9p_get_stat(&call.in, info);
    return sf_9p_check_reply(session_of(fs), &call);
}

static int set_attributes(struct sf_fs *fs, sf_node node, const struct stat *info, unsigned which)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TSETATTR, fid_of(node));
    sf_9p_put_changes(&call.out, info, which);
    return sf_9p_ask(session_of(fs), &call);
}

static ssize_t read_link(struct sf_fs *fs, sf_node node, char *target, size_t size)
{
    char whole[PATH_MAX];
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TREADLINK, fid_of(node));
    call.data = (struct iovec){whole, sizeof whole};
    call.data_from = sizeof(uint16_t);
    int err = sf_9p_ask(session_of(fs), &call);
    if (err)
        return err;

    const uint16_t length = sf_9p_get16(&call.in);
    call.in.failed |= length != call.data.iov_len || memchr(whole, '\0', length);
    err = sf_9p_check_reply(session_of(fs), &call);
    if (err)
        return err;
    memcpy(target, whole, sf_min(length, size));
    return (ssize_t)sf_min(length, size);
}

/* ---- Directories ---- */

static int give_held(struct sf_fs *fs, const struct sf_9p_fid *fid, sf_node *node)
{
    *node = (uintptr_t)fid;
    hold(fs, *node);
    return 0;
}

/* diod keeps a fid as the path that led to it. So its ".." would leave the
 * export, and would stop working once the directory that it came from was removed. */
static int look_above(struct sf_fs *fs, const struct sf_9p_fid *directory, sf_node *node)
{
    if (directory->qid.path == fid_of(fs->root)->qid.path)
        return give_held(fs, directory, node);

    struct sf_9p_fid *above = NULL;
    const int err = sf_9p_walk(directory, "..", &above);
    const struct sf_9p_fid *known = directory->parent;
    if (known && (err == -ENOENT || (!err && above->qid.path == known->qid.path))) {
        sf_9p_discard(above);
        return give_held(fs, known, node);
    }
    *node = (uintptr_t)above;
    return err;
}

static int look_up(struct sf_fs *fs, sf_node directory, const char *name, sf_node *node)
{
    if (!is_directory(fid_of(directory)))
        return sf_fail_plain(ENOTDIR);
    if (!strcmp(name, "."))
        return give_held(fs, fid_of(directory), node);
    if (!strcmp(name, ".."))
        return look_above(fs, fid_of(directory), node);

    struct sf_9p_fid *fid;
    const int err = sf_9p_walk(fid_of(directory), name, &fid);
    if (err)
        return err;
    if (is_directory(fid)) {
        hold(fs, directory);
        fid->parent = fid_of(directory);
    }
    *node = (uintptr_t)fid;
    return 0;
}

static int list_directory(struct sf_fs *fs, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                          void *context)
{
    (void)fs;
    struct sf_9p_fid *open = take_spare(directory);
    int result = open ? 0 : sf_9p_open(fid_of(directory), "", O_RDONLY | O_DIRECTORY, &open);
    if (result)
        return result;

    result = sf_9p_list(open, cookie, visit, context);
    /* A listing that stopped short will soon go on, so it stays open. */
    sf_9p_discard(result > 0 ? atomic_exchange(&fid_of(directory)->spare, open) : open);
    return result > 0 ? 0 : result;
}

static int make_file(const struct sf_9p_fid *directory, const char *name, mode_t mode,
                     struct sf_9p_fid **file)
{
    struct sf_9p_fid *copy;
    const int err = sf_9p_walk(directory, "", &copy);
    return err ? err : sf_9p_create(copy, name, mode, file);
}

static int make_special(const struct sf_9p_fid *directory, const char *name,
                        const struct stat *info, const char *target)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, S_ISLNK(info->st_mode) ? SF_9P_TSYMLINK : SF_9P_TMKNOD, directory);
    sf_9p_put_string(&call.out, name);
    if (S_ISLNK(info->st_mode)) {
        sf_9p_put_string(&call.out, target);
    } else {
        sf_9p_put32(&call.out, info->st_mode);
        sf_9p_put32(&call.out, major(info->st_rdev));
        sf_9p_put32(&call.out, minor(info->st_rdev));
    }
    sf_9p_put32(&call.out, directory->gid);
    return sf_9p_ask(directory->session, &call);
}

static int make_node(struct sf_fs *fs, sf_node directory, const char *name, const struct stat *info,
                     const char *target, sf_node *node)
{
    struct sf_9p_fid *created = NULL;
    int err;
    if (S_ISREG(info->st_mode))
        err = make_file(fid_of(directory), name, info->st_mode, &created);
    else if (S_ISDIR(info->st_mode))
        err = sf_9p_mkdir(fid_of(directory), name, info->st_mode);
    else
        err = make_special(fid_of(directory), name, info, target);
    if (!err)
        err = look_up(fs, directory, name, node);

    /* Tlcreate opened the file, perhaps in a way that its mode would not allow again. */
    if (!err)
        atomic_store(&fid_of(*node)->spare, created);
    else
        sf_9p_discard(created);
    return err;
}

static int make_link(struct sf_fs *fs, sf_node node, sf_node directory, const char *name)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TLINK, fid_of(directory));
    sf_9p_put32(&call.out, fid_of(node)->number);
    sf_9p_put_string(&call.out, name);
    return sf_9p_ask(session_of(fs), &call);
}

/* diod has only the older requests, which act on a fid instead of a name. */
static bool is_unknown_request(int err)
{
    return err == -EOPNOTSUPP || err == -ENOSYS;
}

static int remove_name(struct sf_fs *fs, sf_node directory, const char *name, bool of_directory)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TUNLINKAT, fid_of(directory));
    sf_9p_put_string(&call.out, name);
    sf_9p_put32(&call.out, of_directory ? SF_9P_UNLINK_DIRECTORY : 0);
    int err = sf_9p_ask(session_of(fs), &call);
    if (!is_unknown_request(err))
        return err;

    struct sf_9p_fid *fid;
    err = sf_9p_walk(fid_of(directory), name, &fid);
    if (err)
        return err;
    if (is_directory(fid) == of_directory)
        return sf_9p_remove(fid);
    sf_9p_discard(fid);
    return sf_fail_plain(of_directory ? ENOTDIR : EISDIR);
}

static int remove_file(struct sf_fs *fs, sf_node directory, const char *name)
{
    return remove_name(fs, directory, name, false);
}

static int remove_directory(struct sf_fs *fs, sf_node directory, const char *name)
{
    return remove_name(fs, directory, name, true);
}

/* Adds the fields that end Trenameat and Trename, and makes the call. */
static int ask_to_move(struct sf_9p_call *call, const struct sf_9p_fid *directory, const char *name)
{
    sf_9p_put32(&call->out, directory->number);
    sf_9p_put_string(&call->out, name);
    return sf_9p_ask(directory->session, call);
}

static int move(struct sf_fs *fs, sf_node directory, const char *name, sf_node new_directory,
                const char *new_name, unsigned flags)
{
    (void)fs;
    if (flags)
        return sf_fail(EINVAL, "9P has no flags for renaming");
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TRENAMEAT, fid_of(directory));
    sf_9p_put_string(&call.out, name);
    int err = ask_to_move(&call, fid_of(new_directory), new_name);
    if (!is_unknown_request(err))
        return err;

    struct sf_9p_fid *fid;
    err = sf_9p_walk(fid_of(directory), name, &fid);
    if (err)
        return err;
    sf_9p_call_on(&call, SF_9P_TRENAME, fid);
    err = ask_to_move(&call, fid_of(new_directory), new_name);
    sf_9p_discard(fid);
    return err;
}

/* ---- Files ---- */

static int open_file(struct sf_fs *fs, sf_node node, int flags, void **handle)
{
    (void)fs;
    struct sf_9p_fid *created = flags & O_CREAT ? take_spare(node) : NULL;
    struct sf_9p_fid *file = NULL;
    int err = 0;
    /* The fid that made the file does not append, so for that it is the second choice. */
    if (!created || flags & O_APPEND)
        err = sf_9p_open(fid_of(node), "", flags & ~(O_CREAT | O_EXCL), &file);
    if (file)
        sf_9p_discard(created);
    *handle = file ? file : created;
    return *handle ? 0 : err;
}

static int close_file(struct sf_fs *fs, sf_node node, void *handle)
{
    (void)fs, (void)node;
    return handle ? sf_9p_clunk(handle) : 0;
}

static int not_open(void)
{
    return sf_fail(EBADF, "a file on a server must be opened first");
}

static ssize_t read_file(struct sf_fs *fs, sf_node node, void *handle, void *data, size_t length,
                         uint64_t offset)
{
    (void)fs, (void)node;
    return handle ? sf_9p_read(handle, data, length, offset) : not_open();
}

static int write_file(struct sf_fs *fs, sf_node node, void *handle, const void *data, size_t length,
                      uint64_t offset, size_t *written)
{
    (void)fs, (void)node;
    *written = 0;
    return handle ? sf_9p_write(handle, data, length, offset, written) : not_open();
}

static int lock_file(struct sf_fs *fs, sf_node node, void *handle, int operation)
{
    (void)fs, (void)node;
    return handle ? sf_9p_lock(handle, operation) : not_open();
}

static int flush_file(struct sf_fs *fs, sf_node node, void *handle, bool durable)
{
    if (!durable)
        return 0;
    struct sf_9p_fid *opened = NULL;
    int err = handle ? 0 : sf_9p_open(fid_of(node), "", O_RDONLY, &opened);
    if (err)
        return err;

    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TFSYNC, handle ? handle : opened);
    sf_9p_put32(&call.out, 0);
    err = sf_9p_ask(session_of(fs), &call);
    sf_9p_discard(opened);
    return err;
}

/* ---- The volume ---- */

/* 9P has no request for a whole volume. Our server takes the root's as one. */
static int sync_volume(struct sf_fs *fs, bool durable)
{
    return flush_file(fs, fs->root, NULL, durable);
}

static int get_usage(struct sf_fs *fs, struct statvfs *info)
{
    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TSTATFS, fid_of(fs->root));
    const int err = sf_9p_ask(session_of(fs), &call);
    if (err)
        return err;
    sf_9p_get_statfs(&call.in, info);
    return sf_9p_check_reply(session_of(fs), &call);
}

static int attach(struct sf_fs *fs, uid_t uid, gid_t gid, sf_node *root)
{
    struct sf_9p_fid *fid;
    const int err = sf_9p_attach(session_of(fs), uid, gid, &fid);
    if (!err)
        *root = (uintptr_t)fid;
    return err;
}

static int unmount(struct sf_fs *fs)
{
    sf_9p_disconnect(session_of(fs));
    free(fs);
    return 0;
}

static const struct sf_format FORMAT = {
    .name = "9p",
    .traits = SF_TRAIT_UNCHECKED | SF_TRAIT_VOLATILE,
    .sync = sync_volume,
    .unmount = unmount,
    .statfs = get_usage,
    .attach = attach,
    .hold = hold,
    .release = release,
    .getattr = get_attributes,
    .setattr = set_attributes,
    .readlink = read_link,
    .getxattr = sf_ninep_getxattr,
    .listxattr = sf_ninep_listxattr,
    .setxattr = sf_ninep_setxattr,
    .removexattr = sf_ninep_removexattr,
    .lookup = look_up,
    .readdir = list_directory,
    .mknod = make_node,
    .link = make_link,
    .unlink = remove_file,
    .rmdir = remove_directory,
    .rename = move,
    .open = open_file,
    .close = close_file,
    .read = read_file,
    .write = write_file,
    .flush = flush_file,
    .lock = lock_file,
};

int sf_ninep_mount(const char *address, uint32_t timeout_ms, struct sf_fs **fs)
{
    struct ninep *ninep = calloc(1, sizeof *ninep);
    if (!ninep)
        return sf_fail_plain(ENOMEM);
    const int err = sf_9p_connect(address, timeout_ms, &ninep->session);
    if (err) {
        free(ninep);
        return err;
    }
    ninep->fs.format = &FORMAT;
    ninep->fs.root = (uintptr_t)ninep->session->root;
    *fs = &ninep->fs;
    return 0;
}
