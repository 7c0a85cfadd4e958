/* Message stores. The input is the first 48 bytes of the superblock, and then
 * the first 16 of each further block. */
#include "base/util.h"
#include "disk/disk.h"
#include "tests/fuzz/fuzz.h"

#include "formats/messages/messages.h"

#include <fcntl.h>
#include <stdlib.h>

enum { SUPER_BYTES = 48, BLOCK_BYTES = 16, MOST_BLOCKS = 12 };

static void must(bool condition)
{
    if (!condition)
        abort();
}

static void check_extent(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)role;
    (void)inode;
    must(first + count <= sf_disk_blocks(context));
}

static void use(struct sf_volume *volume)
{
    static char text[MOST_BLOCKS * SF_BLOCK_SIZE];
    struct sf_context *context;
    struct sf_file *file = NULL;
    struct stat info;
    sf_message_put(volume, "a", 1);
    must(sf_context_new(volume, &context) == 0 &&
         sf_open(context, "the-file", O_RDONLY, 0, &file) == 0);
    must(sf_fstat(file, &info) == 0 && sf_read(file, text, sizeof text) == info.st_size);
    sf_close(file);
    sf_context_free(context);
    must(sf_unmount(volume) == 0);
}

static void examine(struct sf_disk *disk, FILE *out)
{
    sf_debug(disk, out);
    sf_format_messages.map(disk, check_extent, disk);
    for (uint64_t block = 0; block < sf_disk_blocks(disk); block++)
        sf_format_messages.dump(disk, block, out);

    struct sf_volume *volume;
    const int faults = sf_check(disk, out);
    if (faults != 0) {
        must(sf_mount(disk, &volume) < 0);
        if (sf_repair(disk, out) < 0)
            return;
    }
    must(sf_check(disk, out) == 0 && sf_mount(disk, &volume) == 0);
    use(volume);
    must(sf_check(disk, out) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *out;
    if (size < SUPER_BYTES || (!out && !(out = fopen("/dev/null", "w"))))
        return 0;
    const size_t blocks = sf_min(1 + (size - SUPER_BYTES) / BLOCK_BYTES, MOST_BLOCKS);
    struct sf_disk *disk;
    must(sf_disk_open_memory(blocks, NULL, &disk) == 0);
    sf_disk_write_bulk(disk, 0, data, SUPER_BYTES);
    sf_disk_write_bulk(disk, 8, "S1920MSG", 8);
    for (size_t block = 1; block < blocks; block++)
        sf_disk_write_bulk(disk, block * SF_BLOCK_SIZE,
                           data + SUPER_BYTES + (block - 1) * BLOCK_BYTES, BLOCK_BYTES);
    examine(disk, out);
    sf_disk_close(disk);
    return 0;
}
