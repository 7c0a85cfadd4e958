#include "formats/fs1920/bitmap.h"

#include "disk/disk.h"
#include "formats/fs1920/inode.h"

bool sf_fs1920_allocate_inode(struct fs1920 *fs, uint32_t *inumber)
{
    pthread_mutex_lock(&fs->used_mutex);
    const bool found = sf_bitset_add_lowest(&fs->used.inodes, inumber);
    pthread_mutex_unlock(&fs->used_mutex);
    return found;
}

bool sf_fs1920_claim_inode(struct fs1920 *fs, uint32_t inumber)
{
    pthread_mutex_lock(&fs->used_mutex);
    const bool was_free = sf_bitset_add(&fs->used.inodes, inumber);
    pthread_mutex_unlock(&fs->used_mutex);
    return was_free;
}

void sf_fs1920_free_inode(struct fs1920 *fs, uint32_t inumber)
{
    pthread_mutex_lock(&fs->used_mutex);
    sf_bitset_remove(&fs->used.inodes, inumber);
    pthread_mutex_unlock(&fs->used_mutex);
}

void sf_fs1920_allocate_blocks(struct fs1920 *fs, struct fs1920_inode *inode, uint32_t wanted)
{
    struct sf_bitset *taken = &fs->used.blocks;
    pthread_mutex_lock(&fs->used_mutex);
    for (; inode->count < wanted; inode->count++) {
        const bool needs_indirect = inode->count == fs->super.layout->direct;
        if (taken->size - taken->count < 1U + needs_indirect)
            break;
        if (needs_indirect)
            sf_bitset_add_lowest(taken, &inode->indirect);
        sf_bitset_add_lowest(taken, &inode->blocks[inode->count]);
    }
    pthread_mutex_unlock(&fs->used_mutex);
}

void sf_fs1920_free_blocks(struct fs1920 *fs, struct fs1920_inode *inode, uint32_t kept)
{
    for (uint32_t index = kept, run; index < inode->count; index += run) {
        run = sf_fs1920_run_length(inode, index, inode->count);
        sf_disk_drop(fs->base.disk, inode->blocks[index], run);
    }
    pthread_mutex_lock(&fs->used_mutex);
    if (kept <= fs->super.layout->direct && inode->count > fs->super.layout->direct)
        sf_bitset_remove(&fs->used.blocks, inode->indirect);
    while (inode->count > kept)
        sf_bitset_remove(&fs->used.blocks, inode->blocks[--inode->count]);
    pthread_mutex_unlock(&fs->used_mutex);
}
