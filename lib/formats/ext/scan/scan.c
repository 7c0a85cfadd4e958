#include "formats/ext/scan/scan.h"

#include "base/bytes.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/load.h"

#include <stdlib.h>

enum { TABLE_CHUNK = 8 * MAX_BLOCK_SIZE };

uint64_t sf_ext_scan_claim(struct scan *scan, struct run run)
{
    const struct geometry *shape = &scan->fs.shape;
    const uint64_t end = cluster_of(scan, run.first + run.count - 1) + 1;
    uint64_t taken = 0;
    for (uint64_t bit = cluster_of(scan, run.first); bit < end;) {
        uint8_t *byte = &scan->claimed[bit / 8];
        const uint64_t stop = sf_min(end, bit - bit % 8 + 8);
        const unsigned mask = ((1U << (stop - bit)) - 1) << bit % 8;
        if (!taken && (*byte & mask)) {
            const uint64_t cluster = bit - bit % 8 + (unsigned)__builtin_ctz(*byte & mask);
            taken = sf_max(run.first, shape->first_block + (cluster << shape->cluster_bits));
        }
        *byte |= (uint8_t)mask;
        bit = stop;
    }
    return taken;
}

static void claim_for_group(void *scan, const struct use *use)
{
    if (use->kind != USE_BOOT)
        sf_ext_scan_claim(scan, use->run);
}

int sf_ext_scan_open(struct scan *scan, struct sf_disk *disk)
{
    *scan = (struct scan){0};
    const int err = sf_ext_load(&scan->fs, disk);
    if (err)
        return err;
    const struct sf_disk_tenant *tenant = sf_disk_tenant(disk);
    scan->mounted = tenant && tenant->writes;
    /* Loading opens the journal only for a replay. */
    scan->in_use = scan->fs.journal || scan->mounted;
    scan->claimed = calloc(sf_ceil_div(scan->fs.blocks.count, 8), 1);
    if (!scan->claimed)
        return sf_fail_plain(ENOMEM);
    sf_ext_scan_groups(&scan->fs, claim_for_group, scan);
    return 0;
}

void sf_ext_scan_close(struct scan *scan)
{
    free(scan->claimed);
    sf_ext_unload(&scan->fs);
}

void sf_ext_print_failure(FILE *out, int err)
{
    const char *text = sf_error(err);
    size_t length = strlen(text);
    if (!strncmp(text, DAMAGE_OPENING, strlen(DAMAGE_OPENING))) {
        text += strlen(DAMAGE_OPENING);
        length -= strlen(DAMAGE_OPENING DAMAGE_CLOSING);
    }
    fprintf(out, "%.*s\n", (int)length, text);
}

/* ---- Groups ---- */

static void scan_group(const struct ext *fs, uint32_t group, sf_ext_use_fn *visit, void *context)
{
    const struct geometry *shape = &fs->shape;
    const struct descriptor *descriptor = &fs->groups[group].descriptor;
    const struct run own = sf_ext_group_blocks(shape, group);
    const uint64_t end = own.first + sf_min(own.count, sf_ext_head_blocks(shape, group));
    const uint64_t super = group ? own.first : SUPER_OFFSET / shape->block_size;
    const uint64_t descriptors = super + sf_ext_has_super(shape, group);
    const uint64_t reserve = shape->incompatible & INCOMPATIBLE_META_BG
                                 ? end
                                 : sf_min(end, descriptors + shape->descriptor_blocks);
    const struct use uses[] = {
        {{0, group ? 0 : super}, USE_BOOT, group, 0},
        {{super, descriptors - super}, USE_SUPER, group, 0},
        {{descriptors, reserve - sf_min(reserve, descriptors)}, USE_DESCRIPTORS, group, 0},
        {{reserve, end - reserve}, USE_RESERVE, group, 0},
        {{descriptor->bitmaps[OF_BLOCKS].block, 1}, USE_BLOCK_BITMAP, group, 0},
        {{descriptor->bitmaps[OF_INODES].block, 1}, USE_INODE_BITMAP, group, 0},
        {{descriptor->inode_table, shape->table_blocks}, USE_INODE_TABLE, group, 0}};
    for (size_t i = 0; i < SF_LENGTH(uses); i++)
        if (uses[i].run.count)
            visit(context, &uses[i]);
}

void sf_ext_scan_groups(const struct ext *fs, sf_ext_use_fn *visit, void *context)
{
    for (uint32_t group = 0; group < fs->shape.groups; group++)
        scan_group(fs, group, visit, context);
    const struct use mmp = {{sf_get_le64(fs->super + SUPER_MMP_BLOCK), 1}, USE_MMP, 0, 0};
    if ((fs->shape.incompatible & INCOMPATIBLE_MMP) && sf_ext_is_data(fs, mmp.run))
        visit(context, &mmp);
}

/* ---- Inodes ---- */

static uint64_t get_wide(const uint8_t *bytes, size_t low, size_t high, bool has_high)
{
    return sf_get_le32(bytes + low) | (has_high ? (uint64_t)sf_get_le16(bytes + high) << 32 : 0);
}

