/* Random scripts for FS1920's shell. Any selection of their steps is still within what
 * the course defines, so the reference tells what each must print. */
#include "tools/judge/scripts/invent.h"

#include "base/random.h"
#include "base/util.h"

#include <string.h>

enum {
    BLOCK = 4096,
    LARGEST_FILE = 14 * BLOCK,
    INODES_PER_BLOCK = 64,
    BLOCKS_PER_INODE_BLOCK = 10,
    FEW_INODES = 4,
    FEWEST_STEPS = 8,
    MOST_EXTRA_STEPS = 32
};

/* Around the edges of a block, of the 14th block, and of the largest file. */
static const uint32_t FILE_SIZES[] = {
    0,    1,         100,       EVERY_BYTE_SIZE, BLOCK - 1,      BLOCK,        BLOCK + 1,
    4500, 2 * BLOCK, 3 * BLOCK, 20000,           13 * BLOCK + 1, LARGEST_FILE, 70000};

/* Most fill up soon, and their sizes fall on both sides of a multiple of ten. */
static const uint32_t DISK_SIZES[] = {3, 4, 5, 6, 8, 10, 11, 16, 17, 20, 20, 21, 35, 50};

static const struct {
    enum operation operation;
    unsigned weight;
} MIX[] = {{OP_COPYIN, 22}, {OP_INSERT, 20}, {OP_CREATE, 12},   {OP_DELETE, 10},
           {OP_CAT, 9},     {OP_RESTART, 7}, {OP_DEBUG, 7},     {OP_GETSIZE, 6},
           {OP_COPYOUT, 2}, {OP_MOUNT, 2},   {OP_DISKFLUSH, 2}, {OP_FORMAT, 1}};
enum { TOTAL_WEIGHT = 100 };

/* What the script has probably made so far. It only guides the aim: the truth
 * comes from the reference, so full disks and failed commands are ignored. */
struct author {
    struct script *script;
    uint64_t random;
    size_t restarts;
    bool live[MOST_STEPS];
    uint32_t size[MOST_STEPS];
};

static uint32_t count_inodes(uint32_t nblocks)
{
    return (uint32_t)sf_ceil_div(nblocks, BLOCKS_PER_INODE_BLOCK) * INODES_PER_BLOCK;
}

static uint32_t below(struct author *author, size_t bound)
{
    return (uint32_t)sf_random_below(&author->random, bound);
}

static bool one_in(struct author *author, unsigned chances)
{
    return below(author, chances) == 0;
}

static void add_plain(struct author *author, enum operation operation)
{
    judge_script_add(author->script, (struct step){.operation = operation});
}

static void add_create(struct author *author)
{
    const uint32_t last = (uint32_t)sf_min(count_inodes(author->script->nblocks), MOST_STEPS) - 1;
    uint32_t inode = 0;
    while (inode < last && author->live[inode])
        inode++;
    author->live[inode] = true;
    author->size[inode] = 0;
    add_plain(author, OP_CREATE);
}

/* Mostly one of the last few live inodes; now and then one that may be free. */
static uint32_t pick_inode(struct author *author)
{
    uint32_t live[FEW_INODES];
    size_t count = 0;
    for (uint32_t inode = MOST_STEPS; inode-- > 0 && count < FEW_INODES;)
        if (author->live[inode])
            live[count++] = inode;
    return count == 0 || one_in(author, 10) ? below(author, FEW_INODES)
                                            : live[below(author, count)];
}

static uint32_t pick_offset(struct author *author, uint32_t size)
{
    const uint32_t edge = below(author, size / BLOCK + 1) * BLOCK;
    const uint32_t inside = below(author, size + 1);
    const uint32_t offsets[] = {0,        size,  size,     size - (size > 0),
                                size + 1, edge,  edge + 1, edge - (edge > 0),
                                inside,   inside};
    return offsets[below(author, SF_LENGTH(offsets))];
}

static void add_write(struct author *author, enum operation operation)
{
    struct step step = {.operation = operation, .inode = pick_inode(author)};
    uint32_t *size = &author->size[step.inode];
    step.file.size = FILE_SIZES[below(author, SF_LENGTH(FILE_SIZES))];
    if (operation == OP_INSERT)
        step.offset = pick_offset(author, *size);
    if (step.offset <= *size)
        *size = (uint32_t)sf_min(sf_max(*size, step.offset + step.file.size), LARGEST_FILE);
    judge_script_add(author->script, step);
}

/* Now and then a command comes before the disk is mounted. */
static void add_mount(struct author *author)
{
    if (one_in(author, 8)) {
        static const enum operation EARLY[] = {OP_DEBUG, OP_CREATE, OP_DELETE, OP_GETSIZE, OP_CAT};
        add_plain(author, EARLY[below(author, SF_LENGTH(EARLY))]);
    }
    add_plain(author, OP_MOUNT);
}

static void add_restart(struct author *author)
{
    if (++author->restarts >= MOST_SESSIONS)
        return;
    add_plain(author, OP_RESTART);
    const bool formats = one_in(author, 6);
    if (formats) {
        add_plain(author, OP_FORMAT);
        memset(author->live, 0, sizeof author->live);
    }
    add_mount(author);
    if (formats)
        add_create(author);
}

static enum operation pick_operation(struct author *author)
{
    uint32_t ticket = below(author, TOTAL_WEIGHT);
    size_t i = 0;
    while (ticket >= MIX[i].weight)
        ticket -= MIX[i++].weight;
    return MIX[i].operation;
}

static void add_random_step(struct author *author)
{
    const enum operation operation = pick_operation(author);
    if (operation == OP_CREATE) {
        add_create(author);
    } else if (operation == OP_RESTART) {
        add_restart(author);
    } else if (operation == OP_COPYIN || operation == OP_INSERT) {
        add_write(author, operation);
    } else if (operation < OP_DELETE) {
        add_plain(author, operation);
    } else {
        const uint32_t inode = pick_inode(author);
        author->live[inode] &= operation != OP_DELETE;
        judge_script_add(author->script, (struct step){.operation = operation, .inode = inode});
    }
}

void judge_invent_for_transcript(struct script *script, uint64_t seed, uint64_t number)
{
    struct author author = {.script = script, .random = sf_mix(sf_mix(seed) + number)};
    script->count = 0;
    script->nblocks = DISK_SIZES[below(&author, SF_LENGTH(DISK_SIZES))];

    if (one_in(&author, 10))
        add_mount(&author);
    add_plain(&author, OP_FORMAT);
    add_mount(&author);

    /* Rarely, go past the first block of inodes, which on a small disk is the last. */
    const uint32_t files = one_in(&author, 25) ? INODES_PER_BLOCK + 1 : 1 + below(&author, 2);
    for (uint32_t i = 0; i < files; i++)
        add_create(&author);
    const uint32_t extra = below(&author, sf_min(number + 1, MOST_EXTRA_STEPS));
    for (uint32_t i = 0; i < FEWEST_STEPS + extra; i++)
        add_random_step(&author);
    add_plain(&author, OP_DEBUG);
}

/* Each inode that it names must exist on a disk of its size. */
static bool is_defined(const struct script *script)
{
    for (size_t i = 0; i < script->count; i++)
        if (script->steps[i].inode >= count_inodes(script->nblocks))
            return false;
    return true;
}

const struct script_rules TRANSCRIPT_RULES = {.is_defined = is_defined,
                                              .disks = DISK_SIZES,
                                              .ndisks = SF_LENGTH(DISK_SIZES),
                                              .sizes = FILE_SIZES,
                                              .nsizes = SF_LENGTH(FILE_SIZES)};
