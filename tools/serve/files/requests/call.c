#include "tools/serve/files/requests/call.h"

#include <string.h>

static void note_field(struct files_call *call, int err)
{
    if (!call->bad_field)
        call->bad_field = err;
}

void files_get_text(struct files_call *call, char *text, size_t size)
{
    const struct sf_9p_string string = sf_9p_get_string(&call->in);
    const int err = call->in.failed ? -EPROTO : sf_9p_copy_string(string, text, size);
    if (err)
        text[0] = '\0';
    note_field(call, err);
}

void files_get_name(struct files_call *call, char name[FILES_NAME_SIZE])
{
    files_get_text(call, name, FILES_NAME_SIZE);
    if (!*name || strchr(name, '/'))
        note_field(call, -EINVAL);
}

struct files_fid *files_get_any_fid(struct files_call *call)
{
    struct files_fid *fid = NULL;
    note_field(call, files_fid_find(call->session, sf_9p_get32(&call->in), &fid));
    return fid;
}

struct files_fid *files_get_fid(struct files_call *call)
{
    struct files_fid *fid = files_get_any_fid(call);
    if (fid && fid->kind != FID_FILE)
        note_field(call, -EBADF);
    return fid;
}

int files_put_qid(struct files_call *call, sf_node node)
{
    struct stat info;
    const int err = sf_node_getattr(call->session->volume, node, &info);
    if (!err)
        sf_9p_put_qid(&call->out, sf_9p_qid_of(info.st_ino, info.st_mode));
    return err;
}
