/* The requests that follow, make, move and remove names. */
#include "tools/serve/files/requests/groups.h"
#include "tools/serve/files/requests/handlers.h"

#include <fcntl.h>
#include <string.h>
#include <sys/sysmacros.h>

enum { PERMISSIONS = 07777 };

/* ---- Walking ---- */

/* Where a walk has got to. It holds `node`, and `directory` unless that is 0. */
struct walk {
    sf_node directory;
    sf_node node;
    char path[PATH_MAX];
};

static bool is_dots(const char *name)
{
    return !strcmp(name, ".") || !strcmp(name, "..");
}

static void release(const struct files_call *call, sf_node node)
{
    if (node)
        sf_node_release(call->caller.volume, node, 1);
}

static int take_step(struct files_call *call, struct walk *walk, const char *name)
{
    sf_node next;
    files_assume_group(call, walk->node, X_OK);
    const int err = sf_node_lookup(&call->caller, walk->node, name, &next);
    if (err)
        return err;
    release(call, walk->directory);
    walk->directory = walk->node;
    walk->node = next;
    if (is_dots(name)) {
        release(call, walk->directory);
        walk->directory = 0;
    }
    files_path_step(walk->path, name);
    return files_put_qid(call, next);
}

/* Makes `number` the fid of this place. It may be the call's own fid, unless that is open. */
static int arrive(struct files_call *call, uint32_t number, sf_node directory, sf_node node,
                  const char *path)
{
    struct files_fid *fid = call->fid;
    if (number == fid->number)
        return fid->file ? -EBADF : files_fid_move(call->session, fid, directory, node, path);

    int err = files_fid_new(call->session, number, call->fid->identity, &fid);
    if (!err && (err = files_fid_move(call->session, fid, directory, node, path)))
        files_fid_free(call->session, fid);
    return err;
}

int files_walk(struct files_call *call)
{
    const struct files_fid *from = call->fid;
    const uint32_t number = sf_9p_get32(&call->in);
    const uint16_t count = sf_9p_get16(&call->in);
    if (count > SF_9P_MAX_WALK)
        return -E2BIG;
    char names[SF_9P_MAX_WALK][FILES_NAME_SIZE];
    for (uint16_t i = 0; i < count; i++)
        files_get_name(call, names[i]);
    int err = files_parsed(call);
    if (err)
        return err;
    uint8_t *steps_field = sf_9p_reserve(&call->out, sizeof count);
    sf_put_le16(steps_field, 0);
    if (!count)
        return arrive(call, number, from->directory, from->node, from->path);

    struct walk walk;
    walk.directory = 0;
    walk.node = from->node;
    memcpy(walk.path, from->path, strlen(from->path) + 1);
    sf_node_hold(call->caller.volume, walk.node);
    uint16_t steps = 0;
    while (steps < count && !(err = take_step(call, &walk, names[steps])))
        steps++;
    sf_put_le16(steps_field, steps);

    /* A walk that gets part of the way says how far, and makes no fid. */
    if (steps == count)
        err = arrive(call, number, walk.directory, walk.node, walk.path);
    else if (steps)
        err = 0;
    release(call, walk.directory);
    release(call, walk.node);
    return err;
}

/* ---- Making ---- */

/* Reads the gid that ends each request that makes a file, and makes it in that group. */
static int make(struct files_call *call, mode_t mode, dev_t device, const char *target,
                sf_node *node)
{
    const uint32_t gid = sf_9p_get32(&call->in);
    int err = files_parsed(call);
    if (err || (err = files_choose_group(call, gid)))
        return err;
    return sf_node_make(&call->caller, call->fid->node, call->name, mode, device, target, node);
}

/* A regular file is made by opening it, as that is when the store commits one. */
static int open_and_close(struct files_call *call, sf_node node)
{
    struct sf_file *file;
    const int err = sf_node_open(&call->caller, node, O_CREAT | O_WRONLY, &file);
    return err ? err : sf_close(file);
}

static int make_and_reply(struct files_call *call, mode_t mode, dev_t device, const char *target)
{
    sf_node node;
    int err = make(call, mode, device, target, &node);
    if (err)
        return err;
    if (S_ISREG(mode))
        err = open_and_close(call, node);
    if (!err)
        err = files_put_qid(call, node);
    release(call, node);
    return err;
}

static void path_within(const struct files_fid *directory, const char *name, char path[PATH_MAX])
{
    memcpy(path, directory->path, strlen(directory->path) + 1);
    files_path_step(path, name);
}

int files_create(struct files_call *call)
{
    struct files_fid *fid = call->fid;
    files_get_name(call, call->name);
    const int flags = sf_9p_get_open_flags(&call->in) & ~(O_EXCL | O_TRUNC | O_DIRECTORY);
    const mode_t mode = S_IFREG | (sf_9p_get32(&call->in) & PERMISSIONS);
    if (fid->file)
        return -EBADF;
    sf_node node;
    int err = make(call, mode, 0, NULL, &node);
    if (err)
        return err;

    char path[PATH_MAX];
    path_within(fid, call->name, path);
    err = files_fid_move(call->session, fid, fid->node, node, path);
    release(call, node);
    if (err)
        return err;
    call->name[0] = '\0';
    return files_open_fid(call, flags | O_CREAT);
}

int files_mkdir(struct files_call *call)
{
    files_get_name(call, call->name);
    return make_and_reply(call, S_IFDIR | (sf_9p_get32(&call->in) & PERMISSIONS), 0, NULL);
}

