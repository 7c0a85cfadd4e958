#include "volume/report.h"

#include "base/error.h"
#include "volume/formats.h"

#include <inttypes.h>
#include <string.h>

enum { BYTES_PER_LINE = 16 };

static int choose_for_report(struct sf_disk *disk, const char *name, struct sf_choice *choice)
{
    const struct sf_volume *volume = sf_volume_on(disk);
    struct sf_fs *fs = volume ? volume->fs : NULL;
    const int err =
        fs && fs->format->write_pending && !fs->read_only ? fs->format->write_pending(fs) : 0;
    return err ? err : sf_choose_format(disk, name, choice);
}

int sf_report_begin(struct sf_disk *disk, struct sf_report *report)
{
    struct sf_choice choice;
    const char *name = NULL;
    int err = choose_for_report(disk, NULL, &choice);
    if (err)
        return err;
    *report = (struct sf_report){choice.format, choice.block_size,
                                 sf_disk_bytes(disk) / choice.block_size};
    /* A report's heading names the variant. A disk that is not formatted has none. */
    if (choice.format->variants)
        err = choice.format->variants->identify(disk, &name);
    if (name)
        return sf_format_named(name, &report->format);
    return err == -EMEDIUMTYPE ? 0 : err;
}

int sf_debug(struct sf_disk *disk, FILE *out)
{
    struct sf_choice choice;
    const int err = choose_for_report(disk, NULL, &choice);
    return err ? err : choice.format->debug(disk, out);
}

int sf_check_as(struct sf_disk *disk, const char *format, FILE *out)
{
    struct sf_choice choice;
    const int err = choose_for_report(disk, format, &choice);
    if (err)
        return err;
    const struct sf_variants *variants = choice.format->variants;
    return variants ? variants->check(disk, choice.name, out) : choice.format->check(disk, out);
}

int sf_check(struct sf_disk *disk, FILE *out)
{
    return sf_check_as(disk, NULL, out);
}

int sf_repair_as(struct sf_disk *disk, const char *format, FILE *out)
{
    struct sf_choice choice;
    int err = sf_check_unmounted(disk);
    if (!err)
        err = sf_disk_check_writable(disk);
    if (!err)
        err = sf_choose_format(disk, format, &choice);
    if (err)
        return err;
    if (choice.format->fsck)
        return sf_fail(ENOTSUP, "repairing %s is left to %s: run it on the image",
                       choice.format->name, choice.format->fsck);
    const struct sf_variants *variants = choice.format->variants;
    const int faults =
        variants ? variants->repair(disk, choice.name, out) : choice.format->repair(disk, out);
    err = faults > 0 ? sf_disk_flush(disk) : 0;
    return err ? err : faults;
}

int sf_repair(struct sf_disk *disk, FILE *out)
{
    return sf_repair_as(disk, NULL, out);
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
    struct sf_choice choice;
    int err = choose_for_report(disk, NULL, &choice);
    if (err)
        return err;
    const uint64_t blocks = sf_disk_bytes(disk) / choice.block_size;
    if (block >= blocks)
        return sf_fail(EINVAL, "there is no block %" PRIu64 ": they run from 0 to %" PRIu64, block,
                       blocks - 1);
    err = choice.format->dump ? choice.format->dump(disk, block, out) : 1;
    if (err == -EMEDIUMTYPE)
        fprintf(out, "block %" PRIu64 ": on a disk that is not formatted\n", block);
    else if (err <= 0)
        return err;

    uint8_t bytes[SF_BLOCK_SIZE];
    err = read_newest(disk, block, choice.block_size, bytes, out);
    if (!err)
        print_hex(out, bytes, choice.block_size);
    return err;
}
