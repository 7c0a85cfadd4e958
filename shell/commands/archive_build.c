/* --from: a new ext2 image with a tree in it.
 *
 * An image file is built as a draft, and takes its name when it is whole. A
 * partition, a block device or a remote disk can only be built in place: there
 * the source is read through first, and a late failure wipes the superblock. */
#include "archive/draft.h"
#include "base/number.h"
#include "base/random.h"
#include "base/util.h"
#include "device/remote.h"
#include "disk/disk.h"
#include "formats/ext/ext.h"
#include "shell/commands/archive.h"
#include "shell/commands/archive_census.h"
#include "tools/common/progress.h"

#include <inttypes.h>

enum {
    MOST_FORMAT_WORDS = 32,
    FREE_BYTES_PER_INODE = 16384,
    SPARE_INODES = 16,
    /* Little is read back, so a larger cache would only cost page faults. */
    CACHE_BYTES = 4 << 20
};

/* Version 8 is the one for UUIDs that are made by private methods. */
static const char UUID_SHAPE[] = "xxxxxxxx-xxxx-8xxx-8xxx-xxxxxxxxxxxx";

struct build {
    const struct build_request *request;
    struct sf_options options;
    struct archive_watcher watcher;
    struct sf_copy copy;
    struct sf_source source;

    struct stat old; /* what has the image's name now, if copy.image is set */
    bool in_place;
    bool sizes_to_fit;
    uint64_t free_bytes;
    uint32_t block_size;
    struct archive_census census; /* zeros if none was taken */
    uint64_t bytes;               /* of the volume; 0 for all that is there */
    uint64_t inodes;              /* 0 for the format's choice */
};

static const char *format_value(const struct build *build, const char *name)
{
    for (const char *const *word = build->request->format_args; word[0]; word += 2)
        if (strcmp(word[0], name) == 0)
            return word[1];
    return NULL;
}

/* ---- Planning. Nothing is written yet. ---- */

static int examine_target(struct build *build)
{
    const struct build_request *request = build->request;
    const struct sf_options *options = &build->options;
    const bool is_remote = sf_is_remote_disk(request->image);
    const bool exists = !is_remote && stat(request->image, &build->old) == 0;
    if (options->read_only)
        return sf_fail(EROFS, "--from writes an image, so it cannot be read-only");
    if (options->offset && options->partition)
        return sf_fail(EINVAL, "give --offset or --partition, not both");
    if (!is_remote && !exists && (options->partition || errno != ENOENT))
        return sf_fail_system("%s", request->image);
    if (exists && !S_ISREG(build->old.st_mode) && !S_ISBLK(build->old.st_mode))
        return sf_fail(EINVAL, "%s is neither a file nor a block device", request->image);

    const bool is_part = options->offset || options->partition;
    if ((exists || is_remote) && !options->force)
        return sf_fail(EEXIST, "%s exists; give --force to replace %s", request->image,
                       is_part ? "that part of it" : "it");
    build->copy.image = exists ? &build->old : NULL;
    build->in_place = is_remote || (exists && (is_part || S_ISBLK(build->old.st_mode)));
    /* An offset does not say where its partition ends, so take no more than is needed. */
    build->sizes_to_fit = !request->nblocks && (!build->in_place || options->offset);
    return 0;
}

static int read_numbers(struct build *build)
{
    const struct build_request *request = build->request;
    const char *block_size = format_value(build, "--block-size");
    const char *inodes = format_value(build, "--inodes");
    uint64_t size = SF_BLOCK_SIZE;
    if (block_size &&
        (sf_parse_size(block_size, &size) ||
         (size != SF_BLOCK_SIZE && size != SF_BLOCK_SIZE / 2 && size != SF_BLOCK_SIZE / 4)))
        return sf_fail(EINVAL, "--block-size is 1024, 2048 or 4096, not '%s'", block_size);
    build->block_size = (uint32_t)size;

    if (request->nblocks > INT64_MAX / SF_BLOCK_SIZE)
        return sf_fail(EFBIG, "%" PRIu64 " blocks are too many for a disk", request->nblocks);
    build->bytes = request->nblocks * SF_BLOCK_SIZE;
    if (request->free && !build->sizes_to_fit)
        return sf_fail(EINVAL, "--free is for an image that is sized to fit, and this one's size "
                               "is given");
    int err = request->free ? sf_parse_size(request->free, &build->free_bytes) : 0;
    if (err)
        return sf_fail_at("--free", err);
    err = inodes ? sf_parse_number(inodes, UINT32_MAX, &build->inodes) : 0;
    return sf_fail_at("--inodes", err);
}

