#include "formats/ext/check/inodes.h"

#include "base/bytes.h"
#include "formats/ext/check/attributes.h"
#include "formats/ext/check/quota.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/records.h"
#include "formats/ext/scan/walk.h"

#include <inttypes.h>

enum { INODE_FRAGMENT = 112, SUPER_DIRECTORY_PREALLOCATION = 205, BOOT_LOADER_INODE = 5 };
enum { FLAG_IMMUTABLE = 0x10, FLAG_APPEND_ONLY = 0x20, FLAG_IMAGIC = 0x2000 };
enum { COMPATIBLE_IMAGIC = 0x2, CREATOR_LINUX = 0 };

/* ---- Fields ---- */

static uint32_t allowed_flags(const struct geometry *shape, mode_t mode)
{
    uint32_t barred = 0;
    if (!(shape->incompatible & INCOMPATIBLE_EXTENTS))
        barred |= FLAG_EXTENTS;
    if (!(shape->incompatible & INCOMPATIBLE_INLINE_DATA))
        barred |= FLAG_INLINE_DATA;
    if (!(shape->incompatible & INCOMPATIBLE_CASEFOLD) || !S_ISDIR(mode))
        barred |= FLAG_CASEFOLD;
    if (!(shape->compatible & COMPATIBLE_HASH_INDEX) || !S_ISDIR(mode))
        barred |= FLAG_HASH_INDEX;
    if (!(shape->incompatible & INCOMPATIBLE_EA_INODE) || !S_ISREG(mode))
        barred |= FLAG_EA_INODE;
    if (!(shape->compatible & COMPATIBLE_IMAGIC))
        barred |= FLAG_IMAGIC;
    if (!S_ISREG(mode) && !S_ISDIR(mode))
        barred |= FLAG_IMMUTABLE | FLAG_APPEND_ONLY;
    if (!S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode))
        barred |= FLAG_EXTENTS | FLAG_INLINE_DATA;
    return ~barred;
}

static bool has_stray_bits(const struct ext *fs, const struct slot *slot)
{
    if (sf_get_le32(slot->bytes + INODE_FRAGMENT))
        return true;
    /* Other systems have their own uses for these fields. */
    if (sf_get_le32(fs->super + SUPER_CREATOR) != CREATOR_LINUX)
        return false;
    return (!(fs->shape.read_only & READ_ONLY_HUGE_FILE) &&
            sf_get_le16(slot->bytes + INODE_SECTORS_HIGH)) ||
           (!(fs->shape.incompatible & INCOMPATIBLE_64BIT) &&
            sf_get_le16(slot->bytes + INODE_ATTRIBUTE_BLOCK_HIGH));
}

static void check_fields(struct checker *checker, const struct slot *slot, bool is_orphan)
{
    const struct ext *fs = &checker->scan.fs;
    const uint32_t room = fs->shape.inode_size - SMALL_INODE_SIZE;
    const uint32_t extra = room ? sf_get_le16(slot->bytes + INODE_EXTRA_SIZE) : 0;
    const uint32_t barred = slot->flags & ~allowed_flags(&fs->shape, slot->mode);
    if (extra > room || extra % WORD_SIZE)
        sf_ext_fault(checker, "inode %u claims %u bytes of extra fields", slot->number, extra);
    if (barred)
        sf_ext_fault(checker, "inode %u has flags that it may not: %#x", slot->number, barred);
    if ((slot->flags & FLAG_EXTENTS) && (slot->flags & FLAG_INLINE_DATA))
        sf_ext_fault(checker, "inode %u has both extents and inline data", slot->number);
    if (has_stray_bits(fs, slot))
        sf_ext_fault(checker, "inode %u has a value in a field that must be zero", slot->number);
    if (!is_orphan && sf_get_le32(slot->bytes + INODE_NEXT_ORPHAN))
        sf_ext_fault(checker, "inode %u is in use, but has a time of deletion", slot->number);
    if ((fs->shape.read_only & READ_ONLY_BIGALLOC) && !(slot->flags & FLAG_EXTENTS) && slot->size &&
        !S_ISLNK(slot->mode) && sf_ext_slot_has_blocks(fs, slot) && slot->number != RESIZE_INODE)
        sf_ext_fault(checker, "inode %u has no extents, which bigalloc needs", slot->number);
}

/* ---- Sizes ---- */

