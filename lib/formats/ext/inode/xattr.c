/* Extended attributes. A change decodes them all, edits the list, and encodes it again. */
#include "formats/ext/inode/xattr.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/acl.h"
#include "formats/ext/inode/indirect.h"
#include "formats/ext/ext.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"

#include <stdlib.h>
#include <sys/xattr.h>

enum { ACCESS_ACL = 2, DEFAULT_ACL = 3, MAX_ATTRIBUTES = MAX_BLOCK_SIZE / ATTRIBUTE_NAME };
enum { NAME_HASH_SHIFT = 5, VALUE_HASH_SHIFT = 16 };

/* The disk keeps the start of a name as its place in this table. */
static const char *const PREFIXES[] = {
    [1] = "user.",
    [ACCESS_ACL] = "system.posix_acl_access",
    [DEFAULT_ACL] = "system.posix_acl_default",
    [4] = "trusted.",
    [6] = "security.",
};

struct attribute {
    uint8_t prefix;
    uint8_t name_length;
    uint32_t value_length;
    const char *name; /* after the prefix, with no NUL */
    const uint8_t *value;
};

/* One of the two places for attributes. Offsets of values count from `start`. */
struct shelf {
    size_t start, list, end; /* in `bytes` */
    size_t count;
    bool changed;
    uint8_t bytes[MAX_BLOCK_SIZE]; /* the inode's slot, or the block */
    struct attribute attributes[MAX_ATTRIBUTES];
};

enum { IN_INODE, IN_BLOCK, SHELVES };

static bool is_acl(const struct attribute *attribute)
{
    return attribute->prefix == ACCESS_ACL || attribute->prefix == DEFAULT_ACL;
}

static const char *prefix_of(const struct attribute *attribute)
{
    return attribute->prefix < SF_LENGTH(PREFIXES) ? PREFIXES[attribute->prefix] : NULL;
}

static int split_name(const char *name, struct attribute *key)
{
    if (strlen(name) > MAX_NAME)
        return sf_fail_plain(ERANGE);
    for (*key = (struct attribute){0}; key->prefix < SF_LENGTH(PREFIXES); key->prefix++) {
        const char *prefix = prefix_of(key);
        if (!prefix || strncmp(name, prefix, strlen(prefix)) != 0)
            continue;
        key->name = name + strlen(prefix);
        key->name_length = (uint8_t)strlen(key->name);
        if (is_acl(key) && key->name_length)
            break;
        return is_acl(key) || key->name_length ? 0 : sf_fail_plain(EINVAL);
    }
    return sf_fail(ENOTSUP, "ext2 keeps ACLs and user, trusted and security attributes, not '%s'",
                   name);
}

/* The order that Linux expects in a block. */
static int compare(const void *left, const void *right)
{
    const struct attribute *a = left;
    const struct attribute *b = right;
    if (a->prefix != b->prefix)
        return a->prefix - b->prefix;
    if (a->name_length != b->name_length)
        return a->name_length - b->name_length;
    return memcmp(a->name, b->name, a->name_length);
}

/* Whether the shelf can hold `more` bytes beside its attributes and the end of its list. */
static bool has_room(const struct shelf *shelf, uint64_t more)
{
    for (size_t i = 0; i < shelf->count; i++)
        more += sf_ext_bytes_for_attribute(shelf->attributes[i].name_length,
                                           shelf->attributes[i].value_length);
    return shelf->list + more + WORD_SIZE <= shelf->end;
}

/* ---- Decoding ---- */