static int open_source(struct build *build)
{
    const struct build_request *request = build->request;
    const char *args[] = {NULL, NULL, NULL, NULL, NULL}, **next = args;
    if (request->owner) {
        *next++ = "--owner";
        *next++ = request->owner;
    }
    if (request->devtable) {
        *next++ = "--devtable";
        *next = request->devtable;
    }
    return sf_source_open(&build->source, request->source, args, &build->copy);
}

static int size_to_fit(struct build *build)
{
    const uint64_t spare_files = SPARE_INODES + build->free_bytes / FREE_BYTES_PER_INODE;
    const uint64_t files = sf_max(build->census.files + spare_files, build->inodes);
    const uint64_t blocks =
        build->census.blocks + sf_ext_blocks_for_data(build->block_size, 0, build->free_bytes);
    struct sf_ext_size size;
    const int err = sf_ext_size_to_fit(build->block_size, files, blocks, &size);
    if (!err) {
        build->bytes = size.bytes;
        build->inodes = size.inodes;
    }
    return err;
}

static int measure(struct build *build)
{
    /* Holes differ from host to host, so only a file's bytes give the same size each time. */
    enum sf_detail detail = SF_DETAIL_NAME_AND_TYPE;
    if (build->source.is_reproducible || build->in_place)
        detail = SF_DETAIL_ALL;
    else if (build->sizes_to_fit)
        detail = SF_DETAIL_NO_BYTES;
    else if (build->inodes || !build->source.directory)
        return 0; /* counting an archive's files would take as long as importing them */

    build->watcher = (struct archive_watcher){.verb = "measuring", .hides_skips = true};
    const int err = archive_take_census(&build->source, build->block_size, detail, &build->census);
    build->copy.bytes = 0;
    return err || !build->sizes_to_fit ? err : size_to_fit(build);
}

/* ---- Formatting and filling ---- */

static void derive_uuid(const struct build *build, char text[sizeof UUID_SHAPE])
{
    uint64_t state = build->census.digest ^ sf_mix(build->bytes + (uint64_t)build->source.epoch);
    const char *label = format_value(build, "--label");
    for (; label && *label; label++)
        state = sf_mix(state + (uint8_t)*label);

    static const char digits[] = "0123456789abcdef";
    memcpy(text, UUID_SHAPE, sizeof UUID_SHAPE);
    for (char *place = text; (place = strchr(place, 'x'));)
        *place = digits[sf_random_below(&state, sizeof digits - 1)];
}

static int format_and_mount(const struct build *build, struct sf_disk *disk,
                            struct sf_volume **volume)
{
    char inodes[sizeof "18446744073709551615"], uuid[sizeof UUID_SHAPE];
    const char *args[MOST_FORMAT_WORDS] = {0}, **next = args;
    for (const char *const *word = build->request->format_args; word[0]; word += 2) {
        if (strcmp(word[0], "--inodes") != 0) {
            *next++ = word[0];
            *next++ = word[1];
        }
    }
    if (build->inodes) {
        snprintf(inodes, sizeof inodes, "%" PRIu64, build->inodes);
        *next++ = "--inodes";
        *next++ = inodes;
    }
    if (build->source.is_reproducible && !format_value(build, "--uuid")) {
        derive_uuid(build, uuid);
        *next++ = "--uuid";
        *next = uuid;
    }
    const int err = sf_format(disk, "ext2", args);
    return err ? err : sf_mount(disk, volume);
}

/* A disk of a given size gets the usual number of inodes, unless those are too few. */
static int make_volume(struct build *build, struct sf_disk *disk, struct sf_volume **volume)
{
    struct statvfs info;
    int err = format_and_mount(build, disk, volume);
    if (!err)
        err = sf_statvfs(*volume, &info);
    if (err || build->inodes || info.f_ffree >= build->census.files)
        return err;
    build->inodes = info.f_files - info.f_ffree + build->census.files + SPARE_INODES;
    err = sf_unmount(*volume);
    return err ? err : format_and_mount(build, disk, volume);
}

static int fill(struct build *build, struct sf_volume *volume)
{
    struct sf_context *context;
    int err = sf_context_new(volume, &context);
    if (err)
        return err;
    build->watcher = (struct archive_watcher){.verb = "importing"};
    err = sf_source_import(&build->source, context, "/", true);

    /* The source has a top directory too, but this option outranks it. */
    const char *root_owner = format_value(build, "--root-owner");
    uint32_t uid, gid;
    if (!err && root_owner && !(err = sf_parse_owner(root_owner, &uid, &gid)))
        err = sf_chown(context, "/", uid, gid, 0);
    sf_context_free(context);
    return err;
}

