#include "shell/recorder/mirror.h"

#include "base/util.h"
#include "shell/operands/image_copy.h"
#include "volume/report.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

int mirror_open(struct mirror *mirror, const struct shell *shell, uint64_t nblocks)
{
    struct sf_options options;
    sf_options_init(&options);
    options.read_only = true;
    options.cache_blocks = 0;
    const int err = image_copy(shell, nblocks, MIRROR_MOST_BLOCKS, &mirror->device);
    return err ? err : sf_disk_open_device(mirror->device, &options, &mirror->disk);
}

void mirror_close(struct mirror *mirror)
{
    (void)sf_disk_close(mirror->disk);
    free(mirror->printed.files);
}

int mirror_apply(struct mirror *mirror, const struct event *event)
{
    struct sf_device *device = mirror->device;
    const bool writes = event->request == SF_REQUEST_WRITE,
               zeros = event->request == SF_REQUEST_ZERO;
    if (event->from_cache || event->failed || !(writes || zeros) || event->offset >= device->size)
        return 0;

    const uint64_t length = sf_min(event->length, device->size - event->offset);
    const int err = writes ? sf_device_write(device, event->offset, event->bytes, length, 0)
                           : sf_device_zero(device, event->offset, length);
    const enum sf_block_role role = mirror->printed.owners[event->block].role;
    return err ? err : zeros || event->block == 0 || (role != SF_ROLE_DATA && role != SF_ROLE_FREE);
}

/* ---- Reading the copy ---- */

struct mapping {
    struct contents *contents;
    uint64_t blocks;
    uint32_t inode, next_index;
};

/* These formats give each file's blocks together and in order. */
static void note_owners(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                        uint64_t inode)
{
    struct mapping *mapping = context;
    if (role == SF_ROLE_DATA && inode != mapping->inode) {
        mapping->inode = (uint32_t)inode;
        mapping->next_index = 0;
    }
    for (uint64_t block = first; block < sf_min(first + count, mapping->blocks); block++)
        mapping->contents->owners[block] = (struct block_owner){
            role, (uint32_t)inode, role == SF_ROLE_DATA ? mapping->next_index++ : 0};
}

static int list_files(struct sf_volume *volume, struct sf_file *root, struct contents *contents)
{
    struct statvfs usage;
    const int err = sf_statvfs(volume, &usage);
    if (err)
        return err;
    contents->inodes = usage.f_files;
    const size_t in_use = usage.f_files - usage.f_ffree;
    contents->files = calloc(in_use + 1, sizeof *contents->files);
    if (!contents->files)
        return sf_fail_plain(ENOMEM);

    const char *name;
    while (contents->file_count < in_use && sf_readdir(root, &name) > 0) {
        const uint32_t inode = (uint32_t)strtoul(name, NULL, 10);
        contents->files[contents->file_count++] =
            (struct file_size){inode, sf_inode_size(volume, inode)};
    }
    return 0;
}

static int read_files(struct sf_volume *volume, struct contents *contents)
{
    struct sf_context *context;
    int err = sf_context_new(volume, &context);
    if (err)
        return err;
    struct sf_file *root;
    err = sf_open(context, "/", O_RDONLY | O_DIRECTORY, 0, &root);
    if (!err) {
        err = list_files(volume, root, contents);
        (void)sf_close(root);
    }
    sf_context_free(context);
    return err;
}

/* A blank or damaged disk is no failure: as much is shown as can be read. */
static int read_contents(struct sf_disk *disk, const char *mounted_as, struct contents *contents)
{
    const struct sf_format *format;
    if (sf_recognise(disk, sf_formats, &format, NULL))
        return 0;
    if (!format->create_numbered)
        return sf_fail(ENOTSUP, "the format is %s, and only FS1920 and SimpleFS are drawn",
                       format->name);

    struct sf_volume *volume;
    const bool mounts = sf_mount_as(disk, mounted_as, &volume) == 0 || sf_mount(disk, &volume) == 0;
    contents->format = mounts ? sf_volume_format(volume) : format->name;
    struct mapping mapping = {.contents = contents, .blocks = sf_disk_blocks(disk)};
    int err = format->map(disk, note_owners, &mapping);
    if (!err && mounts)
        err = read_files(volume, contents);
    if (mounts)
        (void)sf_volume_abandon(volume);
    return err == -ENOMEM ? err : 0;
}

/* ---- Printing the changes ---- */

static void print_owners(FILE *out, const struct contents *old, const struct contents *now)
{
    static const char *const ROLES[] = {
        [SF_ROLE_FREE] = "free",         [SF_ROLE_SUPERBLOCK] = "superblock",
        [SF_ROLE_INODES] = "inodes",     [SF_ROLE_METADATA] = "metadata",
        [SF_ROLE_POINTERS] = "pointers", [SF_ROLE_DATA] = "data",
    };
    const char *comma = "";
    for (size_t block = 0; block < MIRROR_MOST_BLOCKS; block++) {
        const struct block_owner *owner = &now->owners[block];
        if (memcmp(owner, &old->owners[block], sizeof *owner) == 0)
            continue;
        fprintf(out, "%s[%zu,\"%s\",%" PRIu32 ",%" PRIu32 "]", comma, block, ROLES[owner->role],
                owner->inode, owner->index);
        comma = ",";
    }
}

/* Merges the two sorted lists. A file that has gone gets the size null. */
static void print_files(FILE *out, const struct contents *old, const struct contents *now)
{
    const char *comma = "";
    for (size_t i = 0, j = 0; i < old->file_count || j < now->file_count;) {
        const uint64_t was = i < old->file_count ? old->files[i].inode : UINT64_MAX;
        const uint64_t is = j < now->file_count ? now->files[j].inode : UINT64_MAX;
        const bool same = was == is && old->files[i].size == now->files[j].size;
        if (was < is)
            fprintf(out, "%s[%" PRIu64 ",null]", comma, was);
        else if (!same)
            fprintf(out, "%s[%" PRIu64 ",%" PRId64 "]", comma, is, now->files[j].size);
        if (!same)
            comma = ",";
        i += was <= is;
        j += is <= was;
    }
}

int mirror_print_changes(struct mirror *mirror, FILE *out)
{
    struct contents now = {0};
    const int err = read_contents(mirror->disk, mirror->mounted_as, &now);
    if (err) {
        free(now.files);
        return err;
    }

    fprintf(out, "{\"format\":\"%s\",\"inodes\":%" PRIu64 ",\"owners\":[",
            now.format ? now.format : "", now.inodes);
    print_owners(out, &mirror->printed, &now);
    fputs("],\"files\":[", out);
    print_files(out, &mirror->printed, &now);
    fputs("]}", out);
    free(mirror->printed.files);
    mirror->printed = now;
    return 0;
}
