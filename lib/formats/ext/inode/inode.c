/* An inode's bytes. */
#include "formats/ext/inode/inode.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"

#include <sys/sysmacros.h>

/* A time is signed 32-bit seconds. Its extra field adds two more bits of them,
 * below the nanoseconds. */
enum { EPOCH_BITS = 2, EPOCH_MASK = 3, MAX_NANOSECONDS = 999999999 };
#define LAST_WIDE_SECOND (INT32_MAX + ((int64_t)EPOCH_MASK << 32))

static const mode_t KINDS[] = {0, S_IFREG, S_IFDIR, S_IFCHR, S_IFBLK, S_IFIFO, S_IFSOCK, S_IFLNK};

uint8_t sf_ext_type_of_mode(mode_t mode)
{
    for (size_t type = 1; type < SF_LENGTH(KINDS); type++)
        if (KINDS[type] == (mode & S_IFMT))
            return (uint8_t)type;
    return 0;
}

mode_t sf_ext_mode_of_type(uint8_t type)
{
    return type < SF_LENGTH(KINDS) ? KINDS[type] : 0;
}

/* ---- Times ---- */

static struct timespec get_time(const uint8_t *slot, size_t field, size_t extra_field, bool wide)
{
    const uint32_t extra = wide ? sf_get_le32(slot + extra_field) : 0;
    return (struct timespec){.tv_sec = (int32_t)sf_get_le32(slot + field) +
                                       ((int64_t)(extra & EPOCH_MASK) << 32),
                             .tv_nsec = (long)sf_min(extra >> EPOCH_BITS, MAX_NANOSECONDS)};
}

static void put_time(uint8_t *slot, size_t field, size_t extra_field, bool wide,
                     struct timespec time)
{
    const uint32_t epoch = (uint32_t)(((uint64_t)time.tv_sec - (uint64_t)INT32_MIN) >> 32);
    sf_put_le32(slot + field, (uint32_t)time.tv_sec);
    if (wide)
        sf_put_le32(slot + extra_field,
                    (uint32_t)time.tv_nsec << EPOCH_BITS | (epoch & EPOCH_MASK));
}

struct timespec sf_ext_fit_time(const struct inode *inode, struct timespec time)
{
    const int64_t last = inode->wide_times ? LAST_WIDE_SECOND : INT32_MAX;
    if (time.tv_sec < INT32_MIN)
        return (struct timespec){.tv_sec = INT32_MIN};
    if (time.tv_sec > last)
        return (struct timespec){.tv_sec = last};
    return inode->wide_times ? time : (struct timespec){.tv_sec = time.tv_sec};
}

/* ---- Slots ---- */

uint64_t sf_ext_slot_offset(const struct ext *fs, uint32_t number)
{
    return block_offset(fs, group_of_inode(fs, number)->descriptor.inode_table) +
           (uint64_t)((number - 1) % fs->shape.inodes_per_group) * fs->shape.inode_size;
}

static void blank_extra_fields(uint8_t *slot, uint32_t inode_size)
{
    memset(slot + SMALL_INODE_SIZE, 0, inode_size - SMALL_INODE_SIZE);
    sf_put_le16(slot + INODE_EXTRA_SIZE, USUAL_EXTRA_SIZE);
}

int sf_ext_read_slot(struct ext *fs, uint32_t number, uint8_t *slot)
{
    const uint32_t size = fs->shape.inode_size;
    const uint64_t offset = sf_ext_slot_offset(fs, number);
    const int err = sf_ext_read(fs, offset, slot, size);
    if (err)
        return err;
    if (!sf_ext_slot_is_sealed(&fs->shape, number, slot))
        return sf_ext_fail_checksum("inode", number, offset / fs->shape.block_size);
    if (size > SMALL_INODE_SIZE && !sf_get_le16(slot + INODE_EXTRA_SIZE))
        blank_extra_fields(slot, size);
    return 0;
}

