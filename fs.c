/* fs.h, as a thin layer over the volume on the active disk. */
#include "fs.h"

#include "base/error.h"
#include "base/util.h"
#include "course/active.h"
#include "course/wording.h"
#include "formats/fs1920/detect.h"
#include "formats/fs1920/fs1920.h"
#include "formats/fs1920/report.h"
#include "formats/fs1920/superblock.h"
#include "volume/volume.h"

/* Not the table of all formats, which would need more libraries to link. Either
 * SimpleFS layout mounts as the second. */
static const struct sf_format *const formats[] = {&sf_format_fs1920, &sf_format_simplefs, NULL};

static _Thread_local char last_sentence[256];

const char *fs_error(void)
{
    return last_sentence[0] ? last_sentence : "no error";
}

SF_APART static int fail(int err, enum sf_course_complaint complaint)
{
    snprintf(last_sentence, sizeof last_sentence, "%s", sf_error(err));
    sf_course_say(sf_active_disk(), complaint);
    errno = -err;
    return -1;
}

static int finish(int64_t result)
{
    return result < 0 ? fail((int)result, SF_SAY_NOTHING) : (int)result;
}

static int no_disk(void)
{
    return finish(sf_fail(ENODEV, "no disk is open; call disk_init first"));
}

/* The mounted volume; or NULL, having failed. */
static inline struct sf_volume *mounted(enum sf_course_complaint complaint)
{
    const struct sf_disk *disk = sf_active_disk();
    struct sf_volume *volume = disk ? sf_volume_on(disk) : NULL;
    if (volume && volume->fs->format->create_numbered)
        return volume;
    if (disk)
        fail(sf_fail(ENODEV, "the disk is not mounted"), complaint);
    else
        no_disk();
    return NULL;
}

/* ---- The whole disk ---- */

static int print_course_file(void *context, struct fs1920_inode *inode)
{
    (void)context;
    sf_course_print_file(inode->inumber, inode->size, inode->blocks, inode->count);
    return 0;
}

/* The course's program does not search for the table when a superblock's counts are wrong. */
static int read_as_course(struct sf_disk *disk, const struct fs1920_superblock *stored,
                          struct fs1920_superblock *super)
{
    if (sf_fs1920_agrees(stored, stored->layout, stored->nblocks))
        return sf_fs1920_detect(disk, NULL, stored, super);
    const uint32_t nblocks = (uint32_t)sf_min(sf_disk_blocks(disk), FS1920_MOST_BLOCKS);
    *super = sf_fs1920_superblock(stored->layout, nblocks,
                                  (uint32_t)sf_min(sf_fs1920_usual_table(nblocks), nblocks - 1));
    return 0;
}

static int print_course_disk(struct sf_disk *disk, bool with_files)
{
    struct fs1920_superblock stored, super;
    int err = sf_fs1920_load_superblock(disk, &stored);
    if (err)
        return err;
    if (stored.magic != FS1920_MAGIC) {
        sf_course_say(disk, SF_SAY_UNFORMATTED);
        return 0;
    }
    sf_course_print_superblock(stored.nblocks, stored.ninodeblocks, stored.ninodes);
    if (!with_files)
        return 0;
    err = read_as_course(disk, &stored, &super);
    return err ? err : sf_fs1920_each_inode(disk, &super, print_course_file, NULL);
}

void fs_debug(void)
{
    struct sf_disk *disk = sf_active_disk();
    if (!disk)
        no_disk();
    else if (sf_is_course_style(disk))
        finish(print_course_disk(disk, true));
    else if (finish(sf_fs1920_debug(disk, stdout)) < 0)
        puts(fs_error());
}

int fs_format(void)
{
    struct sf_disk *disk = sf_active_disk();
    if (!disk)
        return no_disk();
    const int err = sf_format_as(disk, &sf_format_fs1920, NULL);
    if (err)
        return fail(err, err == -EBUSY ? SF_SAY_FORMAT_WHILE_MOUNTED : SF_SAY_NOTHING);
    return sf_is_course_style(disk) ? finish(print_course_disk(disk, false)) : 0;
}

static bool sizes_differ(struct sf_disk *disk)
{
    struct fs1920_superblock stored;
    return sf_fs1920_load_superblock(disk, &stored) == 0 && stored.nblocks != sf_disk_blocks(disk);
}

