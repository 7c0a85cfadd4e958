/* Checking a volume: the inodes and their blocks, then the directories from the root
 * down, then the link counts, and last the bitmaps against all that was found. */
#include "formats/ext/check/check.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/check/scan.h"
#include "formats/ext/directory/dirblock.h"
#include "formats/ext/directory/linear.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/load.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>

/* What is known of an inode that is in use. They are kept in order of number. */
struct file {
    uint32_t number;
    uint32_t attribute_block;
    uint32_t names;  /* the entries that lead to it from directories that can be reached */
    uint32_t parent; /* of a directory, once it has been reached */
    struct file *next_to_read;
    uint16_t links;
    uint8_t type;
    bool sound;
};

struct checker {
    struct survey survey;
    FILE *out;
    int faults;
    struct file *files;
    size_t count, capacity;
    struct file *to_read; /* the directories that have been reached, but not yet read */
};

static bool count_fault(struct checker *checker)
{
    checker->faults += checker->faults < INT_MAX;
    return checker->out != NULL;
}

SF_PRINTF(2, 3) static void fault(struct checker *checker, const char *format, ...)
{
    if (!count_fault(checker))
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(checker->out, format, arguments);
    va_end(arguments);
    fputc('\n', checker->out);
}

/* Damage is a fault, and the check goes on. Any other error ends it. */
static int absorb(struct checker *checker, int err)
{
    if (err != -EUCLEAN)
        return err;
    if (count_fault(checker))
        sf_ext_print_failure(checker->out, err);
    return 0;
}

static bool is_directory(const struct file *file)
{
    return file && S_ISDIR(sf_ext_mode_of_type(file->type));
}

static int by_number(const void *left, const void *right)
{
    const uint32_t a = ((const struct file *)left)->number;
    const uint32_t b = ((const struct file *)right)->number;
    return (a > b) - (a < b);
}

static struct file *find_file(const struct checker *checker, uint32_t number)
{
    const struct file key = {.number = number};
    return checker->count ? bsearch(&key, checker->files, checker->count, sizeof key, by_number)
                          : NULL;
}

/* ---- Inodes ---- */

struct tally {
    uint64_t blocks;
    uint64_t end; /* of the data, in blocks of the file */
};

static void add_run(void *context, struct run run, enum sf_block_role role, uint64_t logical)
{
    struct tally *tally = context;
    tally->blocks += run.count;
    if (role == SF_ROLE_DATA)
        tally->end = logical + run.count;
}

static int examine(struct checker *checker, const struct inode *inode)
{
    struct ext *fs = &checker->survey.fs;
    const bool reserved = sf_ext_is_reserved(fs, inode->number);
    const char *flaw = reserved ? NULL : sf_ext_inode_flaw(fs, inode);
    if (flaw)
        return sf_ext_damaged("inode %u %s", inode->number, flaw);
    struct tally tally = {0};
    const int err = sf_ext_survey_blocks(&checker->survey, inode, add_run, &tally);
    if (err || reserved)
        return err;

    const uint64_t sectors = block_offset(fs, tally.blocks) / SECTOR_SIZE;
    if (inode->sectors != sectors)
        fault(checker, "inode %u counts %" PRIu64 " sectors, but has %" PRIu64, inode->number,
              inode->sectors, sectors);
    if (tally.end > sf_ceil_div(inode->size, fs->shape.block_size))
        fault(checker, "inode %u has blocks past its size of %" PRIu64 " bytes", inode->number,
              inode->size);
    return sf_ext_check_xattrs(fs, inode);
}

static int check_inode(void *context, const struct inode *inode)
{
    struct checker *checker = context;
    const int err = examine(checker, inode);
    if (sf_ext_is_reserved(&checker->survey.fs, inode->number))
        return absorb(checker, err);

    if (checker->count == checker->capacity) {
        const size_t capacity = 2 * checker->capacity + 1;
        struct file *files = reallocarray(checker->files, capacity, sizeof *files);
        if (!files)
            return sf_fail_plain(ENOMEM);
        checker->files = files;
        checker->capacity = capacity;
    }
    checker->files[checker->count++] =
        (struct file){.number = inode->number,
                      .attribute_block = err ? 0 : (uint32_t)inode->attribute_block,
                      .links = inode->links,
                      .type = sf_ext_type_of_mode(inode->mode),
                      .sound = !err};
    return absorb(checker, err);
}

/* ---- Directories ---- */

static void reach(struct checker *checker, struct file *directory, uint32_t parent)
{
    directory->parent = parent;
    directory->next_to_read = checker->to_read;
    checker->to_read = directory;
}