int sf_ext_write_slot(struct ext *fs, uint32_t number, uint8_t *slot)
{
    if (slot)
        sf_ext_seal_slot(&fs->shape, number, slot);
    return sf_ext_write(fs, sf_ext_slot_offset(fs, number), slot, fs->shape.inode_size,
                        ORDER_TABLES);
}

void sf_ext_blank_slot(uint8_t *slot, uint32_t inode_size, struct timespec birth)
{
    memset(slot, 0, SMALL_INODE_SIZE);
    if (inode_size == SMALL_INODE_SIZE)
        return;
    blank_extra_fields(slot, inode_size);
    put_time(slot, INODE_BIRTH, INODE_BIRTH_EXTRA, true, birth);
}

uint32_t sf_ext_fields_end(const uint8_t *slot, uint32_t inode_size)
{
    if (inode_size == SMALL_INODE_SIZE)
        return inode_size;
    const size_t extra = whole_words(sf_get_le16(slot + INODE_EXTRA_SIZE));
    return (uint32_t)sf_min(SMALL_INODE_SIZE + extra, inode_size);
}

static uint32_t get_halves(const uint8_t *slot, size_t low, size_t high)
{
    return sf_get_le16(slot + low) | (uint32_t)sf_get_le16(slot + high) << 16;
}

static void put_halves(uint8_t *slot, size_t low, size_t high, uint32_t value)
{
    sf_put_le16(slot + low, (uint16_t)value);
    sf_put_le16(slot + high, (uint16_t)(value >> 16));
}

static void decode_block_fields(const struct geometry *shape, const uint8_t *slot,
                                struct inode *inode)
{
    inode->sectors = sf_get_le32(slot + INODE_SECTORS);
    if (shape->read_only & READ_ONLY_HUGE_FILE) {
        inode->sectors |= (uint64_t)sf_get_le16(slot + INODE_SECTORS_HIGH) << 32;
        if (inode->flags & FLAG_HUGE_FILE)
            inode->sectors *= shape->block_size / SECTOR_SIZE;
        inode->flags &= ~(uint32_t)FLAG_HUGE_FILE;
    }
    inode->attribute_block = sf_get_le32(slot + INODE_ATTRIBUTE_BLOCK);
    if (shape->incompatible & INCOMPATIBLE_64BIT)
        inode->attribute_block |= (uint64_t)sf_get_le16(slot + INODE_ATTRIBUTE_BLOCK_HIGH) << 32;
    memcpy(inode->pointers, slot + INODE_POINTERS, sizeof inode->pointers);
}

void sf_ext_decode_inode(const struct geometry *shape, const uint8_t *slot, struct inode *inode)
{
    const uint32_t inode_size = shape->inode_size;
    const uint32_t end = sf_ext_fields_end(slot, inode_size);
    const bool wide = end > INODE_ATIME_EXTRA;
    inode->mode = sf_get_le16(slot + INODE_MODE);
    inode->links = sf_get_le16(slot + INODE_LINKS);
    inode->uid = get_halves(slot, INODE_UID, INODE_UID_HIGH);
    inode->gid = get_halves(slot, INODE_GID, INODE_GID_HIGH);
    inode->flags = sf_get_le32(slot + INODE_FLAGS);
    inode->seed = sf_ext_inode_seed(shape, inode->number, sf_get_le32(slot + INODE_GENERATION));
    inode->next_orphan = sf_get_le32(slot + INODE_NEXT_ORPHAN);
    inode->size = sf_get_le32(slot + INODE_SIZE);
    if (S_ISREG(inode->mode) || shape->incompatible & INCOMPATIBLE_LARGE_DIR)
        inode->size |= (uint64_t)sf_get_le32(slot + INODE_SIZE_HIGH) << 32;
    inode->slot_has_attributes =
        end > SMALL_INODE_SIZE && end < inode_size && sf_get_le32(slot + end) == ATTRIBUTE_MAGIC;
    inode->wide_times = wide;
    inode->atime = get_time(slot, INODE_ATIME, INODE_ATIME_EXTRA, wide);
    inode->mtime = get_time(slot, INODE_MTIME, INODE_MTIME_EXTRA, wide);
    inode->ctime = get_time(slot, INODE_CTIME, INODE_CTIME_EXTRA, wide);
    decode_block_fields(shape, slot, inode);
}

