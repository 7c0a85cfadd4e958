/* Tversion, Tauth and Tattach: who gets in, and as whom.
 *
 * A connection is proven to be one user: by the kernel on a Unix socket, and
 * over TCP by MUNGE. Only root may then act as another. A TCP connection that
 * needs no proof is the anonymous user, whatever it claims. */
#include "base/util.h"
#include "ninep/credential.h"
#include "tools/serve/files/requests/handlers.h"
#include "tools/serve/files/requests/waits.h"

#include <string.h>

void files_leave_export(struct files_session *session)
{
    const struct files_export_ops *ops = session->server->export->ops;
    if (!session->volume)
        return;
    if (ops->abandon)
        ops->abandon(session->volume);

    /* Waits end first, or closing one file might grant a lock to the next. */
    files_drop_waits(session);
    struct files_fid *fid;
    while ((fid = LIST_FIRST(&session->all_fids)))
        files_fid_free(session, fid);
    if (ops->leave)
        ops->leave(session->volume);
    session->volume = NULL;
}

int files_version(struct files_call *call)
{
    struct files_session *session = call->session;
    const uint32_t msize = (uint32_t)sf_min(sf_9p_get32(&call->in), FILES_LARGEST_MESSAGE);
    const struct sf_9p_string version = sf_9p_get_string(&call->in);
    int err = files_parsed(call);
    if (err)
        return err;
    if (msize < FILES_SMALLEST_MSIZE)
        return -EMSGSIZE;

    files_leave_export(session);
    const bool known = sf_9p_string_is(version, SF_9P_VERSION);
    if (known)
        err = session->server->export->ops->join(session->server->export, &session->volume);
    session->msize = msize;
    session->has_attached = false;
    sf_9p_put32(&call->out, msize);
    sf_9p_put_string(&call->out, known ? SF_9P_VERSION : "unknown");
    return err;
}

struct claim {
    char user_name[FILES_NAME_SIZE];
    char tree[FILES_NAME_SIZE];
    uint32_t uid;
};

static void get_claim(struct files_call *call, struct claim *claim)
{
    files_get_text(call, claim->user_name, sizeof claim->user_name);
    files_get_text(call, claim->tree, sizeof claim->tree);
    claim->uid = sf_9p_get32(&call->in);
}

static bool uses_munge(const struct files_session *session)
{
    return !session->is_unix && session->server->admission.munge;
}

int files_auth(struct files_call *call)
{
    const uint32_t number = sf_9p_get32(&call->in);
    struct claim claim;
    get_claim(call, &claim);
    int err = files_parsed(call);
    if (err)
        return err;
    /* This errno, and no other, tells diod's tools to attach without a credential. */
    if (!uses_munge(call->session))
        return -ENOENT;

    err = files_fid_new(call->session, number, NULL, &call->fid);
    if (!err) {
        err = files_fid_give_buffer(call->session, call->fid, FID_CREDENTIAL, SF_CREDENTIAL_MAX);
        call->ends_fid = err != 0;
    }
    sf_9p_put_qid(&call->out, (struct sf_9p_qid){.type = SF_9P_QID_AUTH});
    return err;
}

/* MUNGE takes a credential only once, so the fid remembers whose it was. */
static int check_credential(struct files_session *session, uint32_t number)
{
    struct files_fid *fid;
    if (files_fid_find(session, number, &fid) || fid->kind != FID_CREDENTIAL)
        return -EBADF;
    if (!fid->identity) {
        uid_t uid;
        gid_t gid;
        const int err =
            fid->length ? sf_credential_check((char *)fid->buffer, &uid, &gid) : -EACCES;
        if (err)
            return err;
        if (!(fid->identity = files_identity_look_up(uid, &gid)))
            return -ENOMEM;
    }
    files_identity_drop(session->proven);
    session->proven = files_identity_share(fid->identity);
    return 0;
}

/* Gives a share of the identity that the attach is to have. */
static int choose_identity(struct files_session *session, struct claim *claim,
                           struct files_identity **identity)
{
    const uid_t proven = session->proven->user.uid;
    /* Linux mounts under a name with no number, which is "nobody" unless it is told otherwise.
     * That user only gets the root's attributes, so the host need not know it. */
    const bool by_name = claim->uid == SF_9P_NO_UID && *claim->user_name;
    if (!by_name && claim->uid == SF_9P_NO_UID)
        claim->uid = proven;
    if (by_name && !files_find_user(claim->user_name, &claim->uid) &&
        !strcmp(claim->user_name, "nobody"))
        claim->uid = FILES_NOBODY;
    if (!session->has_attached)
        session->is_linux = by_name;

    /* In a container a client has another number for itself than the kernel gives
     * us. So its first claim stands for itself, and only a different one is a
     * wish to be someone else. */
    if (!session->has_attached)
        session->alias = claim->uid;
    session->has_attached = true;
    const bool is_alias = session->is_unix && proven != 0 && claim->uid == session->alias;

    if (claim->uid == proven || is_alias || files_is_anonymous(session))
        *identity = files_identity_share(session->proven);
    else if (proven != 0 || claim->uid == SF_9P_NO_UID)
        return -EPERM;
    else if ((*identity = files_identity_look_up(claim->uid, NULL)))
        (*identity)->is_checked_by_linux = session->is_linux && !by_name;
    return *identity ? 0 : -ENOMEM;
}

static int attach_as(struct files_call *call, uint32_t number, struct files_identity *identity)
{
    struct files_session *session = call->session;
    sf_node root;
    int err =
        sf_node_root(&(struct sf_caller){.volume = session->volume, .user = identity->user}, &root);
    if (err)
        return err;
    err = files_fid_new(session, number, identity, &call->fid);
    if (!err)
        err = files_fid_move(session, call->fid, 0, root, "");
    if (!err)
        err = files_put_qid(call, root);
    if (!err)
        atomic_store(&session->last_user, identity->user.uid);
    call->ends_fid = err && call->fid;
    sf_node_release(session->volume, root, 1);
    return err;
}

int files_attach(struct files_call *call)
{
    struct files_session *session = call->session;
    const uint32_t number = sf_9p_get32(&call->in);
    const uint32_t credential = sf_9p_get32(&call->in);
    struct claim claim;
    get_claim(call, &claim);
    int err = files_parsed(call);
    if (!err && credential != SF_9P_NO_FID)
        err = check_credential(session, credential);
    if (err)
        return err;
    if (!session->proven)
        return -EACCES;
    if (*claim.tree && strcmp(claim.tree, "/") != 0)
        return -ENOENT;

    struct files_identity *identity = NULL;
    err = choose_identity(session, &claim, &identity);
    if (!err)
        err = attach_as(call, number, identity);
    files_identity_drop(identity);
    return err;
}
