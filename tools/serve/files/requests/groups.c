#include "tools/serve/files/requests/groups.h"

#include "volume/acl.h"

#define NO_GROUP ((gid_t)-1)

enum { GROUP_SHIFT = 3 };

/* The file's attributes, if it has no ACL and so its mode says everything. */
static bool get_plain_mode(const struct files_call *call, sf_node node, struct stat *info)
{
    struct sf_acl acl;
    return !sf_node_getattr(call->caller.volume, node, info) &&
           !sf_acl_load(call->caller.volume->fs, node, SF_ACL_ACCESS, &acl) && !acl.count;
}

static bool has_all(const struct sf_caller *caller, const struct files_need *needs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (sf_node_access(caller, needs[i].node, needs[i].access))
            return false;
    return true;
}

void files_assume_groups(struct files_call *call, const struct files_need *needs, size_t count)
{
    if (!files_trusts_groups(call))
        return;
    call->caller.user = call->fid->identity->user;
    if (has_all(&call->caller, needs, count))
        return;

    size_t assumed = 0;
    for (size_t i = 0; i < count; i++) {
        struct stat info;
        if (!get_plain_mode(call, needs[i].node, &info))
            return;
        const mode_t wanted = (mode_t)needs[i].access << GROUP_SHIFT;
        if ((info.st_mode & wanted) == wanted)
            call->assumed_groups[assumed++] = info.st_gid;
    }
    call->caller.user =
        (struct sf_user){call->caller.user.uid, NO_GROUP, call->assumed_groups, assumed};
}

bool files_may_be_running(struct files_call *call)
{
    struct stat info;
    const sf_node node = call->fid->node;
    if (!files_trusts_groups(call) || !get_plain_mode(call, node, &info) || !S_ISREG(info.st_mode))
        return false;
    files_assume_group(call, node, X_OK);
    return !sf_node_access(&call->caller, node, X_OK);
}

int files_choose_group(struct files_call *call, uint32_t gid)
{
    struct sf_user *user = &call->caller.user;
    struct stat directory;
    const int err = sf_node_getattr(call->caller.volume, call->fid->node, &directory);
    if (err)
        return err;
    files_assume_group(call, call->fid->node, W_OK | X_OK);

    /* In a set-gid directory Linux sends the directory's group, whoever asks. The file
     * gets that group anyway, and the user must not be taken for a member. */
    if (directory.st_mode & S_ISGID && gid == directory.st_gid)
        return 0;
    if (gid == SF_9P_NO_UID || files_is_anonymous(call->session)) {
        if (user->gid == NO_GROUP)
            user->gid = call->fid->identity->user.gid;
        return 0;
    }
    if (!files_is_roots(call->session) && !sf_user_in_group(user, gid))
        return -EPERM;
    user->gid = gid;
    return 0;
}
