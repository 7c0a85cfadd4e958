/* Users and their groups. */
#include "tools/serve/files/requests/identity.h"

#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD_SIZE = 16384 }; /* for the strings of one line of the user database */

struct files_identity *files_identity_new(const struct sf_user *user)
{
    struct files_identity *identity =
        malloc(sizeof *identity + (user->ngroups + 1) * sizeof(gid_t));
    if (!identity)
        return NULL;
    identity->sharers = 1;
    identity->is_checked_by_linux = false;
    identity->user = (struct sf_user){user->uid, user->gid, identity->groups, user->ngroups + 1};
    identity->groups[0] = user->gid;
    if (user->ngroups)
        memcpy(&identity->groups[1], user->groups, user->ngroups * sizeof(gid_t));
    return identity;
}

struct files_identity *files_identity_look_up(uid_t uid, const gid_t *gid)
{
    struct sf_user user = {.uid = uid, .gid = gid ? *gid : uid};
    char strings[RECORD_SIZE];
    struct passwd record;
    struct passwd *found;
    if (getpwuid_r(uid, &record, strings, sizeof strings, &found) || !found)
        return files_identity_new(&user);

    int count = NGROUPS_MAX;
    gid_t *groups = malloc(NGROUPS_MAX * sizeof *groups);
    if (!groups)
        return NULL;
    user.gid = gid ? *gid : record.pw_gid;
    user.groups = groups;
    user.ngroups = getgrouplist(record.pw_name, record.pw_gid, groups, &count) < 0 ? NGROUPS_MAX
                                                                                   : (size_t)count;
    struct files_identity *identity = files_identity_new(&user);
    free(groups);
    return identity;
}

struct files_identity *files_identity_share(struct files_identity *identity)
{
    identity->sharers++;
    return identity;
}

void files_identity_drop(struct files_identity *identity)
{
    if (identity && !--identity->sharers)
        free(identity);
}

bool files_find_user(const char *name, uid_t *uid)
{
    char strings[RECORD_SIZE];
    struct passwd record;
    struct passwd *found;
    if (getpwnam_r(name, &record, strings, sizeof strings, &found) || !found)
        return false;
    *uid = record.pw_uid;
    return true;
}
