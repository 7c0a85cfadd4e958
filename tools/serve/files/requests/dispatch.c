#include "tools/serve/files/requests/dispatch.h"

#include "host/errors.h"
#include "tools/serve/files/requests/handlers.h"

#include <string.h>

/* What a request's first field is. */
enum first_field { NO_FID, ANY_FID, FILE_FID };

/* Reads and writes are logged together, when their file is synced or closed. */
static const struct {
    files_handler *handle;
    enum first_field first_field;
    const char *operation; /* its name in the log, or NULL to leave it out */
} handlers[UINT8_MAX + 1] = {
    [SF_9P_TVERSION] = {files_version, NO_FID, NULL},
    [SF_9P_TAUTH] = {files_auth, NO_FID, NULL},
    [SF_9P_TATTACH] = {files_attach, NO_FID, "attach"},
    [SF_9P_TFLUSH] = {files_flush, NO_FID, NULL},
    [SF_9P_TWALK] = {files_walk, FILE_FID, NULL},
    [SF_9P_TLCREATE] = {files_create, FILE_FID, "create"},
    [SF_9P_TMKDIR] = {files_mkdir, FILE_FID, "mkdir"},
    [SF_9P_TSYMLINK] = {files_symlink, FILE_FID, "symlink"},
    [SF_9P_TMKNOD] = {files_mknod, FILE_FID, "mknod"},
    [SF_9P_TLINK] = {files_link, FILE_FID, "link"},
    [SF_9P_TRENAME] = {files_rename, FILE_FID, "rename"},
    [SF_9P_TRENAMEAT] = {files_renameat, FILE_FID, "rename"},
    [SF_9P_TREMOVE] = {files_remove, ANY_FID, "remove"},
    [SF_9P_TUNLINKAT] = {files_unlinkat, FILE_FID, "remove"},
    [SF_9P_TLOPEN] = {files_open, FILE_FID, "open"},
    [SF_9P_TREAD] = {files_read, ANY_FID, NULL},
    [SF_9P_TWRITE] = {files_write, ANY_FID, NULL},
    [SF_9P_TREADDIR] = {files_readdir, FILE_FID, NULL},
    [SF_9P_TFSYNC] = {files_fsync, FILE_FID, "sync"},
    [SF_9P_TCLUNK] = {files_clunk, ANY_FID, NULL},
    [SF_9P_TSTATFS] = {files_statfs, FILE_FID, NULL},
    [SF_9P_TGETATTR] = {files_getattr, FILE_FID, NULL},
    [SF_9P_TSETATTR] = {files_setattr, FILE_FID, "setattr"},
    [SF_9P_TREADLINK] = {files_readlink, FILE_FID, NULL},
    [SF_9P_TXATTRWALK] = {files_xattrwalk, FILE_FID, NULL},
    [SF_9P_TXATTRCREATE] = {files_xattrcreate, FILE_FID, NULL},
    [SF_9P_TLOCK] = {files_lock, FILE_FID, "lock"},
    [SF_9P_TGETLOCK] = {files_getlock, FILE_FID, NULL},
};

static int dispatch(struct files_call *call, uint8_t type)
{
    if (!handlers[type].handle)
        return -EOPNOTSUPP;
    if (!call->session->volume && type != SF_9P_TVERSION)
        return -EPROTO;

    if (handlers[type].first_field != NO_FID) {
        call->fid =
            handlers[type].first_field == ANY_FID ? files_get_any_fid(call) : files_get_fid(call);
        const int err = files_parsed(call);
        if (err)
            return err;
        call->caller.volume = call->session->volume;
        if (call->fid->identity)
            call->caller.user = call->fid->identity->user;
    }
    call->operation = handlers[type].operation;
    return handlers[type].handle(call);
}

static void log_call(const struct files_call *call, int err)
{
    struct files_record record =
        files_record_of(call->session, call->fid, call->operation, call->worker);
    record.err = err ? err : call->outcome;
    char path[PATH_MAX];
    if (record.path && *call->name) {
        snprintf(path, sizeof path, "%s", record.path);
        files_path_step(path, call->name);
        record.path = path;
    }
    record.new_path = *call->new_path ? call->new_path : NULL;
    files_log_record(call->session->server->log, &record);
}

/* Field by field, as zeroing the paths would cost more than a small request does. */
static void start_call(struct files_call *call, struct files_session *session,
                       const struct serve_request *request)
{
    memset(call, 0, offsetof(struct files_call, name));
    call->session = session;
    call->worker = request->worker;
    call->in = sf_9p_reader_of(request->bytes, request->length);
    call->name[0] = call->new_path[0] = '\0';
}

size_t files_answer(struct files_session *session, const struct serve_request *request)
{
    struct files_call call;
    start_call(&call, session, request);
    const struct sf_9p_header header = sf_9p_get_header(&call.in);
    call.tag = header.tag;
    call.out = sf_9p_begin(request->reply, session->msize, (uint8_t)(header.type + 1), header.tag);

    int err = request->length > session->msize ? -EMSGSIZE : dispatch(&call, header.type);
    if (err == FILES_QUEUED)
        return 0;
    if (!err)
        err = sf_9p_finish(&call.out, 0);
    if (call.operation && session->server->log)
        log_call(&call, err);
    if (call.ends_fid)
        files_fid_free(session, call.fid);

    if (err) {
        call.out = sf_9p_begin(request->reply, session->msize, SF_9P_RLERROR, header.tag);
        sf_9p_put32(&call.out, (uint32_t)sf_host_errno_to_linux(-err));
        sf_9p_finish(&call.out, 0);
    }
    return call.out.used;
}
