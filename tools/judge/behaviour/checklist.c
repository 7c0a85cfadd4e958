/* A property's scripts keep clear of the others' ground where they can, so that one fault
 * fails one line: most files here are text, below 16 KiB, and no multiple of a block. */
#include "tools/judge/behaviour/checklist.h"

#include "base/error.h"
#include "base/util.h"
#include "libfs.h"
#include "tools/judge/scripts/notation.h"

#include <string.h>

enum {
    BLOCK = SF_BLOCK_SIZE,
    SHORT_OF_A_BLOCK = 96,
    TINY_DISK = 10,
    SMALL_DISK = 20,
    ROOMY_DISK = 60,
    HUGE_DISK = 1500,
    MOST_REPEATS = 10
};

/* Once a script has failed, the calls below do nothing. */
struct trials {
    const struct checklist *checklist;
    const struct layout *layout;
    uint32_t too_large; /* if not 0, scripts with a file of this size or more are passed over */
    struct finding *finding;
    struct text script; /* the one being written, with ';' between its steps */
    int err;
};

static bool is_over(const struct trials *trials)
{
    return trials->err || trials->finding->ruling.verdict != ACCEPTED;
}

static void start(struct trials *trials, uint32_t nblocks)
{
    judge_text_clear(&trials->script);
    judge_text_print(&trials->script, "disk %u; format; mount; ", nblocks);
}

static void finish(struct trials *trials)
{
    for (char *at = trials->script.bytes; (at = strchr(at, ';'));)
        *at = '\n';
    if (!is_over(trials))
        trials->err = judge_script_parse(&trials->script, &trials->finding->script);
    const uint32_t size = judge_script_largest_file(&trials->finding->script);
    if (!is_over(trials) && (trials->too_large == 0 || size < trials->too_large))
        trials->err = judge_search_try(trials->checklist->search, trials->finding);
}

#define add(trials, ...) judge_text_print(&(trials)->script, __VA_ARGS__)

/* A whole script, which starts on a new, mounted disk. */
#define try_script(trials, nblocks, ...)                                                           \
    (start((trials), (nblocks)), add((trials), __VA_ARGS__), finish(trials))

static void try_size(struct trials *trials, uint32_t nblocks, const char *content, uint32_t size)
{
    try_script(trials, nblocks, "create; copyin %s%u 0; copyout 0; getsize 0", content, size);
}

static uint32_t data_blocks(struct trials *trials, uint32_t nblocks)
{
    struct geometry geometry = {.nblocks = nblocks};
    if (!is_over(trials))
        trials->err = judge_solution_geometry(trials->checklist->solution, nblocks, &geometry);
    return judge_data_blocks(&geometry);
}

/* Adds new files, from inode `first` on, that take exactly `blocks` blocks with at most `each`
 * of data in one. Each differs in size, and so in its bytes. Returns the next inode. */
static uint32_t add_files(struct trials *trials, uint32_t first, uint32_t blocks, uint32_t each)
{
    uint32_t inode = first;
    for (; blocks > 0; inode++) {
        uint32_t size =
            (uint32_t)sf_min(each * BLOCK, trials->layout->largest) - SHORT_OF_A_BLOCK - inode;
        while (size > BLOCK && judge_blocks_for(trials->layout, size) > blocks)
            size -= BLOCK;
        blocks -= (uint32_t)sf_min(blocks, judge_blocks_for(trials->layout, size));
        add(trials, "create; copyin data%u %u; ", size, inode);
    }
    return inode;
}

static void add_for_each(struct trials *trials, const char *verb, uint32_t files)
{
    for (uint32_t inode = 0; inode < files; inode++)
        add(trials, "%s %u; ", verb, inode);
}

/* ---- The properties ---- */

static void format_and_mount(struct trials *trials)
{
    static const uint32_t DISKS[] = {SMALL_DISK, TINY_DISK, 11, 25, 200};
    for (size_t i = 0; i < SF_LENGTH(DISKS); i++)
        try_script(trials, DISKS[i], "create; superblock");
    try_script(trials, SMALL_DISK,
               "create; copyin data100 0; restart; format; mount; copyout 0; create; copyout 0");
}

