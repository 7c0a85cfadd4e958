/* A file's tree of extents. */
#include "formats/ext/inode/extent.h"

#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/extent_node.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/transaction.h"

/* A copy of one node on the way down to a block of the file. Every climb stops at the root,
 * whose block is 0. The analyser forgets that 0 at any write to a node, hence two NOLINTs. */
struct level {
    uint64_t block; /* 0 for the root */
    uint64_t end;   /* the node maps only blocks of the file below this one */
    size_t after;   /* how many of its records start at or before the block sought */
    uint8_t node[MAX_BLOCK_SIZE];
};

struct path {
    struct level *leaf;
    struct level levels[MAX_EXTENT_DEPTH + 1];
};

/* ---- Searching ---- */

static size_t count_records_up_to(const uint8_t *node, uint64_t logical)
{
    size_t low = 0;
    for (size_t high = node_count(node); low < high;) {
        const size_t middle = (low + high) / 2;
        if (record_start(node, middle) <= logical)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The record that a path follows down. What lies before all children goes to the first. */
static size_t followed(const struct level *level)
{
    return level->after ? level->after - 1 : 0;
}

static uint64_t start_or_end(const struct level *level, size_t place)
{
    return place < node_count(level->node) ? record_start(level->node, place) : level->end;
}

static int descend(struct ext *fs, const struct inode *inode, uint64_t logical, struct path *path)
{
    struct level *level = path->levels;
    level->block = 0;
    level->end = END_OF_EXTENTS;
    for (int err = sf_ext_read_root(inode, level->node);; level++) {
        if (err)
            return err;
        level->after = count_records_up_to(level->node, logical);
        if (!node_depth(level->node))
            break;
        const size_t place = followed(level);
        level[1].block = sf_ext_get_record(level->node, place).first;
        level[1].end = start_or_end(level, place + 1);
        err = sf_ext_read_child(fs, inode, level->node, place, level[1].end, level[1].node);
    }
    path->leaf = level;
    return 0;
}

static uint64_t end_of(struct extent extent)
{
    return extent.logical + extent.count;
}

/* The extent that starts at or before the block sought. It is empty if the leaf has none. */
static struct extent extent_before(const struct level *leaf)
{
    return leaf->after ? sf_ext_get_record(leaf->node, leaf->after - 1) : (struct extent){0};
}

static struct extent slice(struct extent extent, uint64_t from, uint64_t end)
{
    return (struct extent){from, extent.first + (from - extent.logical), end - from,
                           extent.unwritten};
}

int sf_ext_extent_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
                      struct mapping *mapping)
{
    struct path path;
    const int err = descend(fs, inode, logical, &path);
    if (err)
        return err;
    const struct extent extent = extent_before(path.leaf);
    if (end_of(extent) <= logical) {
        const uint64_t hole = start_or_end(path.leaf, path.leaf->after) - logical;
        *mapping = (struct mapping){.run = {0, sf_min(wanted, hole)}};
        return 0;
    }
    const struct extent rest = slice(extent, logical, end_of(extent));
    *mapping = (struct mapping){{rest.first, sf_min(wanted, rest.count)}, extent.unwritten};
    return sf_ext_check_pointer(fs, inode, (struct run){extent.first, extent.count});
}

int sf_ext_whole_extent(struct ext *fs, const struct inode *inode, uint64_t logical,
                        uint64_t *start, struct run *run)
{
    struct path path;
    const int err = descend(fs, inode, logical, &path);
    if (err)
        return err;
    const struct extent extent = extent_before(path.leaf);
    *start = extent.logical;
    *run = (struct run){extent.first, extent.count};
    return 0;
}

/* ---- Changing one node ---- */

static void set_count(uint8_t *node, size_t count)
{
    sf_put_le16(node + NODE_COUNT, (uint16_t)count);
}

static void insert_record(uint8_t *node, size_t place, struct extent record)
{
    memmove(node + record_offset(place + 1), node + record_offset(place),
            (node_count(node) - place) * RECORD_SIZE);
    set_count(node, node_count(node) + 1);
    sf_ext_put_record(node, place, record);
}

static void remove_record(uint8_t *node, size_t place)
{
    set_count(node, node_count(node) - 1);
    memmove(node + record_offset(place), node + record_offset(place + 1),
            (node_count(node) - place) * RECORD_SIZE);
}

/* Moves the records from `place` on into `to`, a new node of `size` bytes. */
static void move_records(uint8_t *from, size_t place, uint8_t *to, size_t size)
{
    const size_t count = node_count(from) - place;
    sf_ext_init_node(to, size, node_depth(from));
    memcpy(to + NODE_RECORDS, from + record_offset(place), count * RECORD_SIZE);
    set_count(to, count);
    set_count(from, place);
}

static int write_node(struct ext *fs, struct inode *inode, uint64_t block, uint8_t *node,
                      enum write_order order)
{
    sf_ext_edit(fs, inode);
    if (!block) {
        memcpy(inode->pointers, node, sizeof inode->pointers);
        return 0;
    }
    sf_ext_seal_node(&fs->shape, inode->seed, node);
    return sf_ext_write_block(fs, block, node, order);
}

/* Writes a node. An index must start exactly where its child does, so those above may change. */
static int store(struct ext *fs, struct inode *inode, struct level *level, enum write_order order)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage) */
    const int err = write_node(fs, inode, level->block, level->node, order);
    if (err || !level->block)
        return err;
    struct level *parent = level - 1;
    const uint64_t start = record_start(level->node, 0);
    if (record_start(parent->node, followed(parent)) == start)
        return 0;
    sf_ext_put_record(parent->node, followed(parent),
                      (struct extent){start, level->block, 1, false});
    return store(fs, inode, parent, ORDER_TREE);
}

