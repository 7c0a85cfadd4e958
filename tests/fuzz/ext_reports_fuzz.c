/* Runs check, debug, map and dump on an ext image of any features.
 *
 * An input is the image without its zeros: pieces of 32 bytes, each after two bytes
 * that say which piece of the disk it is. The last piece's block is dumped. */
#include "base/bytes.h"
#include "formats/ext/check/check.h"
#include "formats/ext/report/report.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

enum { PLACE_SIZE = 2, PIECE = 32, IMAGE_SIZE = PIECE << 16 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_extent(void *block_size, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)inode;
    require(count && role != SF_ROLE_FREE &&
            (first + count) * *(uint32_t *)block_size <= IMAGE_SIZE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *out;
    out = out ? out : fopen("/dev/null", "w");
    struct sf_disk *disk = NULL;
    require(out && !sf_disk_open_memory(IMAGE_SIZE / SF_BLOCK_SIZE, NULL, &disk));
    uint64_t offset = 0;
    for (size_t at = 0; at + PLACE_SIZE + PIECE <= size; at += PLACE_SIZE + PIECE) {
        offset = (uint64_t)sf_get_le16(data + at) * PIECE;
        require(!sf_disk_write_metadata(disk, offset, data + at + PLACE_SIZE, PIECE));
    }
    const uint64_t writes = sf_disk_count(disk, SF_COUNT_WRITES);

    uint8_t head[SF_BLOCK_SIZE];
    require(!sf_disk_read(disk, 0, head));
    uint32_t block_size = MIN_BLOCK_SIZE << head[SUPER_OFFSET + SUPER_LOG_BLOCK_SIZE] % 3;
    (void)sf_ext_check(disk, out);
    (void)sf_ext_debug(disk, out);
    (void)sf_ext_map_disk(disk, check_extent, &block_size);
    (void)sf_ext_dump(disk, offset / block_size, out);
    require(sf_disk_count(disk, SF_COUNT_WRITES) == writes && !sf_disk_close(disk));
    return 0;
}