/* What a walk finds. Places are in blocks of the file. */
struct tally {
    uint64_t written;     /* how many blocks */
    uint64_t written_end; /* the place after the last of them */
    uint64_t end;         /* the same, unwritten blocks included */
    uint64_t first_block; /* on the disk */
};

static void add_to_tally(void *context, const struct use *use)
{
    struct tally *tally = context;
    if (use->kind != USE_DATA && use->kind != USE_UNWRITTEN)
        return;
    if (!use->logical)
        tally->first_block = use->run.first;
    tally->end = use->logical + use->run.count;
    if (use->kind == USE_DATA) {
        tally->written += use->run.count;
        tally->written_end = tally->end;
    }
}

static int fail_size(const struct slot *slot)
{
    return sf_ext_damaged("inode %u has an impossible size", slot->number);
}

static int fail_past_size(const struct slot *slot)
{
    return sf_ext_damaged("inode %u has blocks past its size of %" PRIu64 " bytes", slot->number,
                          slot->size);
}

static int check_regular(const struct ext *fs, const struct slot *slot, const struct tally *tally)
{
    const uint32_t block_size = fs->shape.block_size;
    if (slot->size > sf_ext_reach(block_size, slot->flags) * block_size)
        return fail_size(slot);
    if (slot->size > INT32_MAX && !(fs->shape.read_only & READ_ONLY_LARGE_FILE))
        return sf_ext_damaged("inode %u has 2 GiB or more, but large_file is off", slot->number);
    /* A verity file keeps its hashes past its end. Like e2fsck, we allow any file one block. */
    if (tally->written_end > slot->size / block_size + 1 && !(slot->flags & FLAG_VERITY))
        return fail_past_size(slot);
    return 0;
}

static int check_directory(const struct ext *fs, const struct slot *slot, const struct tally *tally)
{
    const uint64_t blocks = slot->size / fs->shape.block_size;
    if (!blocks || slot->size % fs->shape.block_size || blocks > fs->shape.blocks)
        return fail_size(slot);
    if (tally->written != tally->end || tally->end < blocks)
        return sf_ext_damaged("directory %u has a hole", slot->number);
    return tally->end - blocks > fs->super[SUPER_DIRECTORY_PREALLOCATION] ? fail_past_size(slot)
                                                                          : 0;
}

/* An encrypted target starts with its length. */
static size_t target_length(const struct slot *slot, const uint8_t *target, size_t room)
{
    return slot->flags & FLAG_ENCRYPTED ? sizeof(uint16_t) + sf_get_le16(target)
                                        : strnlen((const char *)target, room);
}

static int check_symlink(struct ext *fs, const struct slot *slot, const struct tally *tally)
{
    if (!slot->size || slot->size >= fs->shape.block_size)
        return fail_size(slot);
    if (slot->size < INLINE_TARGET_SIZE) {
        const size_t length = target_length(slot, slot->bytes + INODE_POINTERS, INLINE_TARGET_SIZE);
        return length != slot->size || (slot->flags & FLAG_EXTENTS) ? fail_size(slot) : 0;
    }
    if (tally->end != 1)
        return fail_size(slot);
    uint8_t block[MAX_BLOCK_SIZE];
    const int err = sf_ext_read_block(fs, tally->first_block, block);
    if (err)
        return err;
    return target_length(slot, block, fs->shape.block_size) == slot->size ? 0 : fail_size(slot);
}

static int check_inline(const struct ext *fs, const struct slot *slot)
{
    struct raw_attribute rest;
    if (!sf_ext_find_inline_rest(fs, slot, &rest))
        return sf_ext_damaged("inode %u has inline data, but no attribute for it", slot->number);
    const uint64_t room = (uint64_t)INLINE_TARGET_SIZE + rest.length;
    if (S_ISLNK(slot->mode) && !(slot->flags & FLAG_ENCRYPTED) &&
        (memchr(slot->bytes + INODE_POINTERS, '\0', INLINE_TARGET_SIZE) ||
         (rest.length && memchr(rest.value, '\0', rest.length))))
        return fail_size(slot);
    return S_ISREG(slot->mode) || slot->size == room ? 0 : fail_size(slot);
}

