/* Repair does no harm: a seeded property over every layout, table size and single fault.
 *
 * The disks are built here, byte by byte, as course programs leave them: with
 * rubbish, with gaps between the files, and with blocks in any order. */
#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "disk/disk.h"
#include "tests/support/test.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK = SF_BLOCK_SIZE, MOST_BLOCKS = 64, FILES = 5, LONGEST = 14 * BLOCK };

static const struct layout {
    const char *name;
    uint32_t inode_size, direct, longest; /* the last in blocks, as far as this test goes */
} LAYOUTS[] = {{"fs1920", 64, 14, 14}, {"simplefs", 32, 5, 12}, {"simplefs6", 32, 6, 6}};

enum fault {
    MAGIC,
    NBLOCKS,
    NINODEBLOCKS,
    NINODES,
    WHOLE_SUPERBLOCK,
    ISVALID,
    SIZE,
    POINTER,
    INDIRECT_ENTRY,
    WHOLE_INDIRECT,
    REVIVED_INODE,
    CUT,
    EXTENDED,
    FAULT_KINDS
};

static struct {
    uint64_t seed, random;
    const struct layout *layout;
    uint32_t nblocks, table;
    uint32_t image_blocks;
    bool mimics; /* some data looks like an indirect block */
    bool taken[MOST_BLOCKS];
    size_t count;
    struct file {
        uint32_t inumber, size, indirect, last_block;
        bool damaged;
        char bytes[LONGEST];
    } files[FILES];
    uint8_t image[2 * MOST_BLOCKS * BLOCK];
} made;

static const char *describe_disk(void)
{
    static char text[400];
    int used = sprintf(text, "seed %d, %s, table %u of %u blocks, now %u %u %u", (int)made.seed,
                       made.layout->name, made.table, made.nblocks, sf_get_le32(made.image + 4),
                       sf_get_le32(made.image + 8), sf_get_le32(made.image + 12));
    for (const struct file *file = made.files; file < made.files + made.count; file++)
        used += sprintf(text + used, "; inode %u of %u bytes%s", file->inumber, file->size,
                        file->damaged ? ", damaged" : "");
    return text;
}

#define MUST(condition) ((condition) ? (void)0 : FAIL("%s: %s", #condition, describe_disk()))

static uint32_t pick(size_t bound)
{
    return (uint32_t)sf_random_below(&made.random, bound);
}

/* ---- A sound disk ---- */

static uint8_t *block_at(uint32_t block)
{
    return made.image + (size_t)block * BLOCK;
}

static uint8_t *word_of(uint32_t inumber, uint32_t word)
{
    return block_at(1) + inumber * made.layout->inode_size + 4 * word;
}

static uint32_t words_in_inode(void)
{
    return made.layout->inode_size / 4;
}

static uint32_t inode_count(void)
{
    return made.table * (BLOCK / made.layout->inode_size);
}

/* The lowest free block, or now and then a later one; 0 if there is none. */
static uint32_t take_block(struct file *file)
{
    uint32_t found = 0;
    for (uint32_t block = made.table + 1; block < made.nblocks && (!found || !pick(4)); block++)
        found = made.taken[block] ? found : block;
    made.taken[found] = true;
    file->last_block = (uint32_t)sf_max(file->last_block, found);
    return found;
}

static void add_file(struct file *file, uint32_t inumber)
{
    const struct layout *layout = made.layout;
    const uint32_t wanted = pick(3) ? pick(layout->longest + 1) : 5 + pick(2);
    uint32_t blocks = 0, room = 0;
    for (uint32_t block = made.table + 1; block < made.nblocks; block++)
        room += !made.taken[block];
    file->inumber = inumber;
    file->indirect = file->last_block = 0;
    file->damaged = false;
    test_fill(file->bytes, wanted * BLOCK, made.random);
    if (wanted == 6 && layout->direct > 5 && !pick(8)) {
        sf_put_le32(file->bytes + 5 * BLOCK, pick(made.nblocks));
        made.mimics = true;
    }
    for (; blocks < wanted && blocks + (blocks >= layout->direct) < room; blocks++) {
        if (blocks == layout->direct)
            sf_put_le32(word_of(inumber, 2 + blocks), file->indirect = take_block(file));
        const uint32_t block = take_block(file);
        memcpy(block_at(block), file->bytes + blocks * BLOCK, BLOCK);
        sf_put_le32(file->indirect ? block_at(file->indirect) + 4 * (blocks - layout->direct)
                                   : word_of(inumber, 2 + blocks),
                    block);
    }
    file->size = blocks ? blocks * BLOCK - (pick(3) ? pick(BLOCK) : 0) : 0;
    sf_put_le32(word_of(inumber, 0), 1);
    sf_put_le32(word_of(inumber, 1), file->size);
}