static bool decode(struct shelf *shelf)
{
    for (size_t at = shelf->list; at + WORD_SIZE <= shelf->end;) {
        const uint8_t *raw = shelf->bytes + at;
        if (!sf_get_le32(raw))
            return has_room(shelf, 0);
        at += whole_words(ATTRIBUTE_NAME + (size_t)raw[ATTRIBUTE_NAME_LENGTH]);
        if (at > shelf->end || sf_get_le32(raw + ATTRIBUTE_VALUE_INODE) ||
            memchr(raw + ATTRIBUTE_NAME, '\0', raw[ATTRIBUTE_NAME_LENGTH]))
            return false;
        const uint32_t length = sf_get_le32(raw + ATTRIBUTE_VALUE_LENGTH);
        const uint64_t value =
            length ? shelf->start + sf_get_le16(raw + ATTRIBUTE_VALUE_OFFSET) : 0;
        if (value + length > shelf->end)
            return false;
        shelf->attributes[shelf->count++] =
            (struct attribute){raw[ATTRIBUTE_PREFIX], raw[ATTRIBUTE_NAME_LENGTH], length,
                               (const char *)raw + ATTRIBUTE_NAME, shelf->bytes + value};
    }
    return false;
}

static int fail_malformed(const struct inode *inode)
{
    return sf_ext_damaged("inode %u has malformed attributes", inode->number);
}

static int read_block(struct ext *fs, const struct inode *inode, uint8_t *bytes, size_t length)
{
    int err = sf_ext_check_pointer(fs, inode, (struct run){inode->attribute_block, 1});
    if (!err)
        err = sf_ext_read(fs, block_offset(fs, inode->attribute_block), bytes, length);
    if (err)
        return err;
    const bool sound = sf_get_le32(bytes + HEADER_MAGIC) == ATTRIBUTE_MAGIC &&
                       sf_get_le32(bytes + HEADER_BLOCKS) == 1;
    return sound ? 0 : fail_malformed(inode);
}

static void clear(struct shelf *shelf, size_t start, size_t list, size_t end)
{
    shelf->start = start;
    shelf->list = list;
    shelf->end = end;
    shelf->count = 0;
    shelf->changed = false;
}

static int load(struct ext *fs, const struct inode *inode, struct shelf shelves[SHELVES])
{
    struct shelf *slot = &shelves[IN_INODE];
    int err = sf_ext_read_slot(fs, inode->number, slot->bytes);
    if (err)
        return err;
    const size_t magic = sf_ext_fields_end(slot->bytes, fs->shape.inode_size);
    clear(slot, magic + WORD_SIZE, magic + WORD_SIZE, fs->shape.inode_size);
    if (inode->slot_has_attributes && !decode(slot))
        return fail_malformed(inode);

    struct shelf *block = &shelves[IN_BLOCK];
    clear(block, 0, HEADER_SIZE, fs->shape.block_size);
    if (!inode->attribute_block)
        return 0;
    err = read_block(fs, inode, block->bytes, block->end);
    return err || decode(block) ? err : fail_malformed(inode);
}

static bool has_any(const struct inode *inode)
{
    return inode->slot_has_attributes || inode->attribute_block;
}

int sf_ext_check_xattrs(struct ext *fs, const struct inode *inode)
{
    struct shelf shelves[SHELVES];
    return has_any(inode) ? load(fs, inode, shelves) : 0;
}

/* ---- Encoding ---- */

static uint32_t fold(uint32_t hash, unsigned shift, uint32_t value)
{
    return (hash << shift | hash >> (32 - shift)) ^ value;
}

static uint32_t hash_of(const struct attribute *attribute, const uint8_t *padded_value)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < attribute->name_length; i++)
        hash = fold(hash, NAME_HASH_SHIFT, (uint8_t)attribute->name[i]);
    for (size_t i = 0; i < attribute->value_length; i += WORD_SIZE)
        hash = fold(hash, VALUE_HASH_SHIFT, sf_get_le32(padded_value + i));
    return hash;
}

