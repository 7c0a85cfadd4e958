#include "formats/ext/mkfs/fit.h"

#include "base/util.h"
#include "formats/ext/mkfs/attributes.h"
#include "formats/ext/mkfs/maps.h"
#include "libfs.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { KIB = 1024, MIB = 1024 * KIB, SENTENCE_SIZE = 128 };
enum { SPARE_INODES = 16, FREE_BYTES_PER_INODE = 16 * KIB };

/* ---- What the files take ---- */

/* The blocks of contents and directories, if each `factor` of today's made one. */
static uint64_t count_file_blocks(const struct new_tree *tree, uint32_t factor)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < tree->files.count; i++) {
        const struct new_file *file = &tree->files.items[i];
        for (uint32_t j = 0; file->inode && j < file->extent_count; j++) {
            const struct new_extent *extent = &tree->extents.items[file->first_extent + j];
            blocks += sf_ceil_div((uint64_t)extent->logical + extent->count, factor) -
                      extent->logical / factor;
        }
    }
    return blocks;
}

static int count_journal_map(const struct plan *plan, struct new_extents *extents, uint64_t *blocks)
{
    const int err = sf_ext_journal_extents(plan, extents);
    *blocks += err ? 0 : sf_ext_count_map(&plan->shape, extents);
    return err;
}

/* The blocks that are taken one by one as the volume is written: those of block maps,
 * long symlinks and attributes. They depend on how the placement cuts the files up. */
static int count_single_blocks(const struct new_volume *volume, const struct placement *placement,
                               uint64_t *blocks)
{
    const struct new_tree *tree = &volume->tree;
    const struct geometry *shape = &volume->plan.shape;
    struct new_extents extents = {0};
    int err = sf_ext_count_attribute_blocks(tree, blocks);
    *blocks += (shape->compatible & COMPATIBLE_RESIZE_INODE) != 0;
    for (size_t i = 0; i < tree->files.count && !err; i++) {
        const struct new_file *file = &tree->files.items[i];
        if (!file->inode)
            continue;
        err = sf_ext_placed_extents(tree, placement, file, &extents);
        *blocks += sf_ext_count_map(shape, &extents) +
                   (S_ISLNK(file->mode) && file->size >= INLINE_TARGET_SIZE);
    }
    if (!err)
        err = count_journal_map(&volume->plan, &extents, blocks);
    free(extents.items);
    return err;
}

/* Places the files by the plan, and says how many blocks are lacking to leave `spare`. */
static int try_plan(struct new_volume *volume, uint64_t file_blocks, uint64_t spare,
                    uint64_t *lacking)
{
    const uint64_t room = sf_ext_ranges_blocks(&volume->plan.room);
    uint64_t singles = 0;
    int err = 0;
    if (file_blocks + spare <= room) {
        err = sf_ext_place(&volume->tree, &volume->plan.room, &volume->placement);
        if (!err)
            err = count_single_blocks(volume, &volume->placement, &singles);
    }
    *lacking = sf_max(file_blocks + singles + spare, room) - room;
    return err;
}

/* ---- Sizing to fit ---- */

/* The blocks that must be free for a user to write one file of `bytes`. */
static uint64_t blocks_to_leave(const struct plan *plan, uint64_t bytes)
{
    /* With extents, Linux keeps back a share of the volume for splitting them. */
    enum { KERNEL_SHARE = 50, KERNEL_MOST = 4096 };
    const struct geometry *shape = &plan->shape;
    const uint64_t blocks = sf_ceil_div(bytes, shape->block_size);
    if (!bytes)
        return plan->reserved_blocks;
    const uint64_t kept_back = shape->incompatible & INCOMPATIBLE_EXTENTS
                                   ? sf_min(shape->blocks / KERNEL_SHARE, KERNEL_MOST)
                                   : 0;
    const uint64_t map = blocks / (shape->block_size / POINTER_SIZE - 1) + MAX_DEPTH;
    return blocks + map + kept_back + plan->reserved_blocks;
}

static uint64_t round_up(uint64_t bytes, uint64_t unit)
{
    return sf_ceil_div(bytes, unit) * unit;
}

