/* FS1920 and SimpleFS images. The input is one byte for the disk's size and any named
 * layout, then the superblock, then the first 256 bytes of each later block. */
#include "base/util.h"
#include "tests/fuzz/fuzz.h"
#include "volume/report.h"

#include <errno.h>
#include <stdlib.h>

enum { SUPERBLOCK = 16, PIECE = 256, MOST_BLOCKS = 48, FILES = 10 };

static void must(bool condition)
{
    if (!condition)
        abort();
}

static void check_extent(void *disk, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)role, (void)inode;
    must(first + count <= sf_disk_blocks(disk));
}

static void use_files(struct sf_disk *disk)
{
    static char bytes[7 * SF_BLOCK_SIZE];
    struct sf_volume *volume = NULL;
    size_t written = 0;
    must(sf_mount(disk, &volume) == 0);
    for (uint32_t file = 0; file < FILES; file++) {
        const int64_t size = sf_inode_size(volume, file);
        if (size == -ENOENT)
            continue;
        must(sf_inode_read(volume, file, bytes, sizeof bytes, 0) ==
             (ssize_t)sf_min((uint64_t)size, sizeof bytes));
        (void)sf_inode_write(volume, file, bytes, 5000, (uint64_t)size + 1, &written);
        must((file % 2 ? sf_inode_delete(volume, file)
                       : sf_inode_truncate(volume, file, (uint64_t)size / 2)) == 0);
    }
    must(sf_unmount(volume) == 0 && sf_check(disk, NULL) == 0);
}

static void examine(struct sf_disk *disk, const struct sf_format *format, const char *named)
{
    static FILE *sink;
    if (!sink)
        must((sink = fopen("/dev/null", "w")) != NULL);
    (void)sf_debug(disk, sink);
    (void)format->map(disk, check_extent, disk);
    (void)format->dump(disk, 1 % sf_disk_blocks(disk), sink);
    (void)format->dump(disk, sf_disk_blocks(disk) - 1, sink);

    struct sf_volume *volume = NULL;
    const bool mounts = sf_mount(disk, &volume) == 0;
    must(!mounts || sf_unmount(volume) == 0);
    must(mounts == (sf_check(disk, sink) == 0));
    const uint64_t writes = sf_disk_count(disk, SF_COUNT_WRITES);
    const int faults = sf_repair_as(disk, named, sink);
    must(faults > 0 ? !mounts : sf_disk_count(disk, SF_COUNT_WRITES) == writes);
    if (faults >= 0)
        use_files(disk);
}

/* Whatever mounts read-only gives each file's bytes, or says that they are lost. */
static void salvage(struct sf_disk *disk, const char *named)
{
    static char bytes[7 * SF_BLOCK_SIZE];
    struct sf_volume *volume = NULL;
    if (sf_mount_as(disk, named, &volume) != 0)
        return;
    for (uint32_t file = 0; file < FILES; file++) {
        const int64_t size = sf_inode_size(volume, file);
        const ssize_t got = sf_inode_read(volume, file, bytes, sizeof bytes, 0);
        must(size == -ENOENT ? got == -ENOENT : size >= 0 && (got == -EUCLEAN || got >= 0));
        must(got <= size);
    }
}

static struct sf_disk *load(const uint8_t *data, size_t size, bool read_only)
{
    const uint64_t nblocks = 1 + data[0] % MOST_BLOCKS;
    struct sf_device *device = NULL;
    struct sf_disk *disk = NULL;
    must(sf_memory_device_open(nblocks * SF_BLOCK_SIZE, &device) == 0);
    must(sf_device_write(device, 0, data + 1, SUPERBLOCK, 0) == 0);
    for (size_t at = 1 + SUPERBLOCK, block = 1; at < size && block < nblocks; at += PIECE, block++)
        must(!sf_device_write(device, block * SF_BLOCK_SIZE, data + at, sf_min(PIECE, size - at),
                              0));
    device->read_only = read_only;
    must(sf_disk_open_device(device, NULL, &disk) == 0);
    return disk;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 1 + SUPERBLOCK)
        return 0;
    static const char *const names[] = {NULL, NULL, NULL, "fs1920", "simplefs", "simplefs6"};
    const char *named = names[data[0] / MOST_BLOCKS];
    struct sf_disk *disk = load(data, size, false);
    struct sf_report report;
    must(sf_report_begin(disk, &report) == 0);
    if (report.format->create_numbered) {
        examine(disk, report.format, named);
        must(sf_disk_close(disk) == 0);
        disk = load(data, size, true);
        salvage(disk, named);
    }
    must(sf_disk_close(disk) == 0);
    return 0;
}
