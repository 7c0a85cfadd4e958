/* An inode's extended attributes. A change decodes them all, edits the list, and
 * encodes it again. */
#include "formats/ext/inode/xattr.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/inode/acl.h"
#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr_list.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"

#include <stdlib.h>
#include <sys/xattr.h>

/* As much as Linux passes through its system calls. */
enum { MAX_VALUE_SIZE = 64 * 1024 };

/* One of the two places for attributes. */
struct store {
    bool changed;
    uint8_t bytes[MAX_BLOCK_SIZE]; /* the inode's slot, or the block */
    struct attribute_list list;
};

enum { IN_INODE, IN_BLOCK, STORES };

/* ---- Loading ---- */

static int fail_malformed(const struct inode *inode)
{
    return sf_ext_damaged("inode %u has malformed attributes", inode->number);
}

static int read_block(struct ext *fs, const struct inode *inode, uint8_t *bytes)
{
    const uint64_t block = inode->attribute_block;
    int err = sf_ext_check_pointer(fs, inode, (struct run){block, 1});
    if (!err)
        err = sf_ext_read_block(fs, block, bytes);
    if (err)
        return err;
    if (!sf_ext_attributes_are_sealed(&fs->shape, block, bytes))
        return sf_ext_fail_checksum("the attribute list of inode", inode->number, block);
    const bool sound = sf_get_le32(bytes + HEADER_MAGIC) == ATTRIBUTE_MAGIC &&
                       sf_get_le32(bytes + HEADER_BLOCKS) == 1;
    return sound ? 0 : fail_malformed(inode);
}

static int load_slot(struct ext *fs, const struct inode *inode, struct store *slot)
{
    const int err = sf_ext_read_slot(fs, inode->number, slot->bytes);
    if (err)
        return err;
    slot->changed = false;
    sf_ext_list_in_slot(&fs->shape, sf_ext_fields_end(slot->bytes, fs->shape.inode_size),
                        &slot->list);
    if (inode->slot_has_attributes &&
        !sf_ext_decode_attributes(&fs->shape, slot->bytes, &slot->list))
        return fail_malformed(inode);
    return 0;
}

static int load(struct ext *fs, const struct inode *inode, struct store stores[STORES])
{
    struct store *block = &stores[IN_BLOCK];
    block->changed = false;
    sf_ext_list_in_block(&fs->shape, &block->list);
    int err = load_slot(fs, inode, &stores[IN_INODE]);
    if (err || !inode->attribute_block)
        return err;
    err = read_block(fs, inode, block->bytes);
    if (err || sf_ext_decode_attributes(&fs->shape, block->bytes, &block->list))
        return err;
    return fail_malformed(inode);
}

static bool has_any(const struct inode *inode)
{
    return inode->slot_has_attributes || inode->attribute_block;
}

int sf_ext_check_xattrs(struct ext *fs, const struct inode *inode)
{
    struct store stores[STORES];
    return has_any(inode) ? load(fs, inode, stores) : 0;
}

int sf_ext_read_inline(struct ext *fs, const struct inode *inode, uint8_t *data, size_t *length)
{
    static const struct attribute KEY = {.prefix = PREFIX_SYSTEM, .name_length = 4, .name = "data"};
    struct store slot;
    const int err = load_slot(fs, inode, &slot);
    if (err)
        return err;
    const struct attribute *rest = sf_ext_find_attribute(&slot.list, &KEY);
    if (!rest || rest->value_inode)
        return sf_ext_damaged("inode %u lacks the attribute for its inline data", inode->number);
    memcpy(data, inode->pointers, sizeof inode->pointers);
    memcpy(data + sizeof inode->pointers, rest->value, rest->value_length);
    *length = sizeof inode->pointers + rest->value_length;
    return 0;
}

/* ---- Storing ---- */

static int store_in_inode(struct ext *fs, struct inode *inode, struct store *store)
{
    uint8_t slot[MAX_BLOCK_SIZE];
    memcpy(slot, store->bytes, fs->shape.inode_size);
    sf_ext_encode_in_slot(&store->list, slot);
    inode->slot_has_attributes = store->list.count > 0;
    return sf_ext_write_slot(fs, inode->number, slot);
}