/* Writes the list and the values into zeroed `bytes`, and returns the hash of them all. */
static uint32_t encode(struct shelf *shelf, uint8_t *bytes)
{
    qsort(shelf->attributes, shelf->count, sizeof *shelf->attributes, compare);
    uint8_t *raw = bytes + shelf->list;
    size_t value = shelf->end;
    uint32_t total = 0;
    for (size_t i = 0; i < shelf->count; i++) {
        const struct attribute *attribute = &shelf->attributes[i];
        value -= whole_words(attribute->value_length);
        if (attribute->value_length)
            memcpy(bytes + value, attribute->value, attribute->value_length);
        const uint32_t hash = hash_of(attribute, bytes + value);
        total = fold(total, VALUE_HASH_SHIFT, hash);

        raw[ATTRIBUTE_NAME_LENGTH] = attribute->name_length;
        raw[ATTRIBUTE_PREFIX] = attribute->prefix;
        sf_put_le16(raw + ATTRIBUTE_VALUE_OFFSET, (uint16_t)(value - shelf->start));
        sf_put_le32(raw + ATTRIBUTE_VALUE_LENGTH, attribute->value_length);
        sf_put_le32(raw + ATTRIBUTE_HASH, hash);
        memcpy(raw + ATTRIBUTE_NAME, attribute->name, attribute->name_length);
        raw += whole_words(ATTRIBUTE_NAME + (size_t)attribute->name_length);
    }
    return total;
}

static int store_in_inode(struct ext *fs, struct inode *inode, struct shelf *shelf)
{
    uint8_t slot[MAX_BLOCK_SIZE] = {0};
    const size_t magic = shelf->start - WORD_SIZE;
    memcpy(slot, shelf->bytes, magic);
    sf_put_le32(slot + magic, shelf->count ? ATTRIBUTE_MAGIC : 0);
    encode(shelf, slot);
    const int err =
        sf_ext_write(fs, sf_ext_slot_offset(fs, inode->number), slot, shelf->end, OWNER_TABLES);
    if (!err)
        inode->slot_has_attributes = shelf->count > 0;
    return err;
}

int sf_ext_drop_attribute_block(struct ext *fs, struct inode *inode)
{
    const struct run block = {inode->attribute_block, 1};
    if (!block.first)
        return 0;
    uint8_t header[HEADER_SIZE];
    const int err = read_block(fs, inode, header, sizeof header);
    if (err)
        return err;
    inode->attribute_block = 0;
    const uint32_t sharers = sf_get_le32(header + HEADER_SHARERS);
    if (sharers <= 1)
        return sf_ext_free_blocks(fs, inode, block);

    inode->sectors -= fs->shape.block_size / SECTOR_SIZE;
    sf_ext_mark_dirty(fs, inode);
    sf_put_le32(header + HEADER_SHARERS, sharers - 1);
    return sf_ext_write(fs, block_offset(fs, block.first), header, sizeof header, OWNER_TREE);
}

static int store_in_block(struct ext *fs, struct inode *inode, struct shelf *shelf)
{
    if (!shelf->count)
        return sf_ext_drop_attribute_block(fs, inode);
    if (!inode->attribute_block || sf_get_le32(shelf->bytes + HEADER_SHARERS) > 1) {
        struct run own;
        int err = sf_ext_take_blocks(fs, inode, 1, &own);
        if (!err)
            err = sf_ext_drop_attribute_block(fs, inode);
        if (err)
            return err;
        inode->attribute_block = own.first;
    }
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    sf_put_le32(block + HEADER_MAGIC, ATTRIBUTE_MAGIC);
    sf_put_le32(block + HEADER_SHARERS, 1);
    sf_put_le32(block + HEADER_BLOCKS, 1);
    sf_put_le32(block + HEADER_HASH, encode(shelf, block));
    return sf_ext_write(fs, block_offset(fs, inode->attribute_block), block, shelf->end,
                        OWNER_TREE);
}

static int store(struct ext *fs, struct inode *inode, struct shelf shelves[SHELVES])
{
    /* The block goes first, as the disk may have no room for it. */
    int err = sf_ext_need_feature(fs, SUPER_COMPATIBLE, COMPATIBLE_ATTRIBUTES);
    if (!err && shelves[IN_BLOCK].changed)
        err = store_in_block(fs, inode, &shelves[IN_BLOCK]);
    if (!err && shelves[IN_INODE].changed)
        err = store_in_inode(fs, inode, &shelves[IN_INODE]);
    if (!err)
        sf_ext_mark_changed(fs, inode);
    return err;
}

/* ---- The calls ---- */

