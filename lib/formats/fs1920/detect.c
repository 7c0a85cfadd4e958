#include "formats/fs1920/detect.h"

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/superblock.h"

/* Every layout's first five pointers mean the same. */
enum { COMMON_POINTERS = 5, STOP = 1 };

/* A large disk may hold anything, so a lost table is looked for only near its start. */
enum { SEARCHED_BLOCKS = 64 };

/* Lists the layouts to try, in order, and returns how many. An empty simplefs6
 * looks like SimpleFS, so the layout that this handle last used comes first. */
static size_t list_layouts(const struct sf_disk *disk, const struct fs1920_layout *named,
                           const struct fs1920_layout *layouts[LAYOUT_COUNT])
{
    const struct fs1920_layout *first =
        named ? named : sf_fs1920_layout_named(sf_disk_last_format(disk));
    size_t count = 0;
    if (first)
        layouts[count++] = first;
    for (size_t i = 0; i < LAYOUT_COUNT && !named; i++)
        if (&sf_fs1920_layouts[i] != first)
            layouts[count++] = &sf_fs1920_layouts[i];
    return count;
}

int sf_fs1920_scan_if_sound(struct sf_disk *disk, const struct fs1920_layout *named,
                            const struct fs1920_superblock *stored, struct fs1920_superblock *super,
                            struct fs1920_usage *usage)
{
    if (stored->magic != FS1920_MAGIC || stored->nblocks != sf_disk_blocks(disk))
        return 0;
    const struct fs1920_layout *layouts[LAYOUT_COUNT];
    for (size_t i = 0, count = list_layouts(disk, named, layouts); i < count; i++) {
        if (!sf_fs1920_agrees(stored, layouts[i], stored->nblocks))
            continue;
        *super = sf_fs1920_superblock(layouts[i], stored->nblocks, stored->ninodeblocks);
        const int err = sf_fs1920_scan(disk, super, usage);
        if (err || !usage->damaged)
            return err ? err : 1;
        sf_fs1920_free_usage(usage);
    }
    return 0;
}

/* ---- Listing the readings ---- */

static uint32_t image_blocks(const struct sf_disk *disk)
{
    return (uint32_t)sf_min(sf_disk_blocks(disk), FS1920_MOST_BLOCKS);
}

/* Either count of blocks will do: the image may have been resized, or `nblocks` damaged. */
static bool states_its_table(const struct sf_disk *disk, const struct fs1920_superblock *stored,
                             const struct fs1920_layout *layout)
{
    return sf_fs1920_agrees(stored, layout, stored->nblocks) ||
           sf_fs1920_agrees(stored, layout, sf_disk_blocks(disk));
}

static void add_reading(const struct sf_disk *disk, const struct fs1920_superblock *stored,
                        const struct fs1920_layout *layout, uint32_t table,
                        struct fs1920_readings *readings)
{
    const struct fs1920_superblock super = sf_fs1920_superblock(layout, image_blocks(disk), table);
    for (size_t i = 0; i < readings->count; i++)
        if (readings->all[i].super.layout == layout && readings->all[i].super.ninodeblocks == table)
            return;
    const bool suits_layout = layout->any_table_size ||
                              table == sf_fs1920_usual_table(super.nblocks) ||
                              table == sf_fs1920_usual_table(stored->nblocks);
    const int wrong =
        (table != stored->ninodeblocks) + (super.ninodes != stored->ninodes) + !suits_layout;
    readings->all[readings->count++] =
        (struct fs1920_reading){.super = super, .wrong_fields = (uint32_t)wrong};
}

/* Lists the readings that a superblock which agrees with itself allows. */
static void list_stated(const struct sf_disk *disk, const struct fs1920_layout *named,
                        const struct fs1920_superblock *stored, struct fs1920_readings *readings)
{
    const struct fs1920_layout *layouts[LAYOUT_COUNT];
    const uint32_t table = (uint32_t)sf_min(stored->ninodeblocks, image_blocks(disk) - 1);
    readings->count = 0;
    for (size_t i = 0, count = list_layouts(disk, named, layouts); i < count; i++)
        if (states_its_table(disk, stored, layouts[i]))
            add_reading(disk, stored, layouts[i], table, readings);
}

struct lowest_search {
    const struct fs1920_superblock *super;
    uint32_t lowest;
};

