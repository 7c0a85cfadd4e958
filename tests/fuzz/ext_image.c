#include "tests/fuzz/ext_image.h"

#include "base/bytes.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/ext/ext.h"

#include <stdlib.h>
#include <unistd.h>

enum { BLOCK = 1024, MOST_NAMES = 12, MOST_VISITS = 40, PATCH_HEADER = 3, PIECE = 32 };

static const struct sf_format *const ext = &sf_format_ext4;
static char buffer[20000];

/* user::rw- user:5:r-- group::r-- mask::r-- other::r-- */
static const char ACL[] = "\2\0\0\0\1\0\6\0\0\0\0\0\2\0\4\0\5\0\0\0\4\0\4\0\0\0\0\0"
                          "\x10\0\4\0\0\0\0\0\x20\0\4\0\0\0\0\0";

static void require(bool condition)
{
    if (!condition)
        abort();
}

static struct sf_disk *new_disk(size_t size)
{
    struct sf_options options;
    struct sf_disk *disk = NULL;
    sf_options_init(&options);
    require(!sf_options_parse(&options, "--force --write-behind 0 --read-ahead 0") &&
            !sf_disk_open_memory(size / SF_BLOCK_SIZE, &options, &disk));
    return disk;
}

/* Gives 0 if it fails. The hold lasts until the unmount. */
static sf_node make(struct sf_fs *fs, sf_node directory, const char *name, mode_t mode,
                    const char *target)
{
    sf_node node;
    return ext->mknod(fs, directory, name, &(struct stat){.st_mode = mode}, target, &node) ? 0
                                                                                           : node;
}

static int write_at(struct sf_fs *fs, sf_node node, size_t length, uint64_t offset)
{
    size_t written;
    return ext->write(fs, node, NULL, buffer, length, offset, &written);
}

void ext_fuzz_add_every_kind(struct sf_fs *fs)
{
    char long_name[251] = {0};
    const sf_node directory = make(fs, fs->root, "a", S_IFDIR, NULL);
    const sf_node file = make(fs, directory, "f", S_IFREG, NULL);
    for (int letter = 'p'; letter < 'u'; letter++)
        require(!ext->link(fs, file, directory, memset(long_name, letter, sizeof long_name - 1)));
    require(make(fs, directory, "b", S_IFDIR, NULL) &&
            make(fs, fs->root, "short", S_IFLNK, "a/f") &&
            make(fs, fs->root, "long", S_IFLNK, long_name) &&
            make(fs, fs->root, "device", S_IFCHR, NULL));
    require(!write_at(fs, file, 2000, 11000) && !write_at(fs, file, 1, 300000) &&
            !write_at(fs, file, 1, 80000000));
    require(!ext->setxattr(fs, file, "system.posix_acl_access", ACL, sizeof ACL - 1, 0) &&
            !ext->setxattr(fs, file, "user.big", buffer, 200, 0));
}

sf_node ext_fuzz_add_file(struct sf_fs *fs, const char *name, mode_t mode)
{
    const sf_node node = make(fs, fs->root, name, mode, NULL);
    require(node);
    return node;
}

