/* Users and their groups, as the file server's fids share them. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_IDENTITY_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_IDENTITY_H

#include "volume/node.h"

enum { FILES_NOBODY = 65534 };

/* It belongs to one connection, so the count needs no lock. */
struct files_identity {
    size_t sharers;
    bool is_checked_by_linux; /* see groups.h */
    struct sf_user user;
    gid_t groups[]; /* the user's own group too, so that a request may choose another */
};

/* These two return NULL without memory. */
struct files_identity *files_identity_new(const struct sf_user *user);

/* With the groups that the host's user database gives. If it lacks the user,
 * the group is the user's number. `gid` is NULL, or the group to prefer. */
struct files_identity *files_identity_look_up(uid_t uid, const gid_t *gid);

struct files_identity *files_identity_share(struct files_identity *identity);

/* Takes NULL. */
void files_identity_drop(struct files_identity *identity);

/* Whether the host has a user of this name. */
bool files_find_user(const char *name, uid_t *uid);

#endif