static int write_block(struct ext *fs, uint64_t block, uint8_t *bytes, enum write_order order)
{
    sf_ext_seal_attributes(&fs->shape, block, bytes);
    return sf_ext_write_block(fs, block, bytes, order);
}

int sf_ext_drop_attribute_block(struct ext *fs, struct inode *inode)
{
    const uint64_t block = inode->attribute_block;
    if (!block)
        return 0;
    uint8_t bytes[MAX_BLOCK_SIZE];
    const int err = read_block(fs, inode, bytes);
    if (err)
        return err;
    sf_ext_edit(fs, inode);
    inode->attribute_block = 0;
    const uint32_t sharers = sf_get_le32(bytes + HEADER_SHARERS);
    if (sharers <= 1)
        return sf_ext_free_metadata(fs, inode, block);

    inode->sectors -= sf_min(inode->sectors, fs->shape.block_size / SECTOR_SIZE);
    sf_put_le32(bytes + HEADER_SHARERS, sharers - 1);
    return write_block(fs, block, bytes, ORDER_TREE);
}

static int store_in_block(struct ext *fs, struct inode *inode, struct store *store)
{
    if (!store->list.count)
        return sf_ext_drop_attribute_block(fs, inode);
    const bool needs_own =
        !inode->attribute_block || sf_get_le32(store->bytes + HEADER_SHARERS) > 1;
    if (needs_own) {
        struct run own;
        int err = sf_ext_take_blocks(fs, inode, 1, &own);
        if (!err)
            err = sf_ext_drop_attribute_block(fs, inode);
        if (err)
            return err;
        inode->attribute_block = own.first;
    }
    uint8_t block[MAX_BLOCK_SIZE];
    sf_ext_encode_in_block(&store->list, block);
    return write_block(fs, inode->attribute_block, block, needs_own ? ORDER_FRESH : ORDER_TREE);
}

static int save(struct ext *fs, struct inode *inode, struct store stores[STORES])
{
    sf_ext_set_feature(fs, SUPER_COMPATIBLE, COMPATIBLE_ATTRIBUTES, true);
    sf_ext_mark_changed(fs, inode);
    const int err = stores[IN_BLOCK].changed ? store_in_block(fs, inode, &stores[IN_BLOCK]) : 0;
    return err || !stores[IN_INODE].changed ? err : store_in_inode(fs, inode, &stores[IN_INODE]);
}

/* ---- The calls ---- */

/* Takes the attribute with this one's name out of its list, if there is one. */
static bool take_out(struct store stores[STORES], const struct attribute *key,
                     struct attribute *taken)
{
    for (struct store *store = stores; store < stores + STORES; store++) {
        struct attribute *found = sf_ext_find_attribute(&store->list, key);
        if (found) {
            *taken = *found;
            *found = store->list.attributes[--store->list.count];
            return store->changed = true;
        }
    }
    return false;
}

static bool put_in(struct store stores[STORES], const struct attribute *added)
{
    for (struct store *store = stores; store < stores + STORES; store++)
        if (sf_ext_add_attribute(&store->list, added))
            return store->changed = true;
    return false;
}

static int fail_no_room(const struct ext *fs)
{
    return sf_fail(ENOSPC, "a file's attributes must fit in its inode and one block of %u bytes",
                   fs->shape.block_size);
}

static int load_without(struct ext *fs, const struct inode *inode, const char *name,
                        struct store stores[STORES], struct attribute *found)
{
    struct attribute key;
    int err = sf_ext_split_name(name, &key);
    if (!err)
        err = has_any(inode) ? load(fs, inode, stores) : sf_fail_plain(ENODATA);
    return err || take_out(stores, &key, found) ? err : sf_fail_plain(ENODATA);
}

/* An inode that holds a value keeps the value's checksum as its access time. */
static int read_value(struct ext *fs, const struct inode *owner, const struct attribute *attribute,
                      uint8_t *value)
{
    struct inode holder;
    int err = sf_ext_read_inode(fs, attribute->value_inode, &holder);
    if (err)
        return err;
    if (!(holder.flags & FLAG_EA_INODE) || holder.size != attribute->value_length ||
        !sf_ext_has_blocks(fs, &holder))
        return fail_malformed(owner);
    err = sf_ext_read_contents(fs, &holder, value, attribute->value_length);
    /* Lustre's older kind has no checksum, and names its owner in its modification time. */
    if (err || (uint32_t)holder.mtime.tv_sec == owner->number ||
        (uint32_t)holder.atime.tv_sec ==
            sf_crc32c(fs->shape.checksum_seed, value, attribute->value_length))
        return err;
    uint64_t block;
    err = sf_ext_locate(fs, &holder, 0, &block);
    return err ? err : sf_ext_fail_checksum("an attribute's value of inode", owner->number, block);
}

