#include "formats/ext/report/describe.h"

#include "base/bytes.h"
#include "base/escape.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/journal_layout.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/scan/walk.h"

#include <inttypes.h>

struct flag_name {
    uint32_t flag;
    const char *name;
};

/* Prints a line with the names of those that are set, if any is. `names` ends with zeros. */
static void print_flags(FILE *out, const char *label, uint32_t flags, const struct flag_name *names)
{
    bool any = false;
    for (; names->flag; names++) {
        if (!(flags & names->flag))
            continue;
        fprintf(out, "%s%s", any ? ", " : label, names->name);
        any = true;
    }
    if (any)
        fputc('\n', out);
}

int sf_ext_show_failure(FILE *out, int err)
{
    if (err != -EUCLEAN && err != -ENOTSUP)
        return err;
    fputs(err == -EUCLEAN ? "    damaged: " : "    ", out);
    sf_ext_print_failure(out, err);
    return 0;
}

void sf_ext_print_range(FILE *out, uint64_t first, uint64_t count)
{
    fprintf(out, "%" PRIu64, first);
    if (count > 1)
        fprintf(out, "-%" PRIu64, first + count - 1);
}

/* ---- Superblocks and groups ---- */

static void print_identity(FILE *out, const uint8_t *super)
{
    static const enum super_offset SETS[] = {SUPER_COMPATIBLE, SUPER_INCOMPATIBLE,
                                             SUPER_READ_ONLY_COMPATIBLE};
    const char *label = (const char *)super + SUPER_LABEL;
    if (*label) {
        fputs("    label: ", out);
        sf_put_visible(out, label, strnlen(label, LABEL_SIZE));
        fputc('\n', out);
    }
    fputs("    uuid: ", out);
    for (size_t i = 0; i < UUID_SIZE; i++)
        fprintf(out, i == 4 || i == 6 || i == 8 || i == 10 ? "-%02x" : "%02x",
                super[SUPER_UUID + i]);
    fputs("\n    features:", out);
    for (size_t i = 0; i < SF_LENGTH(SETS); i++) {
        char names[FEATURE_NAMES_SIZE];
        sf_ext_name_features(SETS[i], sf_get_le32(super + SETS[i]), names);
        fputs(names, out);
    }
    fputc('\n', out);
}

void sf_ext_print_super(FILE *out, const uint8_t *super)
{
    const char *state = sf_ext_is_clean(super)      ? "clean"
                        : sf_ext_needs_check(super) ? "not clean"
                                                    : "in use, or to be recovered";
    fprintf(out, "    ext%d revision %u, %s\n", sf_ext_generation(super),
            sf_get_le32(super + SUPER_REVISION), state);
    print_identity(out, super);
    fprintf(out, "    %" PRIu64 " blocks, %" PRIu64 " free\n    %u inodes, %u free\n",
            sf_ext_get_count(super, SUPER_BLOCKS, SUPER_BLOCKS_HIGH),
            sf_ext_get_count(super, SUPER_FREE_BLOCKS, SUPER_FREE_BLOCKS_HIGH),
            sf_get_le32(super + SUPER_INODES), sf_get_le32(super + SUPER_FREE_INODES));
    if (sf_get_le32(super + SUPER_FIRST_ORPHAN))
        fprintf(out, "    first orphan: inode %u\n", sf_get_le32(super + SUPER_FIRST_ORPHAN));
}

void sf_ext_print_journal_super(FILE *out, const uint8_t *super)
{
    static const struct flag_name FEATURES[] = {{JOURNAL_REVOKE, "revoke"},
                                                {JOURNAL_64BIT, "64bit"},
                                                {JOURNAL_ASYNC_COMMIT, "async_commit"},
                                                {JOURNAL_CHECKSUM_V2, "checksum_v2"},
                                                {JOURNAL_CHECKSUM_V3, "checksum_v3"},
                                                {JOURNAL_FAST_COMMIT, "fast_commit"},
                                                {0}};
    const uint32_t start = sf_get_be32(super + JOURNAL_START);
    const uint32_t sequence = sf_get_be32(super + JOURNAL_SEQUENCE);
    fprintf(out, "    journal of %u blocks, ", sf_get_be32(super + JOURNAL_BLOCKS));
    if (start)
        fprintf(out, "starting with transaction %u in its block %u\n", sequence, start);
    else
        fprintf(out, "empty; the next transaction is %u\n", sequence);
    print_flags(out, "    journal features: ", sf_get_be32(super + JOURNAL_INCOMPATIBLE), FEATURES);
}

