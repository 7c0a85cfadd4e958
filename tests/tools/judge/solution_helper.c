/* A student's fs.c, over our disk, with the one classic bug named by BUG=NAME.
 *
 * Like a student's, it defines the whole of fs.h and leaves its helpers global,
 * and its images carry rubbish wherever the format allows any. For a name that it
 * does not know, such as BUG=list, it prints the names. */
#include "disk.h"
#include "fs.h"
#include "tests/tools/judge/course_shell.h"

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAGIC 0xf0f03410
enum { BLOCK = DISK_BLOCK_SIZE, POINTERS = 14, INODES_PER_BLOCK = 64, RUBBISH = 0xa5 };

enum bug {
    SOUND,
    LOST_14TH_BLOCK,
    OVERWRITE_GROWS,
    OVERWRITE_CUTS,
    BLOCKS_NOT_FREED,
    NO_FLUSH_AT_EXIT,
    MOUNT_MISSES_TAIL,
    FORMAT_KEEPS_INODES,
    WRITE_SKIPS_READ,
    TABLE_TOO_LARGE,
    LAST_BLOCK_UNUSED,
    NEXT_FIT,
    SIZE_OF_DELETED,
    CREATE_KEEPS_SIZE,
    COPIES_AS_STRING,
    READS_PAST_END,
    WRONG_MAGIC,
    CRASH_WHEN_FULL,
    HANG_WHEN_FULL,
    ONE_INODE_BLOCK,
    SECOND_CHUNK,
    EXACT_MULTIPLE,
    STOPS_AT_ZERO,
    APPENDS,
    SIXTH_BLOCK_CRASH,
    MOUNT_FAILS,
    FORMAT_NEEDS_MAGIC,
    BUGS
};

static const char *const BUG_NAMES[BUGS] = {
    [SOUND] = "none",
    [LOST_14TH_BLOCK] = "lost-14th-block",
    [OVERWRITE_GROWS] = "overwrite-grows",
    [OVERWRITE_CUTS] = "overwrite-cuts",
    [BLOCKS_NOT_FREED] = "blocks-not-freed",
    [NO_FLUSH_AT_EXIT] = "no-flush-at-exit",
    [MOUNT_MISSES_TAIL] = "mount-misses-tail",
    [FORMAT_KEEPS_INODES] = "format-keeps-inodes",
    [WRITE_SKIPS_READ] = "write-skips-read",
    [TABLE_TOO_LARGE] = "table-too-large",
    [LAST_BLOCK_UNUSED] = "last-block-unused",
    [NEXT_FIT] = "next-fit",
    [SIZE_OF_DELETED] = "size-of-deleted",
    [CREATE_KEEPS_SIZE] = "create-keeps-size",
    [COPIES_AS_STRING] = "copies-as-string",
    [READS_PAST_END] = "reads-past-end",
    [WRONG_MAGIC] = "wrong-magic",
    [CRASH_WHEN_FULL] = "crash-when-full",
    [HANG_WHEN_FULL] = "hang-when-full",
    [ONE_INODE_BLOCK] = "one-inode-block",
    [SECOND_CHUNK] = "second-chunk",
    [EXACT_MULTIPLE] = "exact-multiple",
    [STOPS_AT_ZERO] = "stops-at-zero",
    [APPENDS] = "appends",
    [SIXTH_BLOCK_CRASH] = "sixth-block-crash",
    [MOUNT_FAILS] = "mount-fails",
    [FORMAT_NEEDS_MAGIC] = "format-needs-magic",
};

struct fs_superblock {
    uint32_t magic, nblocks, ninodeblocks, ninodes;
};

struct fs_inode {
    uint32_t isvalid, size, direct[POINTERS];
};

union fs_block {
    struct fs_superblock super;
    struct fs_inode inode[INODES_PER_BLOCK];
    char data[BLOCK];
};

enum bug bug;
struct fs_superblock super;
bool *bitmap; /* NULL unless mounted */

/* The one data block that is being worked on. Block 0 means none. */
struct {
    uint32_t number;
    bool dirty;
    char data[BLOCK];
} cache;

void inode_load(int inumber, struct fs_inode *inode);
void inode_save(int inumber, const struct fs_inode *inode);
void cache_flush(void);
char *cache_get(uint32_t number);
uint32_t block_alloc(void);

void inode_load(int inumber, struct fs_inode *inode)
{
    union fs_block block;
    disk_read(1 + inumber / INODES_PER_BLOCK, block.data);
    *inode = block.inode[inumber % INODES_PER_BLOCK];
}

void inode_save(int inumber, const struct fs_inode *inode)
{
    const int number = bug == ONE_INODE_BLOCK ? 1 : 1 + inumber / INODES_PER_BLOCK;
    union fs_block block;
    disk_read(number, block.data);
    block.inode[inumber % INODES_PER_BLOCK] = *inode;
    disk_write(number, block.data);
}