int files_symlink(struct files_call *call)
{
    char target[PATH_MAX];
    files_get_name(call, call->name);
    files_get_text(call, target, sizeof target);
    return make_and_reply(call, S_IFLNK | ACCESSPERMS, 0, target);
}

int files_mknod(struct files_call *call)
{
    files_get_name(call, call->name);
    mode_t mode = sf_9p_get32(&call->in) & (S_IFMT | PERMISSIONS);
    const uint32_t major_number = sf_9p_get32(&call->in);
    const uint32_t minor_number = sf_9p_get32(&call->in);
    if (!(mode & S_IFMT))
        mode |= S_IFREG;
    if (!S_ISREG(mode) && !S_ISCHR(mode) && !S_ISBLK(mode) && !S_ISFIFO(mode) && !S_ISSOCK(mode))
        return -EINVAL;
    return make_and_reply(call, mode, makedev(major_number, minor_number), NULL);
}

int files_link(struct files_call *call)
{
    const struct files_fid *existing = files_get_fid(call);
    files_get_name(call, call->name);
    const int err = files_parsed(call);
    if (err)
        return err;
    files_assume_group(call, call->fid->node, W_OK | X_OK);
    return sf_node_link(&call->caller, existing->node, call->fid->node, call->name);
}

/* ---- Moving and removing ---- */

/* The directory, held, and the name by which the call's fid was reached. ENOENT if
 * that name is no longer this file's, so that no other is touched in its place. */
static int find_own_name(struct files_call *call, sf_node *directory, const char **name)
{
    const struct files_fid *fid = call->fid;
    const char *slash = strrchr(fid->path, '/');
    if (!slash)
        return -EBUSY;
    *name = slash + 1;
    *directory = fid->directory;
    int err = 0;
    if (fid->directory)
        sf_node_hold(call->caller.volume, fid->directory);
    else if ((err = sf_node_lookup(&call->caller, fid->node, "..", directory)))
        return err;

    sf_node named;
    err = sf_node_lookup(&call->caller, *directory, *name, &named);
    if (!err) {
        err = named == fid->node ? 0 : -ENOENT;
        release(call, named);
    }
    if (err)
        release(call, *directory);
    return err;
}

static int move_name(struct files_call *call, sf_node from, const char *name, sf_node to,
                     const char *new_name)
{
    struct files_need needs[FILES_MOST_NEEDS] = {{from, W_OK | X_OK}, {to, W_OK | X_OK}};
    size_t count = 2;

    /* A directory that changes parents has its ".." rewritten. */
    sf_node moved = 0;
    struct stat info;
    const struct sf_caller root = {.volume = call->caller.volume};
    if (files_trusts_groups(call) && from != to && !sf_node_lookup(&root, from, name, &moved) &&
        !sf_node_getattr(root.volume, moved, &info) && S_ISDIR(info.st_mode))
        needs[count++] = (struct files_need){moved, W_OK};
    files_assume_groups(call, needs, count);
    release(call, moved);
    return sf_node_rename(&call->caller, from, name, to, new_name, 0);
}

int files_rename(struct files_call *call)
{
    const struct files_fid *to = files_get_fid(call);
    char new_name[FILES_NAME_SIZE];
    files_get_name(call, new_name);
    sf_node directory;
    const char *name;
    int err = files_parsed(call);
    if (err || (err = find_own_name(call, &directory, &name)))
        return err;

    path_within(to, new_name, call->new_path);
    err = move_name(call, directory, name, to->node, new_name);
    release(call, directory);
    if (err)
        return err;

    /* Logged here, while the fid still has its old path. */
    struct files_record record = files_record_of(call->session, call->fid, "rename", call->worker);
    record.new_path = call->new_path;
    files_log_record(call->session->server->log, &record);
    call->operation = NULL;
    return files_fid_move(call->session, call->fid, to->node, call->fid->node, call->new_path);
}

int files_renameat(struct files_call *call)
{
    files_get_name(call, call->name);
    const struct files_fid *to = files_get_fid(call);
    char new_name[FILES_NAME_SIZE];
    files_get_name(call, new_name);
    const int err = files_parsed(call);
    if (err)
        return err;
    path_within(to, new_name, call->new_path);
    return move_name(call, call->fid->node, call->name, to->node, new_name);
}

static int remove_name(struct files_call *call, sf_node directory, const char *name,
                       bool is_directory)
{
    files_assume_group(call, directory, W_OK | X_OK);
    return (is_directory ? sf_node_rmdir : sf_node_unlink)(&call->caller, directory, name);
}

int files_remove(struct files_call *call)
{
    call->ends_fid = true;
    if (call->fid->kind != FID_FILE)
        return -EBADF;
    struct stat info;
    sf_node directory;
    const char *name;
    int err = sf_node_getattr(call->caller.volume, call->fid->node, &info);
    if (err || (err = find_own_name(call, &directory, &name)))
        return err;
    err = remove_name(call, directory, name, S_ISDIR(info.st_mode));
    release(call, directory);
    return err;
}

int files_unlinkat(struct files_call *call)
{
    files_get_name(call, call->name);
    const bool is_directory = sf_9p_get32(&call->in) & SF_9P_UNLINK_DIRECTORY;
    int err = files_parsed(call);
    if (err || (err = remove_name(call, call->fid->node, call->name, is_directory)))
        return err;
    const struct files_export_ops *ops = call->session->server->export->ops;
    if (ops->keep_directory)
        ops->keep_directory(call->caller.volume, call->fid->node);
    return 0;
}