static void check_entry(struct checker *checker, const struct file *directory,
                        const struct entry *entry, uint64_t place)
{
    const bool dots = entry->name_length <= 2 && !memcmp(entry->name, "..", entry->name_length);
    if (place < DOT_ENTRIES && (!dots || entry->name_length != place + 1 ||
                                entry->inode != (place ? directory->parent : directory->number)))
        fault(checker, "directory %u has a wrong '%s'", directory->number, place ? ".." : ".");

    struct file *file = find_file(checker, entry->inode);
    if (!file) {
        fault(checker, "directory %u names inode %u, which is no file", directory->number,
              entry->inode);
        return;
    }
    file->names++;
    if (entry->type && entry->type != file->type)
        fault(checker, "directory %u has the wrong kind for inode %u", directory->number,
              file->number);
    if (dots || !is_directory(file))
        return;
    if (file->parent)
        fault(checker, "directory %u has a second name, in directory %u", file->number,
              directory->number);
    else
        reach(checker, file, directory->number);
}

static int check_entries(struct checker *checker, const struct file *directory,
                         const struct inode *inode)
{
    struct ext *fs = &checker->survey.fs;
    uint64_t place = 0;
    int err = 0;
    for (uint32_t logical = 0; !err && block_offset(fs, logical) < inode->size; logical++) {
        struct dirblock block;
        err = sf_ext_read_dirblock(fs, inode, logical, &block);
        if (err)
            return err;
        struct entry entry = {0};
        while ((err = sf_ext_next_entry(&fs->shape, directory->number, block.bytes, &entry)) > 0)
            if (entry.inode)
                check_entry(checker, directory, &entry, place++);
    }
    if (!err && place < DOT_ENTRIES)
        fault(checker, "directory %u lacks '.' or '..'", directory->number);
    return err;
}

static int check_directory(struct checker *checker, const struct file *directory)
{
    struct ext *fs = &checker->survey.fs;
    uint8_t slot[MAX_BLOCK_SIZE];
    struct inode inode = {.number = directory->number};
    int err = sf_ext_read_slot(fs, inode.number, slot);
    if (err)
        return err;
    sf_ext_decode_inode(&fs->shape, slot, &inode);
    err = check_entries(checker, directory, &inode);
    /* Indexing it finds any name that is there twice. */
    struct dirblock block;
    struct entry dot = {.name_length = 1, .name = "."};
    if (!err && sf_ext_linear_find(fs, &inode, &(struct entry){.name_length = 1, .name = "."},
                                   &block, &dot) == -EUCLEAN)
        err = -EUCLEAN;
    sf_ext_forget_names(&inode);
    return err;
}

static int check_directories(struct checker *checker)
{
    struct file *root = find_file(checker, ROOT_INODE);
    if (is_directory(root))
        reach(checker, root, ROOT_INODE);
    else
        fault(checker, "the root, inode %d, is not a directory", ROOT_INODE);

    int err = 0;
    while (!err && checker->to_read) {
        const struct file *directory = checker->to_read;
        checker->to_read = directory->next_to_read;
        if (directory->sound)
            err = absorb(checker, check_directory(checker, directory));
    }
    return err;
}

static void check_links(struct checker *checker)
{
    for (size_t i = 0; i < checker->count; i++) {
        const struct file *file = &checker->files[i];
        if (is_directory(file) ? !file->parent : !file->names)
            fault(checker, "inode %u cannot be reached from the root", file->number);
        else if (file->names != file->links)
            fault(checker, "inode %u counts %u links, but has %u", file->number, file->links,
                  file->names);
    }
}

/* ---- Shared attributes ---- */

static int by_attribute_block(const void *left, const void *right)
{
    const uint32_t a = ((const struct file *)left)->attribute_block;
    const uint32_t b = ((const struct file *)right)->attribute_block;
    return (a > b) - (a < b);
}

static int check_sharers(struct checker *checker, uint32_t block, size_t sharers)
{
    struct ext *fs = &checker->survey.fs;
    uint8_t header[HEADER_SIZE];
    const int err = sf_ext_read(fs, block_offset(fs, block), header, sizeof header);
    if (err)
        return err;
    if (sf_get_le32(header + HEADER_SHARERS) != sharers)
        fault(checker, "attribute block %u counts %u files, but has %zu", block,
              sf_get_le32(header + HEADER_SHARERS), sharers);
    if (bit_is_set(checker->survey.claimed, block))
        fault(checker, "attribute block %u has another use too", block);
    set_bit(checker->survey.claimed, block);
    return 0;
}

static int check_attribute_blocks(struct checker *checker)
{
    struct file *files = checker->files;
    if (!checker->count)
        return 0;
    qsort(files, checker->count, sizeof *files, by_attribute_block);
    int err = 0;
    for (size_t first = 0, end = 0; !err && first < checker->count; first = end) {
        while (end < checker->count && files[end].attribute_block == files[first].attribute_block)
            end++;
        if (files[first].attribute_block)
            err = check_sharers(checker, files[first].attribute_block, end - first);
    }
    qsort(files, checker->count, sizeof *files, by_number);
    return err;
}

/* ---- Bitmaps and counts ---- */

