/* MUNGE credentials, through libmunge. */
#include "ninep/credential.h"

#include "base/error.h"

#ifdef HAVE_MUNGE

#include "base/library.h"
#include "base/util.h"

#include <munge.h>
#include <stdbool.h>
#include <stdlib.h>

static struct {
    __typeof__(munge_ctx_create) *create;
    __typeof__(munge_ctx_destroy) *destroy;
    __typeof__(munge_ctx_set) *set;
    __typeof__(munge_ctx_strerror) *reason;
    __typeof__(munge_encode) *encode;
    __typeof__(munge_decode) *decode;
} munge;

static int load_munge(void)
{
    static const struct sf_symbol symbols[] = {
        {"munge_ctx_create", &munge.create}, {"munge_ctx_destroy", &munge.destroy},
        {"munge_ctx_set", &munge.set},       {"munge_ctx_strerror", &munge.reason},
        {"munge_encode", &munge.encode},     {"munge_decode", &munge.decode},
    };
    static struct sf_library library = {"libmunge.so.2", "libmunge2", symbols, SF_LENGTH(symbols),
                                        false};
    return sf_load_library(&library);
}

/* Frees the context, and turns the outcome of its last call into ours. */
static int end_context(munge_ctx_t context, munge_err_t outcome)
{
    int err = 0;
    if (outcome != EMUNGE_SUCCESS) {
        const char *reason = munge.reason(context);
        err = sf_fail(EACCES, "MUNGE: %s", reason ? reason : "unknown error");
    }
    munge.destroy(context);
    return err;
}

static int begin_context(munge_ctx_t *context)
{
    const int err = load_munge();
    if (err)
        return err;
    *context = munge.create();
    if (!*context)
        return sf_fail_plain(ENOMEM);

    const char *socket = secure_getenv("SF_MUNGE_SOCKET");
    if (!socket || !*socket)
        return 0;
    const munge_err_t outcome = munge.set(*context, MUNGE_OPT_SOCKET, socket);
    return outcome == EMUNGE_SUCCESS ? 0 : end_context(*context, outcome);
}

int sf_credential_make(char **credential)
{
    munge_ctx_t context;
    const int err = begin_context(&context);
    return err ? err : end_context(context, munge.encode(credential, context, NULL, 0));
}

int sf_credential_check(const char *credential, uid_t *uid, gid_t *gid)
{
    munge_ctx_t context;
    const int err = begin_context(&context);
    if (err)
        return err;
    return end_context(context, munge.decode(credential, context, NULL, NULL, uid, gid));
}

#else

static int left_out(void)
{
    return sf_fail(ELIBACC, "this build has no MUNGE; install libmunge-dev and build again");
}

int sf_credential_make(char **credential)
{
    (void)credential;
    return left_out();
}

int sf_credential_check(const char *credential, uid_t *uid, gid_t *gid)
{
    (void)credential, (void)uid, (void)gid;
    return left_out();
}

#endif