void sf_ext_scan_decode(const struct ext *fs, uint32_t number, const uint8_t *bytes,
                        struct slot *slot)
{
    const struct geometry *shape = &fs->shape;
    const bool huge = shape->read_only & READ_ONLY_HUGE_FILE;
    *slot = (struct slot){
        .bytes = bytes,
        .number = number,
        .seed = sf_ext_inode_seed(shape, number, sf_get_le32(bytes + INODE_GENERATION)),
        .flags = sf_get_le32(bytes + INODE_FLAGS),
        .uid = sf_get_le16(bytes + INODE_UID) | (uint32_t)sf_get_le16(bytes + INODE_UID_HIGH) << 16,
        .gid = sf_get_le16(bytes + INODE_GID) | (uint32_t)sf_get_le16(bytes + INODE_GID_HIGH) << 16,
        .mode = sf_get_le16(bytes + INODE_MODE),
        .links = sf_get_le16(bytes + INODE_LINKS),
        .size = sf_get_le32(bytes + INODE_SIZE) | (uint64_t)sf_get_le32(bytes + INODE_SIZE_HIGH)
                                                      << 32,
        .sectors = get_wide(bytes, INODE_SECTORS, INODE_SECTORS_HIGH, huge),
        .attribute_block = get_wide(bytes, INODE_ATTRIBUTE_BLOCK, INODE_ATTRIBUTE_BLOCK_HIGH,
                                    shape->incompatible & INCOMPATIBLE_64BIT)};
    if (huge && (slot->flags & FLAG_HUGE_FILE))
        slot->sectors *= shape->block_size / SECTOR_SIZE;
}

int sf_ext_scan_read(struct ext *fs, uint32_t number, uint8_t *buffer, struct slot *slot)
{
    if (!number || number > count_inodes(&fs->shape) || !sf_ext_slot_is_initialised(fs, number))
        return sf_ext_damaged("inode %u is needed, but does not exist", number);
    const int err = sf_ext_read(fs, sf_ext_slot_offset(fs, number), buffer, fs->shape.inode_size);
    if (!err)
        sf_ext_scan_decode(fs, number, buffer, slot);
    return err;
}

/* Most of a table is often a hole in the image, which need not be read. But the
 * journal may hold what belongs there. */
static uint64_t skip_hole(const struct ext *fs, uint64_t offset)
{
    if (fs->replay.count)
        return offset;
    return sf_disk_next_data(fs->base.disk, offset) / fs->shape.inode_size * fs->shape.inode_size;
}

static int scan_table(struct ext *fs, uint32_t group, sf_ext_slot_fn *visit, void *context)
{
    const struct descriptor *descriptor = &fs->groups[group].descriptor;
    if (descriptor->flags & GROUP_INODES_UNINIT)
        return 0;
    const uint32_t size = fs->shape.inode_size;
    const uint32_t first = group * fs->shape.inodes_per_group + 1;
    const uint64_t start = sf_ext_slot_offset(fs, first);
    const uint64_t end =
        start + (uint64_t)(fs->shape.inodes_per_group - descriptor->unused_inodes) * size;
    static const uint8_t BLANK[SMALL_INODE_SIZE];
    uint8_t chunk[TABLE_CHUNK];

    for (uint64_t at = start; (at = skip_hole(fs, at)) < end;) {
        const size_t length = sf_min(sizeof chunk, end - at);
        int err = sf_ext_read(fs, at, chunk, length);
        for (size_t within = 0; !err && within < length; within += size, at += size) {
            if (!memcmp(chunk + within, BLANK, sizeof BLANK))
                continue;
            struct slot slot;
            sf_ext_scan_decode(fs, first + (uint32_t)((at - start) / size), chunk + within, &slot);
            err = visit(context, &slot);
        }
        if (err)
            return err;
    }
    return 0;
}

int sf_ext_scan_inodes(struct scan *scan, sf_ext_slot_fn *visit, void *context)
{
    int err = 0;
    for (uint32_t group = 0; !err && group < scan->fs.shape.groups; group++)
        err = scan_table(&scan->fs, group, visit, context);
    return err;
}

const char *sf_ext_special_name(const struct ext *fs, uint32_t number)
{
    static const struct {
        enum super_offset field;
        const char *name;
    } NAMED[] = {{SUPER_JOURNAL_INODE, "journal"},
                 {SUPER_ORPHAN_FILE_INODE, "orphan file"},
                 {SUPER_USER_QUOTA_INODE, "user quotas"},
                 {SUPER_GROUP_QUOTA_INODE, "group quotas"},
                 {SUPER_PROJECT_QUOTA_INODE, "project quotas"}};
    if (number == ROOT_INODE)
        return NULL;
    for (size_t i = 0; i < SF_LENGTH(NAMED); i++)
        if (number == sf_ext_special_inode(fs, NAMED[i].field))
            return NAMED[i].name;
    if (number == BAD_BLOCKS_INODE)
        return "list of bad blocks";
    if (number == RESIZE_INODE)
        return "resize inode";
    return number < fs->shape.first_inode ? "reserved" : NULL;
}
