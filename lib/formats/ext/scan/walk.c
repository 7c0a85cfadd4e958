#include "formats/ext/scan/walk.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/inode/extent_node.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>
#include <stdlib.h>

struct walk {
    struct scan *scan;
    const struct slot *slot;
    bool claims;
    sf_ext_use_fn *visit;
    void *context;
    uint64_t clusters;
    struct use last; /* the latest data, which waits so that adjacent blocks come together */
    bool last_waits;
};

bool sf_ext_slot_has_blocks(const struct ext *fs, const struct slot *slot)
{
    if (slot->number == BAD_BLOCKS_INODE)
        return true;
    if ((slot->flags & FLAG_INLINE_DATA) && (fs->shape.incompatible & INCOMPATIBLE_INLINE_DATA))
        return false;
    if (S_ISLNK(slot->mode))
        return slot->size >= INLINE_TARGET_SIZE && slot->sectors;
    return S_ISREG(slot->mode) || S_ISDIR(slot->mode);
}

static void visit_waiting(struct walk *walk)
{
    if (walk->last_waits)
        walk->visit(walk->context, &walk->last);
    walk->last_waits = false;
}

static bool is_in_inode_table(const struct ext *fs, uint64_t block)
{
    for (uint32_t group = 0; group < fs->shape.groups; group++)
        if (block - fs->groups[group].descriptor.inode_table < fs->shape.table_blocks)
            return true;
    return false;
}

/* A bad block may lie where a group would keep its backups, or in a table of inodes. */
static bool is_bad_metadata(const struct walk *walk, const struct use *use)
{
    const struct ext *fs = &walk->scan->fs;
    const uint64_t block = use->run.first;
    if (walk->slot->number != BAD_BLOCKS_INODE || use->kind != USE_DATA ||
        block < fs->shape.first_block || block >= fs->shape.blocks || sf_ext_is_data(fs, use->run))
        return false;
    const uint32_t group = group_of_block(fs, block);
    const uint64_t place = block - sf_ext_group_blocks(&fs->shape, group).first;
    return (group && place < sf_ext_head_blocks(&fs->shape, group)) || is_in_inode_table(fs, block);
}

static int check_place(const struct walk *walk, struct run run)
{
    if (sf_ext_is_data(&walk->scan->fs, run))
        return 0;
    return sf_ext_damaged("inode %u points to block %" PRIu64 ", which no file may own",
                          walk->slot->number, run.first);
}

/* With bigalloc, a cluster of the file is one cluster of the disk, which two extents may
 * share. Takes off `run` the part that lies in the cluster of the previous extent. */
static int skip_shared_cluster(const struct walk *walk, uint64_t logical, struct run *run)
{
    const uint32_t bits = walk->scan->fs.shape.cluster_bits;
    const uint64_t size = (uint64_t)1 << bits;
    const struct use *last = &walk->last;
    const bool shares =
        last->run.count && (last->logical + last->run.count - 1) >> bits == logical >> bits;
    if (logical % size != run->first % size ||
        (shares && (last->run.first + last->run.count - 1) >> bits != run->first >> bits))
        return sf_ext_damaged("inode %u has block %" PRIu64 " in the wrong place for its cluster",
                              walk->slot->number, run->first);
    const uint64_t skipped = shares ? sf_min(run->count, size - logical % size) : 0;
    *run = (struct run){run->first + skipped, run->count - skipped};
    return 0;
}

static int claim(struct walk *walk, const struct use *use, bool is_data)
{
    struct scan *scan = walk->scan;
    if (is_bad_metadata(walk, use))
        return 0;
    struct run run = use->run;
    int err = check_place(walk, run);
    if (!err && is_data && walk->slot->number != BAD_BLOCKS_INODE)
        err = skip_shared_cluster(walk, use->logical, &run);
    if (err || !run.count)
        return err;
    walk->clusters += cluster_of(scan, run.first + run.count - 1) - cluster_of(scan, run.first) + 1;

    const uint64_t taken = walk->claims ? sf_ext_scan_claim(scan, run) : 0;
    const bool may_share = (scan->fs.shape.read_only & READ_ONLY_SHARED_BLOCKS) && is_data &&
                           !S_ISDIR(walk->slot->mode);
    if (taken && !may_share)
        return sf_ext_damaged("inode %u points to block %" PRIu64 ", which is in use already",
                              walk->slot->number, taken);
    return 0;
}

