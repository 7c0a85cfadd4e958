#include "volume/report.h"

#include "base/error.h"

#include <inttypes.h>
#include <string.h>

enum { BYTES_PER_LINE = 16 };

int sf_survey(struct sf_disk *disk, struct sf_survey *survey)
{
    const struct sf_volume *volume = sf_volume_on(disk);
    struct sf_fs *fs = volume ? volume->fs : NULL;
    int err = fs && fs->format->write_pending && !fs->read_only ? fs->format->write_pending(fs) : 0;
    if (err)
        return err;

    survey->block_size = SF_BLOCK_SIZE;
    err = sf_recognise(disk, sf_formats, &survey->format, &survey->block_size);
    for (const struct sf_format *const *format = sf_formats; *format && err == -EMEDIUMTYPE;
         format++)
        if ((*format)->traits & SF_TRAIT_SALVAGES) {
            survey->format = *format;
            err = 0;
        }
    survey->blocks = sf_disk_bytes(disk) / survey->block_size;
    return err;
}

int sf_debug(struct sf_disk *disk, FILE *out)
{
    struct sf_survey survey;
    const int err = sf_survey(disk, &survey);
    return err ? err : survey.format->debug(disk, out);
}

int sf_check(struct sf_disk *disk, FILE *out)
{
    struct sf_survey survey;
    int err = sf_check_unmounted(disk);
    if (!err)
        err = sf_survey(disk, &survey);
    return err ? err : survey.format->check(disk, out);
}

int sf_repair(struct sf_disk *disk, FILE *out)
{
    struct sf_survey survey;
    int err = sf_check_unmounted(disk);
    if (!err)
        err = sf_disk_check_writable(disk);
    if (!err)
        err = sf_survey(disk, &survey);
    if (err)
        return err;
    if (survey.format->fsck)
        return sf_fail(ENOTSUP, "repairing %s is left to %s: run it on the image",
                       survey.format->name, survey.format->fsck);
    const int faults = survey.format->repair(disk, out);
    err = faults > 0 ? sf_disk_flush(disk) : 0;
    return err ? err : faults;
}

static void print_line(FILE *out, const uint8_t *bytes, size_t at)
{
    fprintf(out, "    %04zx ", at);
    for (size_t i = 0; i < BYTES_PER_LINE; i++)
        fprintf(out, " %s%02x", i == BYTES_PER_LINE / 2 ? " " : "", bytes[at + i]);
    fputs("  |", out);
    for (size_t i = 0; i < BYTES_PER_LINE; i++)
        fputc(bytes[at + i] >= ' ' && bytes[at + i] <= '~' ? bytes[at + i] : '.', out);
    fputs("|\n", out);
}

/* As hexdump has it, a star stands for lines that repeat the one above. */
static void print_hex(FILE *out, const uint8_t *bytes, size_t size)
{
    bool repeating = false;
    for (size_t at = 0; at < size; at += BYTES_PER_LINE) {
        const bool same = at && !memcmp(bytes + at, bytes + at - BYTES_PER_LINE, BYTES_PER_LINE);
        if (!same)
            print_line(out, bytes, at);
        else if (!repeating)
            fputs("    *\n", out);
        repeating = same;
    }
}

/* A dirty copy in the cache is what readers of the block get, so it is shown. */
static int read_newest(struct sf_disk *disk, uint64_t block, uint32_t size, uint8_t *bytes,
                       FILE *out)
{
    if (sf_disk_peek_dirty(disk, block * size, bytes, size)) {
        fputs("    (from the cache: it is dirty, and the image has older bytes)\n", out);
        return 0;
    }
    return sf_disk_read_bulk(disk, block * size, bytes, size);
}

int sf_dump(struct sf_disk *disk, uint64_t block, FILE *out)
{
    struct sf_survey survey;
    int err = sf_survey(disk, &survey);
    if (err)
        return err;
    if (block >= survey.blocks)
        return sf_fail(EINVAL, "there is no block %" PRIu64 ": they run from 0 to %" PRIu64, block,
                       survey.blocks - 1);
    err = survey.format->dump ? survey.format->dump(disk, block, out) : 1;
    if (err == -EMEDIUMTYPE)
        fprintf(out, "block %" PRIu64 ": on a disk that is not formatted\n", block);
    else if (err <= 0)
        return err;

    uint8_t bytes[SF_BLOCK_SIZE];
    err = read_newest(disk, block, survey.block_size, bytes, out);
    if (!err)
        print_hex(out, bytes, survey.block_size);
    return err;
}