/* Takes the attribute with this one's name off its shelf, if there is one. */
static bool take_out(struct shelf shelves[SHELVES], const struct attribute *key,
                     struct attribute *found)
{
    for (struct shelf *shelf = shelves; shelf < shelves + SHELVES; shelf++) {
        for (size_t i = 0; i < shelf->count; i++) {
            if (compare(&shelf->attributes[i], key))
                continue;
            *found = shelf->attributes[i];
            shelf->attributes[i] = shelf->attributes[--shelf->count];
            shelf->changed = true;
            return true;
        }
    }
    return false;
}

static int fail_no_room(const struct ext *fs)
{
    return sf_fail(ENOSPC, "a file's attributes must fit in its inode and one block of %u bytes",
                   fs->shape.block_size);
}

static bool put_in(struct shelf shelves[SHELVES], const struct attribute *added)
{
    for (struct shelf *shelf = shelves; shelf < shelves + SHELVES; shelf++) {
        if (has_room(shelf, sf_ext_bytes_for_attribute(added->name_length, added->value_length))) {
            shelf->attributes[shelf->count++] = *added;
            shelf->changed = true;
            return true;
        }
    }
    return false;
}

static int load_without(struct ext *fs, const struct inode *inode, const char *name,
                        struct shelf shelves[SHELVES], struct attribute *found)
{
    struct attribute key;
    int err = split_name(name, &key);
    if (!err)
        err = has_any(inode) ? load(fs, inode, shelves) : sf_fail_plain(ENODATA);
    return err || take_out(shelves, &key, found) ? err : sf_fail_plain(ENODATA);
}

ssize_t sf_ext_get_xattr(struct ext *fs, const struct inode *inode, const char *name, void *value,
                         size_t size)
{
    struct shelf shelves[SHELVES];
    struct attribute found;
    const int err = load_without(fs, inode, name, shelves, &found);
    if (err)
        return err;

    uint8_t acl[2 * MAX_BLOCK_SIZE];
    ssize_t length = found.value_length;
    if (is_acl(&found)) {
        length = sf_ext_acl_from_disk(found.value, found.value_length, acl);
        if (length < 0)
            return fail_malformed(inode);
        found.value = acl;
    }
    if (size && (size_t)length > size)
        return sf_fail_plain(ERANGE);
    if (size)
        memcpy(value, found.value, (size_t)length);
    return length;
}

ssize_t sf_ext_list_xattrs(struct ext *fs, const struct inode *inode, char *names, size_t size)
{
    struct shelf shelves[SHELVES];
    const int err = load(fs, inode, shelves);
    if (err)
        return err;
    size_t length = 0;
    for (const struct shelf *shelf = shelves; shelf < shelves + SHELVES; shelf++) {
        for (size_t i = 0; i < shelf->count; i++) {
            const struct attribute *attribute = &shelf->attributes[i];
            const char *prefix = prefix_of(attribute);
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
    int err = split_name(name, &added);
    if (err)
        return err;
    if (size > sizeof acl)
        return fail_no_room(fs);
    const ssize_t length = is_acl(&added) ? sf_ext_acl_to_disk(value, size, acl) : (ssize_t)size;
    if (length < 0)
        return (int)length;
    added.value = is_acl(&added) ? acl : value;
    added.value_length = (uint32_t)length;

    struct shelf shelves[SHELVES];
    struct attribute old;
    err = load(fs, inode, shelves);
    if (err)
        return err;
    const bool existed = take_out(shelves, &added, &old);
    if (flags & (existed ? XATTR_CREATE : XATTR_REPLACE))
        return sf_fail_plain(existed ? EEXIST : ENODATA);
    return put_in(shelves, &added) ? store(fs, inode, shelves) : fail_no_room(fs);
}

int sf_ext_remove_xattr(struct ext *fs, struct inode *inode, const char *name)
{
    struct shelf shelves[SHELVES];
    struct attribute old;
    const int err = load_without(fs, inode, name, shelves, &old);
    return err ? err : store(fs, inode, shelves);
}