static void add_rubbish(void)
{
    test_fill(made.image, BLOCK, made.random);
    test_fill(block_at(made.table + 1), (made.nblocks - made.table - 1) * BLOCK, made.random + 1);
    /* Deleted files leave their sizes and pointers behind. */
    for (uint32_t inumber = 0; inumber < 16; inumber++)
        for (uint32_t word = 1; word < words_in_inode(); word++)
            sf_put_le32(word_of(inumber, word),
                        word == 1 ? pick(5 * BLOCK)
                                  : made.table + 1 + pick(made.nblocks - made.table));
}

static void make_disk(uint64_t seed)
{
    made.seed = made.random = seed;
    made.layout = &LAYOUTS[seed % SF_LENGTH(LAYOUTS)];
    made.image_blocks = made.nblocks = pick(2) ? 10 * (1 + pick(6)) : 5 + pick(MOST_BLOCKS - 4);
    const uint32_t tables[] = {(made.nblocks + 9) / 10, made.nblocks / 10 + 1,
                               1 + pick(made.nblocks / 3)};
    made.table = tables[made.layout->inode_size == 64 ? 0 : pick(3)];
    memset(made.image, 0, (size_t)made.nblocks * BLOCK);
    memset(made.taken, 0, sizeof made.taken);
    made.mimics = false;
    if (pick(2))
        add_rubbish();
    const uint32_t superblock[] = {0xf0f03410, made.nblocks, made.table, inode_count()};
    for (size_t i = 0; i < 4; i++)
        sf_put_le32(made.image + 4 * i, superblock[i]);

    made.count = 1 + pick(FILES);
    for (uint32_t i = 0, inumber = pick(2); i < made.count; i++, inumber += pick(3) ? 1 : 2) {
        const bool at_far_end = i + 1 == made.count && !pick(4);
        add_file(&made.files[i], at_far_end ? inode_count() - 1 - pick(3) : inumber);
    }
}

/* ---- One fault ---- */

static void spoil(uint8_t *word)
{
    const uint32_t old = sf_get_le32(word);
    const uint32_t values[] = {0,
                               old + 1,
                               old - 1,
                               old * 2,
                               old / 2,
                               old ^ 1U << pick(32),
                               pick(made.nblocks + 2),
                               (uint32_t)made.random,
                               old + BLOCK * (1 + pick(3))};
    sf_put_le32(word, values[pick(SF_LENGTH(values))]);
}

static void add_fault(enum fault fault)
{
    struct file *file = &made.files[pick(made.count)];
    if (fault <= NINODES) {
        spoil(made.image + 4 * fault);
    } else if (fault == WHOLE_SUPERBLOCK) {
        test_fill(made.image, BLOCK, made.random);
        memset(made.image, 0, pick(2) * BLOCK);
    } else if (fault == REVIVED_INODE) {
        sf_put_le32(word_of(12 + pick(4), 0), pick(2) ? 1 : (uint32_t)made.random);
    } else if (fault == CUT) {
        made.image_blocks = made.table + 2 + pick(made.nblocks - made.table - 2);
        for (size_t i = 0; i < made.count; i++)
            made.files[i].damaged = made.files[i].last_block >= made.image_blocks;
    } else if (fault == EXTENDED) {
        made.image_blocks += 1 + pick(MOST_BLOCKS);
        memset(block_at(made.nblocks), 0, (size_t)(made.image_blocks - made.nblocks) * BLOCK);
    } else {
        file->damaged = true;
        if (fault == INDIRECT_ENTRY && file->indirect)
            spoil(block_at(file->indirect) + 4 * pick((file->size - 1) / BLOCK - 4));
        else if (fault == WHOLE_INDIRECT && file->indirect)
            test_fill(block_at(file->indirect), BLOCK, made.random);
        else if (fault <= SIZE)
            spoil(word_of(file->inumber, fault - ISVALID));
        else
            spoil(word_of(file->inumber, 2 + pick(words_in_inode() - 2)));
    }
}