int sf_ext_fit_size_to_files(struct new_volume *volume, uint64_t free_bytes)
{
    /* While there is no plan at all, nothing says how much is lacking. */
    enum { BLIND_STEP_SHARE = 512 };
    const uint32_t block_size = volume->recipe.block_size;
    const uint64_t file_blocks = count_file_blocks(&volume->tree, 1);
    free_bytes = sf_min(free_bytes, INT64_MAX);
    struct demand demand = {.least_inodes = used_inodes(volume) + SPARE_INODES +
                                            free_bytes / FREE_BYTES_PER_INODE,
                            .fitted_blocks = file_blocks + free_bytes / block_size};
    demand.bytes = demand.fitted_blocks * block_size +
                   sf_max(demand.least_inodes, volume->recipe.inodes) * volume->recipe.inode_size;
    for (;;) {
        demand.bytes = round_up(demand.bytes, SF_BLOCK_SIZE);
        uint64_t lacking = demand.bytes / block_size / BLIND_STEP_SHARE + 1;
        int err = sf_ext_plan(&volume->recipe, demand, &volume->plan);
        if (!err)
            err =
                try_plan(volume, file_blocks, blocks_to_leave(&volume->plan, free_bytes), &lacking);
        if (err && err != -ENOSPC)
            return err;
        if (!lacking)
            break;
        demand.bytes += lacking * block_size;
    }
    volume->bytes = round_up(volume->plan.shape.blocks * block_size, SF_BLOCK_SIZE);
    return 0;
}

/* ---- A size that is given ---- */

/* It has the usual number of inodes, unless those are too few and nobody asked for them. */
static int plan_for_files(const struct new_volume *volume, const struct recipe *recipe,
                          uint64_t bytes, struct plan *plan)
{
    const int err = sf_ext_plan(recipe, (struct demand){.bytes = bytes}, plan);
    if (err || count_inodes(&plan->shape) >= used_inodes(volume))
        return err;
    if (recipe->has_chosen_inodes)
        return sf_fail(recipe->inodes ? ERANGE : ENOSPC,
                       "the files need %u inodes, and there are %u", used_inodes(volume),
                       count_inodes(&plan->shape));
    return sf_ext_plan(recipe, (struct demand){bytes, used_inodes(volume) + SPARE_INODES, 0}, plan);
}

static uint64_t unit_of(uint64_t bytes)
{
    enum { LEAST_IN_MIB = 64 * MIB };
    return bytes < LEAST_IN_MIB ? KIB : MIB;
}

/* How many blocks a volume of `bytes` would lack. A larger one may have larger blocks. */
static int count_lacking(const struct new_volume *volume, uint64_t bytes, uint64_t singles,
                         uint64_t *lacking_bytes)
{
    enum { BLIND_STEP_SHARE = 64, FRAGMENTS_SHARE = 2048 };
    struct recipe recipe = volume->asked;
    struct plan plan = {0};
    struct new_extents extents = {0};
    int err = sf_ext_complete_recipe(&recipe, bytes);
    if (!err)
        err = plan_for_files(volume, &recipe, bytes, &plan);
    if (!err)
        err = count_journal_map(&plan, &extents, &singles);
    *lacking_bytes = bytes / BLIND_STEP_SHARE + 1;
    if (!err) {
        const uint32_t factor = recipe.block_size / volume->recipe.block_size;
        const uint64_t room = sf_ext_ranges_blocks(&plan.room);
        const uint64_t blocks =
            count_file_blocks(&volume->tree, factor) + singles + room / FRAGMENTS_SHARE;
        *lacking_bytes = (sf_max(blocks, room) - room) * recipe.block_size;
    }
    free(extents.items);
    sf_ext_plan_free(&plan);
    return err == -ENOSPC ? 0 : err;
}

static int fail_too_small(struct new_volume *volume)
{
    char cause[SENTENCE_SIZE];
    snprintf(cause, sizeof cause, "%s", sf_error(-ENOSPC));
    uint64_t singles, lacking = 1, bytes = volume->bytes;
    int err = count_single_blocks(volume, &(struct placement){0}, &singles);
    while (!err && lacking) {
        bytes = round_up(bytes + lacking, sf_max(unit_of(bytes + lacking), SF_BLOCK_SIZE));
        err = count_lacking(volume, bytes, singles, &lacking);
    }
    if (err)
        return err;
    volume->needed_bytes = bytes;
    const uint64_t count = bytes / unit_of(bytes);
    const char unit = unit_of(bytes) == KIB ? 'K' : 'M';
    if (volume->is_too_small)
        return sf_fail(ENOSPC, "%s; %" PRIu64 "%c is enough", cause, count, unit);
    return sf_fail(ENOSPC, "the files do not fit in %" PRIu64 " bytes: they need %" PRIu64 "%c",
                   volume->bytes, count, unit);
}

int sf_ext_fit_files_to_size(struct new_volume *volume)
{
    uint64_t lacking = 0;
    int err = plan_for_files(volume, &volume->recipe, volume->bytes, &volume->plan);
    if (!err)
        err = try_plan(volume, count_file_blocks(&volume->tree, 1), 0, &lacking);
    return err == -ENOSPC || (!err && lacking) ? fail_too_small(volume) : err;
}