static int check_size(struct ext *fs, const struct slot *slot, const struct tally *tally)
{
    if ((slot->flags & FLAG_INLINE_DATA) && (fs->shape.incompatible & INCOMPATIBLE_INLINE_DATA))
        return check_inline(fs, slot);
    if (S_ISREG(slot->mode))
        return check_regular(fs, slot, tally);
    if (S_ISDIR(slot->mode))
        return check_directory(fs, slot, tally);
    if (S_ISLNK(slot->mode))
        return check_symlink(fs, slot, tally);
    return slot->size ? fail_size(slot) : 0;
}

/* ---- Inodes in use ---- */

static int check_contents(struct checker *checker, const struct slot *slot, bool is_orphan,
                          struct file *file)
{
    struct ext *fs = &checker->scan.fs;
    struct tally tally = {0};
    struct attribute_summary attributes = {0};
    uint64_t clusters;
    int err = sf_ext_walk_blocks(&checker->scan, slot, add_to_tally, &tally, &clusters);
    if (!err)
        err = sf_ext_check_attributes(checker, slot, &attributes);
    /* The resize inode also counts the blocks that the groups keep in reserve. */
    if (err || slot->number == RESIZE_INODE)
        return err;

    const uint64_t bytes =
        block_offset(fs, (clusters + attributes.value_clusters) << fs->shape.cluster_bits);
    if (slot->sectors != bytes / SECTOR_SIZE)
        sf_ext_fault(checker, "inode %u counts %" PRIu64 " sectors, but has %" PRIu64, slot->number,
                     slot->sectors, bytes / SECTOR_SIZE);
    file->policy = slot->flags & FLAG_ENCRYPTED ? attributes.policy : 0;
    if ((slot->flags & FLAG_ENCRYPTED) && !file->policy)
        sf_ext_fault(checker, "inode %u is encrypted, but has no context", slot->number);
    if (file->kind == FILE_ORDINARY || file->kind == FILE_REMOVED)
        err = sf_ext_charge(checker, slot, bytes, 1 + attributes.value_inodes);
    /* An orphan may be halfway through a truncation. */
    return err || is_orphan ? err : check_size(fs, slot, &tally);
}

static int check_file(struct checker *checker, const struct slot *slot, enum file_kind kind,
                      bool is_orphan)
{
    struct file file = {.number = slot->number,
                        .flags = slot->flags,
                        .links = slot->links,
                        .type = sf_ext_type_of_mode(slot->mode),
                        .kind = (uint8_t)kind};
    int err = file.type ? 0 : sf_ext_damaged("inode %u is of no known kind", slot->number);
    if (!err) {
        check_fields(checker, slot, is_orphan);
        err = check_contents(checker, slot, is_orphan, &file);
    }
    file.sound = !err;
    err = sf_ext_absorb(checker, err);
    return err ? err : sf_ext_array_add(&checker->files, &file, sizeof file);
}

/* ---- The others ---- */

struct bad_blocks {
    struct checker *checker;
    int err;
};

static void note_bad_blocks(void *context, const struct use *use)
{
    struct bad_blocks *found = context;
    if (use->kind != USE_DATA)
        return;
    for (uint64_t block = use->run.first; !found->err && block - use->run.first < use->run.count;
         block++)
        found->err = sf_ext_array_add(&found->checker->bad_blocks, &block, sizeof block);
}

static int check_bad_blocks(struct checker *checker, const struct slot *slot)
{
    if (slot->mode || slot->links || slot->uid || slot->gid || slot->attribute_block ||
        (slot->flags & (FLAG_INLINE_DATA | FLAG_EXTENTS)))
        return sf_ext_damaged("inode %u, the list of bad blocks, looks like a file", slot->number);
    struct bad_blocks found = {checker, 0};
    const int err = sf_ext_walk_blocks(&checker->scan, slot, note_bad_blocks, &found, NULL);
    sf_ext_array_sort(&checker->bad_blocks, sizeof(uint64_t));
    return found.err ? found.err : err;
}

static bool is_reserved_and_idle(const struct ext *fs, const struct slot *slot)
{
    static const enum super_offset USES[] = {SUPER_JOURNAL_INODE, SUPER_ORPHAN_FILE_INODE,
                                             SUPER_USER_QUOTA_INODE, SUPER_GROUP_QUOTA_INODE,
                                             SUPER_PROJECT_QUOTA_INODE};
    for (size_t i = 0; i < SF_LENGTH(USES); i++)
        if (slot->number == sf_ext_special_inode(fs, USES[i]))
            return false;
    if (slot->number == RESIZE_INODE && (fs->shape.compatible & COMPATIBLE_RESIZE_INODE))
        return false;
    return slot->number != BOOT_LOADER_INODE || !S_ISREG(slot->mode);
}

