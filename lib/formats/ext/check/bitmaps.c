#include "formats/ext/check/bitmaps.h"

#include "base/bytes.h"
#include "formats/ext/metadata/bitmap.h"

#include <inttypes.h>

/* A group's bitmap as it is, and as it should be. */
struct comparison {
    const struct allocator *allocator;
    uint32_t group;
    uint8_t marked[MAX_BLOCK_SIZE];
    const uint8_t *used;
    uint64_t start; /* the bit of `used` that is the group's first */
};

/* Where the bits from `bit` on stop being alike in both bitmaps. */
static uint32_t end_of_stretch(const struct comparison *both, uint32_t bit, uint32_t count)
{
    const bool used = bit_is_set(both->used, both->start + bit);
    const bool marked = bit_is_set(both->marked, bit);
    while (bit < count) {
        if (bit % 8 == 0 && both->start % 8 == 0 && count - bit >= 8 &&
            both->used[(both->start + bit) / 8] == (used ? UINT8_MAX : 0) &&
            both->marked[bit / 8] == (marked ? UINT8_MAX : 0))
            bit += 8;
        else if (bit_is_set(both->used, both->start + bit) == used &&
                 bit_is_set(both->marked, bit) == marked)
            bit++;
        else
            break;
    }
    return bit;
}

static void report(struct checker *checker, const struct comparison *both, uint32_t bit,
                   uint32_t end)
{
    const struct allocator *allocator = both->allocator;
    const unsigned shift = allocator->kind == OF_BLOCKS ? checker->scan.fs.shape.cluster_bits : 0;
    const uint64_t base = (uint64_t)both->group * allocator->per_group;
    const uint64_t first = allocator->first + ((base + bit) << shift);
    const uint64_t last = allocator->first + ((base + end) << shift) - 1;
    const char *wrong =
        bit_is_set(both->marked, bit) ? "free, but marked in use" : "in use, but marked free";
    if (first == last)
        sf_ext_fault(checker, "%s %" PRIu64 " is %s", allocator->noun, first, wrong);
    else
        sf_ext_fault(checker, "%ss %" PRIu64 " to %" PRIu64 " are %s", allocator->noun, first, last,
                     wrong);
}

static bool is_padded(const uint8_t *bits, uint32_t from, uint32_t end)
{
    for (uint32_t bit = from; bit < end; bit += bit % 8 ? 1 : 8)
        if (bit % 8 ? !bit_is_set(bits, bit) : bits[bit / 8] != UINT8_MAX)
            return false;
    return true;
}

static int check_bitmap(struct checker *checker, struct comparison *both)
{
    struct ext *fs = &checker->scan.fs;
    const struct allocator *allocator = both->allocator;
    const int err = sf_ext_read_bitmap(fs, allocator, both->group, both->marked);
    if (err)
        return sf_ext_absorb(checker, err);
    const uint32_t count = bits_in(allocator, both->group);
    uint32_t unused = 0;
    for (uint32_t bit = 0, end; bit < count; bit = end) {
        const bool used = bit_is_set(both->used, both->start + bit);
        end = end_of_stretch(both, bit, count);
        unused += used ? 0 : end - bit;
        if (used != bit_is_set(both->marked, bit))
            report(checker, both, bit, end);
    }
    if (!is_padded(both->marked, count, fs->shape.block_size * 8))
        sf_ext_fault(checker, "the %s bitmap of group %u has clear bits past its end",
                     allocator->noun, both->group);
    const uint32_t counted = fs->groups[both->group].descriptor.bitmaps[allocator->kind].free;
    if (unused != counted)
        sf_ext_fault(checker, "group %u counts %u free %ss, but has %u", both->group, counted,
                     allocator->noun, unused);
    return 0;
}

/* *next is the first of the files that belongs to no earlier group. */
static int check_group(struct checker *checker, uint32_t group, size_t *next)
{
    const struct ext *fs = &checker->scan.fs;
    const struct descriptor *descriptor = &fs->groups[group].descriptor;
    const struct file *files = checker->files.items;
    const uint32_t per_group = fs->shape.inodes_per_group;
    const uint32_t first = group * per_group + 1;
    uint8_t in_use[MAX_BLOCK_SIZE] = {0};
    uint32_t directories = 0;
    for (uint32_t bit = 0; bit < per_group && first + bit < fs->shape.first_inode; bit++)
        set_bit(in_use, bit);
    for (uint32_t bit = 0; checker->bad_blocks.count && bit < per_group; bit++)
        if (sf_ext_is_in_bad_block(checker, first + bit))
            set_bit(in_use, bit);
    for (; *next < checker->files.count && files[*next].number - first < per_group; ++*next) {
        set_bit(in_use, files[*next].number - first);
        directories += sf_ext_is_directory(&files[*next]);
    }
    if (directories != descriptor->directories)
        sf_ext_fault(checker, "group %u counts %u directories, but has %u", group,
                     descriptor->directories, directories);
    if (descriptor->unused_inodes > descriptor->bitmaps[OF_INODES].free)
        sf_ext_fault(checker, "group %u counts more unused inodes than free ones", group);
    if (group + 1 == fs->shape.groups && (descriptor->flags & GROUP_BLOCKS_UNINIT))
        sf_ext_fault(checker, "group %u is the last, but its blocks are marked uninitialised",
                     group);

    struct comparison both = {.allocator = &fs->inodes, .group = group, .used = in_use};
    const int err = check_bitmap(checker, &both);
    both.allocator = &fs->blocks;
    both.used = checker->scan.claimed;
    both.start = (uint64_t)group * fs->blocks.per_group;
    return err ? err : check_bitmap(checker, &both);
}

static void check_total(struct checker *checker, const char *noun, uint64_t total, uint64_t sum)
{
    if (total != sum)
        sf_ext_fault(checker,
                     "the superblock counts %" PRIu64 " free %ss, but the groups count %" PRIu64,
                     total, noun, sum);
}

int sf_ext_check_bitmaps(struct checker *checker)
{
    const struct ext *fs = &checker->scan.fs;
    size_t next = 0;
    int err = 0;
    for (uint32_t group = 0; !err && group < fs->shape.groups; group++)
        err = check_group(checker, group, &next);
    /* The totals are brought up to date only by an unmount. */
    if (err || checker->scan.in_use)
        return err;
    check_total(checker, "block",
                sf_ext_get_count(fs->super, SUPER_FREE_BLOCKS, SUPER_FREE_BLOCKS_HIGH),
                fs->blocks.supply.free << fs->shape.cluster_bits);
    check_total(checker, "inode", sf_get_le32(fs->super + SUPER_FREE_INODES),
                fs->inodes.supply.free);
    return 0;
}
