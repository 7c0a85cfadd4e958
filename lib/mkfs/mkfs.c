#include "mkfs/mkfs.h"

#include "base/number.h"
#include "base/util.h"
#include "mkfs/pass.h"

/* Other file systems, and RAID, leave their marks this near to a disk's ends. */
enum { MARKED_BYTES = 1 << 20 };

struct build {
    const struct sf_mkfs_request *request;
    struct sf_target target;
    struct sf_copy copy;
    bool is_repeating; /* so what is left out has been said */
    struct sf_sources sources;
    struct sf_pass pass;
};

static int watch(void *watcher, const char *path, uint64_t bytes, const char *skipped)
{
    const struct build *build = watcher;
    const struct sf_mkfs_request *request = build->request;
    const struct sf_copy *copy = &build->copy;
    const struct sf_mkfs_progress progress = {path, bytes, copy->input_done, copy->input_total,
                                              build->is_repeating ? NULL : skipped};
    return request->watch ? request->watch(request->watcher, &progress) : 0;
}

static int run_again(struct build *build, const struct sf_output *output)
{
    sf_ext_volume_free(&build->pass.volume);
    build->is_repeating = true;
    return sf_pass_run(&build->pass, output);
}

/* ---- In place ---- */

static int zero_what_matters(struct build *build, const struct sf_output *output, bool may_be_lazy)
{
    const struct sf_mkfs_request *request = build->request;
    const struct plan *plan = &build->pass.volume.plan;
    const uint64_t bytes = output->device->size, ends = sf_min(bytes, MARKED_BYTES);
    build->pass.has_dirty_tables =
        may_be_lazy && request->leaves_inode_tables && has_group_checksums(&plan->shape);
    int err = sf_device_zero(output->device, 0, ends);
    if (!err)
        err = sf_device_zero(output->device, bytes - ends, ends);
    if (!err && !build->pass.has_dirty_tables)
        err = sf_pass_zero(&build->pass, output, &plan->tables);
    return err || request->leaves_journal ? err
                                          : sf_pass_zero(&build->pass, output, &plan->journal);
}

/* The old superblock goes first, so from here on a failure leaves no volume. */
static int erase(struct build *build, const struct sf_output *output, bool may_be_lazy)
{
    const struct sf_mkfs_request *request = build->request;
    struct sf_device *device = output->device;
    if (request->erases_all || (build->pass.volume.is_reproducible && !request->keeps_old_blocks))
        return sf_disk_erase(output->disk, 0);
    const int err = device->ops->zero && !request->keeps_old_blocks
                        ? device->ops->zero(device, 0, device->size)
                        : -ENOTSUP;
    return err == -ENOTSUP ? zero_what_matters(build, output, may_be_lazy) : err;
}

/* Copies all that is in use, but for the holes in it, and the superblock last. */
static int copy_volume(struct build *build, const struct sf_output *from,
                       const struct sf_output *to)
{
    const struct new_volume *volume = &build->pass.volume;
    const uint64_t size = volume->recipe.block_size;
    struct ranges used = {0};
    int err =
        sf_ext_ranges_add(&used, (struct range){SF_BLOCK_SIZE / size, volume->plan.shape.blocks});
    if (!err)
        err = sf_ext_ranges_subtract(&used, &volume->placement.free);
    for (size_t i = 0; i < used.count && !err; i++) {
        const uint64_t end = used.items[i].end * size;
        for (uint64_t at = used.items[i].first * size;
             !err && (at = sf_disk_next_data(from->disk, at)) < end; at += SF_COPY_STEP)
            err = sf_pass_copy(&build->pass, from, at, to, at, sf_min(end - at, SF_COPY_STEP));
    }
    sf_ext_ranges_free(&used);
    if (!err)
        err = sf_disk_commit(to->disk, false);
    return err ? err : sf_pass_copy(&build->pass, from, 0, to, 0, SF_BLOCK_SIZE);
}