void cache_flush(void)
{
    if (cache.dirty)
        disk_write_data((int)cache.number, cache.data);
    cache.dirty = false;
}

char *cache_get(uint32_t number)
{
    if (cache.number != number) {
        cache_flush();
        disk_read_data((int)number, cache.data);
        cache.number = number;
    }
    return cache.data;
}

/* Returns 0 when the disk is full. */
uint32_t block_alloc(void)
{
    static uint32_t last;
    const uint32_t count = super.nblocks - (bug == LAST_BLOCK_UNUSED);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t number = bug == NEXT_FIT ? (last + i) % count : i;
        if (number > super.ninodeblocks && !bitmap[number]) {
            bitmap[number] = true;
            return last = number;
        }
    }
    if (bug == CRASH_WHEN_FULL)
        raise(SIGABRT);
    if (bug == HANG_WHEN_FULL)
        pause();
    return 0;
}

static uint32_t magic(void)
{
    return bug == WRONG_MAGIC ? MAGIC + 1 : MAGIC;
}

static uint32_t blocks_for(uint32_t size)
{
    const uint32_t blocks = (size + BLOCK - 1) / BLOCK;
    return blocks < POINTERS ? blocks : POINTERS;
}

static int refuse(const char *message)
{
    puts(message);
    return -1;
}

static bool load_super(void)
{
    union fs_block block;
    disk_read(0, block.data);
    super = block.super;
    return super.magic == magic();
}

static bool load_live(int inumber, struct fs_inode *inode)
{
    if (inumber < 0 || (uint32_t)inumber >= super.ninodes)
        return false;
    inode_load(inumber, inode);
    return inode->isvalid;
}

static void print_super(void)
{
    printf("superblock:\n    %u blocks\n    %u inode blocks\n    %u inodes\n", super.nblocks,
           super.ninodeblocks, super.ninodes);
}

void fs_debug(void)
{
    if (!load_super()) {
        puts("disk unformatted !");
        return;
    }
    print_super();
    struct fs_inode inode;
    for (int inumber = 0; (uint32_t)inumber < super.ninodes; inumber++) {
        if (!load_live(inumber, &inode))
            continue;
        printf("-----\n inode: %d\nsize: %u \nblocks:", inumber, inode.size);
        for (uint32_t i = 0; i < blocks_for(inode.size); i++)
            printf("  %u", inode.direct[i]);
        putchar('\n');
    }
}

int fs_format(void)
{
    if (bitmap)
        return refuse("Cannot format a mounted disk!");
    if (bug == FORMAT_NEEDS_MAGIC && !load_super())
        return -1;
    const uint32_t nblocks = (uint32_t)disk_size();
    const uint32_t table = bug == TABLE_TOO_LARGE ? nblocks / 10 + 1 : (nblocks + 9) / 10;
    super = (struct fs_superblock){magic(), nblocks, table, table * INODES_PER_BLOCK};

    union fs_block block;
    memset(&block, RUBBISH, sizeof block);
    block.super = super;
    disk_write(0, block.data);
    memset(&block, RUBBISH, sizeof block);
    for (int i = 0; i < INODES_PER_BLOCK; i++)
        block.inode[i].isvalid = block.inode[i].size = 0;
    for (uint32_t i = 1; i <= table && bug != FORMAT_KEEPS_INODES; i++)
        disk_write((int)i, block.data);
    print_super();
    return 0;
}

int fs_mount(void)
{
    if (bitmap)
        return refuse("disc already mounted!");
    if (!load_super() || bug == MOUNT_FAILS)
        return refuse("cannot mount an unformatted disc!");
    if (super.nblocks != (uint32_t)disk_size())
        return refuse("file system size and disk size differ!");

    bitmap = calloc(super.nblocks, sizeof *bitmap);
    struct fs_inode inode;
    for (int inumber = 0; bitmap && (uint32_t)inumber < super.ninodes; inumber++) {
        if (!load_live(inumber, &inode))
            continue;
        const uint32_t used =
            bug == MOUNT_MISSES_TAIL ? inode.size / BLOCK : blocks_for(inode.size);
        for (uint32_t i = 0; i < used; i++)
            bitmap[inode.direct[i]] = true;
    }
    return bitmap ? 0 : -1;
}

int fs_unmount(void)
{
    cache_flush();
    disk_flush();
    free(bitmap);
    bitmap = NULL;
    return 0;
}

int fs_create(void)
{
    if (!bitmap)
        return refuse("disc not mounted");
    struct fs_inode inode;
    for (int inumber = 0; (uint32_t)inumber < super.ninodes; inumber++) {
        inode_load(inumber, &inode);
        if (inode.isvalid)
            continue;
        inode.isvalid = 1;
        if (bug != CREATE_KEEPS_SIZE)
            inode.size = 0;
        inode_save(inumber, &inode);
        return inumber;
    }
    return -1;
}

static void free_blocks(const struct fs_inode *inode, uint32_t from)
{
    for (uint32_t i = from; i < blocks_for(inode->size) && bug != BLOCKS_NOT_FREED; i++)
        bitmap[inode->direct[i]] = false;
}

