#include "tools/judge/scripts/script.h"

#include "base/random.h"
#include "base/util.h"
#include "tools/judge/support/files.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK = 4096,
    LARGEST_FILE = 14 * BLOCK,
    INODES_PER_BLOCK = 64,
    BLOCKS_PER_INODE_BLOCK = 10,
    FEW_INODES = 4,
    FEWEST_STEPS = 8,
    MOST_EXTRA_STEPS = 32,
    BINARY_SIZE = 300, /* this host file holds every byte value; the others are text */
    TEXT_LINE = 64
};

/* Around the edges of a block, of the 14th block, and of the largest file. */
static const uint32_t FILE_SIZES[HOST_FILES] = {
    0,    1,         100,       BINARY_SIZE, BLOCK - 1,      BLOCK,        BLOCK + 1,
    4500, 2 * BLOCK, 3 * BLOCK, 20000,       13 * BLOCK + 1, LARGEST_FILE, 70000};

/* Most fill up soon, and their sizes fall on both sides of a multiple of ten. */
static const uint32_t DISK_SIZES[] = {
    SMALLEST_DISK, 4, 5, 6, 8, 10, 11, 16, 17, 20, 20, 21, 35, 50};

static const struct {
    enum operation operation;
    unsigned weight;
} MIX[] = {{OP_COPYIN, 22}, {OP_INSERT, 20}, {OP_CREATE, 12},   {OP_DELETE, 10},
           {OP_CAT, 9},     {OP_RESTART, 7}, {OP_DEBUG, 7},     {OP_GETSIZE, 6},
           {OP_COPYOUT, 2}, {OP_MOUNT, 2},   {OP_DISKFLUSH, 2}, {OP_FORMAT, 1}};
enum { TOTAL_WEIGHT = 100 };

/* ---- Inventing ---- */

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

static void add(struct author *author, struct step step)
{
    if (author->script->count < MOST_STEPS)
        author->script->steps[author->script->count++] = step;
}

static void add_plain(struct author *author, enum operation operation)
{
    add(author, (struct step){.operation = operation});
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
    step.file = below(author, HOST_FILES);
    if (operation == OP_INSERT)
        step.offset = pick_offset(author, *size);
    if (step.offset <= *size)
        *size = (uint32_t)sf_min(sf_max(*size, step.offset + FILE_SIZES[step.file]), LARGEST_FILE);
    add(author, step);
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
        add(author, (struct step){.operation = operation, .inode = inode});
    }
}

void judge_script_invent(struct script *script, uint64_t seed, uint64_t number)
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

bool judge_script_is_defined(const struct script *script)
{
    for (size_t i = 0; i < script->count; i++)
        if (script->steps[i].inode >= count_inodes(script->nblocks))
            return false;
    return true;
}

uint64_t judge_script_hash(const struct script *script)
{
    uint64_t hash = sf_mix(script->nblocks);
    for (size_t i = 0; i < script->count; i++) {
        const struct step *step = &script->steps[i];
        const uint32_t fields[] = {step->operation, step->inode, step->file, step->offset};
        for (size_t field = 0; field < SF_LENGTH(fields); field++)
            hash = sf_mix(hash + fields[field] + 1);
    }
    return hash;
}

/* ---- Writing it down ---- */

static void spell(struct text *text, const struct step *step)
{
    static const char *const NAMES[] = {[OP_FORMAT] = "format",       [OP_MOUNT] = "mount",
                                        [OP_DEBUG] = "debug",         [OP_CREATE] = "create",
                                        [OP_DISKFLUSH] = "diskflush", [OP_DELETE] = "delete",
                                        [OP_GETSIZE] = "getsize",     [OP_CAT] = "cat",
                                        [OP_COPYOUT] = "copyout",     [OP_COPYIN] = "copyin",
                                        [OP_INSERT] = "insertinfile", [OP_RESTART] = "(restart)"};

    judge_text_print(text, "%s", NAMES[step->operation]);
    if (step->operation >= OP_COPYIN)
        judge_text_print(text, " data%u", FILE_SIZES[step->file]);
    if (step->operation >= OP_DELETE)
        judge_text_print(text, " %u", step->inode);
    if (step->operation == OP_COPYOUT)
        judge_text_print(text, " copy");
    if (step->operation == OP_INSERT)
        judge_text_print(text, " %u", step->offset);
}

void judge_script_to_case(const struct script *script, struct testcase *test)
{
    char *image = judge_format("image.%u", script->nblocks);
    judge_words_add(&test->args, image);
    judge_words_add(&test->args, strchr(image, '.') + 1);
    free(image);

    struct text *input = &test->sessions[test->nsessions++].input;
    judge_text_clear(input);
    for (size_t i = 0; i < script->count; i++) {
        if (script->steps[i].operation == OP_RESTART) {
            input = &test->sessions[test->nsessions++].input;
            judge_text_clear(input);
        } else {
            spell(input, &script->steps[i]);
            judge_text_add(input, "\n", 1);
        }
    }
}

void judge_script_print(FILE *out, const struct script *script)
{
    const struct step *steps = script->steps;
    struct text line = {0};
    for (size_t i = 0, same; i < script->count; i += same) {
        same = 1;
        while (i + same < script->count && memcmp(&steps[i], &steps[i + same], sizeof *steps) == 0)
            same++;
        judge_text_clear(&line);
        spell(&line, &steps[i]);
        if (same > FEW_INODES)
            judge_text_print(&line, "  (%zu times)", same);
        else
            same = 1;
        fprintf(out, "    %s\n", line.bytes);
    }
    judge_text_free(&line);
}

/* Each line of text names its file and offset, so a misplaced byte tells where it
 * came from. The filling varies, so that a shifted one shows at all. */
static void make_content(struct text *content, uint32_t size)
{
    uint64_t random = size;
    judge_text_clear(content);
    while (content->length < size) {
        char line[TEXT_LINE];
        size_t used = 0;
        if (size != BINARY_SIZE && size > TEXT_LINE)
            used = (size_t)snprintf(line, sizeof line, "data%u at %zu ", size, content->length);
        for (; used < TEXT_LINE; used++)
            line[used] = (char)(size == BINARY_SIZE ? content->length + used
                                                    : 'a' + sf_random_below(&random, 26));
        if (size != BINARY_SIZE)
            line[TEXT_LINE - 1] = '\n';
        judge_text_add(content, line, sf_min(TEXT_LINE, size - content->length));
    }
}

static int write_host_file(const char *directory, uint32_t size)
{
    char *path = judge_format("%s/data%u", directory, size);
    struct text content = {0};
    struct text there = {0};
    make_content(&content, size);

    int err = judge_read_file(path, &there);
    if (err == -ENOENT)
        err = judge_write_file(path, &content);
    else if (!err && (there.length != size || memcmp(there.bytes, content.bytes, size) != 0))
        err = sf_fail(EEXIST, "%s is in the way; --save another suite", path);
    judge_text_free(&there);
    judge_text_free(&content);
    free(path);
    return err;
}

int judge_script_write_files(const struct script *script, const char *directory)
{
    bool is_read[HOST_FILES] = {false};
    for (size_t i = 0; i < script->count; i++)
        is_read[script->steps[i].file] |= script->steps[i].operation >= OP_COPYIN;

    int err = judge_make_directory(directory);
    for (size_t file = 0; !err && file < HOST_FILES; file++)
        if (is_read[file])
            err = write_host_file(directory, FILE_SIZES[file]);
    return err;
}