static void small_files(struct trials *trials)
{
    try_script(trials, SMALL_DISK, "create; copyout 0; getsize 0");
    try_size(trials, SMALL_DISK, "data", 0);
    try_size(trials, SMALL_DISK, "data", 1);
    try_size(trials, SMALL_DISK, "data", 1000);
    try_script(trials, SMALL_DISK,
               "create; create; create; copyin data100 1; copyin data1000 0; copyin data2000 2; "
               "copyout 0; copyout 1; copyout 2; getsize 0; getsize 1; getsize 2");
}

static void block_edges(struct trials *trials)
{
    static const uint32_t EDGES[] = {1, 2, 3, 4, 5, 8};
    for (size_t i = 0; i < SF_LENGTH(EDGES); i++)
        for (uint32_t size = EDGES[i] * BLOCK - 1; size <= EDGES[i] * BLOCK + 1; size++)
            if (size <= (trials->layout->is_known ? trials->layout->direct * BLOCK : 5 * BLOCK))
                try_size(trials, SMALL_DISK, "data", size);
    try_script(trials, SMALL_DISK,
               "create; create; copyin data4096 0; copyin data8192 1; copyout 0; copyout 1");
}

static void binary_data(struct trials *trials)
{
    try_size(trials, SMALL_DISK, "binary", 100);
    try_size(trials, SMALL_DISK, "data", EVERY_BYTE_SIZE);
    try_size(trials, SMALL_DISK, "binary", 7000);
    try_size(trials, SMALL_DISK, "binary", 10000);

    /* A read that stops short may look whole, if the shell's buffer still holds the last copy. */
    try_script(trials, SMALL_DISK,
               "create; create; copyin binary100 0; copyin data1000 1; copyout 0");
}

/* In the last script, the indirect block is one that held data before. */
static void indirect_block(struct trials *trials)
{
    static const uint32_t SIZES[] = {5 * BLOCK + 1, 6 * BLOCK,     6 * BLOCK + 1,
                                     8 * BLOCK,     8 * BLOCK + 1, 70000};
    for (size_t i = 0; i < SF_LENGTH(SIZES); i++)
        try_size(trials, ROOMY_DISK, "data", SIZES[i]);
    try_script(trials, ROOMY_DISK,
               "create; create; copyin data30000 0; copyin data40000 1; copyout 0; copyout 1");
    start(trials, ROOMY_DISK);
    add_for_each(trials, "delete", add_files(trials, 0, 9, 3));
    add(trials, "create; copyin data30000 0; copyout 0");
    finish(trials);
}

/* A copy that runs past an inode's pointers lands in the next inode. */
static void largest_file(struct trials *trials)
{
    const uint32_t largest = trials->layout->largest;
    const uint32_t nblocks = largest > ROOMY_DISK / 2 * BLOCK ? HUGE_DISK : ROOMY_DISK;
    try_size(trials, nblocks, "data", largest);
    try_script(trials, nblocks,
               "create; create; copyin data100 1; copyin data%u 0; getsize 0; copyout 0; copyout 1",
               largest + 3 * BLOCK);
}

static void overwriting(struct trials *trials)
{
    static const uint32_t SIZES[][2] = {{100, 101},   {100, 5000}, {5000, 100},
                                        {9000, 5000}, {5000, 0},   {24000, 23000}};
    for (size_t i = 0; i < SF_LENGTH(SIZES); i++)
        try_script(trials, ROOMY_DISK,
                   "create; copyin data%u 0; copyin data%u 0; copyout 0; getsize 0", SIZES[i][0],
                   SIZES[i][1]);
    try_script(trials, SMALL_DISK,
               "create; create; copyin data5000 0; copyin data6000 1; copyin data11000 0; copyout "
               "0; copyout 1");

    /* If each copy took new blocks and kept the old, the last would not fit. */
    try_script(trials, TINY_DISK,
               "create; copyin data9000 0; copyin data9001 0; copyin data9002 0; copyin data9003 "
               "0; copyout 0");
}