static int check_special(struct checker *checker, const struct slot *slot)
{
    if (slot->number == BAD_BLOCKS_INODE)
        return sf_ext_absorb(checker, check_bad_blocks(checker, slot));
    if (!is_reserved_and_idle(&checker->scan.fs, slot))
        return check_file(checker, slot, FILE_SPECIAL, false);
    /* Tools that remove the journal or the resize inode leave its mode. */
    const bool may_have_mode =
        (slot->number == RESIZE_INODE || slot->number == JOURNAL_INODE) && S_ISREG(slot->mode);
    if ((slot->mode && !may_have_mode) || slot->sectors || slot->attribute_block)
        sf_ext_fault(checker, "inode %u is reserved, but looks like a file", slot->number);
    return 0;
}

/* Where times are set too low, they cannot be told from the numbers of orphans. */
static bool has_real_times(const struct ext *fs)
{
    static const enum super_offset TIMES[] = {SUPER_WRITE_TIME, SUPER_MOUNT_TIME, SUPER_MAKE_TIME};
    for (size_t i = 0; i < SF_LENGTH(TIMES); i++) {
        const uint32_t time = sf_get_le32(fs->super + TIMES[i]);
        if (time && time < count_inodes(&fs->shape))
            return false;
    }
    return true;
}

/* While it is mounted, a volume without a journal lists its orphans only in RAM. */
static int is_held(struct scan *scan, const struct slot *slot)
{
    struct ext *fs = &scan->fs;
    if (!scan->mounted || !slot->mode)
        return false;
    uint8_t bits[MAX_BLOCK_SIZE];
    const uint32_t per_group = fs->shape.inodes_per_group;
    const int err = sf_ext_read_bitmap(fs, &fs->inodes, (slot->number - 1) / per_group, bits);
    if (err)
        return err == -EUCLEAN ? false : err;
    return bit_is_set(bits, (slot->number - 1) % per_group);
}

static int check_unlinked(struct checker *checker, const struct slot *slot)
{
    const int held = is_held(&checker->scan, slot);
    if (held)
        return held < 0 ? held : check_file(checker, slot, FILE_REMOVED, true);
    const struct ext *fs = &checker->scan.fs;
    const uint32_t deleted = sf_get_le32(slot->bytes + INODE_NEXT_ORPHAN);
    if (!deleted && slot->mode)
        sf_ext_fault(checker, "inode %u has no links, but no time of deletion", slot->number);
    else if (deleted && deleted < count_inodes(&fs->shape) && has_real_times(fs))
        sf_ext_fault(checker, "inode %u was on the list of orphans, and is lost", slot->number);
    return 0;
}

static int check_slot(void *context, const struct slot *slot)
{
    struct checker *checker = context;
    const struct ext *fs = &checker->scan.fs;
    if (sf_ext_is_in_bad_block(checker, slot->number))
        return 0;
    if (!sf_ext_slot_is_sealed(&fs->shape, slot->number, slot->bytes))
        sf_ext_absorb(checker, sf_ext_fail_checksum("inode", slot->number,
                                                    sf_ext_slot_offset(fs, slot->number) /
                                                        fs->shape.block_size));
    if (sf_ext_special_name(fs, slot->number))
        return check_special(checker, slot);
    const bool is_orphan = sf_ext_array_find(&checker->orphans, slot->number, sizeof(uint64_t));
    if (!slot->links)
        return is_orphan ? check_file(checker, slot, FILE_REMOVED, true)
                         : check_unlinked(checker, slot);
    const bool is_value = S_ISREG(slot->mode) && (slot->flags & FLAG_EA_INODE) &&
                          (fs->shape.incompatible & INCOMPATIBLE_EA_INODE);
    return check_file(checker, slot, is_value ? FILE_VALUE : FILE_ORDINARY, is_orphan);
}

int sf_ext_check_inodes(struct checker *checker)
{
    const int err = sf_ext_scan_inodes(&checker->scan, check_slot, checker);
    return err ? err : sf_ext_check_shared_attributes(checker);
}
