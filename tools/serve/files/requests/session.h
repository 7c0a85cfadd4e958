/* The file server's side of 9P2000.L: a session for each connection, and its fids.
 *
 * A connection's requests come one at a time, so a session needs no lock. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_SESSION_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_SESSION_H

#include "tools/serve/files/exports/export.h"
#include "tools/serve/files/requests/identity.h"
#include "tools/serve/files/view.h"
#include "tools/serve/net/protocol.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    FILES_LARGEST_MESSAGE = (1 << 20) + SF_9P_IO_HEADER_SIZE,
    FILES_SMALLEST_MSIZE = 512,
    /* Of one connection: its fids, and the bytes of their paths and attribute values. */
    FILES_MOST_FIDS = 65536,
    FILES_MOST_FID_BYTES = 16 << 20
};

/* Who gets in over TCP. */
struct files_admission {
    bool munge;
    uint32_t anonymous_uid;
    uint32_t anonymous_gid;
};

struct files_server {
    struct files_export *export;
    struct files_log *log;
    struct files_admission admission;
    struct files_view view;
    pthread_mutex_t mutex; /* guards the sessions' list, which the view reads */
    TAILQ_HEAD(, files_session) sessions;
    unsigned session_count;
};

/* Its context is a struct files_server. */
extern const struct serve_protocol files_protocol;

struct files_session {
    struct files_server *server;
    struct serve_connection *connection;
    uint64_t number;
    bool is_unix;
    struct files_identity *proven; /* who the client is; NULL until MUNGE has said */
    bool has_attached;
    uid_t alias; /* the user that its first attach named */

    struct sf_volume *volume; /* NULL before Tversion */
    uint32_t msize;
    void *fids; /* a tsearch tree */
    LIST_HEAD(, files_fid) all_fids;
    size_t fid_count;
    size_t fid_bytes;

    _Atomic uint64_t requests;
    _Atomic uid_t last_user;
    TAILQ_ENTRY(files_session) link;
};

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
    struct files_wait *wait; /* its last blocking Tlock, or NULL */
    struct files_transfer reads;
    struct files_transfer writes;

    uint8_t *buffer;
    size_t capacity;
    size_t length;
    char *xattr_name;
    int xattr_flags;

    LIST_ENTRY(files_fid) link;
};

/* ---- fids.c ---- */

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

/* ---- locks.c ---- */

/* If the fid's Tlock still waits, these end that: with no reply, or with ECANCELED. */
void files_drop_wait(struct files_session *session, struct files_fid *fid);
void files_cancel_wait(struct files_session *session, struct files_fid *fid);

/* Ends the locks that go with the fid's open file. */
void files_end_locks(struct files_session *session, struct files_fid *fid);

#endif
