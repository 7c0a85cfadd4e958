/* The handlers of 9P requests.
 *
 * A handler takes its fields from `in`, checks them with files_parsed, acts,
 * and puts the reply's fields in `out`. It returns 0, a negative errno for
 * Rlerror, or FILES_QUEUED if the reply will be sent later. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_HANDLERS_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_HANDLERS_H

#include "tools/serve/files/requests/call.h"

typedef int files_handler(struct files_call *call);

/* ---- attach.c ---- */
files_handler files_version, files_auth, files_attach;

/* Ends all that the client had going. Staged writes are dropped, not committed. */
void files_leave_export(struct files_session *session);

/* ---- names.c ---- */
files_handler files_walk, files_create, files_mkdir, files_symlink, files_mknod, files_link,
    files_rename, files_renameat, files_remove, files_unlinkat;

/* ---- contents.c ---- */
files_handler files_open, files_read, files_write, files_readdir, files_fsync, files_clunk;

/* Opens the call's fid, and puts the fields of Rlopen. */
int files_open_fid(struct files_call *call, int flags);

/* ---- attributes.c ---- */
files_handler files_statfs, files_getattr, files_setattr, files_readlink, files_xattrwalk,
    files_xattrcreate;

/* Sets the value that the call's fid has gathered. */
files_handler files_store_xattr;

/* ---- locks.c ---- */
files_handler files_lock, files_getlock, files_flush;

#endif
