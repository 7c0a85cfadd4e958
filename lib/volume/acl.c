#include "volume/acl.h"

#include "base/bytes.h"
#include "base/error.h"

#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

enum { TAG_AT = 0, RIGHTS_AT = 2, ID_AT = 4 };
enum { OWNER_SHIFT = 6, GROUP_SHIFT = 3, ALL_RIGHTS = ACL_READ | ACL_WRITE | ACL_EXECUTE };
enum {
    REQUIRED_TAGS = ACL_USER_OBJ | ACL_GROUP_OBJ | ACL_OTHER,
    NAMED_TAGS = ACL_USER | ACL_GROUP,
    KNOWN_TAGS = REQUIRED_TAGS | NAMED_TAGS | ACL_MASK,
    PLAIN_ENTRIES = 3
};

struct entry {
    unsigned tag;
    unsigned rights;
    uint32_t id;
};

static size_t offset_of(size_t index)
{
    return SF_ACL_HEADER_SIZE + index * SF_ACL_ENTRY_SIZE;
}

static struct entry entry_at(const struct sf_acl *acl, size_t index)
{
    const uint8_t *bytes = acl->bytes + offset_of(index);
    return (struct entry){sf_get_le16(bytes + TAG_AT), sf_get_le16(bytes + RIGHTS_AT),
                          sf_get_le32(bytes + ID_AT)};
}

static void set_rights(struct sf_acl *acl, size_t index, mode_t rights)
{
    sf_put_le16(acl->bytes + offset_of(index) + RIGHTS_AT, (uint16_t)(rights & ALL_RIGHTS));
}

/* Tags are single bits that rise in the order of a list. So in a valid one the
 * owner is first, the others last, and before them the mask or else the group. */
bool sf_acl_is_valid(const struct sf_acl *acl)
{
    if (!acl->count)
        return true;
    unsigned seen = 0;
    unsigned previous = 0;
    for (size_t i = 0; i < acl->count; i++) {
        const struct entry entry = entry_at(acl, i);
        const bool named = entry.tag & NAMED_TAGS;
        if (!(entry.tag & KNOWN_TAGS) || (entry.tag & (entry.tag - 1)) || entry.rights > ALL_RIGHTS)
            return false;
        if (entry.tag < previous || (named ? entry.id == UINT32_MAX : entry.tag == previous))
            return false;
        seen |= entry.tag;
        previous = entry.tag;
    }
    return (seen & REQUIRED_TAGS) == REQUIRED_TAGS && (!(seen & NAMED_TAGS) || (seen & ACL_MASK));
}

/* Sets the count from the size of the bytes, and says if they are whole entries. */
static bool measure(struct sf_acl *acl, size_t size)
{
    if (size < SF_ACL_HEADER_SIZE || (size - SF_ACL_HEADER_SIZE) % SF_ACL_ENTRY_SIZE)
        return false;
    acl->count = (size - SF_ACL_HEADER_SIZE) / SF_ACL_ENTRY_SIZE;
    return true;
}

int sf_acl_parse(struct sf_acl *acl, const void *value, size_t size)
{
    acl->count = 0;
    if (size == 0)
        return 0;
    if (size > sizeof acl->bytes)
        return sf_fail(ENOSPC, "an ACL holds at most %d entries", SF_ACL_MAX_ENTRIES);
    memcpy(acl->bytes, value, size);
    if (size >= SF_ACL_HEADER_SIZE && sf_get_le32(acl->bytes) != POSIX_ACL_XATTR_VERSION)
        return sf_fail(ENOTSUP, "the ACL is not of version %d", POSIX_ACL_XATTR_VERSION);
    return measure(acl, size) ? 0 : sf_fail(EINVAL, "the ACL ends within an entry");
}

int sf_acl_load(struct sf_fs *fs, sf_node node, const char *name, struct sf_acl *acl)
{
    acl->count = 0;
    if (!fs->format->getxattr)
        return 0;
    const ssize_t size = fs->format->getxattr(fs, node, name, acl->bytes, sizeof acl->bytes);
    if (size == -ENODATA || size == -ENOTSUP || size == 0)
        return 0;
    if (size < 0)
        return (int)size;
    if (!measure(acl, (size_t)size) || !sf_acl_is_valid(acl))
        return sf_fail(EUCLEAN, "a stored ACL is malformed");
    return 0;
}

int sf_acl_store(struct sf_fs *fs, sf_node node, const char *name, const struct sf_acl *acl)
{
    if (acl->count)
        return fs->format->setxattr(fs, node, name, acl->bytes, offset_of(acl->count), 0);
    const int err = fs->format->removexattr(fs, node, name);
    return err == -ENODATA ? 0 : err;
}

bool sf_acl_is_extended(const struct sf_acl *acl)
{
    return acl->count > PLAIN_ENTRIES;
}

mode_t sf_acl_mode(const struct sf_acl *acl)
{
    return entry_at(acl, 0).rights << OWNER_SHIFT |
           entry_at(acl, acl->count - 2).rights << GROUP_SHIFT |
           entry_at(acl, acl->count - 1).rights;
}

void sf_acl_set_mode(struct sf_acl *acl, mode_t mode)
{
    set_rights(acl, 0, mode >> OWNER_SHIFT);
    set_rights(acl, acl->count - 2, mode >> GROUP_SHIFT);
    set_rights(acl, acl->count - 1, mode);
}

bool sf_acl_permits(const struct sf_acl *acl, const struct sf_user *user, gid_t file_group,
                    unsigned want)
{
    const unsigned mask = entry_at(acl, acl->count - 2).rights;
    bool in_a_group = false;
    for (size_t i = 0; i < acl->count; i++) {
        const struct entry entry = entry_at(acl, i);
        const bool enough = (entry.rights & mask & want) == want;
        if (entry.tag == ACL_USER && entry.id == user->uid)
            return enough;
        if ((entry.tag == ACL_GROUP_OBJ && sf_user_in_group(user, file_group)) ||
            (entry.tag == ACL_GROUP && sf_user_in_group(user, entry.id))) {
            if (enough)
                return true;
            in_a_group = true;
        }
    }
    return !in_a_group && (entry_at(acl, acl->count - 1).rights & want) == want;
}
