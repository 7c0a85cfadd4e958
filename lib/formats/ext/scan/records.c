#include "formats/ext/scan/records.h"

#include "base/bytes.h"
#include "formats/ext/directory/htree_node.h"
#include "formats/ext/inode/xattr_list.h"

/* ---- Directories ---- */

int sf_ext_next_raw_entry(uint32_t directory, const uint8_t *bytes, size_t size,
                          struct raw_entry *entry)
{
    const uint32_t at = entry->at + entry->length;
    if (at == size)
        return 0;
    const uint8_t *raw = bytes + at;
    const uint32_t length = size - at >= ENTRY_NAME ? sf_get_le16(raw + ENTRY_LENGTH) : 0;
    if (length < ENTRY_NAME + WORD_SIZE || length % WORD_SIZE || length > size - at ||
        length < ENTRY_NAME + (uint32_t)raw[ENTRY_NAME_LENGTH])
        return sf_ext_damaged("directory %u has an entry of bad length", directory);
    *entry = (struct raw_entry){.at = at,
                                .length = length,
                                .inode = sf_get_le32(raw + ENTRY_INODE),
                                .type = raw[ENTRY_TYPE],
                                .name_length = raw[ENTRY_NAME_LENGTH],
                                .name = (const char *)raw + ENTRY_NAME};
    return 1;
}

bool sf_ext_has_tail(const uint8_t *block, size_t size)
{
    static const uint8_t TAIL[TAIL_CHECKSUM] = {
        [ENTRY_LENGTH] = TAIL_SIZE, [ENTRY_TYPE] = TAIL_TYPE};
    return !memcmp(block + size - TAIL_SIZE, TAIL, sizeof TAIL);
}

size_t sf_ext_branches_at(const struct geometry *shape, const uint8_t *block, uint64_t logical)
{
    enum { DOT_SIZE = ENTRY_NAME + WORD_SIZE };
    if (logical)
        return sf_ext_is_inner_node(shape, block) ? INNER_BRANCHES : 0;
    const bool hides_a_root =
        sf_get_le16(block + ENTRY_LENGTH) == DOT_SIZE &&
        sf_get_le16(block + DOT_SIZE + ENTRY_LENGTH) == shape->block_size - DOT_SIZE;
    return hides_a_root ? ROOT_BRANCHES : 0;
}

/* ---- Attributes ---- */

struct raw_list sf_ext_attributes_in_slot(const struct ext *fs, const struct slot *slot)
{
    const size_t size = fs->shape.inode_size;
    const size_t extra = size > SMALL_INODE_SIZE ? sf_get_le16(slot->bytes + INODE_EXTRA_SIZE) : 0;
    const size_t start = SMALL_INODE_SIZE + extra + WORD_SIZE;
    if (!extra || start >= size || sf_get_le32(slot->bytes + start - WORD_SIZE) != ATTRIBUTE_MAGIC)
        return (struct raw_list){0};
    return (struct raw_list){slot->bytes + start, size - start, 0};
}

struct raw_list sf_ext_attributes_in_block(const struct ext *fs, const uint8_t *block)
{
    return (struct raw_list){block, fs->shape.block_size, HEADER_SIZE};
}

int sf_ext_fail_attributes(uint32_t inode)
{
    return sf_ext_damaged("inode %u has malformed attributes", inode);
}

int sf_ext_next_raw_attribute(uint32_t inode, struct raw_list *list,
                              struct raw_attribute *attribute)
{
    if (!list->size)
        return 0;
    if (list->next + WORD_SIZE > list->size)
        return sf_ext_fail_attributes(inode);
    const uint8_t *raw = list->bytes + list->next;
    if (!sf_get_le32(raw))
        return 0;
    list->next += whole_words(ATTRIBUTE_NAME + (size_t)raw[ATTRIBUTE_NAME_LENGTH]);
    if (list->next > list->size || memchr(raw + ATTRIBUTE_NAME, 0, raw[ATTRIBUTE_NAME_LENGTH]))
        return sf_ext_fail_attributes(inode);
    *attribute = (struct raw_attribute){.prefix = raw[ATTRIBUTE_PREFIX],
                                        .name_length = raw[ATTRIBUTE_NAME_LENGTH],
                                        .name = (const char *)raw + ATTRIBUTE_NAME,
                                        .length = sf_get_le32(raw + ATTRIBUTE_VALUE_LENGTH),
                                        .value_inode = sf_get_le32(raw + ATTRIBUTE_VALUE_INODE),
                                        .hash = sf_get_le32(raw + ATTRIBUTE_HASH)};
    if (attribute->value_inode)
        return 1;
    const size_t offset = sf_get_le16(raw + ATTRIBUTE_VALUE_OFFSET);
    if (offset + whole_words(attribute->length) > list->size)
        return sf_ext_fail_attributes(inode);
    attribute->value = list->bytes + offset;
    return 1;
}

bool sf_ext_find_inline_rest(const struct ext *fs, const struct slot *slot,
                             struct raw_attribute *rest)
{
    static const char NAME[] = "data";
    struct raw_list list = sf_ext_attributes_in_slot(fs, slot);
    while (sf_ext_next_raw_attribute(slot->number, &list, rest) > 0)
        if (rest->prefix == PREFIX_SYSTEM && rest->name_length == sizeof NAME - 1 &&
            !memcmp(rest->name, NAME, sizeof NAME - 1))
            return rest->value != NULL;
    return false;
}
