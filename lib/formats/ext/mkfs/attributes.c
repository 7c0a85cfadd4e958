#include "formats/ext/mkfs/attributes.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/acl.h"
#include "formats/ext/inode/xattr_list.h"
#include "formats/ext/metadata/checksum.h"

#include <stdlib.h>

/* A word's scope says where the attributes go. Symlinks' targets have scope 0. */
enum { ALL_IN_INODE = 1, NEEDS_BLOCK };

enum { MOST_SHARERS = 1024 }; /* as Linux has it */

int sf_ext_pack_attribute(struct packed_attributes *packed, const char *name, const void *value,
                          size_t size)
{
    struct attribute key;
    const size_t name_size = strlen(name) + 1;
    int err = sf_ext_split_name(name, &key);
    if (!err && size > 2 * (size_t)MAX_BLOCK_SIZE)
        err = sf_fail(ENOSPC, "its value is larger than a block");
    if (!err)
        err = array_reserve(packed, name_size + WORD_SIZE + size);
    if (err)
        return err;
    uint8_t *place = mempcpy(packed->items + packed->count, name, name_size);
    sf_put_le32(place, (uint32_t)size);
    if (size)
        memcpy(place + WORD_SIZE, value, size);
    packed->count += name_size + WORD_SIZE + size;
    return 0;
}

static bool unpack_next(const uint8_t *packed, size_t length, struct new_attribute *each)
{
    const uint8_t *place = each->name ? each->value + each->size : packed;
    if (place == packed + length)
        return false;
    each->name = (const char *)place;
    place += strlen(each->name) + 1;
    each->size = sf_get_le32(place);
    each->value = place + WORD_SIZE;
    return true;
}

bool sf_ext_next_attribute(const struct new_tree *tree, uint32_t file, struct new_attribute *each)
{
    const uint32_t word = tree_file(tree, file)->attributes;
    return word != NO_WORD && unpack_next((const uint8_t *)dictionary_text(&tree->values, word),
                                          dictionary_length(&tree->values, word), each);
}

/* ---- Between the inode and the block ---- */

struct division {
    struct attribute_list in_slot, in_block;
    size_t acl_bytes;
    uint8_t acls[4 * MAX_BLOCK_SIZE]; /* as the disk has them */
};

static int add(struct division *division, const struct new_attribute *given)
{
    struct attribute attribute;
    const int err = sf_ext_split_name(given->name, &attribute);
    if (err)
        return err;
    ssize_t length = (ssize_t)given->size;
    attribute.value = given->value;
    if (sf_ext_is_acl(&attribute) && given->size <= sizeof division->acls - division->acl_bytes) {
        attribute.value = division->acls + division->acl_bytes;
        length =
            sf_ext_acl_to_disk(given->value, given->size, division->acls + division->acl_bytes);
        division->acl_bytes += given->size;
    }
    attribute.value_length = (uint32_t)length;
    if (length < 0)
        return (int)length;
    if (sf_ext_add_attribute(&division->in_slot, &attribute) ||
        sf_ext_add_attribute(&division->in_block, &attribute))
        return 0;
    return sf_fail(ENOSPC, "its attributes take more than the inode and a block of %zu bytes",
                   division->in_block.end);
}

static int divide(const struct geometry *shape, const uint8_t *packed, size_t length,
                  struct division *division)
{
    sf_ext_list_in_slot(shape, SMALL_INODE_SIZE + USUAL_EXTRA_SIZE, &division->in_slot);
    sf_ext_list_in_block(shape, &division->in_block);
    division->acl_bytes = 0;
    struct new_attribute each = {0};
    int err = 0;
    while (!err && unpack_next(packed, length, &each))
        err = add(division, &each);
    return err;
}

int sf_ext_keep_attributes(struct new_tree *tree, const struct geometry *shape, uint32_t file,
                           const struct packed_attributes *packed)
{
    uint32_t *word = &tree_file(tree, file)->attributes;
    *word = NO_WORD;
    if (!packed->count)
        return 0;
    struct division division;
    const int err = divide(shape, packed->items, packed->count, &division);
    return err ? err
               : sf_ext_dictionary_add(&tree->values,
                                       division.in_block.count ? NEEDS_BLOCK : ALL_IN_INODE,
                                       packed->items, packed->count, word);
}

/* ---- Blocks ---- */

int sf_ext_share_attributes(const struct new_tree *tree, struct attribute_share **shares)
{
    *shares = calloc(tree->values.words.count + 1, sizeof **shares);
    if (!*shares)
        return sf_fail_plain(ENOMEM);
    for (size_t i = 0; i < tree->files.count; i++) {
        const uint32_t word = tree->files.items[i].attributes;
        if (tree->files.items[i].inode && word != NO_WORD &&
            tree->values.words.items[word].scope == NEEDS_BLOCK)
            (*shares)[word].waiting++;
    }
    return 0;
}

int sf_ext_count_attribute_blocks(const struct new_tree *tree, uint64_t *blocks)
{
    struct attribute_share *shares;
    const int err = sf_ext_share_attributes(tree, &shares);
    *blocks = 0;
    for (size_t word = 0; !err && word < tree->values.words.count; word++)
        *blocks += sf_ceil_div(shares[word].waiting, MOST_SHARERS);
    free(shares);
    return err;
}

static int write_block(const struct geometry *shape, struct output *output,
                       struct attribute_list *list, struct attribute_share *share)
{
    const int err = sf_ext_output_take(output, &share->block);
    if (err)
        return err;
    uint8_t block[MAX_BLOCK_SIZE];
    share->places_left = (uint32_t)sf_min(share->waiting, MOST_SHARERS);
    share->waiting -= share->places_left;
    sf_ext_encode_in_block(list, block);
    sf_put_le32(block + HEADER_SHARERS, share->places_left);
    sf_ext_seal_attributes(shape, share->block, block);
    return sf_ext_output_put(output, OUT_SINGLES, share->block, block);
}

int sf_ext_write_attributes(const struct new_tree *tree, const struct geometry *shape,
                            uint32_t word, struct attribute_share *shares, struct output *output,
                            struct inode *inode, uint8_t *slot)
{
    struct division division;
    int err = divide(shape, (const uint8_t *)dictionary_text(&tree->values, word),
                     dictionary_length(&tree->values, word), &division);
    if (!err && division.in_slot.count)
        sf_ext_encode_in_slot(&division.in_slot, slot);
    if (err || !division.in_block.count)
        return err;
    struct attribute_share *share = &shares[word];
    err = share->places_left ? 0 : write_block(shape, output, &division.in_block, share);
    share->places_left--;
    inode->attribute_block = share->block;
    inode->sectors += shape->block_size / SECTOR_SIZE;
    return err;
}