/* ---- Growing ---- */

/* Writes a new node, and gives the record that should lead to it. */
static int add_node(struct ext *fs, struct inode *inode, uint8_t *node, struct extent *index)
{
    struct run run;
    const int err = sf_ext_take_blocks(fs, inode, 1, &run);
    if (err)
        return err;
    *index = (struct extent){record_start(node, 0), run.first, 1, false};
    return write_node(fs, inode, run.first, node, ORDER_FRESH);
}

/* A full root moves into a block, which has more room, and the tree becomes deeper. */
static int deepen(struct ext *fs, struct inode *inode, uint8_t *root, size_t place,
                  struct extent record)
{
    if (node_depth(root) == MAX_EXTENT_DEPTH)
        return sf_fail(EFBIG, "the file has too many extents");
    uint8_t child[MAX_BLOCK_SIZE];
    move_records(root, 0, child, fs->shape.block_size);
    insert_record(child, place, record);
    const int err = add_node(fs, inode, child, &record);
    if (err)
        return err;
    sf_ext_init_node(root, sizeof inode->pointers, node_depth(child) + 1);
    insert_record(root, 0, record);
    return write_node(fs, inode, 0, root, ORDER_TREE);
}

/* Shares a full node's records, and the new one, with a new sibling, which *record then leads to.
 */
static int split(struct ext *fs, struct inode *inode, struct level *level, size_t place,
                 struct extent *record)
{
    /* A file that grows at its end leaves its nodes full. */
    const size_t count = node_count(level->node);
    const size_t kept = place == count && level->end == END_OF_EXTENTS ? count : count / 2;
    uint8_t sibling[MAX_BLOCK_SIZE];
    move_records(level->node, kept, sibling, fs->shape.block_size);
    if (place < kept)
        insert_record(level->node, place, *record);
    else
        insert_record(sibling, place - kept, *record);
    const int err = add_node(fs, inode, sibling, record);
    return err ? err : store(fs, inode, level, ORDER_SPLIT);
}

static int insert(struct ext *fs, struct inode *inode, struct level *level, size_t place,
                  struct extent record)
{
    while (node_count(level->node) == node_capacity(level->node)) {
        if (!level->block)
            return deepen(fs, inode, level->node, place, record);
        const int err = split(fs, inode, level, place, &record);
        if (err)
            return err;
        level--;
        place = followed(level) + 1;
    }
    insert_record(level->node, place, record);
    return store(fs, inode, level, ORDER_TREE);
}

static bool can_join(struct extent left, struct extent right)
{
    return left.count && end_of(left) == right.logical && left.first + left.count == right.first &&
           left.unwritten == right.unwritten &&
           left.count + right.count <= longest_extent(left.unwritten);
}

/* Puts an extent in a hole, joined to its neighbours in the leaf where they continue it. */
static int add_extent(struct ext *fs, struct inode *inode, struct extent added)
{
    struct path path;
    const int err = descend(fs, inode, added.logical, &path);
    if (err)
        return err;
    struct level *leaf = path.leaf;
    size_t place = leaf->after;
    const struct extent before = extent_before(leaf);
    if (can_join(before, added)) {
        added = slice(before, before.logical, end_of(added));
        remove_record(leaf->node, --place);
    }
    if (place < node_count(leaf->node)) {
        const struct extent next = sf_ext_get_record(leaf->node, place);
        if (can_join(added, next)) {
            added.count += next.count;
            remove_record(leaf->node, place);
        }
    }
    return insert(fs, inode, leaf, place, added);
}

