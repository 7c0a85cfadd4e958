/* The calls on files that have numbers and no names. */
#include "base/error.h"
#include "volume/volume.h"

static inline sf_node node_of(uint32_t inumber)
{
    return (sf_node)inumber + SF_FIRST_NUMBERED_NODE;
}

static inline int check_numbered(const struct sf_fs *fs)
{
    if (fs->format->create_numbered)
        return 0;
    return sf_fail(ENOTSUP, "files on %s have names, not numbers", fs->format->name);
}

static int check_changeable(const struct sf_fs *fs)
{
    const int err = check_numbered(fs);
    return err ? err : sf_disk_check_writable(fs->disk);
}

static inline int check_buffer(const void *data)
{
    return data ? 0 : sf_fail(EINVAL, "the buffer is null");
}

int sf_inode_create(struct sf_volume *volume)
{
    struct sf_fs *fs = volume->fs;
    const int err = check_changeable(fs);
    return err ? err : fs->format->create_numbered(fs);
}

int sf_inode_delete(struct sf_volume *volume, uint32_t inumber)
{
    struct sf_fs *fs = volume->fs;
    const int err = check_changeable(fs);
    return err ? err : fs->format->delete_numbered(fs, node_of(inumber));
}

int64_t sf_inode_size(struct sf_volume *volume, uint32_t inumber)
{
    struct sf_fs *fs = volume->fs;
    struct stat info;
    int err = check_numbered(fs);
    if (!err)
        err = fs->format->getattr(fs, node_of(inumber), &info);
    return err ? err : info.st_size;
}

ssize_t sf_inode_read(struct sf_volume *volume, uint32_t inumber, void *data, size_t length,
                      uint64_t offset)
{
    struct sf_fs *fs = volume->fs;
    int err = check_numbered(fs);
    if (!err)
        err = check_buffer(data);
    return err ? err : fs->format->read(fs, node_of(inumber), NULL, data, length, offset);
}

int sf_inode_write(struct sf_volume *volume, uint32_t inumber, const void *data, size_t length,
                   uint64_t offset, size_t *written)
{
    struct sf_fs *fs = volume->fs;
    *written = 0;
    int err = check_changeable(fs);
    if (!err)
        err = check_buffer(data);
    return err ? err : fs->format->write(fs, node_of(inumber), NULL, data, length, offset, written);
}

int sf_inode_truncate(struct sf_volume *volume, uint32_t inumber, uint64_t size)
{
    struct sf_fs *fs = volume->fs;
    const struct stat info = {.st_size = size > INT64_MAX ? INT64_MAX : (off_t)size};
    const int err = check_changeable(fs);
    return err ? err : fs->format->setattr(fs, node_of(inumber), &info, SF_SET_SIZE);
}

int sf_inode_flush(struct sf_volume *volume, uint32_t inumber)
{
    struct sf_fs *fs = volume->fs;
    const int err = check_numbered(fs);
    return err ? err : fs->format->flush(fs, node_of(inumber), NULL, false);
}
