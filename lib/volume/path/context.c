#include "volume/path/context.h"

#include "base/error.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int sf_context_new(struct sf_volume *volume, struct sf_context **context)
{
    struct sf_context *made = malloc(sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    *made = (struct sf_context){.lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
                                .caller.volume = volume,
                                .root = volume->fs->root,
                                .cwd = volume->fs->root};
    sf_node_hold(volume, made->root);
    sf_node_hold(volume, made->cwd);
    atomic_fetch_add(&volume->users, 1);
    *context = made;
    return 0;
}

void sf_context_free(struct sf_context *context)
{
    if (!context)
        return;
    struct sf_volume *volume = context->caller.volume;
    sf_node_release(volume, context->cwd, 1);
    sf_node_release(volume, context->root, 1);
    pthread_rwlock_destroy(&context->lock);
    free(context->groups);
    free(context);
    atomic_fetch_sub(&volume->users, 1);
}

int sf_context_walk(const struct sf_context *context, const char *path, struct sf_walk *walk)
{
    return sf_walk_begin(walk, &context->caller, context->root, context->cwd, path);
}

int sf_context_find(const struct sf_context *context, const char *path, int flags,
                    struct sf_found *found)
{
    if (flags & ~SF_NOFOLLOW)
        return sf_fail(EINVAL, "unknown flags %#x", (unsigned)flags);
    struct sf_walk walk;
    int err = sf_context_walk(context, path, &walk);
    if (err)
        return err;
    err = sf_walk_find(&walk, !(flags & SF_NOFOLLOW) || walk.slash, &found->node, &found->info);
    sf_walk_end(&walk);
    return err;
}

static int change_directory(struct sf_context *context, const char *path)
{
    struct sf_found found;
    int err = sf_context_find(context, path, 0, &found);
    if (err)
        return err;
    err = S_ISDIR(found.info.st_mode)
              ? sf_check_access(&context->caller, found.node, &found.info, X_OK)
              : sf_fail_plain(ENOTDIR);
    sf_node_release(context->caller.volume, err ? found.node : context->cwd, 1);
    if (!err)
        context->cwd = found.node;
    return err;
}

int sf_chdir(struct sf_context *context, const char *path)
{
    pthread_rwlock_wrlock(&context->lock);
    const int err = change_directory(context, path);
    pthread_rwlock_unlock(&context->lock);
    return err;
}

int sf_getcwd(struct sf_context *context, char *path, size_t size)
{
    pthread_rwlock_rdlock(&context->lock);
    const int err = sf_path_of(context->caller.volume, context->root, context->cwd, path, size);
    pthread_rwlock_unlock(&context->lock);
    return err;
}

/* A server's nodes act as the user who attached, so both are found anew. A
 * user who cannot reach the working directory is left in the root. */
static int attach_as(struct sf_context *context, const struct sf_caller *caller)
{
    struct sf_volume *volume = caller->volume;
    sf_node root;
    const int err = sf_node_root(caller, &root);
    if (err)
        return err;
    char cwd[PATH_MAX];
    const bool has_path = sf_path_of(volume, context->root, context->cwd, cwd, sizeof cwd) == 0;

    sf_node_release(volume, context->cwd, 1);
    sf_node_release(volume, context->root, 1);
    sf_node_hold(volume, root);
    context->root = context->cwd = root;
    if (has_path)
        change_directory(context, cwd);
    return 0;
}

int sf_become(struct sf_context *context, uid_t uid, gid_t gid, const gid_t *groups, size_t ngroups)
{
    if (uid == (uid_t)-1 || gid == (gid_t)-1)
        return sf_fail(EINVAL, "%u is neither a user nor a group", (uid_t)-1);
    if (ngroups > NGROUPS_MAX)
        return sf_fail(EINVAL, "a user has at most %d groups", NGROUPS_MAX);
    gid_t *copy = NULL;
    if (ngroups) {
        copy = malloc(ngroups * sizeof *copy);
        if (!copy)
            return sf_fail_plain(ENOMEM);
        memcpy(copy, groups, ngroups * sizeof *copy);
    }

    pthread_rwlock_wrlock(&context->lock);
    const struct sf_caller caller = {.volume = context->caller.volume,
                                     .user = {uid, gid, copy, ngroups}};
    const int err = caller.volume->fs->format->attach ? attach_as(context, &caller) : 0;
    free(err ? copy : context->groups);
    if (!err) {
        context->caller = caller;
        context->groups = copy;
    }
    pthread_rwlock_unlock(&context->lock);
    return err;
}
