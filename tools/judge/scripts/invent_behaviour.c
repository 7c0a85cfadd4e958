/* Random scripts that every course of the family gives the same meaning to. */
#include "tools/judge/scripts/invent.h"

#include "base/random.h"
#include "base/util.h"
#include "tools/judge/scripts/notation.h"

enum {
    BLOCK = 4096,
    FEW_FILES = 4,
    FEWEST_STEPS = 6,
    MOST_EXTRA_STEPS = 24,
    LARGEST_ODD_SIZE = 20 * BLOCK
};

/* Around the edges of a block, of the pieces that the shells copy, and of each layout's
 * direct pointers. */
static const uint32_t FILE_SIZES[] = {0,
                                      1,
                                      100,
                                      101,
                                      1000,
                                      BLOCK - 1,
                                      BLOCK,
                                      BLOCK + 1,
                                      2 * BLOCK,
                                      2 * BLOCK + 1,
                                      3 * BLOCK,
                                      3 * BLOCK + 1,
                                      4 * BLOCK,
                                      4 * BLOCK + 1,
                                      5 * BLOCK,
                                      5 * BLOCK + 1,
                                      6 * BLOCK,
                                      6 * BLOCK + 1,
                                      7 * BLOCK + 1,
                                      8 * BLOCK,
                                      8 * BLOCK + 1,
                                      12 * BLOCK + 1,
                                      13 * BLOCK + 1,
                                      14 * BLOCK,
                                      14 * BLOCK + 1,
                                      16 * BLOCK + 1,
                                      32 * BLOCK + 1};

static const uint32_t DISK_SIZES[] = {SMALLEST_SHARED_DISK, 11, 16, 20, 20, 25, 40, 40, 64, 100};

/* On any other size, a script could shrink into a fault in rounding the table's size. */
static const uint32_t ROUND_DISKS[] = {SMALLEST_SHARED_DISK, 20, 40, 100};

static const enum operation MIX[] = {OP_COPYIN,  OP_COPYIN,  OP_COPYIN, OP_COPYIN, OP_COPYIN,
                                     OP_CREATE,  OP_CREATE,  OP_DELETE, OP_DELETE, OP_COPYOUT,
                                     OP_COPYOUT, OP_GETSIZE, OP_RESTART};

struct author {
    struct script *script;
    uint64_t random;
    bool live[FEW_FILES];
};

static uint32_t below(struct author *author, size_t bound)
{
    return (uint32_t)sf_random_below(&author->random, bound);
}

static void add(const struct author *author, enum operation operation, uint32_t inode)
{
    judge_script_add(author->script, (struct step){.operation = operation, .inode = inode});
}

static void add_create(struct author *author)
{
    for (size_t inode = 0; inode < FEW_FILES; inode++) {
        if (!author->live[inode]) {
            author->live[inode] = true;
            add(author, OP_CREATE, 0);
            return;
        }
    }
}

/* A live one, if a few throws find any. */
static uint32_t pick_inode(struct author *author)
{
    uint32_t inode = below(author, FEW_FILES);
    for (int throws = 0; throws < 2 * FEW_FILES && !author->live[inode]; throws++)
        inode = below(author, FEW_FILES);
    return inode;
}

static void add_copyin(struct author *author)
{
    struct step step = {.operation = OP_COPYIN, .inode = pick_inode(author)};
    const bool is_odd = below(author, 3) == 0;
    step.file.size =
        is_odd ? below(author, LARGEST_ODD_SIZE) : FILE_SIZES[below(author, SF_LENGTH(FILE_SIZES))];
    step.file.content = below(author, 3) == 0 ? CONTENT_BINARY : CONTENT_DATA;
    judge_script_add(author->script, step);
}

static void add_random_step(struct author *author)
{
    const enum operation operation = MIX[below(author, SF_LENGTH(MIX))];
    if (operation == OP_CREATE) {
        add_create(author);
    } else if (operation == OP_COPYIN) {
        add_copyin(author);
    } else if (operation == OP_RESTART) {
        add(author, OP_RESTART, 0);
        add(author, OP_MOUNT, 0);
    } else {
        const uint32_t inode = pick_inode(author);
        author->live[inode] &= operation != OP_DELETE;
        add(author, operation, inode);
        if (operation == OP_DELETE && below(author, 2) == 0)
            add_create(author);
    }
}

void judge_invent_for_behaviour(struct script *script, uint64_t seed, uint64_t number)
{
    struct author author = {.script = script, .random = sf_mix(sf_mix(seed) + number)};
    script->count = 0;
    script->nblocks = DISK_SIZES[below(&author, SF_LENGTH(DISK_SIZES))];
    add(&author, OP_FORMAT, 0);
    add(&author, OP_MOUNT, 0);
    add_create(&author);

    const uint32_t extra = below(&author, sf_min(number + 1, MOST_EXTRA_STEPS));
    for (uint32_t i = 0; i < FEWEST_STEPS + extra; i++)
        add_random_step(&author);
    for (uint32_t inode = 0; inode < FEW_FILES; inode++) {
        if (author.live[inode]) {
            add(&author, OP_COPYOUT, inode);
            add(&author, OP_GETSIZE, inode);
        }
    }
}

static bool is_defined(const struct script *script)
{
    return judge_first_undefined_step(script) == script->count;
}

const struct script_rules BEHAVIOUR_RULES = {.is_defined = is_defined,
                                             .avoids_pitfalls = true,
                                             .disks = ROUND_DISKS,
                                             .ndisks = SF_LENGTH(ROUND_DISKS),
                                             .sizes = FILE_SIZES,
                                             .nsizes = SF_LENGTH(FILE_SIZES)};
