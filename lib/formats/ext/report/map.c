#include "formats/ext/report/map.h"

#include "formats/ext/report/describe.h"
#include "formats/ext/scan/walk.h"

struct mapper {
    struct scan *scan;
    sf_ext_use_fn *visit;
    void *context;
};

/* A block of attributes goes to the first file that shares it. */
static void map_use(void *context, const struct use *use)
{
    const struct mapper *mapper = context;
    if (use->kind != USE_ATTRIBUTES || !sf_ext_scan_claim(mapper->scan, use->run))
        mapper->visit(mapper->context, use);
}

static int map_inode(void *context, const struct slot *slot)
{
    struct mapper *mapper = context;
    if (!sf_ext_slot_is_live(mapper->scan, slot))
        return 0;
    const int err = sf_ext_walk_blocks(mapper->scan, slot, map_use, mapper, NULL);
    return err == -EUCLEAN ? 0 : err;
}

int sf_ext_scan_uses(struct scan *scan, sf_ext_use_fn *visit, void *context)
{
    struct mapper mapper = {scan, visit, context};
    sf_ext_scan_groups(&scan->fs, visit, context);
    return sf_ext_scan_inodes(scan, map_inode, &mapper);
}

struct receiver {
    const struct ext *fs;
    sf_extent_fn *visit;
    void *context;
};

static enum sf_block_role role_of(const struct ext *fs, const struct use *use)
{
    switch (use->kind) {
    case USE_SUPER:
        return SF_ROLE_SUPERBLOCK;
    case USE_INODE_TABLE:
        return SF_ROLE_INODES;
    case USE_INDIRECT:
    case USE_EXTENT_NODE:
        return SF_ROLE_POINTERS;
    case USE_DATA:
    case USE_UNWRITTEN:
        return sf_ext_special_name(fs, use->owner) ? SF_ROLE_METADATA : SF_ROLE_DATA;
    default:
        return SF_ROLE_METADATA;
    }
}

static void pass_on(void *context, const struct use *use)
{
    const struct receiver *receiver = context;
    receiver->visit(receiver->context, use->run.first, use->run.count, role_of(receiver->fs, use),
                    use->kind >= USE_DATA ? use->owner : 0);
}

int sf_ext_map_disk(struct sf_disk *disk, sf_extent_fn *visit, void *context)
{
    struct scan scan;
    struct receiver receiver = {&scan.fs, visit, context};
    int err = sf_ext_scan_open(&scan, disk);
    if (!err)
        err = sf_ext_scan_uses(&scan, pass_on, &receiver);
    sf_ext_scan_close(&scan);
    return err;
}