/* ---- The property ---- */

static struct sf_disk *load(const char *words, const uint8_t *image)
{
    struct sf_options options;
    struct sf_device *device = NULL;
    struct sf_disk *disk = NULL;
    sf_options_init(&options);
    CHECK_OK(sf_options_parse(&options, words));
    CHECK_OK(sf_memory_device_open((size_t)made.image_blocks * BLOCK, &device));
    CHECK_OK(sf_device_write(device, 0, image, (size_t)made.image_blocks * BLOCK, 0));
    CHECK_OK(sf_disk_open_device(device, &options, &disk));
    return disk;
}

static bool is_untouched(struct sf_disk *disk)
{
    return sf_disk_count(disk, SF_COUNT_WRITES) == 0;
}

/* A file's inode is at the same byte whichever size of inode the disk is read with. */
static void check_files(struct sf_disk *disk, const char *layout, uint32_t inode_size)
{
    static char bytes[LONGEST + 1];
    struct sf_volume *volume = NULL;
    MUST(sf_mount_as(disk, layout, &volume) == 0);
    for (const struct file *file = made.files; file < made.files + made.count; file++) {
        if (file->damaged)
            continue;
        const uint32_t inumber = file->inumber * made.layout->inode_size / inode_size;
        MUST(sf_inode_read(volume, inumber, bytes, sizeof bytes, 0) == file->size);
        MUST(memcmp(bytes, file->bytes, file->size) == 0);
    }
    MUST(sf_unmount(volume) == 0);
}

static bool is_sound_in_some_layout(struct sf_disk *disk)
{
    for (size_t i = 0; i < SF_LENGTH(LAYOUTS); i++)
        if (sf_check_as(disk, LAYOUTS[i].name, NULL) == 0)
            return true;
    return false;
}

/* No byte tells SimpleFS with small files in 0, 2, 4 from FS1920 with them in 0, 1, 2. */
static bool looks_like_fs1920(void)
{
    for (size_t i = 0; i < made.count; i++)
        if (made.files[i].inumber != 2 * i || made.files[i].indirect)
            return false;
    return true;
}

static void check_repaired(struct sf_disk *disk, enum fault fault)
{
    const char *found = NULL;
    uint8_t superblock[BLOCK];
    MUST(sf_check(disk, NULL) == 0 && sf_identify(disk, &found) == 0);
    MUST(sf_disk_read(disk, 0, superblock) == 0);
    const bool is_fs1920 = made.layout->inode_size == 64;
    const bool counts_were_lost = fault >= NINODEBLOCKS && fault <= WHOLE_SUPERBLOCK;
    const bool was_resized = made.image_blocks != made.nblocks;
    if (!counts_were_lost && !(is_fs1920 && was_resized))
        MUST(sf_get_le32(superblock + 8) == made.table &&
             sf_get_le32(superblock + 12) == inode_count());

    if (!is_fs1920 && !strcmp(found, "fs1920")) {
        MUST(counts_were_lost && looks_like_fs1920());
        check_files(disk, found, 64);
    } else if (is_fs1920 && strcmp(found, "fs1920") != 0) {
        /* The fault left a superblock that agrees with itself, and repair keeps it. */
        MUST(counts_were_lost && memcmp(superblock, made.image, 16) == 0);
        check_files(disk, found, 32);
    } else if (made.mimics) {
        /* The disk may now pass for SimpleFS, but the files are there for whoever names it. */
        static uint8_t repaired[sizeof made.image];
        CHECK_OK(sf_disk_read_bulk(disk, 0, repaired, (size_t)made.image_blocks * BLOCK));
        struct sf_disk *copy = load("-r", repaired);
        check_files(copy, made.layout->name, made.layout->inode_size);
        CHECK_OK(sf_disk_close(copy));
    } else {
        check_files(disk, NULL, made.layout->inode_size);
    }
}

