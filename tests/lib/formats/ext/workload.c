#include "tests/lib/formats/ext/workload.h"

#include "base/crc.h"
#include "base/random.h"
#include "base/util.h"

#include <dirent.h>
#include <limits.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/xattr.h>

/* ---- The same calls on either side ---- */

static int64_t from_host(int64_t result)
{
    return result < 0 ? -errno : result;
}

#define EITHER(view, ours, host) ((view).context ? (int64_t)(ours) : from_host(host))

struct handle {
    struct view view;
    struct sf_file *file;
    int fd;
};

static int open_file(struct view view, const char *path, int flags, struct handle *handle)
{
    *handle = (struct handle){.view = view};
    const int64_t result =
        EITHER(view, sf_open(view.context, path, flags | O_NOFOLLOW, 0600, &handle->file),
               handle->fd = open(path, flags | O_NOFOLLOW, 0600));
    return result < 0 ? (int)result : 0;
}

static int close_file(const struct handle *handle, int64_t result)
{
    const int closed = (int)EITHER(handle->view, sf_close(handle->file), close(handle->fd));
    return result < 0 ? (int)result : closed;
}

static int get_status(struct view view, const char *path, struct stat *info)
{
    return (int)EITHER(view, sf_lstat(view.context, path, info), lstat(path, info));
}

/* ---- Changes ---- */

enum { LARGEST_WRITE = 200 * 1024 };

static uint8_t byte_of(uint32_t owner, uint64_t offset)
{
    return (uint8_t)((owner * 0x9e3779b1U + (uint32_t)(offset / 512) * 0x85ebca6bU) >> 24) | 1;
}

static uint64_t below(struct workload *workload, uint64_t bound)
{
    return sf_random_below(&workload->seed, bound);
}

/* Long names fill blocks soon, and bytes above 127 tell signed hashes from unsigned ones. */
static const char *choose_path(struct workload *workload, struct view view)
{
    static const char *const DIRECTORIES[] = {"", "", "", "/d0", "/d1", "/d0/d1", "/d1/d0"};
    const char *directory = DIRECTORIES[below(workload, SF_LENGTH(DIRECTORIES))];
    const unsigned name = (unsigned)below(workload, workload->names);
    return image_path("%s%s/\303\251%0*u", view.root, directory, (int)(sf_mix(name) % 250), name);
}

static const char *choose_directory(struct workload *workload, struct view view)
{
    static const char *const DIRECTORIES[] = {"d0", "d1", "d0/d1", "d1/d0", "d2"};
    return image_path("%s/%s", view.root, DIRECTORIES[below(workload, SF_LENGTH(DIRECTORIES))]);
}

static int give_owner(struct workload *workload, struct view view, const char *path)
{
    const uid_t owner = ++workload->owners;
    CHECK(owner < MOST_OWNERS);
    return (int)EITHER(view, sf_chown(view.context, path, owner, 0, 0), chown(path, owner, 0));
}

static int64_t write_bytes(const struct handle *handle, uint32_t owner, uint64_t offset,
                           size_t length)
{
    static uint8_t bytes[LARGEST_WRITE];
    for (size_t i = 0; i < length; i++)
        bytes[i] = byte_of(owner, offset + i);
    int64_t count = 0;
    for (size_t done = 0; done < length && count >= 0; done += (size_t)count)
        count = EITHER(handle->view,
                       sf_pwrite(handle->file, bytes + done, length - done, offset + done),
                       pwrite(handle->fd, bytes + done, length - done, (off_t)(offset + done)));
    return count;
}

static int64_t change_bytes(struct workload *workload, const struct handle *handle)
{
    /* Far offsets bring double and triple indirect blocks. */
    static const uint64_t STARTS[] = {0, 0, 0, 0, 260 * KIB, 70 * MIB};
    const uint64_t span = workload->small ? 24 * KIB : LARGEST_WRITE;
    const uint64_t offset = STARTS[below(workload, SF_LENGTH(STARTS))] + below(workload, span);
    const uint64_t length = 1 + below(workload, below(workload, 4) ? span / 8 : span);
    const uint64_t choice = below(workload, 10);
    int64_t result = 0;
    if (choice < 4)
        return write_bytes(handle, workload->touched, offset, length);
    /* Scattered blocks make extent trees grow. */
    for (uint64_t i = 0; choice == 4 && i < span / 2048 && result >= 0; i++)
        result = write_bytes(handle, workload->touched, offset + i * 8 * KIB, 1);
    if (choice == 5 || choice == 6)
        return EITHER(handle->view, sf_ftruncate(handle->file, choice == 5 ? offset : 0),
                      ftruncate(handle->fd, choice == 5 ? (off_t)offset : 0));
    unsigned mode = SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_KEEP_SIZE;
    if (choice > 7 && workload->sets_room_aside)
        mode = (unsigned)below(workload, 2) | (below(workload, 3) ? 0 : SF_ALLOCATE_ZERO_RANGE);
    return choice == 4 ? result
                       : EITHER(handle->view, sf_fallocate(handle->file, mode, offset, length),
                                fallocate(handle->fd, (int)mode, (off_t)offset, (off_t)length));
}

