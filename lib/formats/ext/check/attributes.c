#include "formats/ext/check/attributes.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/records.h"

#include <inttypes.h>

enum { NAME_ROTATION = 5, VALUE_ROTATION = 16, PREFIX_ENCRYPTION = 9, NONCE_SIZE = 16 };

/* An inode that holds a value keeps the value's hash, and its count of references, in
 * fields that it has no other use for. */
enum { VALUE_HASH = INODE_ATIME, VALUE_REFERENCES = 36, VALUE_REFERENCES_HIGH = INODE_CTIME };
enum { VALUE_OWNER = INODE_MTIME };

static uint32_t stir(uint32_t hash, unsigned rotation, uint32_t more)
{
    return (hash << rotation | hash >> (32 - rotation)) ^ more;
}

/* Kernels have disagreed on whether a name's bytes are signed, so either hash is right. */
static bool has_right_hash(const struct raw_attribute *attribute, const uint8_t *value, size_t size)
{
    for (int is_signed = 0; is_signed <= 1; is_signed++) {
        uint32_t hash = 0;
        for (size_t i = 0; i < attribute->name_length; i++) {
            const uint8_t byte = (uint8_t)attribute->name[i];
            hash = stir(hash, NAME_ROTATION, is_signed ? (uint32_t)(int8_t)byte : byte);
        }
        for (size_t at = 0; at < size; at += WORD_SIZE)
            hash = stir(hash, VALUE_ROTATION, sf_get_le32(value + at));
        if (hash == attribute->hash)
            return true;
    }
    return false;
}

/* Lustre's older kind of value inode has no hash, and names its one owner instead. */
static bool names_its_owner(const struct slot *holder, const struct slot *owner)
{
    return sf_get_le32(holder->bytes + VALUE_OWNER) == owner->number &&
           sf_get_le32(holder->bytes + INODE_GENERATION) ==
               sf_get_le32(owner->bytes + INODE_GENERATION);
}

static int check_value_inode(struct ext *fs, const struct slot *owner,
                             const struct raw_attribute *attribute,
                             struct attribute_summary *summary)
{
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot holder;
    if (!(fs->shape.incompatible & INCOMPATIBLE_EA_INODE) ||
        attribute->value_inode < fs->shape.first_inode)
        return sf_ext_fail_attributes(owner->number);
    const int err = sf_ext_scan_read(fs, attribute->value_inode, buffer, &holder);
    if (err)
        return err;
    const bool is_hashed = has_right_hash(attribute, buffer + VALUE_HASH, WORD_SIZE);
    if (!(holder.flags & FLAG_EA_INODE) || !holder.links || !holder.size ||
        holder.size != attribute->length || !(is_hashed || names_its_owner(&holder, owner)))
        return sf_ext_damaged("inode %u has an attribute whose value is not in inode %u",
                              owner->number, holder.number);
    summary->value_inodes++;
    if (is_hashed) /* Lustre's kind is not counted in its owner's sectors */
        summary->value_clusters += sf_ceil_div(attribute->length, (uint64_t)fs->shape.block_size
                                                                      << fs->shape.cluster_bits);
    return 0;
}

/* Marks the bytes as taken. False if some of them were already. */
static bool take(uint8_t *taken, size_t first, size_t count)
{
    const bool was_free = !memchr(taken + first, 1, count);
    memset(taken + first, 1, count);
    return was_free;
}

static int check_attribute(struct ext *fs, const struct slot *owner,
                           const struct raw_attribute *attribute, bool needs_hash,
                           struct attribute_summary *summary)
{
    if (!attribute->value)
        return check_value_inode(fs, owner, attribute, summary);
    if ((attribute->hash || needs_hash) &&
        !has_right_hash(attribute, attribute->value, attribute->length))
        return sf_ext_damaged("inode %u has an attribute with the wrong hash", owner->number);
    /* An encryption context is the policy, and then a nonce of the file's own.
     * debugfs writes it without the prefix. */
    if ((attribute->prefix == PREFIX_ENCRYPTION || !attribute->prefix) &&
        attribute->name_length == 1 && attribute->name[0] == 'c')
        summary->policy = 1 | sf_crc32c(UINT32_MAX, attribute->value,
                                        attribute->length - sf_min(attribute->length, NONCE_SIZE));
    return 0;
}

static int check_list(struct ext *fs, const struct slot *owner, struct raw_list list,
                      struct attribute_summary *summary)
{
    if (!list.size)
        return 0;
    const bool in_block = list.next != 0;
    uint8_t taken[MAX_BLOCK_SIZE];
    memset(taken, 0, list.size);
    struct raw_attribute attribute;
    int more;
    while ((more = sf_ext_next_raw_attribute(owner->number, &list, &attribute)) > 0) {
        if (attribute.value &&
            !take(taken, (size_t)(attribute.value - list.bytes), whole_words(attribute.length)))
            return sf_ext_fail_attributes(owner->number);
        const int err = check_attribute(fs, owner, &attribute, in_block, summary);
        if (err)
            return err;
    }
    return more || take(taken, 0, list.next + WORD_SIZE) ? more
                                                         : sf_ext_fail_attributes(owner->number);
}

