/* The handlers of 9P requests.
 *
 * A handler takes its fields from `in`, checks them with files_parsed, acts,
 * and puts the reply's fields in `out`. It returns 0, a negative errno for
 * Rlerror, or FILES_QUEUED if the reply will be sent later. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_CALL_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_CALL_H

#include "ninep/codec.h"
#include "tools/serve/files/requests/session.h"

enum { FILES_NAME_SIZE = NAME_MAX + 1 };

struct files_call {
    struct files_session *session;
    unsigned worker;
    uint16_t tag;
    struct sf_9p_reader in;
    struct sf_9p_writer out;
    int bad_field; /* the error of the first one that was wrong */

    /* The fid that most requests start with, which has been taken from `in`. */
    struct files_fid *fid;
    struct sf_caller caller; /* its user */
    bool ends_fid;

    /* For the log. A handler may change the operation, or make it NULL. */
    const char *operation;
    int outcome;                /* an error, where the reply is not one */
    char name[FILES_NAME_SIZE]; /* in the fid's directory, or empty for the fid itself */
    char new_path[PATH_MAX];
};

typedef int files_handler(struct files_call *call);

/* ---- requests.c ---- */

/* Answers one whole message, and returns the length of the reply, or 0. */
size_t files_answer(struct files_session *session, const struct serve_request *request);

/* Fields. If one is wrong, files_parsed will say so. */
void files_get_text(struct files_call *call, char *text, size_t size);
void files_get_name(struct files_call *call, char name[FILES_NAME_SIZE]);
struct files_fid *files_get_fid(struct files_call *call);

static inline int files_parsed(const struct files_call *call)
{
    return call->in.failed ? -EPROTO : call->bad_field;
}

int files_put_qid(struct files_call *call, sf_node node);

/* ---- session.c ---- */
files_handler files_version;

/* ---- attach.c ---- */
files_handler files_auth, files_attach;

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
