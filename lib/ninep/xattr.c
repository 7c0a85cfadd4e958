/* Extended attributes, each of which is read or written as if it were a file. */
#include "ninep/node.h"

#include "base/error.h"

#include <linux/limits.h>
#include <sys/xattr.h>

static ssize_t read_value(const struct sf_9p_fid *attribute, uint64_t length, void *value,
                          size_t size)
{
    if (length > XATTR_SIZE_MAX)
        return sf_fail_plain(E2BIG);
    if (size == 0)
        return (ssize_t)length;
    return length > size ? sf_fail_plain(ERANGE) : sf_9p_read(attribute, value, length, 0);
}

ssize_t sf_ninep_getxattr(struct sf_fs *fs, sf_node node, const char *name, void *value,
                          size_t size)
{
    struct sf_9p_fid *attribute = sf_9p_fid_new(session_of(fs), SF_9P_OWN_GROUP);
    if (!attribute)
        return sf_fail_plain(ENOMEM);

    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TXATTRWALK, fid_of(node));
    sf_9p_put32(&call.out, attribute->number);
    sf_9p_put_string(&call.out, name);
    int err = sf_9p_ask(session_of(fs), &call);
    if (err) {
        sf_9p_fid_forget(attribute);
        return err;
    }
    const uint64_t length = sf_9p_get64(&call.in);
    err = sf_9p_check_reply(session_of(fs), &call);
    const ssize_t result = err ? err : read_value(attribute, length, value, size);
    sf_9p_discard(attribute);
    return result;
}

ssize_t sf_ninep_listxattr(struct sf_fs *fs, sf_node node, char *names, size_t size)
{
    const ssize_t length = sf_ninep_getxattr(fs, node, "", names, size);
    if (size && length > 0 && names[length - 1])
        return sf_fail(EPROTO, "the server's list of attributes is cut short");
    return length;
}

int sf_ninep_setxattr(struct sf_fs *fs, sf_node node, const char *name, const void *value,
                      size_t size, int flags)
{
    struct sf_9p_fid *attribute;
    int err = sf_9p_walk(fid_of(node), "", &attribute);
    if (err)
        return err;

    struct sf_9p_call call;
    sf_9p_call_on(&call, SF_9P_TXATTRCREATE, attribute);
    sf_9p_put_string(&call.out, name);
    sf_9p_put64(&call.out, size);
    sf_9p_put32(&call.out, (flags & XATTR_CREATE ? SF_9P_XATTR_CREATE : 0U) |
                               (flags & XATTR_REPLACE ? SF_9P_XATTR_REPLACE : 0U));
    size_t written;
    err = sf_9p_ask(session_of(fs), &call);
    if (!err)
        err = sf_9p_write(attribute, value, size, 0, &written);
    if (!err)
        return sf_9p_clunk(attribute); /* which sets it */
    sf_9p_discard(attribute);
    return err;
}

/* The protocol has no request for this; an empty replacement means it. */
int sf_ninep_removexattr(struct sf_fs *fs, sf_node node, const char *name)
{
    return sf_ninep_setxattr(fs, node, name, NULL, 0, XATTR_REPLACE);
}