/* A file gets its owner in a step of its own, so that no step makes two changes to names. */
static int change_file(struct workload *workload, struct view view, const char *path)
{
    struct handle handle;
    struct stat info;
    int err = get_status(view, path, &info);
    if (err == -ENOENT) {
        err = open_file(view, path, O_WRONLY | O_CREAT, &handle);
        return err ? err : close_file(&handle, 0);
    }
    if (err || !S_ISREG(info.st_mode))
        return err;
    if (!info.st_uid)
        return give_owner(workload, view, path);
    workload->touched = info.st_uid;
    err = open_file(view, path, O_WRONLY, &handle);
    return err ? err : close_file(&handle, change_bytes(workload, &handle));
}

static int remove_while_open(struct workload *workload, struct view view, const char *path)
{
    struct handle handle;
    struct stat info;
    int err = get_status(view, path, &info);
    if (!err)
        err = open_file(view, path, O_WRONLY, &handle);
    if (err)
        return err;
    err = (int)EITHER(view, sf_unlink(view.context, path), unlink(path));
    workload->touched = info.st_uid;
    return close_file(&handle, err || !info.st_uid ? err : change_bytes(workload, &handle));
}

static int change_attribute(struct workload *workload, struct view view, const char *path)
{
    const char *name = image_path("user.%u", (unsigned)below(workload, 2));
    const size_t length = below(workload, 3) ? below(workload, 40) : 300;
    const char *value = image_path("%0300u", workload->owners);
    if (!length)
        return (int)EITHER(view, sf_removexattr(view.context, path, name),
                           lremovexattr(path, name));
    return (int)EITHER(view, sf_setxattr(view.context, path, name, value + 300 - length, length, 0),
                       lsetxattr(path, name, value + 300 - length, length, 0));
}

static int change_directory(struct workload *workload, struct view view)
{
    struct sf_context *context = view.context;
    const char *path = choose_directory(workload, view);
    const char *other = choose_directory(workload, view);
    const uint64_t choice = below(workload, 5);
    if (choice == 0)
        return (int)EITHER(view, sf_rmdir(context, path), rmdir(path));
    if (choice == 1)
        return (int)EITHER(view, sf_rename(context, path, other), rename(path, other));
    return (int)EITHER(view, sf_mkdir(context, path, 0700), mkdir(path, 0700));
}

int workload_step(struct workload *workload, struct view view)
{
    struct sf_context *context = view.context;
    const char *path = choose_path(workload, view);
    const char *other = choose_path(workload, view);
    const char *target = image_path("%0*d", 1 + (int)below(workload, 120), 0);
    workload->touched = 0;
    switch (below(workload, 24)) {
    case 0:
        return (int)EITHER(view, sf_unlink(context, path), unlink(path));
    case 1:
        return remove_while_open(workload, view, path);
    case 2:
    case 3:
        return (int)EITHER(view, sf_rename(context, path, other), rename(path, other));
    case 4:
        return (int)EITHER(view, sf_link(context, path, other), link(path, other));
    case 5:
        return (int)EITHER(view, sf_symlink(context, target, path), symlink(target, path));
    case 6:
    case 7:
        return change_attribute(workload, view, path);
    case 8:
    case 9:
        return change_directory(workload, view);
    default:
        return change_file(workload, view, path);
    }
}

/* ---- Summaries. Hashes are added up, so that the order of a listing does not matter. ---- */

static uint64_t hash_of(uint64_t seed, const void *bytes, size_t length)
{
    return sf_mix(seed ^ sf_crc32c(1, bytes, length));
}

static uint64_t hash_piece(const char *path, uint32_t owner, uint64_t offset, const uint8_t *bytes,
                           size_t length)
{
    uint64_t hash = 0;
    for (size_t at = 0, end; at < length; at = end) {
        end = sf_min(length, at + 512);
        const uint8_t own = byte_of(owner, offset + at);
        uint8_t any = 0;
        uint8_t foreign = 0;
        for (size_t i = at; i < end; i++) {
            any |= bytes[i];
            foreign |= bytes[i] && bytes[i] != own;
        }
        if (foreign)
            FAIL("%s has another's bytes near offset %llu", path,
                 (unsigned long long)(offset + at));
        hash += any ? hash_of(offset + at, bytes + at, end - at) : 0;
    }
    return hash;
}

