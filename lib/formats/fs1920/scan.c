#include "formats/fs1920/scan.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/inode.h"
#include "formats/fs1920/superblock.h"

#include <stdlib.h>

/* The table is read this many blocks at a time. */
enum { SCAN_BLOCKS = 16 };

int sf_fs1920_each_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         fs1920_visit_fn *visit, void *context)
{
    uint8_t *table = calloc(1, SCAN_BLOCKS * SF_BLOCK_SIZE + FS1920_LARGEST_INODE);
    if (!table)
        return sf_fail_plain(ENOMEM);
    const uint32_t per_block = sf_fs1920_inodes_per_block(super->layout);
    const size_t inode_size = super->layout->inode_size;
    const uint32_t end = 1 + super->ninodeblocks;
    struct fs1920_inode inode;
    int err = 0;
    for (uint32_t block = 1, count; block < end && !err; block += count) {
        /* A hole in the image holds only free inodes. */
        const uint64_t data = sf_disk_next_data(disk, sf_fs1920_offset(block)) / SF_BLOCK_SIZE;
        count = (uint32_t)sf_min(data > block ? data - block : SCAN_BLOCKS, end - block);
        if (data > block) {
            sf_disk_count_spared(disk, SF_COUNT_READS, count);
            continue;
        }
        err =
            sf_disk_read_bulk(disk, sf_fs1920_offset(block), table, (size_t)count * SF_BLOCK_SIZE);
        for (uint32_t i = 0; i < count * per_block && !err; i++) {
            const uint8_t *bytes = table + i * inode_size;
            if (sf_get_le32(bytes) == 0)
                continue;
            err = sf_fs1920_decode_inode(disk, super, bytes, (block - 1) * per_block + i, &inode);
            if (!err)
                err = visit(context, &inode);
        }
    }
    free(table);
    return err;
}

struct scan {
    const struct fs1920_superblock *super;
    struct fs1920_usage *usage;
};

static int mark_in_use(void *context, struct fs1920_inode *inode)
{
    const struct scan *scan = context;
    struct fs1920_usage *usage = scan->usage;
    bool damaged = !sf_fs1920_is_sound(scan->super, inode);
    sf_bitset_add(&usage->inodes, inode->inumber);
    for (uint32_t i = 0, owned = sf_fs1920_owned_count(scan->super, inode); i < owned; i++) {
        const uint32_t block = sf_fs1920_owned(inode, i);
        if (sf_fs1920_is_data(scan->super, block) && !sf_bitset_add(&usage->blocks, block)) {
            sf_bitset_add(&usage->shared, block);
            usage->extra_claims += usage->extra_claims < UINT32_MAX;
            damaged = true;
        }
    }
    usage->damaged += damaged;
    usage->with_data += !damaged && inode->size;
    return 0;
}

int sf_fs1920_scan(struct sf_disk *disk, const struct fs1920_superblock *super,
                   struct fs1920_usage *usage)
{
    *usage = (struct fs1920_usage){0};
    int err = sf_bitset_init(&usage->inodes, super->ninodes);
    if (!err)
        err = sf_bitset_init(&usage->blocks, super->nblocks);
    if (!err)
        err = sf_bitset_init(&usage->shared, super->nblocks);
    for (uint32_t block = 0; !err && block <= super->ninodeblocks; block++)
        sf_bitset_add(&usage->blocks, block);
    if (!err)
        err = sf_fs1920_each_inode(disk, super, mark_in_use, &(struct scan){super, usage});
    if (err)
        sf_fs1920_free_usage(usage);
    return err;
}

void sf_fs1920_free_usage(struct fs1920_usage *usage)
{
    sf_bitset_free(&usage->inodes);
    sf_bitset_free(&usage->blocks);
    sf_bitset_free(&usage->shared);
}
