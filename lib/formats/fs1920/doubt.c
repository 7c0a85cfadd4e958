#include "formats/fs1920/doubt.h"

#include "base/error.h"
#include "formats/fs1920/detect.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/inode.h"

enum { AT_RISK = 1 };

struct comparison {
    struct sf_disk *disk;
    const struct fs1920_superblock *chosen, *rival;
};

/* Repair leaves a file alone if the chosen reading, too, finds it sound, in the
 * same inode, and owning at least the same blocks. */
static int check_spared(void *context, struct fs1920_inode *theirs)
{
    const struct comparison *comparison = context;
    const struct fs1920_superblock *chosen = comparison->chosen, *rival = comparison->rival;
    if (!sf_fs1920_is_sound(rival, theirs))
        return 0;
    /* Only inode 0 is at the same place in tables of large and of small inodes. */
    const bool same_inodes = chosen->layout->inode_size == rival->layout->inode_size;
    if (theirs->inumber && !same_inodes)
        return AT_RISK;
    if (!theirs->size)
        return 0;
    if (theirs->inumber >= chosen->ninodes)
        return AT_RISK;
    struct fs1920_inode ours;
    const int err = sf_fs1920_load_inode(comparison->disk, chosen, theirs->inumber, &ours);
    if (err)
        return err;
    const uint32_t owned = sf_fs1920_owned_count(chosen, &ours);
    const uint32_t needed = sf_fs1920_owned_count(rival, theirs);
    const bool spared =
        sf_fs1920_is_sound(chosen, &ours) && (same_inodes ? owned >= needed : owned == needed);
    return spared ? 0 : AT_RISK;
}

/* Returns AT_RISK if a repair as `chosen` could change a file that is sound as `rival`. */
static int puts_at_risk(struct sf_disk *disk, const struct fs1920_reading *chosen,
                        const struct fs1920_reading *rival)
{
    struct comparison comparison = {disk, &chosen->super, &rival->super};
    return sf_fs1920_each_inode(disk, &rival->super, check_spared, &comparison);
}

static bool is_same_table(const struct fs1920_reading *a, const struct fs1920_reading *b)
{
    return a->super.ninodeblocks == b->super.ninodeblocks && a->super.ninodes == b->super.ninodes;
}

static bool is_likely(const struct fs1920_reading *rival, const struct fs1920_reading *best)
{
    if (is_same_table(rival, best))
        return true;
    /* One wrong field can make a superblock agree with itself as another layout's. */
    if (!best->wrong_fields)
        return rival->wrong_fields == 1 && !rival->damaged && best->damaged &&
               (rival->with_data > best->with_data || best->garbled > 1);
    if (rival->super.layout->inode_size == best->super.layout->inode_size)
        return rival->wrong_fields <= best->wrong_fields;

    /* Small files read alike with large inodes and with small ones, under other numbers.
     * FS1920 files 0, 1, 2 are far likelier than SimpleFS files 0, 2, 4. */
    const bool has_no_gaps = best->super.layout == &sf_fs1920_layouts[LAYOUT_FS1920] &&
                             best->end == best->sound + best->damaged;
    return !has_no_gaps && rival->with_data == best->with_data &&
           rival->wrong_fields == best->wrong_fields && rival->damaged <= best->damaged &&
           rival->sound >= best->sound;
}

/* Gives a likely reading that a repair as `best` would wrong, or NULL. */
static int find_rival(struct sf_disk *disk, const struct fs1920_readings *readings,
                      const struct fs1920_reading *best, const struct fs1920_reading **found)
{
    *found = NULL;
    for (size_t i = 0; i < readings->count && !*found; i++) {
        const struct fs1920_reading *rival = &readings->all[i];
        if (rival == best || !is_likely(rival, best))
            continue;
        const int risk = puts_at_risk(disk, best, rival);
        if (risk < 0)
            return risk;
        if (risk)
            *found = rival;
    }
    return 0;
}

static const struct fs1920_reading *reading_of(const struct fs1920_readings *readings,
                                               const struct fs1920_superblock *super)
{
    size_t i = 0;
    while (i + 1 < readings->count && (readings->all[i].super.layout != super->layout ||
                                       readings->all[i].super.ninodeblocks != super->ninodeblocks))
        i++;
    return &readings->all[i];
}

static int refuse_in_doubt(const struct fs1920_superblock *best,
                           const struct fs1920_superblock *rival)
{
    const char *name = best->layout->name, *other = rival->layout->name;
    if (best->layout == rival->layout)
        return sf_fail(EUCLEAN,
                       "nothing was changed, as the table could have %u blocks or %u; run "
                       "'check --repair %s' to take %u",
                       best->ninodeblocks, rival->ninodeblocks, name, best->ninodeblocks);
    return sf_fail(EUCLEAN,
                   "nothing was changed, as the layout is in doubt; name it with "
                   "'check --repair %s' or 'check --repair %s'",
                   name, other);
}

int sf_fs1920_check_certain(struct sf_disk *disk, const struct fs1920_layout *named,
                            const struct fs1920_checked *checked)
{
    struct fs1920_superblock likeliest = checked->super;
    struct fs1920_readings readings;
    int err = named ? sf_fs1920_detect(disk, NULL, &checked->stored, &likeliest) : 0;
    if (err == -EMEDIUMTYPE)
        return 0;
    if (!err)
        err = sf_fs1920_try_readings(disk, &checked->stored, &readings);
    if (err)
        return err;
    const struct fs1920_reading *best = reading_of(&readings, &likeliest), *rival = NULL;
    err = find_rival(disk, &readings, best, &rival);
    if (err)
        return err;
    if (!named)
        return rival ? refuse_in_doubt(&best->super, &rival->super) : 0;

    /* The user's word ends a doubt, but a slip must not cost files where there is none. */
    const struct fs1920_reading *asked = reading_of(&readings, &checked->super);
    const bool is_plainly_other =
        asked->with_data < best->with_data ||
        (!best->wrong_fields && asked->wrong_fields && asked->with_data == best->with_data);
    if (rival || !is_plainly_other)
        return 0;
    return sf_fail(EUCLEAN,
                   "nothing was changed, as the disk looks like %s, and a repair as %s could harm "
                   "its files; use --force to insist",
                   best->super.layout->name, named->name);
}
