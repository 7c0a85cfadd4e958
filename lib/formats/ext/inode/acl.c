/* An ACL is a version and then entries: a tag, permissions and an id. The disk
 * leaves out the id of an entry that names nobody. */
#include "formats/ext/inode/acl.h"

#include "base/bytes.h"
#include "base/error.h"

#include <stdbool.h>

enum { DISK_VERSION = 1, CALL_VERSION = 2, VERSION_SIZE = 4, SHORT_ENTRY = 4, LONG_ENTRY = 8 };
enum { OWNER = 0x1, USER = 0x2, OWNING_GROUP = 0x4, GROUP = 0x8, MASK = 0x10, OTHERS = 0x20 };

#define NO_ID UINT32_MAX

static ssize_t convert(const uint8_t *acl, size_t length, uint8_t *result, bool to_disk)
{
    if (length < VERSION_SIZE || sf_get_le32(acl) != (to_disk ? CALL_VERSION : DISK_VERSION))
        return sf_fail(EINVAL, "the ACL is of an unknown version");
    sf_put_le32(result, to_disk ? DISK_VERSION : CALL_VERSION);

    size_t size = VERSION_SIZE;
    for (size_t at = VERSION_SIZE; at < length;) {
        const uint16_t tag = length - at < SHORT_ENTRY ? 0 : sf_get_le16(acl + at);
        const bool named = tag == USER || tag == GROUP;
        const size_t given = named || to_disk ? LONG_ENTRY : SHORT_ENTRY;
        if (given > length - at ||
            !(named || tag == OWNER || tag == OWNING_GROUP || tag == MASK || tag == OTHERS))
            return sf_fail(EINVAL, "the ACL has a malformed entry");
        memcpy(result + size, acl + at, named ? LONG_ENTRY : SHORT_ENTRY);
        if (!named && !to_disk)
            sf_put_le32(result + size + SHORT_ENTRY, NO_ID);
        size += named || !to_disk ? LONG_ENTRY : SHORT_ENTRY;
        at += given;
    }
    return (ssize_t)size;
}

ssize_t sf_ext_acl_to_disk(const uint8_t *acl, size_t length, uint8_t *result)
{
    return convert(acl, length, result, true);
}

ssize_t sf_ext_acl_from_disk(const uint8_t *acl, size_t length, uint8_t *result)
{
    return convert(acl, length, result, false);
}