static int add(struct walk *walk, struct use use)
{
    const bool is_data = use.kind == USE_DATA || use.kind == USE_UNWRITTEN;
    const int err = claim(walk, &use, is_data);
    if (err)
        return err;
    use.owner = walk->slot->number;
    struct use *last = &walk->last;
    if (walk->last_waits && use.kind == last->kind &&
        use.run.first == last->run.first + last->run.count &&
        use.logical == last->logical + last->run.count) {
        last->run.count += use.run.count;
        return 0;
    }
    visit_waiting(walk);
    if (is_data) {
        *last = use;
        walk->last_waits = true;
    } else {
        walk->visit(walk->context, &use);
    }
    return 0;
}

/* ---- Indirect blocks ---- */

/* Walks the `span` blocks of the file, from `logical`, that a pointer covers. */
static int walk_pointer(struct walk *walk, uint32_t block, uint64_t logical, uint64_t span)
{
    if (!block)
        return 0;
    int err = add(walk, (struct use){{block, 1}, span == 1 ? USE_DATA : USE_INDIRECT, 0, logical});
    /* What lies below the resize inode's block is the groups' reserve for descriptors. */
    if (err || span == 1 || walk->slot->number == RESIZE_INODE)
        return err;

    struct ext *fs = &walk->scan->fs;
    const size_t fan = fs->shape.block_size / POINTER_SIZE;
    uint8_t children[MAX_BLOCK_SIZE];
    err = sf_ext_read_block(fs, block, children);
    for (size_t i = 0; !err && i < fan; i++)
        err = walk_pointer(walk, sf_get_le32(children + i * POINTER_SIZE),
                           logical + i * (span / fan), span / fan);
    return err;
}

static int walk_pointers(struct walk *walk)
{
    const uint8_t *pointers = walk->slot->bytes + INODE_POINTERS;
    uint64_t logical = 0;
    uint64_t span = 1;
    int err = 0;
    for (size_t i = 0; !err && i < INODE_POINTER_COUNT; i++, logical += span) {
        if (i >= DIRECT_POINTERS)
            span *= walk->scan->fs.shape.block_size / POINTER_SIZE;
        err = walk_pointer(walk, sf_get_le32(pointers + i * POINTER_SIZE), logical, span);
    }
    return err;
}

/* ---- Extent trees ---- */

static struct use use_of_record(const uint8_t *node, size_t place)
{
    const struct extent record = sf_ext_get_record(node, place);
    if (node_depth(node))
        return (struct use){{record.first, 1}, USE_EXTENT_NODE, 0, record.logical};
    return (struct use){{record.first, record.count},
                        record.unwritten ? USE_UNWRITTEN : USE_DATA,
                        0,
                        record.logical};
}

/* What a node's parent says about it. */
struct subtree {
    uint64_t block; /* 0 for the root */
    uint32_t depth;
    uint64_t first, end; /* in the file */
};

static int fail_node(const struct walk *walk, const struct subtree *tree, const char *flaw)
{
    if (!tree->block)
        return sf_ext_damaged("the extent root of inode %u %s", walk->slot->number, flaw);
    return sf_ext_damaged("an extent node of inode %u, in block %" PRIu64 ", %s",
                          walk->slot->number, tree->block, flaw);
}

