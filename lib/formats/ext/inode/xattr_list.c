/* A list of extended attributes. */
#include "formats/ext/inode/xattr_list.h"

#include "base/bytes.h"
#include "base/util.h"

#include <stdlib.h>

enum { ACCESS_ACL = 2, DEFAULT_ACL = 3 };
enum { NAME_HASH_SHIFT = 5, VALUE_HASH_SHIFT = 16 };

static const char *const PREFIXES[] = {
    [1] = "user.",
    [ACCESS_ACL] = "system.posix_acl_access",
    [DEFAULT_ACL] = "system.posix_acl_default",
    [4] = "trusted.",
    [6] = "security.",
};

/* ---- Names ---- */

bool sf_ext_is_acl(const struct attribute *attribute)
{
    return attribute->prefix == ACCESS_ACL || attribute->prefix == DEFAULT_ACL;
}

const char *sf_ext_prefix_of(const struct attribute *attribute)
{
    return attribute->prefix < SF_LENGTH(PREFIXES) ? PREFIXES[attribute->prefix] : NULL;
}

int sf_ext_split_name(const char *name, struct attribute *key)
{
    if (strlen(name) > MAX_NAME)
        return sf_fail_plain(ERANGE);
    for (*key = (struct attribute){0}; key->prefix < SF_LENGTH(PREFIXES); key->prefix++) {
        const char *prefix = sf_ext_prefix_of(key);
        if (!prefix || strncmp(name, prefix, strlen(prefix)) != 0)
            continue;
        key->name = name + strlen(prefix);
        key->name_length = (uint8_t)strlen(key->name);
        if (sf_ext_is_acl(key) && key->name_length)
            break;
        return sf_ext_is_acl(key) || key->name_length ? 0 : sf_fail_plain(EINVAL);
    }
    return sf_fail(ENOTSUP,
                   "an ext volume keeps ACLs and user, trusted and security attributes, not '%s'",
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

/* ---- Lists ---- */

static void clear(struct attribute_list *list, size_t base, size_t first, size_t end)
{
    list->base = base;
    list->first = first;
    list->end = end;
    list->count = 0;
}

void sf_ext_list_in_slot(const struct geometry *shape, size_t magic, struct attribute_list *list)
{
    clear(list, magic + WORD_SIZE, magic + WORD_SIZE, shape->inode_size);
}

void sf_ext_list_in_block(const struct geometry *shape, struct attribute_list *list)
{
    clear(list, 0, HEADER_SIZE, shape->block_size);
}

struct attribute *sf_ext_find_attribute(struct attribute_list *list, const struct attribute *key)
{
    for (size_t i = 0; i < list->count; i++)
        if (!compare(&list->attributes[i], key))
            return &list->attributes[i];
    return NULL;
}

uint64_t sf_ext_bytes_for_attribute(size_t name_length, size_t value_length)
{
    return whole_words(ATTRIBUTE_NAME + name_length) + whole_words(value_length);
}

/* Whether a list can hold `more` bytes beside its attributes and the word that ends it. */
static bool has_room(const struct attribute_list *list, uint64_t more)
{
    for (const struct attribute *each = list->attributes; each < list->attributes + list->count;
         each++)
        more += sf_ext_bytes_for_attribute(each->name_length,
                                           each->value_inode ? 0 : each->value_length);
    return list->first + more + WORD_SIZE <= list->end;
}

bool sf_ext_add_attribute(struct attribute_list *list, const struct attribute *added)
{
    if (!has_room(list, sf_ext_bytes_for_attribute(added->name_length, added->value_length)))
        return false;
    list->attributes[list->count++] = *added;
    return true;
}

bool sf_ext_decode_attributes(const struct geometry *shape, const uint8_t *bytes,
                              struct attribute_list *list)
{
    for (size_t at = list->first; at + WORD_SIZE <= list->end;) {
        const uint8_t *raw = bytes + at;
        if (!sf_get_le32(raw))
            return has_room(list, 0);
        at += whole_words(ATTRIBUTE_NAME + (size_t)raw[ATTRIBUTE_NAME_LENGTH]);
        if (at > list->end || memchr(raw + ATTRIBUTE_NAME, '\0', raw[ATTRIBUTE_NAME_LENGTH]))
            return false;
        const uint32_t inode = sf_get_le32(raw + ATTRIBUTE_VALUE_INODE);
        const uint32_t length = sf_get_le32(raw + ATTRIBUTE_VALUE_LENGTH);
        const uint64_t value =
            length && !inode ? list->base + sf_get_le16(raw + ATTRIBUTE_VALUE_OFFSET) : 0;
        if (inode ? !(shape->incompatible & INCOMPATIBLE_EA_INODE) : value + length > list->end)
            return false;
        list->attributes[list->count++] = (struct attribute){raw[ATTRIBUTE_PREFIX],
                                                             raw[ATTRIBUTE_NAME_LENGTH],
                                                             length,
                                                             inode,
                                                             (const char *)raw + ATTRIBUTE_NAME,
                                                             bytes + value};
    }
    return false;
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
static uint32_t encode(struct attribute_list *list, uint8_t *bytes)
{
    qsort(list->attributes, list->count, sizeof *list->attributes, compare);
    uint8_t *raw = bytes + list->first;
    size_t value = list->end;
    uint32_t total = 0;
    for (size_t i = 0; i < list->count; i++) {
        const struct attribute *attribute = &list->attributes[i];
        value -= whole_words(attribute->value_length);
        if (attribute->value_length)
            memcpy(bytes + value, attribute->value, attribute->value_length);
        const uint32_t hash = hash_of(attribute, bytes + value);
        total = fold(total, VALUE_HASH_SHIFT, hash);

        raw[ATTRIBUTE_NAME_LENGTH] = attribute->name_length;
        raw[ATTRIBUTE_PREFIX] = attribute->prefix;
        sf_put_le16(raw + ATTRIBUTE_VALUE_OFFSET, (uint16_t)(value - list->base));
        sf_put_le32(raw + ATTRIBUTE_VALUE_LENGTH, attribute->value_length);
        sf_put_le32(raw + ATTRIBUTE_HASH, hash);
        memcpy(raw + ATTRIBUTE_NAME, attribute->name, attribute->name_length);
        raw += whole_words(ATTRIBUTE_NAME + (size_t)attribute->name_length);
    }
    return total;
}

void sf_ext_encode_in_slot(struct attribute_list *list, uint8_t *slot)
{
    const size_t magic = list->base - WORD_SIZE;
    memset(slot + magic, 0, list->end - magic);
    if (!list->count)
        return;
    sf_put_le32(slot + magic, ATTRIBUTE_MAGIC);
    encode(list, slot);
}

void sf_ext_encode_in_block(struct attribute_list *list, uint8_t *block)
{
    memset(block, 0, list->end);
    sf_put_le32(block + HEADER_MAGIC, ATTRIBUTE_MAGIC);
    sf_put_le32(block + HEADER_SHARERS, 1);
    sf_put_le32(block + HEADER_BLOCKS, 1);
    sf_put_le32(block + HEADER_HASH, encode(list, block));
}