static uint64_t hash_contents(struct view view, const char *path, const struct stat *info)
{
    static uint8_t bytes[16 * 1024];
    struct handle handle;
    CHECK_OK(open_file(view, path, O_RDONLY, &handle));
    uint64_t hash = sf_mix((uint64_t)info->st_size + 1);
    for (int64_t at = 0; (at = EITHER(view, sf_lseek(handle.file, at, SEEK_DATA),
                                      lseek(handle.fd, at, SEEK_DATA))) != -ENXIO;) {
        CHECK(at >= 0);
        const int64_t count = EITHER(view, sf_pread(handle.file, bytes, sizeof bytes, (uint64_t)at),
                                     pread(handle.fd, bytes, sizeof bytes, at));
        CHECK(count > 0);
        hash += hash_piece(path, info->st_uid, (uint64_t)at, bytes, (size_t)count);
        at += count;
    }
    CHECK_OK(close_file(&handle, 0));
    return hash;
}

static uint64_t hash_metadata(struct view view, const char *path, const struct stat *info)
{
    char text[512];
    const char *name = path + strlen(view.root);
    uint64_t hash =
        hash_of((uint64_t)info->st_uid << 40 | (uint64_t)info->st_nlink << 20 | info->st_mode, name,
                strlen(name));
    if (S_ISLNK(info->st_mode)) {
        const int64_t length = EITHER(view, sf_readlink(view.context, path, text, sizeof text),
                                      readlink(path, text, sizeof text));
        CHECK(length > 0);
        return hash_of(hash, text, (size_t)length);
    }
    for (char key[] = "user.0"; key[5] < '2'; key[5]++) {
        const int64_t length = EITHER(view, sf_getxattr(view.context, path, key, text, sizeof text),
                                      lgetxattr(path, key, text, sizeof text));
        CHECK(length > 0 || length == -ENODATA);
        hash = hash_of(hash, text, length > 0 ? (size_t)length : 0);
    }
    return hash;
}

static void summarise_directory(struct view view, const char *path, struct tree_summary *summary);

static void summarise_name(struct view view, const char *directory, const char *name,
                           struct tree_summary *summary)
{
    char path[PATH_MAX];
    struct stat info;
    if (!strcmp(name, ".") || !strcmp(name, "..") || !strcmp(name, "lost+found"))
        return;
    snprintf(path, sizeof path, "%s/%s", directory, name);
    CHECK_OK(get_status(view, path, &info));
    summary->files++;
    summary->names += hash_metadata(view, path, &info);
    if (S_ISDIR(info.st_mode))
        summarise_directory(view, path, summary);
    if (!S_ISREG(info.st_mode))
        return;
    const uint64_t contents = hash_contents(view, path, &info);
    summary->contents += sf_mix(contents + info.st_uid);
    if (summary->by_owner)
        summary->by_owner[info.st_uid] = contents;
}

static void summarise_directory(struct view view, const char *path, struct tree_summary *summary)
{
    if (view.context) {
        struct handle handle;
        int found;
        CHECK_OK(open_file(view, *path ? path : "/", O_RDONLY, &handle));
        for (const char *name; (found = sf_readdir(handle.file, &name)) > 0;)
            summarise_name(view, path, name, summary);
        CHECK_OK(close_file(&handle, found));
        return;
    }
    DIR *directory = opendir(path);
    CHECK(directory);
    for (const struct dirent *entry; (errno = 0, entry = readdir(directory));)
        summarise_name(view, path, entry->d_name, summary);
    CHECK_OK(errno | closedir(directory));
}

struct tree_summary workload_summarise(struct view view, uint64_t *by_owner)
{
    struct tree_summary summary = {.by_owner = by_owner};
    summarise_directory(view, view.root, &summary);
    return summary;
}

void workload_check_same(struct tree_summary actual, struct tree_summary expected)
{
    CHECK_EQ(actual.files, expected.files);
    CHECK_EQ(actual.names, expected.names);
    CHECK_EQ(actual.contents, expected.contents);
}

/* ---- The judges ---- */

bool kernel_is_available(void)
{
    static int available = -1;
    if (available < 0)
        available =
            !unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) &&
            !test_shell("(mke2fs -qF -t ext4 probe.img 4M && mkdir probe && "
                        "mount -t ext4 -o loop probe.img probe && umount probe) >/dev/null 2>&1");
    if (!available)
        test_skip("this needs root, a loop device and a kernel with ext4");
    return available;
}

struct view kernel_mount(const char *file, const char *options)
{
    static char roots[2][PATH_MAX];
    char *root = roots[!strcmp(file, "a.img")];
    snprintf(root, sizeof *roots, "%s.mount", file);
    RUN("mkdir -p %s && mount -t ext4 -o loop,%s %s %s", root, options, file, root);
    return (struct view){NULL, root};
}

void kernel_unmount(struct view view)
{
    CHECK_OK(umount(view.root));
}

void e2fsck_is_content(const char *file)
{
    /* It would offer to pack extent trees more tightly, as it does for Linux's. */
    RUN("e2fsck -fn -E no_optimize_extents %s && ! grep -q '? no\\|skipping journal' run.out",
        file);
}
