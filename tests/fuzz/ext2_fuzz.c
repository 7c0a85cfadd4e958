/* Damages a small ext2 image, and then reports on it, walks it and changes it.
 *
 * An input is a list of patches: two bytes that choose a place, one that gives a
 * length of 1 to 4, and that many new bytes. */
#include "base/bytes.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/ext/ext.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <unistd.h>

enum { IMAGE_SIZE = 64 * 1024, MOST_NAMES = 12, MOST_VISITS = 40, PATCH_HEADER = 3, PIECE = 32 };

static const struct sf_format *const ext2 = &sf_format_ext2;
static char buffer[20000];

/* user::rw- user:5:r-- group::r-- mask::r-- other::r-- */
static const char ACL[] = "\2\0\0\0\1\0\6\0\0\0\0\0\2\0\4\0\5\0\0\0\4\0\4\0\0\0\0\0"
                          "\x10\0\4\0\0\0\0\0\x20\0\4\0\0\0\0\0";

static void require(bool condition)
{
    if (!condition)
        abort();
}

static struct sf_disk *new_disk(void)
{
    struct sf_options options;
    struct sf_disk *disk = NULL;
    sf_options_init(&options);
    require(!sf_options_parse(&options, "--force --write-behind 0 --read-ahead 0") &&
            !sf_disk_open_memory(IMAGE_SIZE / SF_BLOCK_SIZE, &options, &disk));
    return disk;
}

/* Gives 0 if it fails. The hold lasts until the unmount. */
static sf_node make(struct sf_fs *fs, sf_node directory, const char *name, mode_t mode,
                    const char *target)
{
    sf_node node;
    return ext2->mknod(fs, directory, name, &(struct stat){.st_mode = mode}, target, &node) ? 0
                                                                                            : node;
}

static int write_at(struct sf_fs *fs, sf_node node, size_t length, uint64_t offset)
{
    size_t written;
    return ext2->write(fs, node, NULL, buffer, length, offset, &written);
}

static void make_sample(uint8_t *sample)
{
    struct sf_disk *disk = new_disk();
    struct sf_fs *fs = NULL;
    char long_name[251] = {0};
    require(!setenv("SOURCE_DATE_EPOCH", "1000000000", 1) &&
            !ext2->make(disk, (const char *[]){"--block-size=1024", "--inodes=32", NULL}) &&
            !ext2->mount(disk, &fs) && !unsetenv("SOURCE_DATE_EPOCH"));
    const sf_node directory = make(fs, fs->root, "a", S_IFDIR, NULL);
    const sf_node file = make(fs, directory, "f", S_IFREG, NULL);
    for (int letter = 'p'; letter < 'u'; letter++)
        require(!ext2->link(fs, file, directory, memset(long_name, letter, sizeof long_name - 1)));
    require(make(fs, directory, "b", S_IFDIR, NULL) &&
            make(fs, fs->root, "short", S_IFLNK, "a/f") &&
            make(fs, fs->root, "long", S_IFLNK, long_name) &&
            make(fs, fs->root, "device", S_IFCHR, NULL));
    require(!write_at(fs, file, 2000, 11000) && !write_at(fs, file, 1, 300000) &&
            !write_at(fs, file, 1, 80000000));
    require(!ext2->setxattr(fs, file, "system.posix_acl_access", ACL, sizeof ACL - 1, 0) &&
            !ext2->setxattr(fs, file, "user.big", buffer, 200, 0));
    require(!ext2->unmount(fs) && !sf_disk_read_bulk(disk, 0, sample, IMAGE_SIZE) &&
            !sf_disk_close(disk));
}

/* ---- Using the image. Any call may fail, but none may crash or hang. ---- */

struct listing {
    size_t count;
    char names[MOST_NAMES][256];
};

static bool note_name(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    (void)inode;
    (void)type;
    (void)next;
    struct listing *listing = context;
    require(*name && !strchr(name, '/'));
    if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
        snprintf(listing->names[listing->count++], sizeof *listing->names, "%s", name);
    return listing->count < MOST_NAMES;
}