int fs_delete(int inumber)
{
    struct fs_inode inode;
    if (!bitmap)
        return refuse("disc not mounted");
    if (!load_live(inumber, &inode))
        return -1;
    free_blocks(&inode, 0);
    inode.isvalid = 0;
    inode_save(inumber, &inode);
    return 0;
}

/* It only cuts: no command of the course's shell extends a file this way. */
int fs_truncate(int inumber, int size)
{
    struct fs_inode inode;
    if (!bitmap || !load_live(inumber, &inode) || (uint32_t)size > inode.size)
        return -1;
    free_blocks(&inode, blocks_for((uint32_t)size));
    inode.size = (uint32_t)size;
    inode_save(inumber, &inode);
    return 0;
}

int fs_getsize(int inumber)
{
    struct fs_inode inode = {0};
    if (!bitmap)
        return refuse("disc not mounted");
    if (!load_live(inumber, &inode) && !(bug == SIZE_OF_DELETED && inode.size > 0))
        return -1;
    return (int)inode.size;
}

static int piece_of(int left, int offset)
{
    const int room = BLOCK - offset % BLOCK;
    return left < room ? left : room;
}

int fs_read(int inumber, char *data, int length, int offset)
{
    struct fs_inode inode;
    if (!bitmap)
        return refuse("disc not mounted");
    if (!load_live(inumber, &inode))
        return refuse("inode is not valid");
    if (bug == EXACT_MULTIPLE && inode.size % BLOCK == 0 && inode.size > 0)
        inode.size -= BLOCK;
    const int size = (int)(bug == READS_PAST_END ? blocks_for(inode.size) * BLOCK : inode.size);
    if (offset > size)
        return refuse("offset bigger that file size !");

    if (length > size - offset)
        length = size - offset;
    int done = 0;
    for (int piece; done < length && offset < POINTERS * BLOCK; done += piece, offset += piece) {
        piece = piece_of(length - done, offset);
        memcpy(data + done, cache_get(inode.direct[offset / BLOCK]) + offset % BLOCK, piece);
    }
    return bug == STOPS_AT_ZERO ? (int)strnlen(data, done) : done;
}

static void store(const struct fs_inode *inode, const char *data, int length, int offset)
{
    if (bug == LOST_14TH_BLOCK && offset / BLOCK == POINTERS - 1)
        return;
    if (bug == SIXTH_BLOCK_CRASH && offset / BLOCK == 5)
        raise(SIGABRT);
    char *block = cache_get(inode->direct[offset / BLOCK]);
    if (offset % BLOCK == 0 && ((uint32_t)offset >= inode->size || bug == WRITE_SKIPS_READ))
        memset(block, RUBBISH, BLOCK);
    if (bug == COPIES_AS_STRING)
        strncpy(block + offset % BLOCK, data, length);
    else
        memcpy(block + offset % BLOCK, data, length);
    cache.dirty = true;
}

int fs_write(int inumber, const char *data, int length, int offset)
{
    struct fs_inode inode;
    if (!bitmap)
        return refuse("disc not mounted");
    if (!load_live(inumber, &inode))
        return refuse("inode is not valid");
    if ((uint32_t)offset > inode.size)
        return refuse("starting to write after end of file");
    if (bug == APPENDS)
        offset = (int)inode.size;
    const bool stores = bug != SECOND_CHUNK || offset == 0;

    int done = 0;
    for (int piece; done < length && offset < POINTERS * BLOCK; done += piece, offset += piece) {
        const uint32_t index = (uint32_t)offset / BLOCK;
        if (index >= blocks_for(inode.size) && !(inode.direct[index] = block_alloc()))
            break;
        piece = piece_of(length - done, offset);
        if (stores)
            store(&inode, data + done, piece, offset);
    }
    if (bug == OVERWRITE_GROWS)
        inode.size += (uint32_t)done;
    else if (bug == OVERWRITE_CUTS || (uint32_t)offset > inode.size)
        inode.size = (uint32_t)offset;
    inode_save(inumber, &inode);
    return done;
}

int fs_flush(int inumber)
{
    (void)inumber;
    cache_flush();
    disk_flush();
    return 0;
}

int fs_close(int inumber)
{
    return bug == NO_FLUSH_AT_EXIT ? 0 : fs_flush(inumber);
}

const char *fs_error(void)
{
    return "see the message above";
}

int main(int argc, char **argv)
{
    const char *name = getenv("BUG");
    while (name && bug < BUGS && strcmp(name, BUG_NAMES[bug]) != 0)
        bug++;
    if (bug == BUGS) {
        for (int i = SOUND + 1; i < BUGS; i++)
            puts(BUG_NAMES[i]);
        return 2;
    }
    setenv("SF_OPTIONS", "--mooshak", 1); /* the disk then prints its counters */
    return course_shell(argc, argv);
}