void sf_ext_encode_inode(const struct geometry *shape, const struct inode *inode, uint8_t *slot)
{
    sf_put_le16(slot + INODE_MODE, inode->mode);
    sf_put_le16(slot + INODE_LINKS, inode->links);
    put_halves(slot, INODE_UID, INODE_UID_HIGH, inode->uid);
    put_halves(slot, INODE_GID, INODE_GID_HIGH, inode->gid);
    sf_put_le32(slot + INODE_FLAGS, inode->flags);
    sf_put_le32(slot + INODE_SECTORS, (uint32_t)inode->sectors);
    if (shape->read_only & READ_ONLY_HUGE_FILE)
        sf_put_le16(slot + INODE_SECTORS_HIGH, (uint16_t)(inode->sectors >> 32));
    sf_put_le32(slot + INODE_SIZE, (uint32_t)inode->size);
    sf_put_le32(slot + INODE_SIZE_HIGH, (uint32_t)(inode->size >> 32));
    put_time(slot, INODE_ATIME, INODE_ATIME_EXTRA, inode->wide_times, inode->atime);
    put_time(slot, INODE_MTIME, INODE_MTIME_EXTRA, inode->wide_times, inode->mtime);
    put_time(slot, INODE_CTIME, INODE_CTIME_EXTRA, inode->wide_times, inode->ctime);
    sf_put_le32(slot + INODE_ATTRIBUTE_BLOCK, (uint32_t)inode->attribute_block);
    if (shape->incompatible & INCOMPATIBLE_64BIT)
        sf_put_le16(slot + INODE_ATTRIBUTE_BLOCK_HIGH, (uint16_t)(inode->attribute_block >> 32));
    memcpy(slot + INODE_POINTERS, inode->pointers, sizeof inode->pointers);
}

/* ---- What the fields mean ---- */

uint64_t sf_ext_reach(uint32_t block_size, uint32_t flags)
{
    const uint64_t fan = block_size / POINTER_SIZE;
    return flags & FLAG_EXTENTS ? UINT32_MAX : DIRECT_POINTERS + fan + fan * fan + fan * fan * fan;
}

uint32_t sf_ext_special_inode(const struct ext *fs, enum super_offset field)
{
    const struct geometry *shape = &fs->shape;
    const bool enabled = field == SUPER_JOURNAL_INODE ? shape->compatible & COMPATIBLE_JOURNAL
                         : field == SUPER_ORPHAN_FILE_INODE
                             ? shape->compatible & COMPATIBLE_ORPHAN_FILE
                             : shape->read_only & READ_ONLY_QUOTA;
    return enabled ? sf_get_le32(fs->super + field) : 0;
}

bool sf_ext_is_reserved(const struct ext *fs, uint64_t number)
{
    static const enum super_offset NAMED[] = {SUPER_JOURNAL_INODE, SUPER_USER_QUOTA_INODE,
                                              SUPER_GROUP_QUOTA_INODE, SUPER_PROJECT_QUOTA_INODE,
                                              SUPER_ORPHAN_FILE_INODE};
    if (number == ROOT_INODE)
        return false;
    for (size_t i = 0; i < SF_LENGTH(NAMED); i++)
        if (number == sf_ext_special_inode(fs, NAMED[i]))
            return true;
    return number < fs->shape.first_inode;
}

bool sf_ext_has_blocks(const struct ext *fs, const struct inode *inode)
{
    if (inode->flags & FLAG_INLINE_DATA)
        return false;
    if (!S_ISLNK(inode->mode))
        return S_ISREG(inode->mode) || S_ISDIR(inode->mode);
    /* Values in other inodes count among a symlink's sectors, so its size must tell. */
    if (fs->shape.incompatible & INCOMPATIBLE_EA_INODE)
        return inode->size >= INLINE_TARGET_SIZE;
    const uint64_t cluster = (uint64_t)fs->shape.block_size << fs->shape.cluster_bits;
    return inode->sectors > (inode->attribute_block ? cluster / SECTOR_SIZE : 0);
}