static int check_header(const struct walk *walk, const struct subtree *tree, const uint8_t *node)
{
    enum { SPARE_RECORDS = 2 }; /* a node may leave room for a tail */
    const struct geometry *shape = &walk->scan->fs.shape;
    const size_t room =
        ((tree->block ? shape->block_size : INLINE_TARGET_SIZE) - NODE_RECORDS) / RECORD_SIZE;
    const size_t capacity = node_capacity(node);
    const size_t count = node_count(node);
    if (sf_get_le16(node + NODE_MAGIC) != EXTENT_MAGIC || capacity > room ||
        capacity + SPARE_RECORDS < room || count > capacity)
        return fail_node(walk, tree, "has a bad header");
    if (node_depth(node) != tree->depth || tree->depth > MAX_EXTENT_DEPTH)
        return fail_node(walk, tree, "has the wrong depth");
    const size_t tail = record_offset(capacity);
    if (tree->block && has_checksums(shape) &&
        sf_get_le32(node + tail) != sf_crc32c(walk->slot->seed, node, tail))
        return fail_node(walk, tree, "has a bad checksum");
    if (!count && (tree->depth || tree->block))
        return fail_node(walk, tree, "is empty");
    if (tree->block && record_start(node, 0) != tree->first)
        return fail_node(walk, tree, "does not start where its parent says");
    return 0;
}

static int walk_node(struct walk *walk, const struct subtree *tree, const uint8_t *node)
{
    int err = check_header(walk, tree, node);
    const size_t count = node_count(node);
    for (size_t i = 0; !err && i < count; i++) {
        const struct use use = use_of_record(node, i);
        const uint64_t end = i + 1 < count ? record_start(node, i + 1) : tree->end;
        if (!use.run.count)
            return fail_node(walk, tree, "has an extent of no blocks");
        if (use.logical + use.run.count > sf_min(end, tree->end))
            return fail_node(walk, tree, "has records that overlap or are out of order");
        err = add(walk, use);
        if (err || !tree->depth)
            continue;
        const struct subtree child = {use.run.first, tree->depth - 1, use.logical, end};
        uint8_t bytes[MAX_BLOCK_SIZE];
        err = sf_ext_read_block(&walk->scan->fs, child.block, bytes);
        if (!err)
            err = walk_node(walk, &child, bytes);
    }
    return err;
}

static int walk_extents(struct walk *walk)
{
    const uint8_t *root = walk->slot->bytes + INODE_POINTERS;
    const struct subtree tree = {.depth = node_depth(root), .end = END_OF_EXTENTS};
    return walk_node(walk, &tree, root);
}

/* ---- Either kind ---- */

static int walk_inode(struct walk *walk)
{
    const struct slot *slot = walk->slot;
    int err = 0;
    if (sf_ext_slot_has_blocks(&walk->scan->fs, slot))
        err = slot->flags & FLAG_EXTENTS ? walk_extents(walk) : walk_pointers(walk);
    visit_waiting(walk);

    const struct use attributes = {{slot->attribute_block, 1}, USE_ATTRIBUTES, slot->number, 0};
    if (err || !slot->attribute_block)
        return err;
    err = check_place(walk, attributes.run);
    if (!err)
        walk->visit(walk->context, &attributes);
    walk->clusters++;
    return err;
}

int sf_ext_walk_blocks(struct scan *scan, const struct slot *slot, sf_ext_use_fn *visit,
                       void *context, uint64_t *clusters)
{
    struct walk walk = {
        .scan = scan, .slot = slot, .claims = true, .visit = visit, .context = context};
    const int err = walk_inode(&walk);
    if (clusters)
        *clusters = walk.clusters;
    return err;
}

static void add_to_list(void *context, const struct use *use)
{
    const struct block_list *list = context;
    if (use->kind != USE_DATA && use->kind != USE_UNWRITTEN)
        return;
    for (uint64_t i = 0; i < use->run.count && use->logical + i < list->count; i++)
        list->blocks[use->logical + i] = use->run.first + i;
}

int sf_ext_list_blocks(struct scan *scan, const struct slot *slot, struct block_list *list)
{
    *list = (struct block_list){.count = sf_ceil_div(slot->size, scan->fs.shape.block_size)};
    if (list->count > scan->fs.shape.blocks)
        return sf_ext_damaged("inode %u has an impossible size", slot->number);
    list->blocks = calloc(list->count + 1, sizeof *list->blocks);
    if (!list->blocks)
        return sf_fail_plain(ENOMEM);
    struct walk walk = {.scan = scan, .slot = slot, .visit = add_to_list, .context = list};
    return walk_inode(&walk);
}