/* For a pipe, and for layers that take more room on the way than the target has. */
static int build_aside(struct build *build)
{
    struct sf_output scratch, output;
    int err = sf_output_open_scratch(&scratch);
    if (err)
        return err;
    err =
        build->sources.has_pipe ? sf_pass_run(&build->pass, &scratch) : run_again(build, &scratch);
    const uint64_t bytes = build->pass.volume.bytes;
    if (!err)
        err = sf_output_cut(&scratch, bytes);
    if (!err && !(err = sf_output_open_in_place(&build->target, bytes, &output))) {
        err = erase(build, &output, false);
        if (!err)
            err = copy_volume(build, &scratch, &output);
        err = sf_output_close(&build->target, &output, bytes, err);
    }
    return sf_output_close(NULL, &scratch, 0, err);
}

/* What is there is not touched until the sources are known to be sound, and to fit. */
static int build_in_place(struct build *build)
{
    if (build->sources.has_pipe)
        return build_aside(build);
    int err = sf_pass_run(&build->pass, NULL);
    const uint64_t bytes = build->pass.volume.bytes;
    if (!err)
        err = sf_target_check_room(&build->target, bytes);
    if (err || build->pass.reach > bytes)
        return err ? err : build_aside(build);

    struct sf_output output;
    err = sf_output_open_in_place(&build->target, bytes, &output);
    if (err)
        return err;
    const uint32_t inodes = count_inodes(&build->pass.volume.plan.shape);
    err = erase(build, &output, true);
    if (!err)
        err = run_again(build, &output);
    if (!err && (build->pass.volume.bytes != bytes ||
                 count_inodes(&build->pass.volume.plan.shape) != inodes)) {
        err = sf_device_zero(output.device, 0, SF_BLOCK_SIZE);
        err = err ? err : sf_fail(EAGAIN, "a source changed while it was being read");
    }
    return sf_output_close(&build->target, &output, bytes, err);
}

/* ---- Any target ---- */

static int build_replacement(struct build *build)
{
    struct sf_output output;
    int err = sf_output_open_replacement(&build->target, &output);
    if (err)
        return err;
    /* Where the host has no nameless files, this one could be met in a source directory. */
    struct stat temporary;
    if (!build->target.exists && fstat(output.file.fd, &temporary) == 0)
        build->copy.image = &temporary;
    err = sf_pass_run(&build->pass, &output);
    build->copy.image = NULL;
    return sf_output_close(&build->target, &output, build->pass.volume.bytes, err);
}

static int run(struct build *build)
{
    const struct sf_mkfs_request *request = build->request;
    int err = request->free ? sf_parse_size(request->free, &build->pass.free_bytes) : 0;
    if (err)
        return sf_fail_at("--free", err);
    build->pass.sources = &build->sources;
    build->pass.bytes = build->target.bytes;
    build->copy.image = build->target.exists ? &build->target.old : NULL;
    if (!build->target.bytes && !request->sources[0] && !request->free && !request->devtable)
        return sf_fail(EINVAL, "%s has no size yet; give one, or a source to size it to",
                       request->image);
    err = sf_sources_open(&build->sources, request, &build->copy);
    if (!err && request->is_dry_run)
        err = sf_pass_run(&build->pass, NULL);
    else if (!err)
        err = build->target.in_place ? build_in_place(build) : build_replacement(build);
    sf_sources_close(&build->sources);
    return err;
}

int sf_mkfs(const struct sf_mkfs_request *request, struct sf_mkfs_result *result)
{
    struct build build = {.request = request, .copy = {.watch = watch, .watcher = &build}};
    int err = sf_target_examine(&build.target, request);
    if (!err)
        err = run(&build);
    sf_target_release(&build.target);

    const struct new_volume *volume = &build.pass.volume;
    const struct geometry *shape = &volume->plan.shape;
    *result = (struct sf_mkfs_result){.bytes = volume->bytes,
                                      .needed_bytes = volume->needed_bytes,
                                      .file_bytes = build.copy.bytes,
                                      .shape = *shape,
                                      .journal_blocks = volume->plan.journal_blocks,
                                      .used_inodes = used_inodes(volume)};
    sf_ext_volume_free(&build.pass.volume);
    return err;
}
