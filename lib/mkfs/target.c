#include "mkfs/target.h"

#include "base/bytes.h"
#include "base/io.h"
#include "base/util.h"
#include "device/remote.h"
#include "device/wrappers.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

/* Every file system and partition table leaves a mark this near to a device's ends. */
enum { MARKED_BYTES = 1 << 20 };

/* Nothing goes through the cache. */
enum { CACHE_BLOCKS = 16 };

#define ENDLESS ((uint64_t)1 << 62)

static void close_device(struct sf_device **device)
{
    if (*device)
        (*device)->ops->close(*device);
    *device = NULL;
}

static int hold(struct sf_target *target)
{
    const struct sf_options *options = target->request->options;
    const char *path = target->request->image;
    const struct sf_file_request request = {.lock_wait_ms = options->lock_wait_ms};
    const int err = sf_is_remote_disk(path)
                        ? sf_remote_device_open(path, false, options->timeout_ms, &target->held)
                        : sf_file_device_open(path, &request, &target->held);
    return err || !options->partition ? err : sf_wrap_partition(&target->held, options->partition);
}

static uint64_t room_of(const struct sf_target *target)
{
    const uint64_t size = target->held ? target->held->size : 0;
    return size - sf_min(target->request->options->offset, size);
}

static bool is_plain_file(const struct sf_target *target)
{
    return target->exists && S_ISREG(target->old.st_mode);
}

/* ---- What may be overwritten ---- */

/* Linux lets only one open a block device exclusively, and a mount is such a one. */
static int check_unmounted(const char *path)
{
    const int fd = open(path, O_RDONLY | O_EXCL | O_CLOEXEC);
    if (fd >= 0)
        close(fd);
    return fd < 0 && errno == EBUSY ? sf_fail(EBUSY, "%s is mounted, or in use", path) : 0;
}

/* 1 if the bytes are all zeros, else 0, or an error. */
static int is_blank(struct sf_device *device, uint64_t from, uint64_t end, uint8_t *buffer)
{
    while ((from = sf_device_next_data(device, from)) < end) {
        const size_t length = sf_min(end - from, MARKED_BYTES);
        const int err = sf_device_read(device, from, buffer, length, 0);
        if (err || buffer[0] || memcmp(buffer, buffer + 1, length - 1) != 0)
            return err;
        from += length;
    }
    return 1;
}

static bool holds_ext(const struct sf_target *target)
{
    uint8_t magic[2];
    const uint64_t offset = target->request->options->offset + SUPER_OFFSET + SUPER_MAGIC;
    return room_of(target) >= SUPER_OFFSET + SUPER_SIZE &&
           sf_device_read(target->held, offset, magic, sizeof magic, 0) == 0 &&
           sf_get_le16(magic) == EXT2_MAGIC;
}

static int check_blank(const struct sf_target *target)
{
    const uint64_t first = target->request->options->offset, room = room_of(target);
    const uint64_t length = target->bytes ? sf_min(target->bytes, room) : room;
    const uint64_t ends = is_plain_file(target) ? length : sf_min(length, MARKED_BYTES);
    if (!length)
        return 0;
    uint8_t *buffer = malloc(MARKED_BYTES);
    int blank =
        buffer ? is_blank(target->held, first, first + ends, buffer) : sf_fail_plain(ENOMEM);
    if (blank > 0 && ends < length)
        blank = is_blank(target->held, first + length - ends, first + length, buffer);
    free(buffer);
    if (blank)
        return blank < 0 ? blank : 0;
    return sf_fail(EEXIST, "%s %s; give -F to overwrite it", target->request->image,
                   holds_ext(target) ? "holds a file system" : "is not blank");
}

/* ---- Examining ---- */

static int look_at_name(struct sf_target *target)
{
    const struct sf_mkfs_request *request = target->request;
    target->exists = stat(request->image, &target->old) == 0;
    if (!target->exists)
        return request->options->partition || errno != ENOENT ? sf_fail_system("%s", request->image)
                                                              : 0;
    if (S_ISBLK(target->old.st_mode))
        return check_unmounted(request->image);
    if (!S_ISREG(target->old.st_mode))
        return sf_fail(EINVAL, "%s is neither a file nor a block device", request->image);
    return 0;
}