static int note_lowest(void *context, struct fs1920_inode *inode)
{
    struct lowest_search *search = context;
    const struct fs1920_superblock *super = search->super;
    const uint32_t home = sf_fs1920_home_block(super, inode->inumber);
    if (home >= search->lowest)
        return STOP;
    if (inode->isvalid != 1 || inode->size > sf_fs1920_largest_file(super))
        return 0;
    const uint64_t own =
        sf_min(sf_fs1920_owned_count(super, inode),
               (super->layout->inode_size - FS1920_INODE_HEADER) / FS1920_POINTER_SIZE);
    for (size_t i = 0; i < own; i++)
        if (inode->blocks[i] > home && inode->blocks[i] < sf_min(search->lowest, super->nblocks))
            search->lowest = inode->blocks[i];
    return 0;
}

/* The lowest free block is always taken, so a table usually ends just before the
 * lowest block that a file names. Gives 0 if no file is found near the start. */
static int table_by_its_files(struct sf_disk *disk, const struct fs1920_layout *layout,
                              uint32_t *table)
{
    const uint32_t nblocks = image_blocks(disk);
    const struct fs1920_superblock start =
        sf_fs1920_superblock(layout, nblocks, (uint32_t)sf_min(nblocks - 1, SEARCHED_BLOCKS));
    struct lowest_search search = {&start, UINT32_MAX};
    const int err = sf_fs1920_each_inode(disk, &start, note_lowest, &search);
    *table = search.lowest == UINT32_MAX ? 0 : search.lowest - 1;
    return err < 0 ? err : 0;
}

static int list_guesses(struct sf_disk *disk, const struct fs1920_layout *named,
                        const struct fs1920_superblock *stored, struct fs1920_readings *readings)
{
    const struct fs1920_layout *layouts[LAYOUT_COUNT];
    const uint32_t nblocks = image_blocks(disk);
    const uint32_t most = (uint32_t)sf_min(nblocks - 1, FS1920_MOST_TABLE_BLOCKS);
    for (size_t i = 0, count = list_layouts(disk, named, layouts); i < count; i++) {
        const struct fs1920_layout *layout = layouts[i];
        const uint32_t per_block = sf_fs1920_inodes_per_block(layout);
        uint32_t tables[FS1920_TABLE_GUESSES] = {
            (uint32_t)sf_min(sf_fs1920_usual_table(nblocks), most), stored->ninodeblocks,
            stored->ninodes % per_block ? 0 : stored->ninodes / per_block};
        if (layout->any_table_size) {
            tables[3] = nblocks / 10 + 1; /* as many courses have it */
            const int err = table_by_its_files(disk, layout, &tables[4]);
            if (err)
                return err;
        }
        for (size_t guess = 0; guess < SF_LENGTH(tables); guess++)
            if (guess == 0 || (tables[guess] && tables[guess] <= most))
                add_reading(disk, stored, layout, tables[guess], readings);
    }
    return 0;
}

/* ---- Trying them ---- */

static int weigh_inode(void *context, struct fs1920_inode *inode)
{
    struct fs1920_reading *reading = context;
    const struct fs1920_superblock *super = &reading->super;
    reading->oversized += inode->size > sf_fs1920_largest_file(super);
    reading->garbled += inode->isvalid != 1;
    reading->with_start +=
        inode->isvalid == 1 && inode->size && sf_fs1920_is_data(super, inode->blocks[0]);
    reading->end = inode->inumber + 1;
    /* Data seldom looks like a pointer, so one in an indirect block counts double. */
    for (uint32_t i = COMMON_POINTERS; i < inode->count; i++)
        if (sf_fs1920_is_data(super, inode->blocks[i]))
            reading->far_blocks += i < super->layout->direct ? 1 : 2;
    return 0;
}

static int try_each(struct sf_disk *disk, struct fs1920_readings *readings)
{
    int err = 0;
    for (size_t i = 0; i < readings->count && !err; i++) {
        struct fs1920_reading *reading = &readings->all[i];
        struct fs1920_usage usage;
        err = sf_fs1920_scan(disk, &reading->super, &usage);
        if (err)
            break;
        reading->with_data = usage.with_data;
        reading->damaged = usage.damaged;
        reading->sound = usage.inodes.count - usage.damaged;
        sf_fs1920_free_usage(&usage);
        if (reading->sound || reading->damaged)
            err = sf_fs1920_each_inode(disk, &reading->super, weigh_inode, reading);
    }
    return err;
}