static void make_sample(const struct ext_sample *sample, uint8_t *bytes)
{
    struct sf_disk *disk = new_disk(sample->size);
    struct sf_fs *fs = NULL;
    require(!setenv("SOURCE_DATE_EPOCH", "1000000000", 1) &&
            !sample->format->make(disk, sample->args) && !ext->mount(disk, &fs) &&
            !unsetenv("SOURCE_DATE_EPOCH"));
    require(sample->fill(fs) && (sample->crashes || !ext->sync(fs, false)));
    require(!sf_disk_read_bulk(disk, 0, bytes, sample->size) && !ext->unmount(fs) &&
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

static bool skip_name(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    struct listing listing = {0};
    (void)context;
    return note_name(&listing, name, inode, type, next);
}

static void use_file(struct sf_fs *fs, sf_node node)
{
    struct stat info;
    if (ext->getattr(fs, node, &info))
        return;
    ext->readlink(fs, node, buffer, sizeof buffer);
    ext->listxattr(fs, node, buffer, sizeof buffer);
    ext->getxattr(fs, node, "system.posix_acl_access", buffer, sizeof buffer);
    ext->read(fs, node, NULL, buffer, sizeof buffer, 0);
    ext->seek(fs, node, 11000, SEEK_HOLE);
    const int64_t data = ext->seek(fs, node, 20000, SEEK_DATA);
    ext->read(fs, node, NULL, buffer, sizeof buffer, (uint64_t)data);

    write_at(fs, node, 1500, (uint64_t)info.st_size);
    write_at(fs, node, 3000, 5000);
    ext->allocate(fs, node, SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_KEEP_SIZE, 9500, 8000);
    ext->allocate(fs, node, 0, 1000, 9000);
    ext->setxattr(fs, node, "user.new", buffer, 40, 0);
    ext->removexattr(fs, node, "user.big");
    info.st_size /= 2;
    ext->setattr(fs, node, &info, SF_SET_SIZE | SF_SET_MTIME);
}

static void use_directory(struct sf_fs *fs, sf_node directory, int *visits)
{
    struct listing listing = {0};
    ext->readdir(fs, directory, 0, note_name, &listing);
    char long_name[251] = {0};
    for (int letter = 'A'; letter < 'E' && listing.count == MOST_NAMES; letter++)
        make(fs, directory, memset(long_name, letter, sizeof long_name - 1), S_IFIFO, NULL);
    ext->readdir(fs, directory, (uint64_t)1 << 62, skip_name, NULL);
    const sf_node made = listing.count ? make(fs, directory, "made", S_IFDIR, NULL) : 0;
    for (size_t i = 0; i < listing.count && ++*visits < MOST_VISITS; i++) {
        const char *name = listing.names[i];
        sf_node node;
        if (ext->lookup(fs, directory, name, &node))
            continue;
        use_file(fs, node);
        use_directory(fs, node, visits);
        if (i % 3 == 0 && made)
            ext->rename(fs, directory, name, made, "moved", 0);
        else if (i % 3 == 1)
            ext->rename(fs, directory, name, fs->root, "long", i == 1 ? RENAME_EXCHANGE : 0);
        if (ext->unlink(fs, directory, name))
            ext->rmdir(fs, directory, name);
        ext->release(fs, node, 1);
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
    require(!ext->debug(disk, out));
    ext->map(disk, check_extent, &blocks);
    require(ext->dump(disk, block % blocks, out) >= 0);
    fclose(out);
}

static void use_image(struct sf_disk *disk)
{
    struct sf_fs *fs;
    const bool was_sound = ext->check(disk, NULL) == 0;
    if (ext->mount(disk, &fs)) {
        require(!was_sound);
        return;
    }
    int visits = 0;
    use_directory(fs, fs->root, &visits);
    const int err = ext->unmount(fs);
    /* What was sound must still be. */
    require(!was_sound || (!err && ext->check(disk, stderr) == 0));
}

/* ---- Patching ---- */

struct original {
    uint8_t *bytes, *patched;
    size_t *pieces;
    size_t piece_count;
};

/* Most of an image is empty or padding. Lists the pieces of interest that are neither. */
static struct original make_original(const struct ext_sample *sample)
{
    struct original original = {malloc(sample->size), calloc(1, sample->size + sizeof(uint32_t)),
                                malloc(sample->size / PIECE * sizeof(size_t)), 0};
    require(original.bytes && original.patched && original.pieces);
    make_sample(sample, original.bytes);
    for (size_t at = 0; at < sample->size; at += PIECE)
        if (memcmp(original.bytes + at, original.bytes + at + 1, PIECE - 1) != 0 &&
            (!sample->is_of_interest ||
             sample->is_of_interest(original.bytes + at - at % BLOCK, at)))
            original.pieces[original.piece_count++] = at;
    require(original.piece_count);
    return original;
}

/* Returns the offset of the last patch. */
static size_t patch(const struct original *original, const uint8_t *data, size_t size)
{
    size_t offset = 0;
    for (size_t at = 0, length; at + PATCH_HEADER < size; at += PATCH_HEADER + length) {
        const size_t place = sf_get_le16(data + at);
        offset = original->pieces[place / PIECE % original->piece_count] + place % PIECE;
        length = sf_min(data[at + 2] % 4 + 1, size - at - PATCH_HEADER);
        memcpy(original->patched + offset, data + at + PATCH_HEADER, length);
    }
    return offset;
}

int ext_fuzz(const struct ext_sample *sample, const uint8_t *data, size_t size)
{
    static const uint8_t ZEROS[SF_BLOCK_SIZE];
    static struct original original;
    if (!original.bytes)
        original = make_original(sample);
    memcpy(original.patched, original.bytes, sample->size);
    const size_t offset = patch(&original, data, size);
    const uint32_t block_size = ext->recognise(original.patched);
    if (!block_size)
        return 0;

    struct sf_disk *disk = new_disk(sample->size);
    for (size_t at = 0; at < sample->size; at += sizeof ZEROS)
        if (memcmp(original.patched + at, ZEROS, sizeof ZEROS) != 0)
            require(!sf_disk_write_bulk(disk, at, original.patched + at, sizeof ZEROS));
    run_reports(disk, sample->size / block_size, offset / block_size);
    use_image(disk);
    require(!sf_disk_close(disk));
    return 0;
}
