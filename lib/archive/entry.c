#include "archive/entry.h"

#include "base/bytes.h"
#include "volume/acl.h"

#include <linux/posix_acl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

int sf_copy_progress(struct sf_copy *copy, const char *path, uint64_t more_bytes)
{
    copy->bytes += more_bytes;
    return copy->watch ? copy->watch(copy->watcher, path, copy->bytes, NULL) : 0;
}

int sf_copy_skip(struct sf_copy *copy, const char *path, const char *format, ...)
{
    char sentence[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    return copy->watch ? copy->watch(copy->watcher, path, copy->bytes, sentence) : 0;
}

int sf_fail_at(const char *path, int err)
{
    /* A sentence is short, and a long path must leave room for the cause. */
    enum { MOST_SHOWN = 256 };
    if (!err || !path[0] || err == -EINTR)
        return err;
    const size_t length = strlen(path);
    if (length > MOST_SHOWN)
        return sf_fail(-err, "...%s: %s", path + length - MOST_SHOWN, sf_error(err));
    return sf_fail(-err, "%s: %s", path, sf_error(err));
}

int sf_xattr_add(struct sf_xattr **list, const char *name, const void *value, size_t size)
{
    size_t count = 0;
    for (const struct sf_xattr *each = *list; each; each = each->next, count++)
        if (strcmp(each->name, name) == 0)
            return 0;
    if (count == SF_MAX_XATTRS)
        return sf_fail(E2BIG, "it has over %d extended attributes", SF_MAX_XATTRS);

    const size_t name_size = strlen(name) + 1;
    struct sf_xattr *added = malloc(sizeof *added + name_size + size);
    if (!added)
        return sf_fail_plain(ENOMEM);
    uint8_t *copy = mempcpy(added->name, name, name_size);
    if (size)
        memcpy(copy, value, size);
    added->value = copy;
    added->size = size;

    /* Backwards by name: "user." needs the right to write, which an ACL may take away. */
    while (*list && strcmp((*list)->name, name) > 0)
        list = &(*list)->next;
    added->next = *list;
    *list = added;
    return 0;
}

int sf_xattr_add_all(struct sf_xattr **list, const struct sf_xattr *more)
{
    int err = 0;
    for (; more && !err; more = more->next)
        err = sf_xattr_add(list, more->name, more->value, more->size);
    return err;
}

const struct sf_xattr *sf_xattr_find(const struct sf_xattr *list, const char *name)
{
    while (list && strcmp(list->name, name) != 0)
        list = list->next;
    return list;
}

void sf_xattr_free(struct sf_xattr *list)
{
    while (list) {
        struct sf_xattr *next = list->next;
        free(list);
        list = next;
    }
}

int sf_sink_release_pieces(struct sf_sink *sink)
{
    return sink->release_pieces ? sink->release_pieces(sink) : 0;
}

mode_t sf_mode_without_acl(mode_t mode, const uint8_t *acl, size_t size)
{
    enum { RIGHTS_AT = 2, GROUP_SHIFT = 3 };
    for (size_t at = SF_ACL_HEADER_SIZE; at + SF_ACL_ENTRY_SIZE <= size; at += SF_ACL_ENTRY_SIZE)
        if (sf_get_le16(acl + at) == ACL_GROUP_OBJ)
            mode &= (mode_t)(~S_IRWXG | sf_get_le16(acl + at + RIGHTS_AT) << GROUP_SHIFT);
    return mode;
}

int sf_make_device(uint64_t major_number, uint64_t minor_number, dev_t *device)
{
    if (major_number > SF_MAX_MAJOR || minor_number > SF_MAX_MINOR)
        return sf_fail(ERANGE, "a device's numbers are at most %d and %d", SF_MAX_MAJOR,
                       SF_MAX_MINOR);
    *device = makedev((unsigned)major_number, (unsigned)minor_number);
    return 0;
}

int sf_clean_path(const char *path, char clean[PATH_MAX])
{
    size_t used = 0;
    for (const char *name = path; *name;) {
        const size_t length = strcspn(name, "/");
        if (length > NAME_MAX)
            return sf_fail(ENAMETOOLONG, "a name has at most %d bytes", NAME_MAX);
        if (length == 2 && name[0] == '.' && name[1] == '.') {
            if (!used)
                return sf_fail(EINVAL, "a path with '..' leads outside the tree");
            const char *slash = memrchr(clean, '/', used);
            used = slash ? (size_t)(slash - clean) : 0;
        } else if (length > 1 || (length == 1 && name[0] != '.')) {
            if (used + (used > 0) + length >= PATH_MAX)
                return sf_fail(ENAMETOOLONG, "a path has at most %d bytes", PATH_MAX - 1);
            if (used)
                clean[used++] = '/';
            memcpy(clean + used, name, length);
            used += length;
        }
        name += length + (name[length] == '/');
    }
    clean[used] = '\0';
    return 0;
}
