/* A session's fids: the numbers by which a client names files. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_FIDS_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_FIDS_H

#include "tools/serve/files/requests/session.h"

enum files_fid_kind {
    FID_FILE,
    FID_CREDENTIAL,   /* gathers one in its buffer */
    FID_XATTR_TO_GET, /* has the value in its buffer */
    FID_XATTR_TO_SET  /* gathers the value, and sets it when clunked */
};

/* The reads, or the writes, that will go into the log as one. */
struct files_transfer {
    bool happened;
    int err;
    uint64_t bytes;
};

struct files_fid {
    uint32_t number;
    enum files_fid_kind kind;
    struct files_identity *identity; /* NULL for a credential */

    /* How it was reached, which Tremove and Trename need. Nodes are held, or 0. */
    sf_node node;
    sf_node directory;
    char *path; /* empty for the root */

    struct sf_file *file; /* once it is open */
    bool is_directory;
    bool is_writable;
    bool may_hold_locks;
    struct files_transfer reads;
    struct files_transfer writes;

    uint8_t *buffer;
    size_t capacity;
    size_t length;
    char *xattr_name;
    int xattr_flags;

    LIST_ENTRY(files_fid) link;
};

/* A new fid that points nowhere yet. EBADF if the number is in use. */
int files_fid_new(struct files_session *session, uint32_t number, struct files_identity *identity,
                  struct files_fid **fid);
int files_fid_find(const struct files_session *session, uint32_t number, struct files_fid **fid);

/* Points it at `node`, and takes holds of its own. `directory` may be 0. */
int files_fid_move(struct files_session *session, struct files_fid *fid, sf_node directory,
                   sf_node node, const char *path);

/* Makes it a fid of another kind, with a buffer of zeros. */
int files_fid_give_buffer(struct files_session *session, struct files_fid *fid,
                          enum files_fid_kind kind, size_t capacity);

/* Ends its locks and its open file, and returns the error of closing that. */
int files_fid_close(struct files_session *session, struct files_fid *fid, unsigned worker);
void files_fid_free(struct files_session *session, struct files_fid *fid);

/* Logs the reads and the writes so far. `err` is that of making the writes last. */
void files_fid_log_transfers(struct files_session *session, struct files_fid *fid, unsigned worker,
                             int err);

/* A record of the log about this fid, which may be NULL. */
struct files_record files_record_of(const struct files_session *session,
                                    const struct files_fid *fid, const char *operation,
                                    unsigned worker);

/* Adds a name to a path, as a walk would. One that grows too long loses its start. */
void files_path_step(char path[PATH_MAX], const char *name);

#endif
