#include "formats/ext/mkfs/inodes.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/journal_layout.h"
#include "formats/ext/mkfs/attributes.h"
#include "formats/ext/mkfs/directories.h"
#include "formats/ext/mkfs/maps.h"

#include <stdlib.h>
#include <sys/sysmacros.h>

enum { SPECIAL_MODE = S_IFREG | 0600, BACKUP_OF_POINTERS = 1 };

struct writer {
    const struct new_volume *volume;
    const struct geometry *shape;
    struct output *output;
    uint8_t *super;
    struct attribute_share *shares;
    struct new_extents extents; /* of the inode in hand */
};

/* ---- The volume's own files ---- */

static int write_journal(struct writer *writer, struct inode *inode)
{
    const struct plan *plan = &writer->volume->plan;
    inode->size = (uint64_t)plan->journal_blocks * plan->shape.block_size;
    int err = sf_ext_journal_extents(plan, &writer->extents);
    if (!err)
        err = sf_ext_write_map(writer->shape, writer->output, &writer->extents, inode);
    if (err)
        return err;

    /* With this copy, e2fsck finds the journal even if its inode is lost. */
    uint8_t *backup =
        mempcpy(writer->super + SUPER_JOURNAL_BACKUP, inode->pointers, sizeof inode->pointers);
    sf_put_le32(backup, (uint32_t)(inode->size >> 32));
    sf_put_le32(backup + WORD_SIZE, (uint32_t)inode->size);
    writer->super[SUPER_JOURNAL_BACKUP_KIND] = BACKUP_OF_POINTERS;
    sf_put_le32(writer->super + SUPER_JOURNAL_INODE, JOURNAL_INODE);

    /* The journal has no features yet: whoever mounts the volume turns them on. */
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    const uint32_t words[][2] = {{LOG_MAGIC, JOURNAL_MAGIC},
                                 {LOG_KIND, KIND_SUPER_V2},
                                 {JOURNAL_BLOCK_SIZE, plan->shape.block_size},
                                 {JOURNAL_BLOCKS, plan->journal_blocks},
                                 {JOURNAL_FIRST, 1},
                                 {JOURNAL_SEQUENCE, 1},
                                 {JOURNAL_USERS, 1},
                                 {JOURNAL_FAST_BLOCKS, plan->fast_commit_blocks}};
    for (size_t i = 0; i < SF_LENGTH(words); i++)
        sf_put_be32(block + words[i][0], words[i][1]);
    memcpy(block + JOURNAL_UUID, plan->shape.uuid, UUID_SIZE);
    return sf_ext_output_put(writer->output, OUT_SINGLES, plan->journal.items[0].first, block);
}

/* Each block that is set aside for descriptors is an indirect block of this file, and
 * points to its own backups. */
static int write_resize_inode(struct writer *writer, struct inode *inode)
{
    const struct geometry *shape = writer->shape;
    const uint64_t fan = shape->block_size / POINTER_SIZE;
    uint32_t distances[MAX_BLOCK_SIZE / POINTER_SIZE];
    size_t backups = 0;
    for (uint32_t group = 1; group < shape->groups && backups < fan; group++)
        if (sf_ext_has_super(shape, group))
            distances[backups++] = group * shape->blocks_per_group;

    uint8_t top[MAX_BLOCK_SIZE] = {0}, pointers[MAX_BLOCK_SIZE] = {0};
    uint64_t top_block;
    int err = sf_ext_output_take(writer->output, &top_block);
    for (uint32_t i = 0; i < shape->reserved_descriptors && !err; i++) {
        const uint32_t place = shape->descriptor_blocks + i;
        const uint32_t block = shape->first_block + 1 + place;
        sf_put_le32(top + place * POINTER_SIZE % shape->block_size, block);
        for (size_t j = 0; j < backups; j++)
            sf_put_le32(pointers + j * POINTER_SIZE, block + distances[j]);
        if (backups)
            err = sf_ext_output_put(writer->output, OUT_SINGLES, block, pointers);
    }
    if (err)
        return err;
    inode->size = (DIRECT_POINTERS + fan + fan * fan) * shape->block_size;
    inode->sectors =
        (1 + shape->reserved_descriptors * (1 + backups)) * (shape->block_size / SECTOR_SIZE);
    sf_put_le32(inode->pointers + (size_t)(DIRECT_POINTERS + 1) * POINTER_SIZE,
                (uint32_t)top_block);
    return sf_ext_output_put(writer->output, OUT_SINGLES, top_block, top);
}

static int write_orphan_blocks(const struct writer *writer, const struct inode *inode)
{
    const uint32_t size = writer->shape->block_size;
    uint8_t bytes[MAX_BLOCK_SIZE] = {0};
    sf_put_le32(bytes + size - ORPHAN_TAIL_SIZE, ORPHAN_MAGIC);
    sf_put_le32(writer->super + SUPER_ORPHAN_FILE_INODE, inode->number);
    int err = 0;
    for (uint32_t logical = 0; logical < inode->size / size && !err; logical++) {
        const uint64_t block = sf_ext_block_among(&writer->extents, logical);
        sf_ext_seal_orphans(writer->shape, inode->seed, block, bytes);
        err = sf_ext_output_put(writer->output, OUT_DIRECTORIES, block, bytes);
    }
    return err;
}

/* ---- The tree's files ---- */