/* `scratch` has room for three times the value, if that is an ACL or lies in another inode. */
static ssize_t give_value(struct ext *fs, const struct inode *inode, struct attribute found,
                          uint8_t *scratch, void *value, size_t size)
{
    ssize_t length = found.value_length;
    if (found.value_inode) {
        const int err = read_value(fs, inode, &found, scratch);
        if (err)
            return err;
        found.value = scratch;
    }
    if (sf_ext_is_acl(&found)) {
        length =
            sf_ext_acl_from_disk(found.value, found.value_length, scratch + found.value_length);
        if (length < 0)
            return fail_malformed(inode);
        found.value = scratch + found.value_length;
    }
    if (size && (size_t)length > size)
        return sf_fail_plain(ERANGE);
    if (size)
        memcpy(value, found.value, (size_t)length);
    return length;
}

ssize_t sf_ext_get_xattr(struct ext *fs, const struct inode *inode, const char *name, void *value,
                         size_t size)
{
    struct store stores[STORES];
    struct attribute found;
    const int err = load_without(fs, inode, name, stores, &found);
    if (err)
        return err;
    if (found.value_length > MAX_VALUE_SIZE)
        return sf_fail(E2BIG, "the attribute's value is over %d bytes", MAX_VALUE_SIZE);
    uint8_t *scratch = malloc(3 * (size_t)found.value_length + 1);
    const ssize_t length =
        scratch ? give_value(fs, inode, found, scratch, value, size) : sf_fail_plain(ENOMEM);
    free(scratch);
    return length;
}

ssize_t sf_ext_list_xattrs(struct ext *fs, const struct inode *inode, char *names, size_t size)
{
    struct store stores[STORES];
    if (!has_any(inode))
        return 0;
    const int err = load(fs, inode, stores);
    if (err)
        return err;
    size_t length = 0;
    for (const struct store *store = stores; store < stores + STORES; store++) {
        for (size_t i = 0; i < store->list.count; i++) {
            const struct attribute *attribute = &store->list.attributes[i];
            const char *prefix = sf_ext_prefix_of(attribute);
            if (!prefix)
                continue;
            const size_t needed = strlen(prefix) + attribute->name_length + 1;
            if (size && length + needed > size)
                return sf_fail_plain(ERANGE);
            if (size)
                snprintf(names + length, needed, "%s%.*s", prefix, attribute->name_length,
                         attribute->name);
            length += needed;
        }
    }
    return (ssize_t)length;
}

int sf_ext_set_xattr(struct ext *fs, struct inode *inode, const char *name, const void *value,
                     size_t size, int flags)
{
    uint8_t acl[2 * MAX_BLOCK_SIZE];
    struct attribute added;
    int err = sf_ext_split_name(name, &added);
    if (err)
        return err;
    if (size > sizeof acl)
        return fail_no_room(fs);
    const bool is_acl = sf_ext_is_acl(&added);
    const ssize_t length = is_acl ? sf_ext_acl_to_disk(value, size, acl) : (ssize_t)size;
    if (length < 0)
        return (int)length;
    added.value = is_acl ? acl : value;
    added.value_length = (uint32_t)length;

    struct store stores[STORES];
    struct attribute old;
    err = load(fs, inode, stores);
    if (err)
        return err;
    const bool existed = take_out(stores, &added, &old);
    if (flags & (existed ? XATTR_CREATE : XATTR_REPLACE))
        return sf_fail_plain(existed ? EEXIST : ENODATA);
    return put_in(stores, &added) ? save(fs, inode, stores) : fail_no_room(fs);
}

int sf_ext_remove_xattr(struct ext *fs, struct inode *inode, const char *name)
{
    struct store stores[STORES];
    struct attribute old;
    const int err = load_without(fs, inode, name, stores, &old);
    return err ? err : save(fs, inode, stores);
}
