#include "mkfs/pass.h"

#include "base/io.h"
#include "base/util.h"

int sf_pass_copy(const struct sf_pass *pass, const struct sf_output *from, uint64_t from_offset,
                 const struct sf_output *to, uint64_t to_offset, uint64_t length)
{
    uint8_t *buffer = sf_io_buffer_new(sf_min(length, SF_COPY_STEP));
    int err = buffer ? 0 : sf_fail_plain(ENOMEM);
    for (uint64_t done = 0; done < length && !err; done += SF_COPY_STEP) {
        const size_t step = sf_min(length - done, SF_COPY_STEP);
        err = sf_disk_read_bulk(from->disk, from_offset + done, buffer, step);
        if (!err)
            err = sf_disk_write_bulk(to->disk, to_offset + done, buffer, step);
        if (!err)
            err = sf_copy_progress(pass->sources->copy, "", 0);
    }
    sf_io_buffer_free(buffer);
    return err;
}

int sf_pass_zero(const struct sf_pass *pass, const struct sf_output *output,
                 const struct ranges *blocks)
{
    const uint64_t size = pass->volume.recipe.block_size;
    int err = 0;
    for (size_t i = 0; i < blocks->count && !err; i++) {
        const struct range range = blocks->items[i];
        err = sf_device_zero(output->device, range.first * size, (range.end - range.first) * size);
    }
    return err;
}

/* ---- Storing ---- */

/* With a size, contents go around the metadata. Without, nobody knows yet where that is. */
static int find_room(const struct new_volume *volume, struct ranges *room)
{
    const uint64_t after =
        volume->bytes ? volume->plan.shape.blocks : SF_BLOCK_SIZE / volume->recipe.block_size;
    const int err = sf_ext_ranges_copy(room, &volume->plan.room);
    return err ? err : sf_ext_ranges_add(room, (struct range){after, UNPLACED});
}

/* Leaves in `room` only the blocks that were stored. */
static int store_and_lay_out(struct sf_pass *pass, struct sf_disk *disk, struct ranges *room)
{
    struct new_volume *volume = &pass->volume;
    struct sf_contents_store store = {.tree = &volume->tree,
                                      .copy = pass->sources->copy,
                                      .block_size = volume->recipe.block_size,
                                      .room = room,
                                      .digests =
                                          volume->is_reproducible && !volume->recipe.has_uuid};
    struct sf_populator populator;
    uint64_t end = 0;
    sf_populator_init(&populator, volume, &store);
    int err = sf_contents_start(&store, disk);
    if (!err)
        err = sf_sources_feed(pass->sources, &populator);
    if (!err)
        err = sf_contents_finish(&store, &end);
    const bool is_cut_short = disk && !store.writer;
    sf_contents_free(&store);
    sf_populator_free(&populator);

    pass->reach = end * store.block_size;
    if (!err)
        err = sf_ext_volume_lay_out(volume, pass->free_bytes, store.digest);
    if (!err && is_cut_short)
        err = sf_fail(ENOSPC, "the last source holds over twice the volume's size, in files that "
                              "it then replaces");
    struct range rest = {end, UNPLACED};
    return err ? err : sf_ext_ranges_subtract(room, &(struct ranges){&rest, 1, 1});
}

/* ---- Tidying ---- */

static int move_contents(const struct sf_pass *pass, const struct sf_output *output)
{
    const uint64_t size = pass->volume.recipe.block_size;
    const struct placement *placement = &pass->volume.placement;
    int err = 0;
    for (size_t i = 0; i < placement->moves.count && !err; i++) {
        const struct move move = placement->moves.items[i];
        if (move.from < UNPLACED)
            err = sf_pass_copy(pass, output, move.from * size, output, move.to * size,
                               move.count * size);
    }
    return err;
}

/* No trace stays of what a later layer removed, and inode tables are zeros again. */
static int zero_stale(const struct sf_pass *pass, const struct sf_output *output,
                      struct ranges *stored)
{
    const struct new_volume *volume = &pass->volume;
    const uint64_t blocks = volume->bytes / volume->recipe.block_size;
    struct ranges kept = {0};
    int err = sf_ext_ranges_copy(&kept, &volume->plan.room);
    if (!err)
        err = sf_ext_ranges_subtract(&kept, &volume->placement.free);
    /* What lies past a temporary file's end is cut off. */
    if (!err && output->is_temporary)
        err = sf_ext_ranges_add(&kept, (struct range){blocks + 1, UNPLACED});
    if (!err)
        err = sf_ext_ranges_subtract(stored, &kept);
    sf_ext_ranges_free(&kept);
    return err ? err : sf_pass_zero(pass, output, stored);
}

int sf_pass_run(struct sf_pass *pass, const struct sf_output *output)
{
    struct new_volume *volume = &pass->volume;
    struct ranges stored = {0};
    pass->sources->copy->bytes = 0;
    int err = sf_ext_volume_begin(volume, &pass->sources->request->recipe, pass->bytes);
    volume->has_dirty_tables = pass->has_dirty_tables;
    if (!err)
        err = find_room(volume, &stored);
    if (!err)
        err = store_and_lay_out(pass, output ? output->disk : NULL, &stored);
    if (!err && output)
        err = move_contents(pass, output);
    if (!err && output)
        err = zero_stale(pass, output, &stored);
    sf_ext_ranges_free(&stored);
    return err || !output ? err : sf_ext_volume_write(volume, output->disk);
}