static void delete_frees_blocks(struct trials *trials)
{
    try_script(trials, SMALL_DISK,
               "create; copyin data100 0; delete 0; copyout 0; create; getsize 0; copyout 0");
    try_script(trials, SMALL_DISK,
               "create; create; copyin data5000 0; copyin data6000 1; delete 0; create; copyin "
               "data11000 0; copyout 0; copyout 1");

    /* The disk is filled, emptied and filled again: with small files, and with large ones. */
    static const uint32_t BLOCKS_EACH[] = {3, TINY_DISK};
    const uint32_t blocks = data_blocks(trials, TINY_DISK);
    for (size_t i = 0; i < SF_LENGTH(BLOCKS_EACH); i++) {
        start(trials, TINY_DISK);
        add_for_each(trials, "delete", add_files(trials, 0, blocks, BLOCKS_EACH[i]));
        add_for_each(trials, "copyout", add_files(trials, 0, blocks, BLOCKS_EACH[i]));
        finish(trials);
    }

    /* A copy that runs out of room must not lose the blocks that it took. */
    static const uint32_t LEFT[] = {2, 6};
    for (size_t i = 0; i < SF_LENGTH(LEFT) && LEFT[i] < blocks; i++) {
        start(trials, TINY_DISK);
        const uint32_t last = add_files(trials, 0, blocks - LEFT[i], 3);
        add(trials, "create; copyin data%u %u; ", (LEFT[i] + 1) * BLOCK - 1, last);
        add_for_each(trials, "delete", last + 1);
        add_for_each(trials, "copyout", add_files(trials, 0, blocks, 3));
        finish(trials);
    }
}

/* mount must find again which blocks are taken, and which are not. */
static void restart(struct trials *trials)
{
    static const uint32_t SIZES[] = {100, 9000, 24000};
    for (size_t i = 0; i < SF_LENGTH(SIZES); i++)
        try_script(trials, SMALL_DISK,
                   "create; copyin data%u 0; restart; mount; copyout 0; getsize 0; create; copyin "
                   "data%u 1; copyout 0; copyout 1",
                   SIZES[i], SIZES[i] + 1);
    try_script(trials, SMALL_DISK,
               "create; create; copyin data100 0; copyin data1000 1; delete 0; restart; mount; "
               "copyout 0; copyout 1");

    const uint32_t blocks = data_blocks(trials, TINY_DISK) * 3 / 4;
    start(trials, TINY_DISK);
    add_for_each(trials, "delete", add_files(trials, 0, blocks, 3));
    add(trials, "restart; mount; ");
    add_for_each(trials, "copyout", add_files(trials, 0, blocks, 3));
    finish(trials);

    /* On a full disk, any block that mount takes for free is a file's. */
    const uint32_t all = data_blocks(trials, TINY_DISK);
    start(trials, TINY_DISK);
    const uint32_t last = add_files(trials, 0, all, 3);
    add(trials, "restart; mount; create; copyin data100 %u; ", last);
    add_for_each(trials, "copyout", last + 1);
    finish(trials);
}

/* The disk runs out with no block left, in mid-copy, and just where an indirect block is due. */
static void full_disk(struct trials *trials)
{
    static const uint32_t LEFT[] = {0, 1, 5, 6};
    const uint32_t blocks = data_blocks(trials, TINY_DISK);
    for (size_t i = 0; i < SF_LENGTH(LEFT) && LEFT[i] < blocks; i++) {
        start(trials, TINY_DISK);
        const uint32_t last = add_files(trials, 0, blocks - LEFT[i], 3);
        add(trials, "create; copyin data%u %u; getsize %u; ", (LEFT[i] + 2) * BLOCK - 1, last,
            last);
        add_for_each(trials, "copyout", last + 1);
        finish(trials);
    }
}

static void full_table(struct trials *trials)
{
    static const uint32_t DISKS[] = {TINY_DISK, SMALL_DISK};
    for (size_t i = 0; i < SF_LENGTH(DISKS); i++)
        try_script(
            trials, DISKS[i],
            "create; copyin data100 0; fill; copyin data1000 1; copyout 0; copyout 1; getsize 1; "
            "delete 0; create; getsize 0; copyout 1");
}