enum outcome { SOUND, REPAIRED, REPAIRED_WHEN_NAMED, REFUSED, OUTCOMES };

static enum outcome try_repair(enum fault fault)
{
    struct sf_disk *disk = load("", made.image);
    const bool is_sound = is_sound_in_some_layout(disk);
    enum outcome outcome = is_sound ? SOUND : REPAIRED;
    int faults = sf_repair(disk, NULL);
    MUST(is_sound == (faults == 0));
    if (is_sound) {
        for (size_t i = 0; i < SF_LENGTH(LAYOUTS); i++)
            MUST(sf_repair_as(disk, LAYOUTS[i].name, NULL) <= 0);
    } else if (faults < 0 && strstr(sf_error(faults), "'check --repair ")) {
        MUST(faults == -EUCLEAN && is_untouched(disk));
        faults = sf_repair_as(disk, made.layout->name, NULL);
        outcome = REPAIRED_WHEN_NAMED;
    }
    if (faults > 0)
        check_repaired(disk, fault);
    else
        MUST(is_untouched(disk));
    CHECK_OK(sf_disk_close(disk));
    return faults < 0 ? REFUSED : outcome;
}

static uint64_t rounds(uint64_t usual)
{
    return test_setting("SF_ROUNDS", usual);
}

static void a_sound_disk_is_read_whole_and_never_changed(void)
{
    for (uint64_t seed = 0; seed < rounds(150); seed++) {
        make_disk(seed);
        MUST(try_repair(MAGIC) == SOUND);
        struct sf_disk *disk = load("-r", made.image);
        check_files(disk, made.mimics ? made.layout->name : NULL, made.layout->inode_size);
        CHECK_OK(sf_disk_close(disk));
    }
}

static void no_single_fault_costs_an_undamaged_file(void)
{
    const uint64_t total = rounds(1950);
    uint64_t outcomes[OUTCOMES] = {0};
    for (uint64_t seed = 0; seed < total; seed++) {
        const enum fault fault = seed / SF_LENGTH(LAYOUTS) % FAULT_KINDS;
        make_disk(seed);
        add_fault(fault);
        outcomes[try_repair(fault)]++;
    }
    printf("# %d sound, %d repaired, %d repaired once named, %d refused\n", (int)outcomes[SOUND],
           (int)outcomes[REPAIRED], (int)outcomes[REPAIRED_WHEN_NAMED], (int)outcomes[REFUSED]);
    /* Stopping is always safe, so it must be rare for the property to mean anything. */
    CHECK(outcomes[REPAIRED] > total / 2 && outcomes[REPAIRED_WHEN_NAMED] > 0);
    CHECK(outcomes[REPAIRED_WHEN_NAMED] + outcomes[REFUSED] < total / 12);
}

static void undamaged_files_can_be_read_without_repair(void)
{
    for (uint64_t seed = 0; seed < rounds(390); seed++) {
        const enum fault fault = seed / SF_LENGTH(LAYOUTS) % FAULT_KINDS;
        make_disk(seed);
        add_fault(fault);
        bool has_data = false;
        for (size_t i = 0; i < made.count; i++)
            has_data |= made.files[i].size > 0;
        struct sf_disk *disk = load("-r", made.image);
        if (has_data)
            check_files(disk, made.layout->name, made.layout->inode_size);
        CHECK_OK(sf_disk_close(disk));
    }
}

TEST_MAIN(TEST(a_sound_disk_is_read_whole_and_never_changed),
          TEST(no_single_fault_costs_an_undamaged_file),
          TEST(undamaged_files_can_be_read_without_repair))
