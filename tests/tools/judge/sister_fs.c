#include "tests/tools/judge/sister_fs.h"

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK = 4096, POINTERS = BLOCK / 4, MOST_BLOCKS = 4096, MOST_WORDS = 32 };

static const uint32_t MAGIC = 0xf0f03410;

struct inode {
    uint32_t valid, size, pointer[MOST_WORDS];
};

static struct sister_layout layout;
static int image = -1;
static uint32_t nblocks;
static struct {
    uint32_t magic, nblocks, table, ninodes;
} super;
static bool is_mounted, wants_block_0;
static bool is_taken[MOST_BLOCKS];

bool sister_chooses(const char *word)
{
    const char *choices = getenv("CHOICES");
    return choices && strstr(choices, word);
}

bool sister_has_bug(const char *name)
{
    const char *bug = getenv("BUG");
    return bug && strstr(bug, name);
}

/* ---- The disk, which aborts on a bad block as the courses' does ---- */

bool sister_open(const struct sister_layout *chosen, const char *path, int count)
{
    layout = *chosen;
    nblocks = (uint32_t)count;
    image = open(path, sister_chooses("existing-image") ? O_RDWR : O_RDWR | O_CREAT, 0600);
    return count <= MOST_BLOCKS && image >= 0 && ftruncate(image, (off_t)count * BLOCK) == 0;
}

void sister_close(void)
{
    close(image);
}

static void get(uint32_t block, size_t offset, void *data, size_t length)
{
    if (block >= nblocks || pread(image, data, length, (off_t)block * BLOCK + (off_t)offset) < 0)
        abort();
}

static void put(uint32_t block, size_t offset, const void *data, size_t length)
{
    if (block >= nblocks || pwrite(image, data, length, (off_t)block * BLOCK + (off_t)offset) < 0)
        abort();
}

static void clear(uint32_t block)
{
    static const char ZEROS[BLOCK];
    put(block, 0, ZEROS, BLOCK);
}

/* ---- Inodes and blocks ---- */

static size_t inode_size(void)
{
    return (size_t)layout.inode_words * 4;
}

static void load(int inumber, struct inode *inode)
{
    const size_t offset = (size_t)inumber * inode_size();
    get(1 + offset / BLOCK, offset % BLOCK, inode, inode_size());
}

static void save(int inumber, const struct inode *inode)
{
    const size_t offset = (size_t)inumber * inode_size();
    put(sister_has_bug("one-inode-block") ? 1 : 1 + offset / BLOCK, offset % BLOCK, inode,
        inode_size());
}

static bool load_live(int inumber, struct inode *inode)
{
    const bool is_in_table = inumber >= layout.first_inode && (uint32_t)inumber < super.ninodes;
    if (!is_mounted || (!is_in_table && !sister_has_bug("no-range-check")))
        return false;
    load(inumber, inode);
    if (sister_chooses("chatty"))
        printf("load: inode %d valid %u size %u\n", inumber, inode->valid, inode->size);
    return inode->valid;
}

static uint32_t blocks_for(uint32_t size)
{
    return (size + BLOCK - 1) / BLOCK;
}

static uint32_t most_blocks(void)
{
    return layout.direct + (layout.has_indirect ? POINTERS : 0) -
           sister_has_bug("last-pointer-unused");
}

static uint32_t block_of(const struct inode *inode, uint32_t index)
{
    uint32_t block = 0;
    if (index < (uint32_t)layout.direct)
        return inode->pointer[index];
    get(inode->pointer[layout.direct], (size_t)(index - layout.direct) * 4, &block, 4);
    return block;
}

/* Marks the file's blocks from `first` on, and its indirect block if they are all that it serves.
 */
static void mark(const struct inode *inode, uint32_t first, bool taken, bool skips_indirect)
{
    const uint32_t count = blocks_for(inode->size);
    for (uint32_t i = first, most = most_blocks(); i < count && i < most; i++)
        is_taken[block_of(inode, i) % MOST_BLOCKS] = taken;
    if (layout.has_indirect && count > (uint32_t)layout.direct &&
        first <= (uint32_t)layout.direct && !skips_indirect)
        is_taken[inode->pointer[layout.direct] % MOST_BLOCKS] = taken;
}

/* Returns 0 when the disk is full. */
static uint32_t allocate(void)
{
    const uint32_t count = nblocks - sister_has_bug("last-block-unused");
    const bool from_the_top = sister_chooses("highest-block");
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t block = from_the_top ? count - 1 - i : i;
        if (block > super.table && !is_taken[block]) {
            is_taken[block] = true;
            return block;
        }
    }
    if (sister_has_bug("hang-when-full"))
        pause();
    return sister_has_bug("crash-when-full") ? UINT32_MAX : 0;
}

static bool append_block(struct inode *inode, uint32_t index)
{
    const bool is_direct = index < (uint32_t)layout.direct;
    const bool needs_indirect = index == (uint32_t)layout.direct;
    if (sister_has_bug("sixth-block-crash") && index == 5)
        get(UINT32_MAX, 0, inode, 0);
    if (needs_indirect && !(inode->pointer[index] = allocate()))
        return false;

    const bool shares = index == 0 && sister_has_bug("first-block-shared");
    const uint32_t block = shares ? nblocks - 1 : allocate();
    if (wants_block_0)
        put(0, 0, "?", 1);
    if (!block && needs_indirect)
        is_taken[inode->pointer[index]] = false;
    else if (is_direct)
        inode->pointer[index] = block;
    else
        put(inode->pointer[layout.direct], (size_t)(index - layout.direct) * 4, &block, 4);
    return block != 0;
}

/* ---- The calls ---- */