static int write_symlink(struct writer *writer, const struct new_file *file, struct inode *inode)
{
    const char *target = dictionary_text(&writer->volume->tree.values, file->target);
    if (file->size < INLINE_TARGET_SIZE) {
        memcpy(inode->pointers, target, file->size);
        return 0;
    }
    uint8_t bytes[MAX_BLOCK_SIZE] = {0};
    uint64_t block;
    memcpy(bytes, target, file->size);
    writer->extents.count = 0;
    int err = sf_ext_output_take(writer->output, &block);
    if (!err)
        err = sf_ext_output_put(writer->output, OUT_SINGLES, block, bytes);
    if (!err)
        err = sf_ext_extents_add(&writer->extents, 0, (struct range){block, block + 1});
    return err ? err : sf_ext_write_map(writer->shape, writer->output, &writer->extents, inode);
}

static int write_blocks(struct writer *writer, uint32_t number, struct inode *inode)
{
    const struct new_volume *volume = writer->volume;
    const struct new_file *file = tree_file(&volume->tree, number);
    int err = sf_ext_placed_extents(&volume->tree, &volume->placement, file, &writer->extents);
    if (!err)
        err = sf_ext_write_map(writer->shape, writer->output, &writer->extents, inode);
    if (!err && S_ISDIR(file->mode))
        err = sf_ext_write_directory(volume, number, &writer->extents, writer->output, inode);
    return !err && number == volume->orphan_file ? write_orphan_blocks(writer, inode) : err;
}

static int write_file(struct writer *writer, uint32_t number, struct inode *inode, uint8_t *slot)
{
    const struct new_tree *tree = &writer->volume->tree;
    const struct new_file *file = tree_file(tree, number);
    inode->mode = file->mode;
    inode->links = file->links > MAX_LINKS ? 1 : (uint16_t)file->links; /* 1 is "too many" */
    inode->uid = file->uid;
    inode->gid = file->gid;
    inode->size = file->size;
    inode->atime = sf_ext_fit_time(inode, (struct timespec){file->atime, file->atime_ns});
    inode->mtime = sf_ext_fit_time(inode, (struct timespec){file->mtime, file->mtime_ns});
    const int err = file->attributes == NO_WORD
                        ? 0
                        : sf_ext_write_attributes(tree, writer->shape, file->attributes,
                                                  writer->shares, writer->output, inode, slot);
    if (S_ISCHR(file->mode) || S_ISBLK(file->mode))
        sf_ext_set_device(inode, makedev(file->device.major, file->device.minor));
    if (!err && S_ISLNK(file->mode))
        return write_symlink(writer, file, inode);
    return !err && (S_ISREG(file->mode) || S_ISDIR(file->mode))
               ? write_blocks(writer, number, inode)
               : err;
}

/* ---- The tables ---- */

static int fill_slot(struct writer *writer, struct inode *inode, uint8_t *slot)
{
    const struct new_volume *volume = writer->volume;
    const struct geometry *shape = writer->shape;
    const uint32_t number = inode->number;
    const bool is_journal = number == JOURNAL_INODE && volume->plan.journal_blocks;
    const bool resizes = number == RESIZE_INODE && shape->compatible & COMPATIBLE_RESIZE_INODE;
    if (number < FIRST_ORDINARY_INODE && number != ROOT_INODE && !is_journal && !resizes)
        return 0;

    inode->seed = sf_ext_inode_seed(shape, number, 0);
    inode->mode = SPECIAL_MODE;
    inode->links = 1;
    inode->wide_times = shape->inode_size > SMALL_INODE_SIZE;
    inode->atime = inode->mtime = inode->ctime = sf_ext_fit_time(inode, volume->tree.now);
    sf_ext_blank_slot(slot, shape->inode_size, inode->ctime);
    int err;
    if (is_journal)
        err = write_journal(writer, inode);
    else if (resizes)
        err = write_resize_inode(writer, inode);
    else if (number == ROOT_INODE)
        err = write_file(writer, ROOT_FILE, inode, slot);
    else
        err = write_file(writer, volume->inodes.items[number - FIRST_ORDINARY_INODE], inode, slot);
    sf_ext_encode_inode(shape, inode, slot);
    sf_ext_seal_slot(shape, number, slot);
    return err;
}

int sf_ext_write_inodes(struct new_volume *volume, struct output *output, uint8_t *super)
{
    struct geometry *shape = &volume->plan.shape;
    struct writer writer = {.volume = volume, .shape = shape, .output = output, .super = super};
    const uint32_t per_block = shape->block_size / shape->inode_size, used = used_inodes(volume);
    int err = sf_ext_share_attributes(&volume->tree, &writer.shares);
    for (uint32_t first = 0; first < used && !err; first += per_block) {
        uint8_t block[MAX_BLOCK_SIZE] = {0};
        for (uint32_t i = 0; i < per_block && first + i < used && !err; i++) {
            struct inode inode = {.number = first + i + 1};
            err = fill_slot(&writer, &inode, block + (size_t)i * shape->inode_size);
            if (inode.size > INT32_MAX)
                shape->read_only |= READ_ONLY_LARGE_FILE;
        }
        const uint64_t table = volume->plan.groups[first / shape->inodes_per_group].table;
        if (!err)
            err = sf_ext_output_put(output, OUT_TABLES,
                                    table + (uint64_t)(first % shape->inodes_per_group) *
                                                shape->inode_size / shape->block_size,
                                    block);
    }
    free(writer.shares);
    free(writer.extents.items);
    return err;
}
