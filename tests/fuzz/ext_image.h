/* What the ext fuzzers share. Each damages a small image of 1 KiB blocks, and then reports
 * on it, walks it and changes it. The images have no checksums, which would only turn most
 * damage away at the door.
 *
 * An input is a list of patches: two bytes that choose a place, one that gives a
 * length of 1 to 4, and that many new bytes. */
#ifndef SF_TESTS_FUZZ_EXT_IMAGE_H
#define SF_TESTS_FUZZ_EXT_IMAGE_H

#include "formats/ext/ext.h"
#include "tests/fuzz/fuzz.h"

struct ext_sample {
    size_t size;
    const struct sf_format *format;
    const char *args[6];
    bool (*fill)(struct sf_fs *fs);
    bool crashes; /* the image is taken as `fill` leaves it, with no sync */
    /* Whether to patch bytes at this offset, which lie in this block. NULL takes all. */
    bool (*is_of_interest)(const uint8_t *block, size_t offset);
};

int ext_fuzz(const struct ext_sample *sample, const uint8_t *data, size_t size);

/* For `fill`. What they make is held until the unmount. */
void ext_fuzz_add_every_kind(struct sf_fs *fs);
sf_node ext_fuzz_add_file(struct sf_fs *fs, const char *name, mode_t mode);

#endif