void sf_ext_print_group(FILE *out, const struct ext *fs, uint32_t number)
{
    static const struct flag_name FLAGS[] = {{GROUP_BLOCKS_UNINIT, "block bitmap"},
                                             {GROUP_INODES_UNINIT, "inode bitmap and table"},
                                             {0}};
    static const char *const HEADS[] = {"", "descriptors", "a superblock",
                                        "a superblock and descriptors"};
    const struct geometry *shape = &fs->shape;
    const struct descriptor *descriptor = &fs->groups[number].descriptor;
    const struct run blocks = sf_ext_group_blocks(shape, number);
    const uint32_t has_super = sf_ext_has_super(shape, number);
    const char *head = HEADS[2 * has_super + (sf_ext_head_blocks(shape, number) > has_super)];
    fprintf(out, "group %u:\n    blocks ", number);
    sf_ext_print_range(out, blocks.first, blocks.count);
    fprintf(out, "%s%s\n    block bitmap at %" PRIu64 ", inode bitmap at %" PRIu64 ", inodes at ",
            *head ? ", starting with " : "", head, descriptor->bitmaps[OF_BLOCKS].block,
            descriptor->bitmaps[OF_INODES].block);
    sf_ext_print_range(out, descriptor->inode_table, shape->table_blocks);
    fprintf(out, "\n    %u free %s, %u free inodes, %u directories\n",
            descriptor->bitmaps[OF_BLOCKS].free, shape->cluster_bits ? "clusters" : "blocks",
            descriptor->bitmaps[OF_INODES].free, descriptor->directories);
    print_flags(out, "    not initialised: ", descriptor->flags, FLAGS);
    if (descriptor->unused_inodes)
        fprintf(out, "    %u inodes never used\n", descriptor->unused_inodes);
}

/* ---- Inodes ---- */

int sf_ext_print_attributes(FILE *out, uint32_t inode, struct raw_list list)
{
    static const char *const PREFIXES[] = {"",
                                           "user.",
                                           "system.posix_acl_access",
                                           "system.posix_acl_default",
                                           "trusted.",
                                           "lustre.",
                                           "security.",
                                           "system.",
                                           "system.richacl",
                                           "encryption."};
    struct raw_attribute attribute;
    int more;
    while ((more = sf_ext_next_raw_attribute(inode, &list, &attribute)) > 0) {
        fprintf(out, "    attribute %s",
                attribute.prefix < SF_LENGTH(PREFIXES) ? PREFIXES[attribute.prefix] : "unknown.");
        sf_put_visible(out, attribute.name, attribute.name_length);
        fprintf(out, ": %u bytes", attribute.length);
        if (attribute.value_inode)
            fprintf(out, " in inode %u", attribute.value_inode);
        fputc('\n', out);
    }
    return sf_ext_show_failure(out, more);
}

static void print_use(void *out, const struct use *use)
{
    const char *label = use->kind == USE_UNWRITTEN     ? "unwritten"
                        : use->kind == USE_INDIRECT    ? "indirect"
                        : use->kind == USE_EXTENT_NODE ? "extent node"
                        : use->kind == USE_ATTRIBUTES  ? "attributes"
                                                       : NULL;
    fputc(' ', out);
    if (label)
        fprintf(out, "(%s ", label);
    sf_ext_print_range(out, use->run.first, use->run.count);
    if (label)
        fputc(')', out);
}

/* A freed inode has a time of deletion, where an orphan has the next one's number. */
bool sf_ext_slot_is_live(const struct scan *scan, const struct slot *slot)
{
    if (slot->links || sf_ext_special_name(&scan->fs, slot->number))
        return slot->links || slot->sectors;
    return scan->in_use && slot->mode && slot->sectors &&
           sf_get_le32(slot->bytes + INODE_NEXT_ORPHAN) <= count_inodes(&scan->fs.shape);
}

int sf_ext_print_inode(FILE *out, struct scan *scan, const struct slot *slot)
{
    static const char *const KINDS[] = {"unknown kind", "file", "directory", "character device",
                                        "block device", "FIFO", "socket",    "symlink"};
    static const struct flag_name FLAGS[] = {
        {FLAG_EXTENTS, "extents"},         {FLAG_HASH_INDEX, "hash index"},
        {FLAG_INLINE_DATA, "inline data"}, {FLAG_EA_INODE, "value of an attribute"},
        {FLAG_ENCRYPTED, "encrypted"},     {FLAG_CASEFOLD, "case-folded"},
        {FLAG_VERITY, "verity"},           {0}};
    const char *special = sf_ext_special_name(&scan->fs, slot->number);
    fprintf(out, "inode %u:\n    %s, mode %04o, owner %u:%u, %u link%s\n", slot->number,
            special ? special : KINDS[sf_ext_type_of_mode(slot->mode)],
            (unsigned)(slot->mode & ALLPERMS), slot->uid, slot->gid, slot->links,
            slot->links == 1 ? "" : "s");
    print_flags(out, "    flags: ", slot->flags, FLAGS);
    if (!sf_ext_slot_is_sealed(&scan->fs.shape, slot->number, slot->bytes))
        fputs("    damaged: it has a bad checksum\n", out);
    fprintf(out, "    size: %" PRIu64 " bytes\n    blocks:", slot->size);
    int err = sf_ext_walk_blocks(scan, slot, print_use, out, NULL);
    fputc('\n', out);
    err = sf_ext_show_failure(out, err);
    return err ? err
               : sf_ext_print_attributes(out, slot->number,
                                         sf_ext_attributes_in_slot(&scan->fs, slot));
}
