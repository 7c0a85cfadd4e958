/* Which groups a request's user is in.
 *
 * 9P names a user but not the groups of the process behind a request, so they come
 * from the host's user database. A process may have others. Linux knows them, and
 * checks each file's mode before it sends anything. So for a user that Linux has
 * attached over root's connection, a request that the database's groups would not
 * allow is taken to come from a process whose groups do.
 *
 * Only groups are taken on trust. Owners, sticky directories and modes that bar
 * both group and others are still enforced here, as Linux may have seen an old
 * mode. So are ACLs, which Linux does not see unless it is mounted to. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_GROUPS_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_GROUPS_H

#include "tools/serve/files/requests/call.h"

#include <unistd.h>

struct files_need {
    sf_node node;
    int access; /* of R_OK, W_OK and X_OK */
};

static inline bool files_trusts_groups(const struct files_call *call)
{
    return call->fid->identity->is_checked_by_linux;
}

/* Gives the call's user the groups that these needs imply, where that is trusted. */
void files_assume_groups(struct files_call *call, const struct files_need *needs, size_t count);

static inline void files_assume_group(struct files_call *call, sf_node node, int access)
{
    files_assume_groups(call, &(struct files_need){node, access}, 1);
}

/* Whether Linux may be opening the call's file to run it. That arrives as a read. */
bool files_may_be_running(struct files_call *call);

/* Sets the group of the file that the call will make in its fid's directory, from the gid
 * in the request. EPERM if the client may not choose that group. */
int files_choose_group(struct files_call *call, uint32_t gid);

#endif
