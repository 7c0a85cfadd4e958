/* A program written against release 1.0's headers. It must keep compiling and
 * passing as it stands. */
#include <disk.h>
#include <fs.h>
#include <libfs.h>
#include <messages.h>

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#define MUST(condition) ((condition) ? (void)0 : die(#condition))

static void die(const char *what)
{
    fprintf(stderr, "failed: %s\n", what);
    exit(1);
}

static void use_the_course_api(void)
{
    char block[DISK_BLOCK_SIZE];
    MUST(disk_init("harness.img", 20) == 1 && disk_size() == 20);
    MUST(fs_format() == 0 && fs_mount() == 0 && fs_create() == 0);
    MUST(fs_write(0, "hello", 5, 0) == 5 && fs_truncate(0, 4) == 0 && fs_getsize(0) == 4);
    MUST(fs_flush(0) == 0 && fs_close(0) == 0 && fs_read(0, block, 9, 0) == 4);
    disk_read(3, block);
    MUST(strcmp(block, "hell") == 0);
    disk_write(9, block);
    disk_write_data(10, block);
    disk_read_data(10, block);
    disk_flush();
    MUST(fs_delete(0) == 0 && fs_getsize(0) == -1 && errno == ENOENT && *fs_error());
    MUST(fs_unmount() == 0);

    MUST(messages_format() == 0 && messages_mount() == 0 && put_data("hi", 2) == 0);
    MUST(get_data(0, block, sizeof block) == 2 && invalidate_data(0) == 0);
    MUST(get_data(0, block, sizeof block) == -1 && errno == ENODATA && messages_unmount() == 0);
    disk_close();
    const struct disk_stats stats = disk_stats();
    MUST(disk_error() == 0 && stats.reads && stats.writes && stats.hits && stats.misses);
}

static void use_numbered_files(struct sf_disk *disk)
{
    struct sf_volume *volume = NULL;
    char bytes[8];
    size_t written = 0;
    MUST(sf_mount(disk, &volume) == -EMEDIUMTYPE && *sf_error(-EMEDIUMTYPE));
    MUST(sf_format(disk, "simplefs", NULL) == 0 && sf_mount(disk, &volume) == 0);
    MUST(sf_inode_create(volume) == 0 && sf_inode_write(volume, 0, "abc", 3, 0, &written) == 0);
    MUST(sf_inode_read(volume, 0, bytes, sizeof bytes, 1) == 2 && sf_inode_size(volume, 0) == 3);
    MUST(sf_inode_flush(volume, 0) == 0 && sf_disk_count(disk, SF_COUNT_WRITE_BACKS) == 1);
    MUST(sf_unmount(volume) == 0 && sf_check(disk, NULL) == 0);
}

static void use_named_files(struct sf_disk *disk)
{
    static const char *const args[] = {"--block-size", "1024", NULL};
    struct sf_volume *volume = NULL;
    struct sf_context *context = NULL;
    struct sf_file *file = NULL;
    struct stat info;
    MUST(sf_format(disk, "ext2", args) == 0 && sf_mount(disk, &volume) == 0);
    MUST(sf_context_new(volume, &context) == 0 && sf_mkdir(context, "/a", 0755) == 0);
    MUST(sf_open(context, "a/f", O_CREAT | O_RDWR, 0644, &file) == 0);
    MUST(sf_write(file, "abc", 3) == 3 && sf_fsync(file) == 0 && sf_close(file) == 0);
    MUST(sf_rename(context, "a/f", "g") == 0 && sf_symlink(context, "g", "l") == 0);
    MUST(sf_stat(context, "l", &info) == 0 && info.st_size == 3);
    MUST(sf_become(context, 1000, 1000, NULL, 0) == 0 && sf_unlink(context, "g") == -EACCES);
    sf_context_free(context);
    MUST(sf_unmount(volume) == 0 && sf_check(disk, NULL) == 0);
}

int main(void)
{
    use_the_course_api();

    struct sf_options *options = sf_options_new();
    struct sf_disk *disk = NULL;
    MUST(options && sf_options_set(options, "cache-policy", "lru") == 0);
    MUST(sf_options_parse(options, "--cache-blocks 16") == 0);
    MUST(sf_disk_open_memory(256, options, &disk) == 0 && sf_disk_blocks(disk) == 256);
    sf_options_free(options);
    use_numbered_files(disk);
    use_named_files(disk);
    MUST(sf_disk_close(disk) == 0);
    return 0;
}
