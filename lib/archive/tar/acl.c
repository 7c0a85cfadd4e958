#include "archive/tar/acl.h"

#include "base/bytes.h"
#include "base/number.h"
#include "base/util.h"
#include "volume/acl.h"

#include <grp.h>
#include <inttypes.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pwd.h>
#include <stdlib.h>

enum { RIGHTS_AT = 2, ID_AT = 4, RIGHTS_BITS = 3, ROOM_FOR_A_GROUP = 64 * 1024 };

static const struct tag {
    const char *word;
    uint16_t plain, named; /* without and with a user or group after the word */
} TAGS[] = {{"user", ACL_USER_OBJ, ACL_USER},
            {"group", ACL_GROUP_OBJ, ACL_GROUP},
            {"mask", ACL_MASK, 0},
            {"other", ACL_OTHER, 0}};

static size_t size_of(const struct sf_acl *acl)
{
    return SF_ACL_HEADER_SIZE + acl->count * SF_ACL_ENTRY_SIZE;
}

/* ---- From text ---- */

static int fail_malformed(void)
{
    return sf_fail(EINVAL, "it is malformed");
}

/* GNU tar writes a name where it knows one, and no number. */
static int look_up(uint16_t tag, const char *name, uint64_t *id)
{
    char room[ROOM_FOR_A_GROUP];
    struct passwd user, *found_user = NULL;
    struct group group, *found_group = NULL;
    if (tag == ACL_USER)
        getpwnam_r(name, &user, room, sizeof room, &found_user);
    else
        getgrnam_r(name, &group, room, sizeof room, &found_group);
    if (!found_user && !found_group)
        return sf_fail(ENOENT, "this machine has no '%s'", name);
    *id = found_user ? user.pw_uid : group.gr_gid;
    return 0;
}

static bool is_number(const char *text)
{
    return text && text[0] && !text[strspn(text, "0123456789")];
}

/* Cuts off what comes before the next colon. NULL when nothing is left. */
static char *next_field(char **rest)
{
    char *field = *rest, *colon = field ? strchr(field, ':') : NULL;
    if (colon)
        *colon = '\0';
    *rest = colon ? colon + 1 : NULL;
    return field;
}

static int append(struct sf_acl *acl, uint16_t tag, uint16_t rights, uint32_t id)
{
    if (acl->count == SF_ACL_MAX_ENTRIES)
        return sf_fail(E2BIG, "it has over %d entries", SF_ACL_MAX_ENTRIES);
    uint8_t *entry = acl->bytes + size_of(acl);
    acl->count++;
    sf_put_le16(entry, tag);
    sf_put_le16(entry + RIGHTS_AT, rights);
    sf_put_le32(entry + ID_AT, id);
    return 0;
}

/* TAG:WHO:RIGHTS, to which star adds :ID. Solaris leaves out the WHO of a mask or of others. */
static int add_entry(struct sf_acl *acl, char *text)
{
    const char *word = next_field(&text), *who = text && strchr(text, ':') ? next_field(&text) : "";
    const char *rights = next_field(&text), *number = next_field(&text);
    uint16_t tag = 0;
    for (const struct tag *each = TAGS; each < TAGS + SF_LENGTH(TAGS); each++)
        if (strcmp(word, each->word) == 0 || (word[0] == each->word[0] && !word[1]))
            tag = who[0] ? each->named : each->plain;
    if (!tag || !rights || rights[strspn(rights, "rwx-")])
        return fail_malformed();

    uint64_t id = UINT32_MAX;
    number = is_number(who) ? who : number;
    const int err = !who[0]             ? 0
                    : is_number(number) ? sf_parse_number(number, UINT32_MAX - 1, &id)
                                        : look_up(tag, who, &id);
    const uint16_t bits = (strchr(rights, 'r') ? ACL_READ : 0) |
                          (strchr(rights, 'w') ? ACL_WRITE : 0) |
                          (strchr(rights, 'x') ? ACL_EXECUTE : 0);
    return err ? err : append(acl, tag, bits, (uint32_t)id);
}

/* An access ACL may leave out the three entries that the mode holds. */
static int add_mode_entries(struct sf_acl *acl, mode_t mode)
{
    static const uint16_t FROM_LOWEST_BITS[] = {ACL_OTHER, ACL_GROUP_OBJ, ACL_USER_OBJ};
    unsigned present = 0;
    for (size_t at = SF_ACL_HEADER_SIZE; at < size_of(acl); at += SF_ACL_ENTRY_SIZE)
        present |= sf_get_le16(acl->bytes + at);
    int err = 0;
    for (size_t i = 0; i < SF_LENGTH(FROM_LOWEST_BITS) && present && !err; i++)
        if (!(present & FROM_LOWEST_BITS[i]))
            err = append(acl, FROM_LOWEST_BITS[i], mode >> i * RIGHTS_BITS & S_IRWXO, UINT32_MAX);
    return err;
}