/* The list has been checked. */
static int note_value_inodes(struct checker *checker, struct raw_list list)
{
    struct raw_attribute attribute;
    int err = 0;
    while (!err && sf_ext_next_raw_attribute(0, &list, &attribute) > 0) {
        const uint64_t number = attribute.value_inode;
        err = number ? sf_ext_array_add(&checker->value_inodes, &number, sizeof number) : 0;
    }
    return err;
}

static int check_block(struct checker *checker, const struct slot *slot,
                       struct attribute_summary *summary)
{
    struct ext *fs = &checker->scan.fs;
    if (!(fs->shape.compatible & COMPATIBLE_ATTRIBUTES))
        return sf_ext_damaged("inode %u has a block of attributes, but ext_attr is off",
                              slot->number);
    uint8_t block[MAX_BLOCK_SIZE];
    int err = sf_ext_read_block(fs, slot->attribute_block, block);
    if (err)
        return err;
    if (sf_get_le32(block + HEADER_MAGIC) != ATTRIBUTE_MAGIC ||
        sf_get_le32(block + HEADER_BLOCKS) != 1)
        return sf_ext_fail_attributes(slot->number);
    if (!sf_ext_attributes_are_sealed(&fs->shape, slot->attribute_block, block))
        return sf_ext_fail_checksum("the attribute list of inode", slot->number,
                                    slot->attribute_block);
    err = check_list(fs, slot, sf_ext_attributes_in_block(fs, block), summary);
    return err ? err
               : sf_ext_array_add(&checker->attribute_blocks, &slot->attribute_block,
                                  sizeof(uint64_t));
}

int sf_ext_check_attributes(struct checker *checker, const struct slot *slot,
                            struct attribute_summary *summary)
{
    struct ext *fs = &checker->scan.fs;
    const struct raw_list list = sf_ext_attributes_in_slot(fs, slot);
    int err = check_list(fs, slot, list, summary);
    if (!err)
        err = note_value_inodes(checker, list);
    return err || !slot->attribute_block ? err : check_block(checker, slot, summary);
}

/* ---- Counts of references ---- */

static int check_sharers(struct checker *checker, uint64_t number, size_t sharers)
{
    struct ext *fs = &checker->scan.fs;
    uint8_t block[MAX_BLOCK_SIZE];
    const int err = sf_ext_read_block(fs, number, block);
    if (err)
        return err;
    if (sf_get_le32(block + HEADER_SHARERS) != sharers)
        sf_ext_fault(checker, "attribute block %" PRIu64 " counts %u files, but has %zu", number,
                     sf_get_le32(block + HEADER_SHARERS), sharers);
    if (sf_ext_scan_claim(&checker->scan, (struct run){number, 1}))
        sf_ext_fault(checker, "attribute block %" PRIu64 " has another use too", number);
    return note_value_inodes(checker, sf_ext_attributes_in_block(fs, block));
}

static int check_references(struct checker *checker, uint64_t number, size_t references)
{
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    const int err = sf_ext_scan_read(&checker->scan.fs, (uint32_t)number, buffer, &slot);
    if (err)
        return err;
    const uint64_t counted = sf_get_le32(buffer + VALUE_REFERENCES) |
                             (uint64_t)sf_get_le32(buffer + VALUE_REFERENCES_HIGH) << 32;
    /* Lustre's kind keeps no count, and so still has two equal times in those fields. */
    const bool is_counted = sf_get_le32(buffer + INODE_CTIME) != sf_get_le32(buffer + INODE_ATIME);
    if (counted != references && is_counted)
        sf_ext_fault(checker, "inode %u counts %" PRIu64 " attributes, but is the value of %zu",
                     slot.number, counted, references);
    struct file *file = find_file(checker, number);
    if (file)
        file->names = file->links;
    return 0;
}

/* Calls `check` for each different number in the list, with how often it is there. */
static int for_each_number(struct checker *checker, struct array *list,
                           int (*check)(struct checker *checker, uint64_t number, size_t times))
{
    sf_ext_array_sort(list, sizeof(uint64_t));
    const uint64_t *numbers = list->items;
    int err = 0;
    for (size_t first = 0, end = 0; !err && first < list->count; first = end) {
        while (end < list->count && numbers[end] == numbers[first])
            end++;
        err = sf_ext_absorb(checker, check(checker, numbers[first], end - first));
    }
    return err;
}

int sf_ext_check_shared_attributes(struct checker *checker)
{
    const int err = for_each_number(checker, &checker->attribute_blocks, check_sharers);
    return err ? err : for_each_number(checker, &checker->value_inodes, check_references);
}