static uint32_t table_size(void)
{
    if (sister_chooses("large-table"))
        return nblocks / 10 + 1;
    if (sister_chooses("fixed-table"))
        return 12;
    return sister_chooses("quarter-table") ? nblocks / 4 : (nblocks + 9) / 10;
}

int sister_format(void)
{
    get(0, 0, &super, sizeof super);
    if (is_mounted || table_size() + 1 >= nblocks ||
        (sister_has_bug("format-needs-magic") && super.magic != MAGIC))
        return -1;
    super.magic = sister_has_bug("mount-fails") ? 0 : MAGIC;
    super.nblocks = nblocks;
    super.table = table_size();
    super.ninodes = super.table * (BLOCK / inode_size());
    if (sister_chooses("few-inodes"))
        super.ninodes = 50;
    if (sister_has_bug("too-many-inodes"))
        super.ninodes += 10;
    put(0, 0, &super, sizeof super);
    for (uint32_t i = 1; i <= super.table && !sister_has_bug("format-keeps-inodes"); i++)
        clear(i);
    if (sister_chooses("root-inode"))
        save(0, &(struct inode){.valid = 1});
    return 0;
}

int sister_mount(void)
{
    get(0, 0, &super, sizeof super);
    if (sister_has_bug("mount-crashes"))
        abort();
    if (is_mounted || super.magic != MAGIC)
        return -1;
    for (uint32_t i = 0; i < super.ninodes && !sister_has_bug("mount-forgets-blocks"); i++) {
        struct inode inode;
        load((int)i, &inode);
        if (inode.valid)
            mark(&inode, 0, true, false);
    }
    if (sister_has_bug("last-block-forgotten"))
        is_taken[nblocks - 1] = false;
    is_mounted = true;
    return 0;
}

int sister_create(void)
{
    static uint32_t next;
    const uint32_t count = is_mounted ? super.ninodes - layout.first_inode : 0;
    if (!sister_chooses("next-inode"))
        next = sister_chooses("random-inode") ? (uint32_t)getpid() * 7919 : 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t place = next++ % count;
        const int inumber =
            layout.first_inode + (int)(sister_chooses("highest-inode") ? count - 1 - place : place);
        struct inode inode;
        load(inumber, &inode);
        if (!inode.valid) {
            save(inumber, &(struct inode){.valid = 1});
            if (sister_chooses("chatty"))
                printf("DEBUG: created inode %d\ntook %u looks... ", inumber, i + 1);
            return inumber;
        }
    }
    return -1;
}

int sister_delete(int inumber)
{
    struct inode inode;
    if (!load_live(inumber, &inode))
        return -1;
    if (!sister_has_bug("blocks-not-freed"))
        mark(&inode, 0, false, sister_has_bug("indirect-not-freed"));
    wants_block_0 = sister_has_bug("frees-block-0");
    inode.valid = 0;
    save(inumber, &inode);
    return 0;
}

int sister_getsize(int inumber)
{
    struct inode inode = {0};
    if (!load_live(inumber, &inode) && !(sister_has_bug("size-of-deleted") && inode.size > 0))
        return -1;
    return (int)inode.size;
}

static int piece_of(int left, int offset)
{
    return left < BLOCK - offset % BLOCK ? left : BLOCK - offset % BLOCK;
}

int sister_read(int inumber, char *data, int length, int offset)
{
    struct inode inode;
    if (!load_live(inumber, &inode))
        return -1;
    if (sister_has_bug("exact-multiple") && inode.size % BLOCK == 0 && inode.size > 0)
        inode.size -= BLOCK;
    if (length > (int)inode.size - offset)
        length = (int)inode.size - offset;

    int done = 0;
    for (int piece; done < length; done += piece, offset += piece) {
        piece = piece_of(length - done, offset);
        get(block_of(&inode, offset / BLOCK), offset % BLOCK, data + done, piece);
    }
    return sister_has_bug("stops-at-zero") ? (int)strnlen(data, done) : done;
}

static bool has_room_for(const struct inode *inode, uint32_t size)
{
    uint32_t free_blocks = 0;
    for (uint32_t block = super.table + 1; block < nblocks; block++)
        free_blocks += !is_taken[block];
    const uint32_t before = blocks_for(inode->size);
    const uint32_t after = blocks_for(size);
    const bool needs_indirect =
        before <= (uint32_t)layout.direct && after > (uint32_t)layout.direct;
    return after <= most_blocks() && after + needs_indirect <= before + free_blocks;
}

int sister_write(int inumber, const char *data, int length, int offset)
{
    struct inode inode;
    if (!load_live(inumber, &inode))
        return -1;
    if (offset == 0 && sister_chooses("cuts")) {
        mark(&inode, 0, false, false);
        inode.size = 0;
    }
    if (sister_has_bug("appends"))
        offset = (int)inode.size;
    if (sister_chooses("all-or-nothing") && !has_room_for(&inode, offset + length))
        length = 0;

    const bool writes_rubbish = sister_has_bug("second-chunk") && offset > 0;
    int done = 0;
    for (int piece; done < length; done += piece, offset += piece) {
        const uint32_t index = (uint32_t)offset / BLOCK;
        if (index >= most_blocks() ||
            (index >= blocks_for(inode.size) && !append_block(&inode, index)))
            break;
        piece = piece_of(length - done, offset);
        put(block_of(&inode, index), offset % BLOCK, data + done, piece);
        if (writes_rubbish)
            put(block_of(&inode, index), offset % BLOCK, "?", 1);
        if ((uint32_t)(offset + piece) > inode.size)
            inode.size = (uint32_t)(offset + piece);
    }
    save(inumber, &inode);
    return done;
}