static bool has_possible_size(const struct ext *fs, const struct inode *inode)
{
    const uint32_t block_size = fs->shape.block_size;
    const bool is_inline = inode->flags & FLAG_INLINE_DATA;
    if (S_ISDIR(inode->mode))
        return is_inline || (inode->size && inode->size % block_size == 0 &&
                             inode->size / block_size < sf_min(fs->shape.blocks, UINT32_MAX));
    if (S_ISLNK(inode->mode))
        return inode->size &&
               inode->size <= (is_inline || sf_ext_has_blocks(fs, inode) ? block_size - 1
                                                                         : INLINE_TARGET_SIZE);
    return inode->size <= sf_ext_reach(block_size, inode->flags) * block_size;
}

const char *sf_ext_inode_flaw(const struct ext *fs, const struct inode *inode)
{
    const uint32_t features = fs->shape.incompatible;
    if (!inode->links)
        return "is free, but has a name";
    if (!sf_ext_type_of_mode(inode->mode))
        return "is of no known kind";
    if ((inode->flags & FLAG_INLINE_DATA && !(features & INCOMPATIBLE_INLINE_DATA)) ||
        (inode->flags & FLAG_EXTENTS && !(features & INCOMPATIBLE_EXTENTS) &&
         sf_ext_has_blocks(fs, inode)))
        return "has the flags of an ext4 feature that the volume lacks";
    return has_possible_size(fs, inode) ? NULL : "has an impossible size";
}

int sf_ext_check_legible(const struct inode *inode)
{
    if (inode->flags & FLAG_ENCRYPTED)
        return sf_fail(ENOTSUP, "inode %u is encrypted, which is not supported", inode->number);
    if (inode->flags & FLAG_CASEFOLD && S_ISDIR(inode->mode))
        return sf_fail(ENOTSUP, "directory %u is case-folded, which is not supported",
                       inode->number);
    return 0;
}

/* A device whose numbers are a byte each lies in the first pointer, and any other
 * in the second. Either way, from the low end: 8 bits of minor, 12 of major, and
 * the minor's other 12. */
enum { LOW_MINOR_BITS = 8, MAJOR_BITS = 12, LOW_MINOR_MASK = 0xff, MAJOR_MASK = 0xfff };

void sf_ext_set_device(struct inode *inode, dev_t device)
{
    const uint32_t number = (uint32_t)minor(device);
    const uint32_t code = (number & LOW_MINOR_MASK) | (uint32_t)major(device) << LOW_MINOR_BITS |
                          number >> LOW_MINOR_BITS << (LOW_MINOR_BITS + MAJOR_BITS);
    sf_put_le32(inode->pointers + (code > UINT16_MAX ? POINTER_SIZE : 0), code);
}

static dev_t get_device(const struct inode *inode)
{
    const uint32_t small = sf_get_le16(inode->pointers);
    const uint32_t code = small ? small : sf_get_le32(inode->pointers + POINTER_SIZE);
    const uint32_t high_minor = code >> (LOW_MINOR_BITS + MAJOR_BITS);
    return makedev(code >> LOW_MINOR_BITS & MAJOR_MASK,
                   (code & LOW_MINOR_MASK) | high_minor << LOW_MINOR_BITS);
}

void sf_ext_stat(const struct ext *fs, const struct inode *inode, struct stat *info)
{
    *info = (struct stat){
        .st_ino = inode->number,
        .st_mode = inode->mode,
        .st_nlink = inode->links,
        .st_uid = inode->uid,
        .st_gid = inode->gid,
        .st_rdev = S_ISCHR(inode->mode) || S_ISBLK(inode->mode) ? get_device(inode) : 0,
        .st_size = (off_t)inode->size,
        .st_blksize = (blksize_t)fs->shape.block_size,
        .st_blocks = (blkcnt_t)inode->sectors,
        .st_atim = inode->atime,
        .st_mtim = inode->mtime,
        .st_ctim = inode->ctime,
    };
}