static void claim_extent(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)role;
    (void)inode;
    for (uint64_t block = first; block < first + count; block++)
        set_bit(context, block);
}

/* Compares a group's bitmap with `truth`, whose bit `start` is the group's first. */
static int check_bitmap(struct checker *checker, const struct allocator *pool, uint32_t group,
                        const uint8_t *truth, uint64_t start)
{
    struct ext *fs = &checker->survey.fs;
    uint8_t bits[MAX_BLOCK_SIZE];
    const int err =
        sf_ext_read(fs, block_offset(fs, fs->groups[group].descriptor.bitmaps[pool->kind].block),
                    bits, fs->shape.block_size);
    if (err)
        return err;
    const uint32_t first = (uint32_t)pool->first + group * pool->per_group;
    const uint32_t count = bits_in(pool, group);
    uint32_t unused = 0;
    for (uint32_t bit = 0, end = 0; bit < count; bit = end) {
        const bool used = bit_is_set(truth, start + bit);
        const bool marked = bit_is_set(bits, bit);
        while (end < count && bit_is_set(truth, start + end) == used &&
               bit_is_set(bits, end) == marked)
            end++;
        unused += used ? 0 : end - bit;
        const char *wrong = used ? "in use, but marked free" : "free, but marked in use";
        if (used != marked && end - bit == 1)
            fault(checker, "%s %u is %s", pool->noun, first + bit, wrong);
        else if (used != marked)
            fault(checker, "%ss %u to %u are %s", pool->noun, first + bit, first + end - 1, wrong);
    }
    if (unused != fs->groups[group].descriptor.bitmaps[pool->kind].free)
        fault(checker, "group %u counts %u free %ss, but has %u", group,
              fs->groups[group].descriptor.bitmaps[pool->kind].free, pool->noun, unused);
    return 0;
}

/* *next is the first of the files that belongs to no earlier group. */
static int check_group(struct checker *checker, uint32_t group, size_t *next)
{
    const struct ext *fs = &checker->survey.fs;
    const uint32_t per_group = fs->shape.inodes_per_group;
    const uint32_t first = group * per_group + 1;
    uint8_t in_use[MAX_BLOCK_SIZE] = {0};
    uint32_t directories = 0;
    for (uint32_t bit = 0; bit < per_group && first + bit < fs->shape.first_inode; bit++)
        set_bit(in_use, bit);
    for (; *next < checker->count && checker->files[*next].number - first < per_group; ++*next) {
        set_bit(in_use, checker->files[*next].number - first);
        directories += is_directory(&checker->files[*next]);
    }
    if (directories != fs->groups[group].descriptor.directories)
        fault(checker, "group %u counts %u directories, but has %u", group,
              fs->groups[group].descriptor.directories, directories);
    const int err = check_bitmap(checker, &fs->inodes, group, in_use, 0);
    return err ? err
               : check_bitmap(checker, &fs->blocks, group, checker->survey.claimed,
                              sf_ext_group_blocks(&fs->shape, group).first);
}

static void check_total(struct checker *checker, const struct allocator *pool,
                        enum super_offset field)
{
    const uint32_t total = sf_get_le32(checker->survey.fs.super + field);
    if (total != pool->supply.free)
        fault(checker, "the superblock counts %u free %ss, but the groups count %" PRIu64, total,
              pool->noun, pool->supply.free);
}

static int check_groups(struct checker *checker)
{
    const struct ext *fs = &checker->survey.fs;
    sf_ext_survey_groups(fs, claim_extent, checker->survey.claimed);
    size_t next = 0;
    int err = 0;
    for (uint32_t group = 0; !err && group < fs->shape.groups; group++)
        err = check_group(checker, group, &next);
    check_total(checker, &fs->blocks, SUPER_FREE_BLOCKS);
    check_total(checker, &fs->inodes, SUPER_FREE_INODES);
    return err;
}

static int check_volume(struct checker *checker)
{
    const uint8_t *super = checker->survey.fs.super;
    /* Such features change what the bitmaps and counts mean. */
    int err = sf_ext_generation(super) < 4
                  ? 0
                  : sf_fail(ENOTSUP, "the image has features that only e2fsck can check");
    if (err)
        return err;
    if (!sf_ext_is_clean(super))
        fault(checker, "the volume is marked not clean; run e2fsck");

    err = sf_ext_survey_inodes(&checker->survey, check_inode, checker);
    if (!err)
        err = check_attribute_blocks(checker);
    if (!err)
        err = check_directories(checker);
    if (err)
        return err;
    check_links(checker);
    return check_groups(checker);
}

int sf_ext_check(struct sf_disk *disk, FILE *out)
{
    struct checker checker = {.out = out};
    int err = sf_ext_survey_open(&checker.survey, disk);
    err = err ? absorb(&checker, err) : check_volume(&checker);
    sf_ext_survey_close(&checker.survey);
    free(checker.files);
    return err ? err : checker.faults;
}
