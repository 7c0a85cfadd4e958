/* The requests about attributes, extended ones too. */
#include "tools/serve/files/requests/groups.h"
#include "tools/serve/files/requests/handlers.h"

#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

int files_statfs(struct files_call *call)
{
    struct statvfs info;
    const int err = sf_statvfs(call->caller.volume, &info);
    if (!err)
        sf_9p_put_statfs(&call->out, &info);
    return err;
}

int files_getattr(struct files_call *call)
{
    sf_9p_get64(&call->in); /* which fields are wanted: all are given */
    struct stat info;
    int err = files_parsed(call);
    if (!err)
        err = sf_node_getattr(call->caller.volume, call->fid->node, &info);
    if (!err)
        sf_9p_put_stat(&call->out, &info);
    return err;
}

/* Before a user changes the contents of a set-id file, Linux asks to clear those bits, even if
 * that user is not the owner. The volume will do so by itself, with the write. */
static bool only_clears_set_id(const struct files_call *call, const struct stat *old, mode_t mode)
{
    const mode_t changed = (old->st_mode ^ mode) & ALLPERMS;
    return call->session->is_linux && call->caller.user.uid != 0 &&
           call->caller.user.uid != old->st_uid && S_ISREG(old->st_mode) && changed &&
           !(changed & ~(old->st_mode & (S_ISUID | S_ISGID)));
}

/* Fits a change of mode or owner to what Linux means by it, and has already checked. */
static int follow_linux(struct files_call *call, const struct stat *info, unsigned *which)
{
    struct stat old;
    const int err = sf_node_getattr(call->caller.volume, call->fid->node, &old);
    if (err)
        return err;
    const bool is_chown = *which & (SF_SET_UID | SF_SET_GID);
    if (!is_chown && only_clears_set_id(call, &old, info->st_mode)) {
        *which &= ~(unsigned)SF_SET_MODE;
    } else if (files_trusts_groups(call) && !(*which & SF_SET_SIZE)) {
        /* It lets only a member give a file to a group, or leave the file set-gid. */
        call->caller.user.gid = *which & SF_SET_GID ? info->st_gid : old.st_gid;
    }
    return 0;
}

int files_setattr(struct files_call *call)
{
    const struct files_fid *fid = call->fid;
    struct stat info = {0};
    /* Every change sets ctime, and a client cannot choose its value. */
    unsigned which = sf_9p_get_changes(&call->in, &info) & ~(unsigned)SF_SET_CTIME;
    int err = files_parsed(call);
    if (err)
        return err;
    files_assume_group(call, fid->node, W_OK);
    if (which & (SF_SET_MODE | SF_SET_UID | SF_SET_GID) &&
        (err = follow_linux(call, &info, &which)))
        return err;

    /* As with ftruncate, having the file open for writing is enough, whatever its mode now is. */
    if (which & SF_SET_SIZE && fid->file && fid->is_writable) {
        err = sf_ftruncate(fid->file, (uint64_t)info.st_size);
        which &= ~(unsigned)SF_SET_SIZE;
        if (info.st_mtim.tv_nsec == UTIME_NOW)
            which &= ~(unsigned)SF_SET_MTIME;
    }
    return err || !which ? err : sf_node_setattr(&call->caller, fid->node, &info, which);
}

int files_readlink(struct files_call *call)
{
    char target[PATH_MAX];
    const ssize_t length =
        sf_node_readlink(call->caller.volume, call->fid->node, target, sizeof target);
    if (length < 0)
        return (int)length;
    sf_9p_put_text(&call->out, target, (size_t)length);
    return 0;
}

/* ---- Extended attributes, whose values travel as the contents of a fid ---- */

static int give_value(struct files_call *call, uint32_t number, const void *value, size_t length)
{
    struct files_fid *fid = call->fid;
    const bool is_new = number != fid->number;
    int err = is_new ? files_fid_new(call->session, number, fid->identity, &fid) : 0;
    if (err)
        return err;
    err = fid->file ? -EBADF : files_fid_give_buffer(call->session, fid, FID_XATTR_TO_GET, length);
    if (err) {
        if (is_new)
            files_fid_free(call->session, fid);
        return err;
    }
    memcpy(fid->buffer, value, length);
    fid->length = length;
    sf_9p_put64(&call->out, length);
    return 0;
}

int files_xattrwalk(struct files_call *call)
{
    const uint32_t number = sf_9p_get32(&call->in);
    char name[XATTR_NAME_MAX + 1];
    files_get_text(call, name, sizeof name);
    const int err = files_parsed(call);
    if (err)
        return err;

    const sf_node node = call->fid->node;
    files_assume_group(call, node, R_OK);
    char value[XATTR_SIZE_MAX];
    const ssize_t length = *name ? sf_node_getxattr(&call->caller, node, name, value, sizeof value)
                                 : sf_node_listxattr(&call->caller, node, value, sizeof value);
    return length < 0 ? (int)length : give_value(call, number, value, (size_t)length);
}

int files_xattrcreate(struct files_call *call)
{
    struct files_fid *fid = call->fid;
    char name[XATTR_NAME_MAX + 1];
    files_get_text(call, name, sizeof name);
    const uint64_t size = sf_9p_get64(&call->in);
    const uint32_t flags = sf_9p_get32(&call->in);
    int err = files_parsed(call);
    if (err)
        return err;
    if (fid->file)
        return -EBADF;
    if (!*name || flags > (XATTR_CREATE | XATTR_REPLACE))
        return -EINVAL;
    if (size > XATTR_SIZE_MAX)
        return -E2BIG;

    char *copy = strdup(name);
    err = copy ? files_fid_give_buffer(call->session, fid, FID_XATTR_TO_SET, size) : -ENOMEM;
    if (err) {
        free(copy);
        return err;
    }
    fid->xattr_name = copy;
    fid->xattr_flags = (int)flags;
    return 0;
}

int files_store_xattr(struct files_call *call)
{
    const struct files_fid *fid = call->fid;
    call->operation = "setxattr";
    if (fid->length != fid->capacity)
        return -EINVAL;
    files_assume_group(call, fid->node, W_OK);
    /* This is how Linux asks to remove one. */
    if (!fid->length && fid->xattr_flags == XATTR_REPLACE)
        return sf_node_removexattr(&call->caller, fid->node, fid->xattr_name);
    return sf_node_setxattr(&call->caller, fid->node, fid->xattr_name, fid->buffer, fid->length,
                            fid->xattr_flags);
}
