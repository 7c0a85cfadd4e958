/* One 9P request while it is being answered. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_CALL_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_CALL_H

#include "ninep/codec.h"
#include "tools/serve/files/requests/fids.h"

enum {
    FILES_NAME_SIZE = NAME_MAX + 1,
    FILES_MOST_NEEDS = 3 /* files whose permissions one request needs: a rename has the most */
};

struct files_call {
    struct files_session *session;
    unsigned worker;
    uint16_t tag;
    struct sf_9p_reader in;
    struct sf_9p_writer out;
    int bad_field; /* the error of the first one that was wrong */

    /* The fid that most requests start with, which has been taken from `in`. */
    struct files_fid *fid;
    struct sf_caller caller;                /* its user */
    gid_t assumed_groups[FILES_MOST_NEEDS]; /* see groups.h */
    bool ends_fid;

    /* For the log. A handler may change the operation, or make it NULL. */
    const char *operation;
    int outcome;                /* an error, where the reply is not one */
    char name[FILES_NAME_SIZE]; /* in the fid's directory, or empty for the fid itself */
    char new_path[PATH_MAX];
};

/* Fields. If one is wrong, files_parsed will say so. */
void files_get_text(struct files_call *call, char *text, size_t size);
void files_get_name(struct files_call *call, char name[FILES_NAME_SIZE]);
struct files_fid *files_get_any_fid(struct files_call *call);
struct files_fid *files_get_fid(struct files_call *call); /* of a file or a directory */

static inline int files_parsed(const struct files_call *call)
{
    return call->in.failed ? -EPROTO : call->bad_field;
}

int files_put_qid(struct files_call *call, sf_node node);

#endif