/* Keeps the sentence of the failure that made this necessary. */
static int wipe(struct sf_disk *disk, struct sf_volume *volume, int err)
{
    static const uint8_t zeros[SF_BLOCK_SIZE];
    char sentence[PATH_MAX];
    snprintf(sentence, sizeof sentence, "%s", sf_error(err));
    if (sf_unmount(volume) || sf_disk_write(disk, 0, zeros) || sf_disk_flush(disk))
        return sf_fail(-err, "%s; and the unfinished volume could not be wiped", sentence);
    return sf_fail(-err, "%s", sentence);
}

static int build_on(struct build *build, struct sf_disk *disk)
{
    build->bytes = sf_disk_bytes(disk);
    if (build->census.data_bytes > build->bytes)
        return sf_fail(ENOSPC, "%" PRIu64 " bytes of files do not fit in %" PRIu64,
                       build->census.data_bytes, build->bytes);

    struct sf_volume *volume;
    int err = make_volume(build, disk, &volume);
    if (err)
        return err;
    err = fill(build, volume);
    if (err == -ENOSPC && build->request->nblocks)
        err = sf_fail(ENOSPC, "%s; without NBLOCKS the image is sized to fit", sf_error(err));
    if (err)
        return build->in_place ? wipe(disk, volume, err) : err;
    return sf_unmount(volume);
}

/* ---- Where it goes ---- */

/* Shows only the part of the device that is ours to write. */
static int narrow(const struct build *build, struct sf_device **device)
{
    const uint64_t offset = build->options.offset;
    const uint32_t partition = build->options.partition;
    const int err = partition ? sf_wrap_partition(device, partition) : 0;
    if (err || !build->bytes || (!offset && build->bytes == (*device)->size))
        return err;
    const uint64_t room = (*device)->size - sf_min(offset, (*device)->size);
    if (build->bytes > room)
        return sf_fail(ENOSPC, "the volume takes %" PRIu64 " bytes, and there is room for %" PRIu64,
                       build->bytes, room);
    return sf_wrap_offset(device, offset, build->bytes);
}

static int build_at(struct build *build, const char *path)
{
    struct sf_options options = build->options;
    const struct sf_file_request request = {build->in_place ? 0 : options.offset + build->bytes,
                                            false, options.lock_wait_ms};
    struct sf_device *device;
    int err = sf_is_remote_disk(path)
                  ? sf_remote_device_open(path, false, options.timeout_ms, &device)
                  : sf_file_device_open(path, &request, &device);
    if (err)
        return err;
    err = narrow(build, &device);
    if (err) {
        device->ops->close(device);
        return err;
    }

    options.offset = 0;
    options.partition = 0;
    if (options.cache_blocks == SF_UNSET)
        options.cache_blocks = CACHE_BYTES / build->block_size;
    struct sf_disk *disk;
    err = sf_disk_open_device(device, &options, &disk);
    if (err)
        return err;
    err = build_on(build, disk);
    const int close_err = sf_disk_close(disk);
    return err ? err : close_err;
}

static int build_as_draft(struct build *build)
{
    /* Holding the old image's lock keeps us from replacing one that is in use. */
    const char *image = build->request->image;
    const struct sf_file_request request = {.lock_wait_ms = build->options.lock_wait_ms};
    struct sf_device *old = NULL;
    int err =
        build->copy.image && build->old.st_size ? sf_file_device_open(image, &request, &old) : 0;
    if (err)
        return err;

    struct sf_draft draft;
    err = sf_draft_begin(&draft, image);
    if (!err)
        err = sf_draft_end(&draft, build_at(build, draft.path), build->options.force);
    if (old)
        old->ops->close(old);
    return err;
}

int archive_build(const struct build_request *request)
{
    struct build build = {.request = request, .options = *request->options};
    build.copy = (struct sf_copy){.watch = archive_watch, .watcher = &build.watcher};
    int err = examine_target(&build);
    if (!err)
        err = read_numbers(&build);
    if (err)
        return err;

    err = open_source(&build);
    if (!err)
        err = measure(&build);
    if (!err)
        err = build.in_place ? build_at(&build, request->image) : build_as_draft(&build);
    sf_source_close(&build.source);
    progress_clear();
    if (!err && !request->quiet)
        printf("built an ext2 image of %" PRIu64 " blocks, with %" PRIu64 " bytes of files\n",
               build.bytes / SF_BLOCK_SIZE, build.copy.bytes);
    return err;
}
