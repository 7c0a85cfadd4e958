/* A member's extended attributes. Tar keeps ACLs apart from the others, as text,
 * so they are converted to and from the encoding of Linux's system calls. */
#include "archive/tar.h"

#ifdef HAVE_ARCHIVE

#include "archive/libarchive.h"
#include "base/bytes.h"
#include "base/util.h"
#include "volume/acl.h"

#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pwd.h>
#include <stdlib.h>

enum { RIGHTS_AT = 2, ID_AT = 4, ALL_RIGHTS = 7, ROOM_FOR_A_GROUP = 64 * 1024 };

static const struct kind {
    const char *name;
    int type;
} KINDS[] = {{SF_ACL_ACCESS, ARCHIVE_ENTRY_ACL_TYPE_ACCESS},
             {SF_ACL_DEFAULT, ARCHIVE_ENTRY_ACL_TYPE_DEFAULT}};

static const struct {
    int theirs;
    uint16_t ours;
} TAGS[] = {{ARCHIVE_ENTRY_ACL_USER_OBJ, ACL_USER_OBJ},   {ARCHIVE_ENTRY_ACL_USER, ACL_USER},
            {ARCHIVE_ENTRY_ACL_GROUP_OBJ, ACL_GROUP_OBJ}, {ARCHIVE_ENTRY_ACL_GROUP, ACL_GROUP},
            {ARCHIVE_ENTRY_ACL_MASK, ACL_MASK},           {ARCHIVE_ENTRY_ACL_OTHER, ACL_OTHER}};

/* ---- From an archive ---- */

/* GNU tar writes a name where it knows one, and no number. Returns -1 for a stranger. */
static int look_up(uint16_t tag, const char *name)
{
    char room[ROOM_FOR_A_GROUP];
    struct passwd user, *found_user = NULL;
    struct group group, *found_group = NULL;
    if (name && tag == ACL_USER)
        getpwnam_r(name, &user, room, sizeof room, &found_user);
    else if (name)
        getgrnam_r(name, &group, room, sizeof room, &found_group);
    return found_user ? (int)user.pw_uid : found_group ? (int)group.gr_gid : -1;
}

/* Linux wants them by tag, and then by id. */
static int compare_rules(const void *left, const void *right)
{
    const uint8_t *a = left, *b = right;
    const uint32_t a_id = sf_get_le32(a + ID_AT), b_id = sf_get_le32(b + ID_AT);
    const int by_tag = sf_get_le16(a) - sf_get_le16(b);
    return by_tag ? by_tag : (a_id > b_id) - (a_id < b_id);
}

static int read_acl(struct archive_entry *member, int wanted, struct sf_acl *acl)
{
    int type, rights, their_tag, id;
    const char *name;
    uint8_t *rules = acl->bytes + SF_ACL_HEADER_SIZE;
    sf_put_le32(acl->bytes, POSIX_ACL_XATTR_VERSION);
    acl->count = 0;
    if (!sf_libarchive.entry_acl_reset(member, wanted))
        return 0;
    while (sf_libarchive.entry_acl_next(member, wanted, &type, &rights, &their_tag, &id, &name) ==
           ARCHIVE_OK) {
        uint16_t tag = 0;
        for (size_t i = 0; i < SF_LENGTH(TAGS); i++)
            tag = TAGS[i].theirs == their_tag ? TAGS[i].ours : tag;
        const bool is_named = tag == ACL_USER || tag == ACL_GROUP;
        if (is_named && id == -1 && (id = look_up(tag, name)) == -1)
            return sf_fail(ENOENT, "this machine has no '%s'", name ? name : "");
        if (acl->count == SF_ACL_MAX_ENTRIES)
            return sf_fail(E2BIG, "it has over %d entries", SF_ACL_MAX_ENTRIES);

        uint8_t *rule = rules + acl->count++ * SF_ACL_ENTRY_SIZE;
        sf_put_le16(rule, tag);
        sf_put_le16(rule + RIGHTS_AT, (uint16_t)(rights & ALL_RIGHTS));
        sf_put_le32(rule + ID_AT, (uint32_t)(is_named ? id : ACL_UNDEFINED_ID));
    }
    qsort(rules, acl->count, SF_ACL_ENTRY_SIZE, compare_rules);
    return 0;
}

/* libarchive puts the group's own rights in the mode, where Linux shows the mask. */
static void show_mask(const struct sf_xattr *list, mode_t *mode)
{
    struct sf_acl acl;
    for (const struct sf_xattr *each = list; each; each = each->next)
        if (strcmp(each->name, SF_ACL_ACCESS) == 0 &&
            sf_acl_parse(&acl, each->value, each->size) == 0 && acl.count)
            *mode = (*mode & ~(mode_t)ACCESSPERMS) | sf_acl_mode(&acl);
}

static bool has_xattr(const struct sf_xattr *list, const char *name)
{
    while (list && strcmp(list->name, name) != 0)
        list = list->next;
    return list != NULL;
}

int sf_tar_get_xattrs(struct archive_entry *member, struct sf_copy *copy, struct sf_entry *entry,
                      struct sf_xattr **list)
{
    const char *name;
    const void *value;
    size_t size;
    int err = 0;
    sf_libarchive.entry_xattr_reset(member);
    while (!err && sf_libarchive.entry_xattr_next(member, &name, &value, &size) == ARCHIVE_OK)
        err = sf_xattr_add(list, name, value, size);

    for (const struct kind *kind = KINDS; kind < KINDS + SF_LENGTH(KINDS) && !err; kind++) {
        struct sf_acl acl;
        if (has_xattr(*list, kind->name))
            continue;
        err = read_acl(member, kind->type, &acl);
        if (err)
            err = sf_copy_skip(copy, entry->path, "skipped its ACL: %s", sf_error(err));
        else if (acl.count)
            err = sf_xattr_add(list, kind->name, acl.bytes,
                               SF_ACL_HEADER_SIZE + acl.count * SF_ACL_ENTRY_SIZE);
    }
    show_mask(*list, &entry->info.st_mode);
    return err;
}

/* ---- To an archive ---- */

static int write_acl(struct archive_entry *member, int type, const struct sf_xattr *xattr)
{
    for (size_t at = SF_ACL_HEADER_SIZE; at + SF_ACL_ENTRY_SIZE <= xattr->size;
         at += SF_ACL_ENTRY_SIZE) {
        const uint8_t *rule = xattr->value + at;
        int tag = 0;
        for (size_t i = 0; i < SF_LENGTH(TAGS); i++)
            tag = TAGS[i].ours == sf_get_le16(rule) ? TAGS[i].theirs : tag;
        if (sf_libarchive.entry_acl_add_entry(member, type, sf_get_le16(rule + RIGHTS_AT), tag,
                                              (int)sf_get_le32(rule + ID_AT), NULL) != ARCHIVE_OK)
            return sf_fail(EUCLEAN, "its ACL is damaged");
    }
    return 0;
}

int sf_tar_set_xattrs(struct archive_entry *member, const struct sf_xattr *list)
{
    int err = 0;
    for (const struct sf_xattr *each = list; each && !err; each = each->next) {
        if (strcmp(each->name, SF_ACL_ACCESS) == 0)
            err = write_acl(member, ARCHIVE_ENTRY_ACL_TYPE_ACCESS, each);
        else if (strcmp(each->name, SF_ACL_DEFAULT) == 0)
            err = write_acl(member, ARCHIVE_ENTRY_ACL_TYPE_DEFAULT, each);
        else
            sf_libarchive.entry_xattr_add_entry(member, each->name, each->value, each->size);
    }
    return err;
}

#endif
