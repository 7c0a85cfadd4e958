/* Making sense of a disk whose superblock may be wrong, and checking it. */
#include "base/error.h"
#include "formats/fs1920/scan.h"
#include "formats/fs1920/inspect.h"

struct belief {
    struct fs1920_layout layout;
    int64_t sound, unsound;
};

static int weigh_file(void *context, struct fs1920_file *file)
{
    struct belief *belief = context;
    if (sf_fs1920_is_sound(&belief->layout, file))
        belief->sound++;
    else
        belief->unsound++;
    return 0;
}

/* Reads the inode table as this dialect would have it. */
static int weigh(struct sf_disk *disk, struct fs1920_layout stored,
                 const struct fs1920_dialect *dialect, struct belief *belief)
{
    stored.dialect = dialect;
    *belief = (struct belief){.layout = sf_fs1920_readable(&stored, sf_disk_blocks(disk))};
    return sf_fs1920_each_file(disk, &belief->layout, weigh_file, belief);
}

int sf_fs1920_survey(struct sf_disk *disk, struct fs1920_layout *stored,
                     struct fs1920_layout *layout)
{
    int err = sf_fs1920_load_superblock(disk, stored);
    if (err)
        return err;
    *layout = sf_fs1920_readable(stored, sf_disk_blocks(disk));
    if (stored->magic == FS1920_MAGIC && sf_fs1920_is_consistent(stored))
        return 0;

    struct belief fs1920;
    struct belief simplefs;
    err = weigh(disk, *stored, &sf_dialect_fs1920, &fs1920);
    if (!err)
        err = weigh(disk, *stored, &sf_dialect_simplefs, &simplefs);
    if (err)
        return err;

    /* Small files read alike in both dialects, so an intact count of inodes comes first.
     * Next come sound files: damage makes unsound ones, but almost never those. */
    const int64_t lead = simplefs.sound != fs1920.sound ? simplefs.sound - fs1920.sound
                                                        : fs1920.unsound - simplefs.unsound;
    const bool says_simplefs = stored->ninodes == simplefs.layout.ninodes;
    const bool says_fs1920 = stored->ninodes == fs1920.layout.ninodes;
    const struct belief *best = says_simplefs || (!says_fs1920 && lead > 0) ? &simplefs : &fs1920;
    const bool believable = best->sound > 0 && best->sound >= best->unsound;
    if (stored->magic != FS1920_MAGIC && !sf_fs1920_is_consistent(stored) && !believable)
        return sf_fail(EMEDIUMTYPE, "the disk is not formatted: it has no superblock, and no "
                                    "believable inode table");
    *layout = best->layout;
    stored->dialect = layout->dialect;
    return 0;
}

int sf_fs1920_check(struct sf_disk *disk, FILE *out)
{
    struct fs1920_layout stored;
    struct fs1920_layout layout;
    struct fs1920_census census;
    struct fs1920_faults faults = {.out = out};
    int err = sf_fs1920_survey(disk, &stored, &layout);
    if (!err)
        err = sf_fs1920_take_census(disk, &layout, &census);
    if (err)
        return err;
    sf_fs1920_superblock_faults(&stored, sf_disk_blocks(disk), &faults);
    err = sf_fs1920_table_faults(disk, &layout, &census, &faults);
    sf_fs1920_free_census(&census);
    return err ? err : faults.count;
}