/* The last file shows that the program carried on, and that no other was harmed. */
static void bad_inode_numbers(struct trials *trials)
{
    static const char *const INODES[] = {"1", "past-table", "huge", "negative"};
    for (size_t i = 0; i < SF_LENGTH(INODES); i++) {
        const char *bad = INODES[i];
        try_script(trials, SMALL_DISK,
                   "create; copyin data1000 0; getsize %s; copyout %s; copyin data100 %s; copyout "
                   "%s; delete %s; copyout 0",
                   bad, bad, bad, bad, bad);
    }
    try_script(trials, SMALL_DISK, "create; copyin data100 0; delete 0; getsize 0");
    try_script(trials, SMALL_DISK,
               "create; create; copyin data100 0; delete 0; copyin data1000 1; delete 0; create; "
               "copyin data2000 0; copyout 1");
}

static const struct property {
    const char *name;
    void (*try_scripts)(struct trials *trials);
    bool is_about_size;
} CHECKLIST[PROPERTIES] = {{"format and mount", format_and_mount, false},
                           {"small files", small_files, false},
                           {"block edges", block_edges, true},
                           {"binary data", binary_data, false},
                           {"the indirect block", indirect_block, true},
                           {"the largest file", largest_file, true},
                           {"overwriting", overwriting, false},
                           {"delete frees every block", delete_frees_blocks, false},
                           {"restart", restart, false},
                           {"a full disk", full_disk, false},
                           {"a full table", full_table, false},
                           {"bad inode numbers", bad_inode_numbers, false}};

const char *judge_property_name(size_t property)
{
    return CHECKLIST[property].name;
}

const char *judge_property_exemption(size_t property, const struct dialect *dialect)
{
    void (*const scripts)(struct trials *) = CHECKLIST[property].try_scripts;
    const struct layout *layout = &dialect->layout;
    if (!dialect->can_create)
        return NULL;
    if (scripts == delete_frees_blocks && !dialect->delete_verb)
        return "no known command deletes a file";
    if (scripts == indirect_block && !layout->has_indirect)
        return "its layout has none";
    if ((scripts == indirect_block || scripts == largest_file) && layout->direct == 0)
        return "its layout is unknown";
    return NULL;
}

/* A fault may come and go with what is on the stack. That must not pass for soundness. */
static void repeat_failed_probe(struct trials *trials)
{
    for (size_t i = 0; i < MOST_REPEATS; i++)
        try_script(trials, PROBE_BLOCKS, "create; create; create");
    if (!is_over(trials))
        trials->err =
            sf_fail(EPROTO, "cannot understand the program: 'format', 'mount' and 'create' failed "
                            "at first, and worked when they were tried again");
}

static bool is_one_large_copy(const struct script *script)
{
    size_t copies = 0;
    for (size_t i = 0; i < script->count; i++)
        copies += script->steps[i].operation == OP_COPYIN;
    return copies == 1 && judge_script_largest_file(script) > 3 * BLOCK;
}

int judge_property_try(struct checklist *checklist, size_t property, struct finding *finding)
{
    const struct dialect *dialect = &checklist->solution->dialect;
    const bool is_about_size = CHECKLIST[property].is_about_size;
    struct trials trials = {.checklist = checklist,
                            .layout = &dialect->layout,
                            .too_large = is_about_size ? 0 : checklist->too_large,
                            .finding = finding};
    finding->ruling.verdict = ACCEPTED;
    if (!dialect->can_create)
        repeat_failed_probe(&trials);
    else if (!judge_property_exemption(property, dialect))
        CHECKLIST[property].try_scripts(&trials);
    judge_text_free(&trials.script);

    if (is_about_size && is_over(&trials) && checklist->too_large == 0 &&
        is_one_large_copy(&finding->script))
        checklist->too_large = judge_script_largest_file(&finding->script);
    return trials.err;
}
