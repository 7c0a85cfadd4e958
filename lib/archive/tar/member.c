#include "archive/tar/member.h"

#include "archive/tar/acl.h"
#include "base/number.h"
#include "volume/acl.h"

#include <string.h>

enum { PERMISSIONS = 07777, NS_PER_SECOND = 1000 * 1000 * 1000 };

const char *sf_tar_value(const struct sf_tar_member *member, enum sf_pax_key key)
{
    const char *value = member->own.values[key];
    if (!value)
        value = member->global.values[key];
    return value && value[0] ? value : NULL;
}

/* ---- Names ---- */

/* GNU's own format, whose magic ends in two spaces, keeps other things in that field. */
static bool has_prefix(const struct sf_tar_header *header)
{
    return header->prefix[0] && memcmp(header->magic, "ustar", strlen("ustar")) == 0 &&
           memcmp(header->magic, "ustar  ", strlen("ustar  ")) != 0;
}

/* A field that is full has no NUL. Returns the end of the copy. */
static char *copy_field(char *to, const char *field, size_t size)
{
    char *end = mempcpy(to, field, strnlen(field, size));
    *end = '\0';
    return end;
}

static const char *path_of(struct sf_tar_member *member)
{
    const char *path = sf_tar_value(member, SF_PAX_SPARSE_NAME);
    if (path || (path = sf_tar_value(member, SF_PAX_PATH)) ||
        (path = sf_tar_value(member, SF_PAX_LONG_NAME)))
        return path;
    const struct sf_tar_header *header = &member->header;
    char *end = member->name;
    if (has_prefix(header))
        end = stpcpy(copy_field(end, header->prefix, sizeof header->prefix), "/");
    copy_field(end, header->name, sizeof header->name);
    return member->name;
}

static const char *link_of(struct sf_tar_member *member)
{
    const char *link = sf_tar_value(member, SF_PAX_LINK);
    if (!link)
        link = sf_tar_value(member, SF_PAX_LONG_LINK);
    if (!link)
        copy_field(member->link, member->header.link, sizeof member->header.link);
    return link ? link : member->link;
}

/* ---- Numbers ---- */

static int fail_bad(const char *what)
{
    return sf_fail(EILSEQ, "its header is damaged: %s is no number", what);
}

/* From the extended header's value if there is one, and else from the field. */
static int get_number(const struct sf_tar_member *member, enum sf_pax_key key, const char *field,
                      size_t size, uint64_t *value)
{
    const char *text = sf_tar_value(member, key);
    int64_t number = 0;
    const bool is_good = text ? sf_parse_number(text, INT64_MAX, value) == 0
                              : sf_tar_get_number(field, size, &number) && number >= 0;
    if (!text)
        *value = (uint64_t)number;
    return is_good ? 0 : fail_bad(sf_pax_keywords[key]);
}

#define GET_NUMBER(member, key, field, value)                                                      \
    get_number(member, key, (member)->header.field, sizeof(member)->header.field, value)

static int get_owner(const struct sf_tar_member *member, struct stat *info)
{
    uint64_t uid = 0, gid = 0;
    int err = GET_NUMBER(member, SF_PAX_UID, uid, &uid);
    if (!err)
        err = GET_NUMBER(member, SF_PAX_GID, gid, &gid);
    if (!err && (uid > UINT32_MAX || gid > UINT32_MAX))
        return sf_fail(ERANGE, "its owner does not fit in 32 bits");
    info->st_uid = (uid_t)uid;
    info->st_gid = (gid_t)gid;
    return err;
}

static int get_device(const struct sf_tar_member *member, struct stat *info)
{
    uint64_t major = 0, minor = 0;
    int err = GET_NUMBER(member, SF_PAX_MAJOR, major, &major);
    if (!err)
        err = GET_NUMBER(member, SF_PAX_MINOR, minor, &minor);
    return err ? err : sf_make_device(major, minor, &info->st_rdev);
}

/* libarchive writes -1.25 as "-2.75", and gives itself away by a -2 in the field, which it ends
 * a byte early. */
static struct timespec as_meant(const struct sf_tar_member *member, struct timespec time)
{
    int64_t seconds;
    if (time.tv_sec < 0 && time.tv_nsec && member->own.dialect == SF_PAX_LIBARCHIVE &&
        sf_tar_get_number(member->header.mtime, sizeof member->header.mtime - 1, &seconds) &&
        seconds < 0 && seconds == time.tv_sec + 1)
        return (struct timespec){seconds, NS_PER_SECOND - time.tv_nsec};
    return time;
}