int fs_mount(void)
{
    struct sf_disk *disk = sf_active_disk();
    if (!disk)
        return no_disk();
    struct sf_volume *volume = NULL;
    const int err = sf_mount_among(disk, formats, &volume);
    if (err == -EBUSY)
        return fail(err, SF_SAY_ALREADY_MOUNTED);
    if (err == -EMEDIUMTYPE)
        return fail(err, SF_SAY_MOUNT_UNFORMATTED);
    if (err == -EUCLEAN && sizes_differ(disk))
        return fail(err, SF_SAY_SIZES_DIFFER);
    return finish(err);
}

int fs_unmount(void)
{
    struct sf_volume *volume = mounted(SF_SAY_NOTHING);
    return volume ? finish(sf_unmount(volume)) : -1;
}

/* ---- Files ---- */

static inline int check_sign(const char *what, int value)
{
    return value < 0 ? sf_fail(EINVAL, "the %s is negative: %d", what, value) : 0;
}

int fs_create(void)
{
    struct sf_volume *volume = mounted(SF_SAY_NOT_MOUNTED);
    return volume ? finish(sf_inode_create(volume)) : -1;
}

int fs_delete(int inumber)
{
    struct sf_volume *volume = mounted(SF_SAY_NOT_MOUNTED);
    if (!volume)
        return -1;
    const int err = check_sign("inode", inumber);
    return finish(err ? err : sf_inode_delete(volume, (uint32_t)inumber));
}

static int64_t size_of(struct sf_volume *volume, int inumber)
{
    const int err = check_sign("inode", inumber);
    return err ? err : sf_inode_size(volume, (uint32_t)inumber);
}

int fs_getsize(int inumber)
{
    struct sf_volume *volume = mounted(SF_SAY_NOT_MOUNTED);
    return volume ? finish(size_of(volume, inumber)) : -1;
}

/* The course complains of a bad inode, and refuses to start past the end. */
SF_APART static int check_as_course(struct sf_volume *volume, int inumber, int offset,
                                    enum sf_course_complaint past_end)
{
    const int64_t size = size_of(volume, inumber);
    if (size < 0)
        return fail((int)size,
                    size == -ENOENT || size == -EINVAL ? SF_SAY_INVALID_INODE : SF_SAY_NOTHING);
    if (offset > size)
        return fail(sf_fail(EINVAL, "offset %d is past the end of inode %d", offset, inumber),
                    past_end);
    return 0;
}

/* The volume for a read or a write whose arguments are in order; or NULL. */
static inline struct sf_volume *start_transfer(int inumber, int length, int offset,
                                               enum sf_course_complaint past_end)
{
    struct sf_volume *volume = mounted(SF_SAY_NOT_MOUNTED);
    if (!volume || (sf_is_course_style(volume->fs->disk) &&
                    check_as_course(volume, inumber, offset, past_end)))
        return NULL;
    if (finish(check_sign("inode", inumber)) || finish(check_sign("length", length)) ||
        finish(check_sign("offset", offset)))
        return NULL;
    return volume;
}

int fs_read(int inumber, char *data, int length, int offset)
{
    struct sf_volume *volume = start_transfer(inumber, length, offset, SF_SAY_READ_PAST_END);
    if (!volume)
        return -1;
    return finish(sf_inode_read(volume, (uint32_t)inumber, data, (size_t)length, (uint64_t)offset));
}

int fs_write(int inumber, const char *data, int length, int offset)
{
    struct sf_volume *volume = start_transfer(inumber, length, offset, SF_SAY_WRITE_PAST_END);
    if (!volume)
        return -1;
    size_t written = 0;
    const int err =
        sf_inode_write(volume, (uint32_t)inumber, data, (size_t)length, (uint64_t)offset, &written);
    /* Running out of room is a short count, with errno set, and no failure. */
    return finish(err) == 0 || err == -ENOSPC || err == -EFBIG ? (int)written : -1;
}

int fs_flush(int inumber)
{
    struct sf_volume *volume = mounted(SF_SAY_NOTHING);
    if (!volume)
        return -1;
    const int err = check_sign("inode", inumber);
    return finish(err ? err : sf_inode_flush(volume, (uint32_t)inumber));
}

int fs_close(int inumber)
{
    return fs_flush(inumber);
}

int fs_truncate(int inumber, int size)
{
    struct sf_volume *volume = mounted(SF_SAY_NOTHING);
    if (!volume || finish(check_sign("inode", inumber)) || finish(check_sign("size", size)))
        return -1;
    return finish(sf_inode_truncate(volume, (uint32_t)inumber, (uint64_t)size));
}