int sf_fs1920_try_readings(struct sf_disk *disk, const struct fs1920_superblock *stored,
                           struct fs1920_readings *readings)
{
    list_stated(disk, NULL, stored, readings);
    const int err = list_guesses(disk, NULL, stored, readings);
    return err ? err : try_each(disk, readings);
}

static bool has_usual_table(const struct fs1920_reading *reading)
{
    return reading->super.ninodeblocks == sf_fs1920_usual_table(reading->super.nblocks);
}

/* Files with data come first: damage makes unsound inodes, but almost never those. */
static bool is_better(const struct fs1920_reading *a, const struct fs1920_reading *b)
{
    if (a->with_data != b->with_data)
        return a->with_data > b->with_data;
    if (a->with_start != b->with_start)
        return a->with_start > b->with_start;
    if (a->wrong_fields != b->wrong_fields)
        return a->wrong_fields < b->wrong_fields;
    if (a->damaged != b->damaged)
        return a->damaged < b->damaged;
    if (a->sound != b->sound)
        return a->sound > b->sound;
    /* An indirect block that was overwritten is far commoner than a wrong size. */
    if (a->oversized != b->oversized)
        return a->oversized < b->oversized;
    /* Where both SimpleFS layouts find the files sound, the order of the list decides. */
    const bool both_fit = !a->damaged && a->super.layout->inode_size == b->super.layout->inode_size;
    if (!both_fit && a->far_blocks != b->far_blocks)
        return a->far_blocks > b->far_blocks;
    return has_usual_table(a) && !has_usual_table(b);
}

static bool is_believable(const struct fs1920_reading *reading)
{
    return reading->with_data > 0 && reading->sound >= reading->damaged;
}

static int refuse_unformatted(void)
{
    return sf_fail(
        EMEDIUMTYPE,
        "the disk is not formatted: it has no superblock, and no believable inode table");
}

/* Spares a large disk of some other kind from being read again and again. */
static int check_starts_as_table(struct sf_disk *disk, const struct fs1920_superblock *stored)
{
    if (sf_fs1920_usual_table(image_blocks(disk)) <= SEARCHED_BLOCKS)
        return 0;
    struct fs1920_readings readings = {0};
    for (size_t i = 0; i < LAYOUT_COUNT; i++)
        add_reading(disk, stored, &sf_fs1920_layouts[i], SEARCHED_BLOCKS, &readings);
    const int err = try_each(disk, &readings);
    for (size_t i = 0; i < readings.count; i++)
        if (err || is_believable(&readings.all[i]))
            return err;
    return refuse_unformatted();
}

int sf_fs1920_detect(struct sf_disk *disk, const struct fs1920_layout *named,
                     const struct fs1920_superblock *stored, struct fs1920_superblock *super)
{
    if (!named && sf_disk_tenant(disk))
        named = sf_fs1920_layout_named(sf_disk_last_format(disk));
    struct fs1920_readings readings;
    list_stated(disk, named, stored, &readings);
    const bool is_stated = readings.count > 0;
    const bool is_lost = !is_stated && stored->magic != FS1920_MAGIC;
    int err = is_lost ? check_starts_as_table(disk, stored) : 0;
    if (!err && !is_stated)
        err = list_guesses(disk, named, stored, &readings);
    if (!err && !(is_stated && readings.count == 1))
        err = try_each(disk, &readings);
    if (err)
        return err;

    const struct fs1920_reading *best = &readings.all[0];
    for (size_t i = 1; i < readings.count; i++)
        if (is_better(&readings.all[i], best))
            best = &readings.all[i];
    if (is_lost && !is_believable(best))
        return refuse_unformatted();
    *super = best->super;
    return 0;
}

int sf_fs1920_examine(struct sf_disk *disk, const struct fs1920_layout *named,
                      struct fs1920_superblock *stored, struct fs1920_superblock *super)
{
    const int err = sf_fs1920_load_superblock(disk, stored);
    return err ? err : sf_fs1920_detect(disk, named, stored, super);
}