/* A time that cannot be read is no reason to lose the file. */
static int get_times(struct sf_tar_member *member, struct sf_copy *copy)
{
    struct stat *info = &member->entry.info;
    const char *mtime = sf_tar_value(member, SF_PAX_MTIME);
    const char *atime = sf_tar_value(member, SF_PAX_ATIME);
    const char *unread = NULL;
    int64_t seconds;
    struct timespec time;
    if (sf_tar_get_number(member->header.mtime, sizeof member->header.mtime, &seconds))
        info->st_mtim.tv_sec = seconds;
    else if (!mtime)
        unread = "mtime";
    if (mtime && sf_pax_parse_time(mtime, &time))
        info->st_mtim = as_meant(member, time);
    else if (mtime)
        unread = "exact mtime";

    info->st_atim = info->st_mtim;
    if (atime && sf_pax_parse_time(atime, &time))
        info->st_atim = time;
    else if (atime && !unread)
        unread = "atime";
    return unread
               ? sf_copy_skip(copy, member->entry.path, "skipped its %s: it is no number", unread)
               : 0;
}

static int get_stat(struct sf_tar_member *member, struct sf_entry *entry)
{
    const struct sf_tar_header *header = &member->header;
    struct stat *info = &entry->info;
    int64_t mode;
    if (!sf_tar_get_number(header->mode, sizeof header->mode, &mode))
        return fail_bad("mode");
    mode_t type = sf_tar_file_type(header->type);
    /* Before ustar, only a slash marked a directory. */
    const char *slash = strrchr(entry->path, '/');
    if ((header->type == SF_TAR_FILE || !header->type) && slash && !slash[1])
        type = S_IFDIR;
    info->st_mode = type | (mode_t)(mode & PERMISSIONS);
    info->st_nlink = 1;

    int err = GET_NUMBER(member, SF_PAX_SIZE, size, &member->stored);
    /* Some programs give a directory or a device a size, but none stores bytes for it. */
    if (header->type >= '2' && header->type <= '6')
        member->stored = 0;
    info->st_size = type == S_IFREG ? (off_t)member->stored : 0;
    if (!err)
        err = get_owner(member, info);
    return !err && (type == S_IFCHR || type == S_IFBLK) ? get_device(member, info) : err;
}

/* ---- Attributes ---- */

static int add_acl(struct sf_tar_member *member, enum sf_pax_key key, const char *name,
                   struct sf_copy *copy)
{
    const char *text = sf_tar_value(member, key);
    const int err =
        text ? sf_tar_parse_acl(text, name, &member->own.xattrs, &member->entry.info.st_mode) : 0;
    if (!err || err == -ENOMEM)
        return err;
    return sf_copy_skip(copy, member->entry.path, "skipped its ACL: %s", sf_error(err));
}

static int get_xattrs(struct sf_tar_member *member, struct sf_copy *copy)
{
    int err = add_acl(member, SF_PAX_ACCESS_ACL, SF_ACL_ACCESS, copy);
    if (!err)
        err = add_acl(member, SF_PAX_DEFAULT_ACL, SF_ACL_DEFAULT, copy);
    if (!err)
        err = sf_xattr_add_all(&member->own.xattrs, member->global.xattrs);
    member->entry.xattrs = member->own.xattrs;
    if (member->entry.xattrs)
        sf_tar_mirror_acl(member->entry.xattrs, &member->entry.info.st_mode);
    return err;
}

static int tell_what_is_lost(struct sf_tar_member *member, struct sf_copy *copy)
{
    const char *path = member->entry.path;
    const char *flags = sf_tar_value(member, SF_PAX_FILE_FLAGS);
    const char *keyword = sf_tar_value(member, SF_PAX_UNKNOWN);
    int err = flags ? sf_copy_skip(copy, path, "skipped its file flags: %.100s", flags) : 0;
    if (!err && sf_tar_value(member, SF_PAX_NFS4_ACL))
        err = sf_copy_skip(copy, path, "skipped its NFSv4 ACL: only POSIX ACLs can be kept");
    /* A program that adds a keyword of its own adds it to every member. */
    if (err || !keyword || strncmp(keyword, member->told_of, sizeof member->told_of - 1) == 0)
        return err;
    snprintf(member->told_of, sizeof member->told_of, "%s", keyword);
    return sf_copy_skip(copy, path, "skipped the unknown keyword %s, here and from here on",
                        member->told_of);
}

int sf_tar_describe(struct sf_tar_member *member, struct sf_copy *copy)
{
    struct sf_entry *entry = &member->entry;
    *entry = (struct sf_entry){.path = path_of(member)};
    if (member->header.type == SF_TAR_CONTINUED)
        return sf_fail(ENOTSUP, "it continues from another volume of the archive");
    int err = get_stat(member, entry);
    if (member->header.type == SF_TAR_LINK)
        entry->same_as = link_of(member);
    else if (S_ISLNK(entry->info.st_mode))
        entry->target = link_of(member);
    if (!err)
        err = get_times(member, copy);
    if (!err)
        err = get_xattrs(member, copy);
    return err ? err : tell_what_is_lost(member, copy);
}
