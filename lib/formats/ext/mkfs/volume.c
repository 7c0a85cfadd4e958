#include "formats/ext/mkfs/volume.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "base/random.h"
#include "base/util.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/clock.h"
#include "formats/ext/mkfs/fit.h"
#include "formats/ext/mkfs/groups.h"
#include "formats/ext/mkfs/inodes.h"
#include "formats/ext/mkfs/numbering.h"

#include <inttypes.h>
#include <stdlib.h>

/* A size that is too small fails later, when the files can say how much is needed. */
static int plan_without_files(struct new_volume *volume)
{
    const struct demand demand = {.bytes = volume->bytes};
    const int err = sf_ext_plan(&volume->recipe, demand, &volume->plan);
    volume->is_too_small = err == -ENOSPC && !volume->recipe.is_plain;
    if (!volume->is_too_small)
        return err;
    sf_ext_plan_free(&volume->plan);
    volume->plan.shape = sf_ext_bare_geometry(&volume->recipe);
    return 0;
}

int sf_ext_volume_begin(struct new_volume *volume, const struct recipe *recipe, uint64_t bytes)
{
    *volume = (struct new_volume){.asked = *recipe,
                                  .recipe = *recipe,
                                  .bytes = bytes,
                                  .lost_and_found = NO_FILE,
                                  .orphan_file = NO_FILE};
    struct clock clock;
    int err = sf_ext_clock_init(&clock);
    if (!err)
        err = sf_ext_complete_recipe(&volume->recipe, bytes);
    if (err)
        return err;
    volume->is_reproducible = clock.fixed;
    volume->plan.shape = sf_ext_bare_geometry(&volume->recipe);
    err = sf_ext_tree_init(&volume->tree, sf_ext_now(&clock));
    if (!err)
        err = sf_ext_add_lost_and_found(volume);
    return err || !bytes ? err : plan_without_files(volume);
}

void sf_ext_volume_free(struct new_volume *volume)
{
    sf_ext_tree_free(&volume->tree);
    free(volume->inodes.items);
    sf_ext_plan_free(&volume->plan);
    sf_ext_placement_free(&volume->placement);
}

int sf_ext_volume_check_size(const struct new_volume *volume, uint64_t size)
{
    const struct geometry *shape = &volume->plan.shape;
    const uint32_t flags = shape->incompatible & INCOMPATIBLE_EXTENTS ? FLAG_EXTENTS : 0;
    uint64_t most = sf_ext_reach(shape->block_size, flags) * shape->block_size;
    if (!(shape->read_only & READ_ONLY_HUGE_FILE))
        most = sf_min(most, (uint64_t)UINT32_MAX * SECTOR_SIZE);
    if (volume->recipe.is_revision_0)
        most = INT32_MAX;
    if (size <= most)
        return 0;
    return sf_fail(EFBIG, "with blocks of %u bytes, a file here holds at most %" PRIu64 " bytes",
                   shape->block_size, most);
}

/* ---- Identity ---- */

static uint64_t digest_text(uint64_t digest, const struct dictionary *dictionary)
{
    const size_t length = dictionary->text.count;
    return sf_mix(digest + (length ? sf_crc32c(1, dictionary->text.items, length) : 0));
}

static uint64_t digest_volume(const struct new_volume *volume, uint64_t digest)
{
    const struct new_tree *tree = &volume->tree;
    const struct recipe *recipe = &volume->recipe;
    const uint64_t asked[] = {
        (uint64_t)tree->now.tv_sec, volume->bytes,
        recipe->block_size,         recipe->inodes,
        recipe->compatible,         recipe->incompatible,
        sf_get_le64(recipe->label), sf_get_le64(recipe->label + sizeof digest)};
    for (size_t i = 0; i < SF_LENGTH(asked); i++)
        digest = sf_mix(digest + asked[i] + 1);
    for (size_t i = 0; i < tree->files.count; i++) {
        const struct new_file *file = &tree->files.items[i];
        const uint64_t numbers[] = {
            file->mode,         file->uid,          file->gid,        file->size,
            file->device.major, file->device.minor, file->attributes, (uint64_t)file->mtime};
        for (size_t j = 0; j < SF_LENGTH(numbers); j++)
            digest = sf_mix(digest + numbers[j] + 1);
    }
    for (size_t i = 0; i < tree->names.count; i++)
        digest = sf_mix(digest + tree->names.items[i].file + 1);
    return digest_text(digest_text(digest, &tree->spellings), &tree->values);
}

static void fill_from(uint8_t target[UUID_SIZE], uint64_t seed)
{
    sf_put_le64(target, sf_random(&seed));
    sf_put_le64(target + sizeof seed, sf_random(&seed));
}

static int choose_identity(struct new_volume *volume, uint64_t digest)
{
    struct recipe *recipe = &volume->recipe;
    uint8_t *uuid = recipe->uuid;
    int err = 0;
    if (!recipe->has_uuid && volume->is_reproducible) {
        fill_from(uuid, digest_volume(volume, digest));
        sf_ext_mark_uuid(uuid, 8);
    } else if (!recipe->has_uuid) {
        err = sf_ext_random_uuid(uuid);
    }
    if (err || recipe->has_hash_seed)
        return err;
    /* The seed keeps users from choosing names that collide, so it is secret if it can be. */
    if (!volume->is_reproducible && !recipe->is_plain)
        return sf_ext_random_uuid(recipe->hash_seed);
    fill_from(recipe->hash_seed, sf_mix(sf_get_le64(uuid)) ^ sf_get_le64(uuid + sizeof digest));
    return 0;
}

/* ---- The last steps ---- */

int sf_ext_volume_lay_out(struct new_volume *volume, uint64_t free_bytes, uint64_t digest)
{
    const struct recipe *recipe = &volume->recipe;
    struct new_file *root = tree_file(&volume->tree, ROOT_FILE);
    if (recipe->has_root_owner) {
        root->uid = recipe->root_uid;
        root->gid = recipe->root_gid;
    }
    if (recipe->has_root_mode)
        root->mode = S_IFDIR | recipe->root_mode;
    int err = choose_identity(volume, digest);
    sf_ext_stamp_identity(recipe, &volume->plan.shape);
    if (!err)
        err = sf_ext_number_files(volume);
    if (err)
        return err;
    return volume->bytes ? sf_ext_fit_files_to_size(volume)
                         : sf_ext_fit_size_to_files(volume, free_bytes);
}

int sf_ext_volume_write(struct new_volume *volume, struct sf_disk *disk)
{
    struct output output;
    uint8_t super[SUPER_SIZE] = {0};
    int err =
        sf_ext_output_begin(&output, disk, volume->plan.shape.block_size, &volume->placement.free);
    if (!err)
        err = sf_ext_write_inodes(volume, &output, super);
    if (!err)
        err = sf_ext_write_groups(volume, &output, super);
    err = sf_ext_output_end(&output, err);
    if (!err)
        err = sf_disk_commit(disk, false);
    if (!err)
        err = sf_disk_write_metadata(disk, SUPER_OFFSET, super, sizeof super);
    return err ? err : sf_disk_commit(disk, false);
}
