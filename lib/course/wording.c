/* Graders compare these byte for byte, so the spelling and spacing must stay. */
#include "course/wording.h"

#include <inttypes.h>

static const char *const complaints[] = {
    [SF_SAY_FORMAT_WHILE_MOUNTED] = "Cannot format a mounted disk!",
    [SF_SAY_ALREADY_MOUNTED] = "disc already mounted!",
    [SF_SAY_MOUNT_UNFORMATTED] = "cannot mount an unformatted disc!",
    [SF_SAY_SIZES_DIFFER] = "file system size and disk size differ!",
    [SF_SAY_NOT_MOUNTED] = "disc not mounted",
    [SF_SAY_INVALID_INODE] = "inode is not valid",
    [SF_SAY_WRITE_PAST_END] = "starting to write after end of file",
    [SF_SAY_READ_PAST_END] = "offset bigger that file size !",
    [SF_SAY_UNFORMATTED] = "disk unformatted !",
};

void sf_course_say(const struct sf_disk *disk, enum sf_course_complaint complaint)
{
    if (complaint != SF_SAY_NOTHING && sf_is_course_style(disk))
        puts(complaints[complaint]);
}

void sf_course_print_counts(const uint64_t *counts)
{
    printf("%" PRIu64 " disk block reads\n", counts[SF_COUNT_READS]);
    printf("%" PRIu64 " disk block writes\n", counts[SF_COUNT_WRITES]);
    printf("%" PRIu64 " cache hits, %" PRIu64 " cache misses\n", counts[SF_COUNT_HITS],
           counts[SF_COUNT_MISSES]);
}

void sf_course_print_cache_entry(uint32_t index, int64_t block, bool dirty)
{
    printf("Cache block: %u\n\tdisk_block_number: %" PRId64 "\n\tdirty_bit: %d\n", index, block,
           dirty);
}

void sf_course_print_superblock(uint32_t nblocks, uint32_t ninodeblocks, uint32_t ninodes)
{
    printf("superblock:\n    %u blocks\n    %u inode blocks\n    %u inodes\n", nblocks,
           ninodeblocks, ninodes);
}

void sf_course_print_file(uint32_t inumber, uint32_t size, const uint32_t *blocks, uint32_t count)
{
    printf("-----\n inode: %u\nsize: %u \nblocks:", inumber, size);
    for (uint32_t i = 0; i < count; i++)
        printf("  %u", blocks[i]);
    putchar('\n');
}