/* Linux wants them by tag, and then by id. */
static int compare_entries(const void *left, const void *right)
{
    const uint8_t *a = left, *b = right;
    const uint32_t a_id = sf_get_le32(a + ID_AT), b_id = sf_get_le32(b + ID_AT);
    const int by_tag = sf_get_le16(a) - sf_get_le16(b);
    return by_tag ? by_tag : (a_id > b_id) - (a_id < b_id);
}

static int keep(struct sf_acl *acl, const char *name, struct sf_xattr **list)
{
    sf_put_le32(acl->bytes, POSIX_ACL_XATTR_VERSION);
    qsort(acl->bytes + SF_ACL_HEADER_SIZE, acl->count, SF_ACL_ENTRY_SIZE, compare_entries);
    if (!sf_acl_is_valid(acl))
        return fail_malformed();
    if (!acl->count || (strcmp(name, SF_ACL_ACCESS) == 0 && !sf_acl_is_extended(acl)))
        return 0;
    return sf_xattr_add(list, name, acl->bytes, size_of(acl));
}

int sf_tar_parse_acl(const char *text, const char *name, struct sf_xattr **list, mode_t *mode)
{
    if (sf_xattr_find(*list, name))
        return 0;
    char *copy = strdup(text), *rest;
    if (!copy)
        return sf_fail_plain(ENOMEM);
    struct sf_acl own = {0}, inherited = {0};
    struct sf_acl *usual = strcmp(name, SF_ACL_DEFAULT) == 0 ? &inherited : &own;
    int err = 0;
    for (char *entry = strtok_r(copy, ",\n", &rest); entry; entry = strtok_r(NULL, ",\n", &rest)) {
        entry += strspn(entry, " \t");
        size_t length = strcspn(entry, "#");
        while (length && strchr(" \t", entry[length - 1]))
            length--;
        entry[length] = '\0';
        const size_t prefix = strlen("default");
        int entry_err = 0;
        if (strncmp(entry, "default", prefix) == 0)
            entry_err = add_entry(&inherited, entry + prefix + (entry[prefix] == ':'));
        else if (length)
            entry_err = add_entry(usual, entry);
        err = entry_err ? entry_err : err;
    }
    free(copy);
    if (!err)
        err = add_mode_entries(&own, *mode);
    if (!err)
        err = keep(&own, SF_ACL_ACCESS, list);
    if (err)
        *mode = sf_mode_without_acl(*mode, own.bytes, size_of(&own));
    return err ? err : keep(&inherited, SF_ACL_DEFAULT, list);
}

/* libarchive puts the group's own rights in the mode, where Linux shows the mask. */
void sf_tar_mirror_acl(const struct sf_xattr *list, mode_t *mode)
{
    const struct sf_xattr *xattr = sf_xattr_find(list, SF_ACL_ACCESS);
    struct sf_acl acl;
    if (xattr && sf_acl_parse(&acl, xattr->value, xattr->size) == 0 && acl.count &&
        sf_acl_is_valid(&acl))
        *mode = (*mode & ~(mode_t)(S_IRWXU | S_IRWXG | S_IRWXO)) | sf_acl_mode(&acl);
}

/* ---- To text ---- */

static char *format_entry(char *end, const uint8_t *entry)
{
    const uint16_t tag = sf_get_le16(entry), rights = sf_get_le16(entry + RIGHTS_AT);
    const struct tag *kind = TAGS;
    while (kind->plain != tag && kind->named != tag)
        kind++;
    end = stpcpy(stpcpy(end, kind->word), ":");
    if (tag == kind->named)
        end += snprintf(end, sizeof "4294967295", "%" PRIu32, sf_get_le32(entry + ID_AT));
    const char text[] = {':', rights & ACL_READ ? 'r' : '-', rights & ACL_WRITE ? 'w' : '-',
                         rights & ACL_EXECUTE ? 'x' : '-', '\0'};
    return stpcpy(end, text);
}

int sf_tar_format_acl(const struct sf_xattr *xattr, char **text)
{
    struct sf_acl acl;
    if (sf_acl_parse(&acl, xattr->value, xattr->size) || !sf_acl_is_valid(&acl))
        return sf_fail(EUCLEAN, "its ACL is damaged");
    char *end = *text = calloc(acl.count + 1, sizeof "group:4294967295:rwx,");
    if (!end)
        return sf_fail_plain(ENOMEM);
    for (size_t i = 0; i < acl.count; i++)
        end = format_entry(stpcpy(end, i ? "," : ""),
                           acl.bytes + SF_ACL_HEADER_SIZE + i * SF_ACL_ENTRY_SIZE);
    return 0;
}