static bool may_create_beside(const char *path)
{
    struct sf_temporary probe;
    if (sf_temporary_begin(&probe, path))
        return false;
    sf_temporary_end(&probe, -ECANCELED, false);
    return true;
}

/* mke2fs writes into a file that exists. A new file is safer, where nobody could tell. */
static bool may_replace(const struct sf_target *target)
{
    const struct sf_mkfs_request *request = target->request;
    if (!request->follows_mke2fs)
        return true;
    return target->old.st_nlink == 1 &&
           (!request->bytes || request->bytes >= (uint64_t)target->old.st_size) &&
           !(request->keeps_old_blocks && target->old.st_blocks) &&
           may_create_beside(request->image);
}

static int choose_size(struct sf_target *target)
{
    const struct sf_mkfs_request *request = target->request;
    const bool has_offset = request->options->offset != 0;
    /* An offset does not say where its part ends, so --from takes no more than it needs. */
    bool takes_room = target->in_place && !has_offset;
    if (request->follows_mke2fs)
        takes_room = room_of(target) && !(request->free && (has_offset || !target->in_place));
    target->bytes = request->bytes;
    if (!request->bytes && takes_room) {
        /* mke2fs takes whole pages. */
        const uint64_t room = room_of(target);
        const bool rounds = request->follows_mke2fs && room > SF_BLOCK_SIZE;
        target->bytes = room - (rounds ? room % SF_BLOCK_SIZE : 0);
    }
    if (request->free && target->bytes)
        return sf_fail(EINVAL, "--free is for an image that is sized to fit, and this one's size "
                               "is given");
    return target->in_place ? sf_target_check_room(target, target->bytes) : 0;
}

int sf_target_examine(struct sf_target *target, const struct sf_mkfs_request *request)
{
    const struct sf_options *options = request->options;
    const bool is_remote = sf_is_remote_disk(request->image);
    const bool is_part = options->offset || options->partition;
    *target = (struct sf_target){.request = request};
    if (options->read_only)
        return sf_fail(EROFS, "an image that is being built cannot be read-only");
    if (options->offset && options->partition)
        return sf_fail(EINVAL, "give an offset or a partition, not both");
    int err = is_remote ? 0 : look_at_name(target);
    if (err)
        return err;
    if ((target->exists || is_remote) && !options->force && !request->follows_mke2fs)
        return sf_fail(EEXIST, "%s exists; give --force to replace %s", request->image,
                       is_part ? "that part of it" : "it");

    const bool is_empty = is_plain_file(target) && !target->old.st_size;
    if (is_remote || options->partition || (target->exists && !is_empty))
        err = hold(target);
    if (!err && target->held && target->held->read_only && request->follows_mke2fs)
        err = sf_fail(EROFS, "%s is read-only", request->image);
    if (err)
        return err;
    target->in_place = is_remote || (target->exists && !is_plain_file(target)) ||
                       (target->exists && (is_part || !may_replace(target)));
    err = choose_size(target);
    return err || options->force || request->is_dry_run ? err : check_blank(target);
}

void sf_target_release(struct sf_target *target)
{
    close_device(&target->held);
}

static bool may_grow(const struct sf_target *target)
{
    return target->request->follows_mke2fs && is_plain_file(target) &&
           !target->request->options->partition;
}

int sf_target_check_room(const struct sf_target *target, uint64_t bytes)
{
    if (bytes <= room_of(target) || may_grow(target))
        return 0;
    return sf_fail(ENOSPC, "the volume takes %" PRIu64 " bytes, and there is room for %" PRIu64,
                   bytes, room_of(target));
}

/* ---- Outputs ---- */

/* Takes `*device`, whatever it returns. */
static int open_disk(struct sf_device **device, const struct sf_options *given, uint64_t bytes,
                     struct sf_output *output)
{
    struct sf_options options = *given;
    const bool is_whole = !options.offset && bytes == (*device)->size;
    const int err = is_whole ? 0 : sf_wrap_offset(device, options.offset, bytes);
    if (err) {
        close_device(device);
        return err;
    }
    output->offset = options.offset;
    output->device = *device;
    *device = NULL;
    options.offset = 0;
    options.partition = 0;
    options.cache_blocks = CACHE_BLOCKS;
    return sf_disk_open_device(output->device, &options, &output->disk);
}