static void use_file(struct sf_fs *fs, sf_node node)
{
    struct stat info;
    if (ext2->getattr(fs, node, &info))
        return;
    ext2->readlink(fs, node, buffer, sizeof buffer);
    ext2->listxattr(fs, node, buffer, sizeof buffer);
    ext2->getxattr(fs, node, "system.posix_acl_access", buffer, sizeof buffer);
    ext2->read(fs, node, NULL, buffer, sizeof buffer, 0);
    ext2->seek(fs, node, 11000, SEEK_HOLE);
    const int64_t data = ext2->seek(fs, node, 20000, SEEK_DATA);
    ext2->read(fs, node, NULL, buffer, sizeof buffer, (uint64_t)data);

    write_at(fs, node, 1500, (uint64_t)info.st_size);
    ext2->setxattr(fs, node, "user.new", buffer, 40, 0);
    ext2->removexattr(fs, node, "user.big");
    info.st_size /= 2;
    ext2->setattr(fs, node, &info, SF_SET_SIZE | SF_SET_MTIME);
}

static void use_directory(struct sf_fs *fs, sf_node directory, int *visits)
{
    struct listing listing = {0};
    ext2->readdir(fs, directory, 0, note_name, &listing);
    const sf_node made = listing.count ? make(fs, directory, "made", S_IFDIR, NULL) : 0;
    for (size_t i = 0; i < listing.count && ++*visits < MOST_VISITS; i++) {
        const char *name = listing.names[i];
        sf_node node;
        if (ext2->lookup(fs, directory, name, &node))
            continue;
        use_file(fs, node);
        use_directory(fs, node, visits);
        if (i % 3 == 0 && made)
            ext2->rename(fs, directory, name, made, "moved", 0);
        else if (i % 3 == 1)
            ext2->rename(fs, directory, name, fs->root, "long", i == 1 ? RENAME_EXCHANGE : 0);
        if (ext2->unlink(fs, directory, name))
            ext2->rmdir(fs, directory, name);
        ext2->release(fs, node, 1);
    }
}

static void check_extent(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)role;
    (void)inode;
    require(first + count <= *(const uint64_t *)context);
}

static void run_reports(struct sf_disk *disk, uint64_t blocks, uint64_t block)
{
    FILE *out = fmemopen(buffer, sizeof buffer, "w");
    require(out);
    require(!ext2->debug(disk, out));
    ext2->map(disk, check_extent, &blocks);
    require(ext2->dump(disk, block % blocks, out) >= 0);
    fclose(out);
}

static void use_image(struct sf_disk *disk)
{
    struct sf_fs *fs;
    const bool was_sound = ext2->check(disk, NULL) == 0;
    if (ext2->mount(disk, &fs)) {
        require(!was_sound);
        return;
    }
    int visits = 0;
    use_directory(fs, fs->root, &visits);
    const int err = ext2->unmount(fs);
    /* What was sound must still be. */
    require(!was_sound || (!err && ext2->check(disk, stderr) == 0));
}

/* Most of the image is empty or padding. Lists the pieces that are neither. */
static size_t find_pieces(const uint8_t *sample, size_t *pieces)
{
    size_t count = 0;
    for (size_t at = 0; at < IMAGE_SIZE; at += PIECE)
        if (memcmp(sample + at, sample + at + 1, PIECE - 1) != 0)
            pieces[count++] = at;
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t sample[IMAGE_SIZE];
    static uint8_t patched[IMAGE_SIZE + 4];
    static size_t pieces[IMAGE_SIZE / PIECE];
    static size_t piece_count;
    if (!piece_count) {
        make_sample(sample);
        piece_count = find_pieces(sample, pieces);
        require(piece_count);
    }
    memcpy(patched, sample, sizeof sample);
    size_t offset = 0;
    for (size_t at = 0, length; at + PATCH_HEADER < size; at += PATCH_HEADER + length) {
        const size_t place = sf_get_le16(data + at);
        offset = pieces[place / PIECE % piece_count] + place % PIECE;
        length = sf_min(data[at + 2] % 4 + 1, size - at - PATCH_HEADER);
        memcpy(patched + offset, data + at + PATCH_HEADER, length);
    }
    const uint32_t block_size = ext2->recognise(patched);
    if (!block_size)
        return 0;

    struct sf_disk *disk = new_disk();
    require(!sf_disk_write_bulk(disk, 0, patched, IMAGE_SIZE));
    run_reports(disk, IMAGE_SIZE / block_size, offset / block_size);
    use_image(disk);
    require(!sf_disk_close(disk));
    return 0;
}