int sf_ext_extent_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                         bool unwritten, struct run *run)
{
    /* The last blocks of the disk go one by one, in case the tree needs some of them. */
    const uint64_t available = count_available(&fs->blocks);
    wanted = sf_min(wanted, available > TREE_RESERVE ? available - TREE_RESERVE : 1);
    const int err = sf_ext_take_blocks(fs, inode, sf_min(wanted, longest_extent(unwritten)), run);
    return err ? err
               : add_extent(fs, inode, (struct extent){logical, run->first, run->count, unwritten});
}

/* ---- Shrinking ---- */

/* Stores a node that has lost a record. An empty one is freed, and its parent loses one too. */
static int store_or_prune(struct ext *fs, struct inode *inode, struct level *level)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Branch) */
    for (; level->block && !node_count(level->node); level--) {
        const int err = sf_ext_free_metadata(fs, inode, level->block);
        if (err)
            return err;
        remove_record(level[-1].node, followed(level - 1));
    }
    if (!node_count(level->node))
        sf_ext_init_node(level->node, sizeof inode->pointers, 0);
    return store(fs, inode, level, ORDER_TREE);
}

/* While the root's only child would fit in the inode, it moves there. */
static int flatten(struct ext *fs, struct inode *inode)
{
    while (node_depth(inode->pointers) && node_count(inode->pointers) == 1) {
        uint8_t child[MAX_BLOCK_SIZE];
        int err = sf_ext_read_child(fs, inode, inode->pointers, 0, END_OF_EXTENTS, child);
        if (err || node_count(child) > node_capacity(inode->pointers))
            return err;
        err = sf_ext_free_metadata(fs, inode, sf_ext_get_record(inode->pointers, 0).first);
        if (err)
            return err;
        move_records(child, 0, inode->pointers, sizeof inode->pointers);
    }
    return 0;
}

/* Takes a part out of the extent at `place` in a leaf. Its blocks stay allocated. */
static int remove_part(struct ext *fs, struct inode *inode, struct level *leaf, size_t place,
                       struct extent part)
{
    const struct extent whole = sf_ext_get_record(leaf->node, place);
    const struct extent head = slice(whole, whole.logical, part.logical);
    const struct extent tail = slice(whole, end_of(part), end_of(whole));
    if (head.count || tail.count)
        sf_ext_put_record(leaf->node, place, head.count ? head : tail);
    else
        remove_record(leaf->node, place);
    return head.count && tail.count ? insert(fs, inode, leaf, place + 1, tail)
                                    : store_or_prune(fs, inode, leaf);
}

int sf_ext_extent_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                        struct run *freed)
{
    struct path path;
    int err = descend(fs, inode, *logical, &path);
    if (err)
        return err;
    struct level *leaf = path.leaf;
    const size_t place = leaf->after - (end_of(extent_before(leaf)) > *logical);
    *logical = sf_max(*logical, start_or_end(leaf, place));
    if (leaf->block && !node_count(leaf->node))
        return store_or_prune(fs, inode, leaf);
    if (place == node_count(leaf->node) || *logical >= end)
        return 0;

    const struct extent whole = sf_ext_get_record(leaf->node, place);
    end = sf_min(sf_min(end, end_of(whole)), *logical + fs->shape.blocks_per_group);
    const struct extent part = slice(whole, *logical, end);
    *logical = end;
    *freed = (struct run){part.first, part.count};
    err = remove_part(fs, inode, leaf, place, part);
    if (!err)
        err = sf_ext_free_data(fs, inode, *freed);
    return err ? err : flatten(fs, inode);
}

int sf_ext_mark_written(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t count)
{
    struct path path;
    int err = descend(fs, inode, logical, &path);
    if (err)
        return err;
    struct level *leaf = path.leaf;
    const struct extent whole = extent_before(leaf);
    struct extent part = slice(whole, logical, logical + count);
    part.unwritten = false;
    /* Taken out, a leaf's first extent would return to the leaf before, which may be full. */
    if (count == whole.count && leaf->after == 1) {
        sf_ext_put_record(leaf->node, 0, part);
        return store(fs, inode, leaf, ORDER_TREE);
    }
    err = remove_part(fs, inode, leaf, leaf->after - 1, part);
    return err ? err : add_extent(fs, inode, part);
}