int sf_output_open_in_place(struct sf_target *target, uint64_t bytes, struct sf_output *output)
{
    const struct sf_mkfs_request *request = target->request;
    output->is_temporary = false;
    int err = sf_target_check_room(target, bytes);
    if (!err && bytes > room_of(target)) {
        close_device(&target->held);
        err = truncate(request->image, (off_t)(request->options->offset + bytes))
                  ? sf_fail_system("cannot lengthen %s", request->image)
                  : hold(target);
    }
    if (!err && !target->held)
        err = sf_fail(ENOENT, "%s does not exist", request->image);
    return err ? err : open_disk(&target->held, request->options, bytes, output);
}

static int open_temporary(const char *path, const struct sf_options *options, uint64_t bytes,
                          struct sf_output *output)
{
    output->is_temporary = true;
    int err = sf_temporary_begin(&output->file, path);
    if (err)
        return err;
    struct sf_device *device;
    const struct sf_file_request request = {.create_size = options->offset + sf_max(bytes, 1)};
    err = sf_file_device_open(output->file.path, &request, &device);
    if (!err) {
        /* The file grows as it is written, and may pass its final size on the way. */
        device->size = options->offset + ENDLESS;
        err = open_disk(&device, options, ENDLESS, output);
    }
    /* That path was no name of the user's. */
    if (err && strstr(sf_error(err), output->file.path) == sf_error(err))
        err = sf_fail(-err, "%s%s", path, sf_error(err) + strlen(output->file.path));
    return err ? sf_temporary_end(&output->file, err, false) : 0;
}

int sf_output_open_replacement(const struct sf_target *target, struct sf_output *output)
{
    return open_temporary(target->request->image, target->request->options, target->bytes, output);
}

int sf_output_open_scratch(struct sf_output *output)
{
    struct sf_options options;
    char path[PATH_MAX];
    sf_options_init(&options);
    snprintf(path, sizeof path, "%s/sf-mkfs.img", sf_temporary_directory());
    return open_temporary(path, &options, 0, output);
}

int sf_output_cut(const struct sf_output *output, uint64_t bytes)
{
    const uint64_t length = output->offset + bytes;
    if (ftruncate(output->file.fd, (off_t)length))
        return sf_fail_system("cannot make the image %" PRIu64 " bytes long", length);
    return 0;
}

static int finish_replacement(const struct sf_target *target, const struct sf_output *output,
                              uint64_t bytes)
{
    const struct sf_mkfs_request *request = target->request;
    const int fd = output->file.fd;
    const bool keeps_length = request->follows_mke2fs && target->bytes;
    const int err = sf_output_cut(output, keeps_length ? sf_max(bytes, room_of(target)) : bytes);
    if (err)
        return err;
    if (request->options->sync && fsync(fd))
        return sf_fail_system("cannot sync %s", request->image);
    /* Only root may give a file away, and the image is no worse if that fails. */
    if (target->exists && request->follows_mke2fs &&
        fchown(fd, target->old.st_uid, target->old.st_gid) == 0)
        (void)fchmod(fd, target->old.st_mode & ACCESSPERMS);
    return 0;
}

int sf_output_close(const struct sf_target *target, struct sf_output *output, uint64_t bytes,
                    int err)
{
    /* Closing must not cost the sentence of the failure that came first. */
    char sentence[PATH_MAX];
    snprintf(sentence, sizeof sentence, "%s", err ? sf_error(err) : "");
    const int close_err = sf_disk_close(output->disk);
    err = err ? sf_fail(-err, "%s", sentence) : close_err;
    if (!output->is_temporary)
        return err;
    if (!target) {
        sf_temporary_end(&output->file, -ECANCELED, false);
        return err;
    }
    if (!err)
        err = finish_replacement(target, output, bytes);
    return sf_temporary_end(&output->file, err, target->exists || target->request->options->force);
}
