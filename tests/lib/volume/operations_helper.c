/* Runs seeded random operations, and prints each with its result, then the tree.
 *
 *     operations_helper DIRECTORY|IMAGE SEED COUNT USERS
 *
 * A directory becomes the root and gets system calls; an image gets libfs's. The
 * operations depend on nothing else, so two file systems that agree print the
 * same text. With one user, nothing needs more than a user namespace's root. */
#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "libfs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <linux/posix_acl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { SLOTS = 4, MAX_NAMES = 64, CHOSEN_TIMES = 1000000000, MAX_BYTES = 20000 };

struct open_file {
    bool is_open;
    int fd;
    struct sf_file *file;
};

static struct sf_context *context; /* NULL for a directory */
static struct open_file slots[SLOTS];
static uint64_t seed;
static unsigned users;
static uid_t user;

static int64_t or_errno(int64_t result)
{
    return result < 0 ? -errno : result;
}

#define EITHER(host, ours) (context ? (int64_t)(ours) : or_errno(host))
#define PICK(array) ((array)[below(SF_LENGTH(array))])

static unsigned below(uint64_t bound)
{
    return (unsigned)sf_random_below(&seed, bound);
}

static void must(int64_t result, const char *what)
{
    if (result < 0) {
        fprintf(stderr, "%s: %s\n", what, sf_error((int)result));
        exit(1);
    }
}

static int64_t show(int64_t result)
{
    if (result < 0)
        printf(" -> %s", strerrorname_np((int)-result));
    else
        printf(" -> %lld", (long long)result);
    return result;
}

static void show_bytes(const void *data, int64_t length)
{
    uint64_t hash = 0;
    for (int64_t i = 0; i < length; i++)
        hash = hash * 31 + ((const uint8_t *)data)[i];
    printf(" #%llx", (unsigned long long)hash);
}

static void show_time(struct timespec time)
{
    if (time.tv_sec > CHOSEN_TIMES)
        printf(" now");
    else
        printf(" %lld.%ld", (long long)time.tv_sec, time.tv_nsec);
}

static void show_stat(const struct stat *info)
{
    printf(" [%o %u:%u links %lu size %lld dev %llx", info->st_mode, info->st_uid, info->st_gid,
           (unsigned long)info->st_nlink, S_ISDIR(info->st_mode) ? 0 : (long long)info->st_size,
           (unsigned long long)info->st_rdev);
    show_time(info->st_mtim);
    printf("]");
}

static int64_t stat_of(const char *path, struct stat *info)
{
    return EITHER(stat(path, info), sf_stat(context, path, info));
}

static int64_t lstat_of(const char *path, struct stat *info)
{
    return EITHER(lstat(path, info), sf_lstat(context, path, info));
}

/* ---- Random arguments ---- */

/* Few names, so that operations meet. It lasts until the fourth call from now. */
static const char *any_path(void)
{
    static char paths[4][PATH_MAX];
    static unsigned turn;
    static const char *const names[] = {"a", "b", "c", "d", "e", "a",
                                        "b", "c", "d", "a", ".", ".."};
    static const unsigned depths[] = {1, 1, 1, 1, 2, 2, 2, 3};
    char *const path = paths[turn++ % SF_LENGTH(paths)];
    char *end = stpcpy(path, below(2) ? "/" : "");
    for (unsigned left = PICK(depths); left > 0; left--) {
        if (below(100) == 0)
            end += sprintf(end, "%0*d", NAME_MAX + (int)below(2), 0);
        else
            end = stpcpy(end, PICK(names));
        if (left > 1 || below(15) == 0)
            end = stpcpy(end, below(20) ? "/" : "//");
    }
    if (below(200) == 0)
        stpcpy(path, below(2) ? "/" : "");
    printf(" '%s'", path);
    return path;
}

/* Never sticky and open to all, where the host's fs.protected_symlinks has a say. */
static mode_t any_mode(void)
{
    static const mode_t usual[] = {0777, 0777, 0777, 0755, 0775, 01775, 02777, 06777, 02767};
    mode_t mode = below(4) ? PICK(usual) : below(010000);
    if (mode & S_ISVTX)
        mode &= ~(mode_t)S_IWOTH;
    printf(" %o", mode);
    return mode;
}

static unsigned any_id(void)
{
    static const unsigned ids[] = {0, 1001, 1002, 70003};
    return ids[below(users)];
}

static unsigned any_offset(void)
{
    static const unsigned scales[] = {1, 100, 5000, 70000, 300000};
    const unsigned offset = below(PICK(scales));
    printf(" %u", offset);
    return offset;
}

static uint8_t *put_acl_entry(uint8_t *at, uint16_t tag, unsigned rights, uint32_t id)
{
    sf_put_le16(at, tag);
    sf_put_le16(at + 2, (uint16_t)rights);
    sf_put_le32(at + 4, id);
    return at + 8;
}

static size_t any_acl(uint8_t *acl)
{
    sf_put_le32(acl, 2);
    uint8_t *at = put_acl_entry(acl + 4, ACL_USER_OBJ, below(2) ? 7 : below(8), UINT32_MAX);
    if (below(3))
        at = put_acl_entry(at, ACL_USER, 5 ^ below(8), users > 1 ? any_id() : 0);
    at = put_acl_entry(at, ACL_GROUP_OBJ, below(8), UINT32_MAX);
    if (below(2)) {
        const unsigned rights = below(8);
        at = put_acl_entry(at, ACL_GROUP, rights, any_id());
    }
    if (below(6))
        at = put_acl_entry(at, ACL_MASK, below(2) ? 7 : below(8), UINT32_MAX);
    return (size_t)(put_acl_entry(at, ACL_OTHER, below(8) & 5, UINT32_MAX) - acl);
}

static const char *any_attribute(void)
{
    static const char *const names[] = {
        "user.x",    "user.y", "system.posix_acl_access", "system.posix_acl_default",
        "other.x",   "user.",  "system.posix_acl_access", "trusted.x",
        "security.x"};
    const char *name = names[below(SF_LENGTH(names) - (users > 1 ? 0 : 2))];
    printf(" %s", name);
    return name;
}

/* ---- Operations on paths ---- */

static void become(uid_t uid, gid_t gid, gid_t group)
{
    user = uid;
    if (context)
        must(sf_become(context, uid, gid, &group, 1), "become");
    else if (users > 1)
        must(or_errno(setresuid(0, 0, 0) | setgroups(1, &group) | setresgid(gid, gid, 0)
                          ? -1
                          : setresuid(uid, uid, 0)),
             "become");
}

static void do_become(void)
{
    const uid_t uid = any_id();
    const gid_t group = any_id();
    printf(" %u also in %u", uid, group);
    become(uid, uid, group);
}

static void do_mkdir(void)
{
    const char *path = any_path();
    const mode_t mode = any_mode();
    show(EITHER(mkdir(path, mode), sf_mkdir(context, path, mode)));
}

static void do_mknod(void)
{
    static const mode_t kinds[] = {S_IFREG, S_IFIFO, S_IFSOCK, 0, S_IFCHR, S_IFBLK};
    const char *path = any_path();
    const mode_t kind = kinds[below(SF_LENGTH(kinds) - (users > 1 ? 0 : 2))];
    const mode_t mode = kind | any_mode();
    const dev_t device = makedev(240, below(2) ? 7 : 70000);
    show(EITHER(mknod(path, mode, device), sf_mknod(context, path, mode, device)));
}

static void do_symlink(void)
{
    const char *target = any_path();
    const char *path = any_path();
    show(EITHER(symlink(target, path), sf_symlink(context, target, path)));
}

/* Never of another's file, where the host's fs.protected_hardlinks has a say. */
static void do_link(void)
{
    const char *from = any_path();
    const char *to = any_path();
    struct stat info;
    if (user == 0 || lstat_of(from, &info) < 0 || info.st_uid == user)
        show(EITHER(link(from, to), sf_link(context, from, to)));
}

static void do_unlink(void)
{
    const char *path = any_path();
    show(EITHER(unlink(path), sf_unlink(context, path)));
}

static void do_rmdir(void)
{
    const char *path = any_path();
    show(EITHER(rmdir(path), sf_rmdir(context, path)));
}

static bool ends_in_slash(const char *path)
{
    return *path && path[strlen(path) - 1] == '/';
}

static void do_rename(void)
{
    const char *from = any_path();
    const char *to = any_path();
    int64_t result = EITHER(rename(from, to), sf_rename(context, from, to));

    /* A slash after a file's new name, which is also its ancestor, is wrong in two ways.
     * Versions of Linux differ in which they report. Ours must say ENOTDIR. */
    struct stat info;
    if (!context && result == -ENOTEMPTY && (ends_in_slash(from) || ends_in_slash(to)) &&
        (lstat_of(from, &info) || !S_ISDIR(info.st_mode)))
        result = -ENOTDIR;
    show(result);
}

static void do_chdir(void)
{
    char cwd[PATH_MAX];
    if (show(EITHER(getcwd(cwd, sizeof cwd) ? 0 : -1, sf_getcwd(context, cwd, sizeof cwd))) == 0)
        printf(" %s", cwd);
    const char *path = any_path();
    show(EITHER(chdir(path), sf_chdir(context, path)));
}

static void do_stat(void)
{
    const char *path = any_path();
    struct stat info;
    char target[PATH_MAX];
    if (show(stat_of(path, &info)) == 0)
        show_stat(&info);
    if (show(lstat_of(path, &info)) == 0)
        show_stat(&info);
    show_bytes(target, show(EITHER(readlink(path, target, sizeof target),
                                   sf_readlink(context, path, target, sizeof target))));
    const int mode = (int)below(8);
    show(EITHER(access(path, mode), sf_access(context, path, mode)));
}

static void do_chmod(void)
{
    const char *path = any_path();
    const mode_t mode = any_mode();
    show(EITHER(chmod(path, mode), sf_chmod(context, path, mode)));
}

static void do_chown(void)
{
    const char *path = any_path();
    const uid_t uid = below(2) ? any_id() : (uid_t)-1;
    const gid_t gid = below(3) ? any_id() : (gid_t)-1;
    const bool follow = below(2);
    printf(" %d:%d %d", (int)uid, (int)gid, follow);
    show(EITHER((follow ? chown : lchown)(path, uid, gid),
                sf_chown(context, path, uid, gid, follow ? 0 : SF_NOFOLLOW)));
}

static void do_utimens(void)
{
    static const long nanoseconds[] = {UTIME_NOW, UTIME_NOW, UTIME_OMIT, 0, 123456789};
    const char *path = any_path();
    struct timespec times[2];
    for (int i = 0; i < 2; i++) {
        times[i].tv_sec = (time_t)below(CHOSEN_TIMES) - CHOSEN_TIMES / 2;
        times[i].tv_nsec = PICK(nanoseconds);
        printf(" %ld", times[i].tv_nsec);
    }
    show(EITHER(utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW),
                sf_utimens(context, path, times, SF_NOFOLLOW)));
}

/* To a new size: whether the same one changes mtime differs between kernels. */
static void do_truncate(void)
{
    const char *path = any_path();
    struct stat info;
    unsigned size = any_offset();
    size += stat_of(path, &info) == 0 && info.st_size == size;
    show(EITHER(truncate(path, size), sf_truncate(context, path, size)));
}

static void do_setxattr(void)
{
    const char *path = any_path();
    const char *name = any_attribute();
    uint8_t value[64];
    const size_t size = any_acl(value);
    const int flags = strncmp(name, "user.", 5) ? 0 : (int)below(3);
    show_bytes(value, (int64_t)size);
    show(EITHER(lsetxattr(path, name, value, size, flags),
                sf_setxattr(context, path, name, value, size, flags)));
}

static void do_removexattr(void)
{
    const char *path = any_path();
    const char *name = any_attribute();
    show(EITHER(lremovexattr(path, name), sf_removexattr(context, path, name)));
}

static void show_attribute(const char *path, const char *name, size_t size)
{
    uint8_t value[64];
    const int64_t length = show(
        EITHER(lgetxattr(path, name, value, size), sf_getxattr(context, path, name, value, size)));
    show_bytes(value, size ? length : 0);
}

static void do_getxattr(void)
{
    static const size_t sizes[] = {0, 8, 64, 64};
    const char *path = any_path();
    const char *name = any_attribute();
    show_attribute(path, name, PICK(sizes));
    show(EITHER(llistxattr(path, NULL, 0), sf_listxattr(context, path, NULL, 0)));
}

/* ---- Operations on open files ---- */

static int64_t open_file(struct open_file *file, const char *path, int flags, mode_t mode)
{
    *file = (struct open_file){.fd = -1};
    const int64_t result = EITHER(file->fd = open(path, flags, mode),
                                  sf_open(context, path, flags, mode, &file->file));
    file->is_open = result >= 0;
    return file->is_open ? 0 : result;
}

static void close_file(struct open_file *file)
{
    if (file->is_open)
        must(EITHER(close(file->fd), sf_close(file->file)), "close");
    file->is_open = false;
}

static void do_open(void)
{
    static const int ways[] = {O_RDONLY, O_WRONLY, O_RDWR, O_RDWR, O_RDWR};
    static const int extras[] = {0,        0,       O_CREAT,    O_CREAT,    O_CREAT | O_EXCL,
                                 O_APPEND, O_TRUNC, O_NOFOLLOW, O_DIRECTORY};
    const char *path = any_path();
    const mode_t mode = any_mode();
    const unsigned slot = below(SLOTS);
    int flags = PICK(ways);
    flags |= PICK(extras);
    flags |= PICK(extras);
    if (flags & O_DIRECTORY)
        flags &= ~O_CREAT;
    printf(" flags %o into %u", (unsigned)flags, slot);

    /* Special files are the host's to open, and fs.protected_regular has a say in O_CREAT. */
    struct stat info;
    if (stat_of(path, &info) == 0 && !S_ISDIR(info.st_mode)) {
        if (!S_ISREG(info.st_mode))
            return;
        if (info.st_uid != user && !(flags & O_EXCL))
            flags &= ~O_CREAT;
    }
    close_file(&slots[slot]);
    show(open_file(&slots[slot], path, flags, mode));
}

static void use_file(const struct open_file *open, unsigned how)
{
    static const int locks[] = {LOCK_SH, LOCK_EX, LOCK_UN};
    static uint8_t data[MAX_BYTES];
    const int fd = open->fd;
    struct sf_file *file = open->file;
    const unsigned offset = any_offset();
    const size_t length = 1 + below(below(2) ? 100 : MAX_BYTES);
    const int whence = (int)below(3);
    const int lock = PICK(locks) | LOCK_NB;
    for (size_t i = 0; i < length; i++)
        data[i] = (uint8_t)(offset + i % 251);

    if (how == 0)
        show(EITHER(write(fd, data, length), sf_write(file, data, length)));
    else if (how == 1)
        show(EITHER(pwrite(fd, data, length, offset), sf_pwrite(file, data, length, offset)));
    else if (how == 2)
        show_bytes(data, show(EITHER(read(fd, data, length), sf_read(file, data, length))));
    else if (how == 3)
        show_bytes(data, show(EITHER(pread(fd, data, length, offset),
                                     sf_pread(file, data, length, offset))));
    else if (how == 4)
        show(EITHER(lseek(fd, (off_t)offset - 50, whence),
                    sf_lseek(file, (off_t)offset - 50, whence)));
    else if (how == 5)
        show(EITHER(ftruncate(fd, offset), sf_ftruncate(file, offset)));
    else
        show(EITHER(flock(fd, lock), sf_flock(file, lock)));
}

/* A libfs file acts as its opener, so it is closed when the user changes. */
static void do_file(void)
{
    const unsigned slot = below(SLOTS);
    const unsigned how = below(7);
    const struct open_file *open = &slots[slot];
    printf(" %u way %u", slot, how);
    struct stat info;
    if (!open->is_open || show(EITHER(fstat(open->fd, &info), sf_fstat(open->file, &info))) < 0)
        return;
    show_stat(&info);
    if (S_ISREG(info.st_mode))
        use_file(open, how);
}

/* ---- Listing ---- */

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

static int64_t list(const char *path, char names[MAX_NAMES][NAME_MAX + 1])
{
    struct open_file directory;
    int64_t count = open_file(&directory, path, O_RDONLY | O_DIRECTORY, 0);
    if (count < 0)
        return count;
    if (context) {
        for (const char *name; count < MAX_NAMES && sf_readdir(directory.file, &name) == 1;)
            snprintf(names[count++], sizeof names[0], "%s", name);
        close_file(&directory);
    } else {
        DIR *stream = fdopendir(directory.fd);
        must(stream ? 0 : -EIO, "fdopendir");
        for (struct dirent *entry; count < MAX_NAMES && (entry = readdir(stream));)
            if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
                snprintf(names[count++], sizeof names[0], "%s", entry->d_name);
        closedir(stream);
    }
    qsort(names, (size_t)count, sizeof names[0], compare_names);
    return count;
}

static void do_list(void)
{
    char names[MAX_NAMES][NAME_MAX + 1];
    const int64_t count = show(list(any_path(), names));
    for (int64_t i = 0; i < count; i++)
        printf(" %.8s", names[i]);
}

static void show_contents(const char *path)
{
    static uint8_t data[1 << 20];
    struct open_file file;
    must(open_file(&file, path, O_RDONLY, 0), path);
    show_bytes(data, show(EITHER(read(file.fd, data, sizeof data),
                                 sf_read(file.file, data, sizeof data))));
    close_file(&file);
}

static void show_tree(const char *directory)
{
    char names[MAX_NAMES][NAME_MAX + 1];
    const int64_t count = list(directory, names);
    must(count, directory);
    for (int64_t i = 0; i < count; i++) {
        if (strcmp(names[i], "lost+found") == 0)
            continue;
        char path[PATH_MAX];
        struct stat info;
        snprintf(path, sizeof path, "%.3800s/%.255s", directory, names[i]);
        must(lstat_of(path, &info), path);
        printf("tree %s", path);
        show_stat(&info);
        show_attribute(path, "user.x", 64);
        show_attribute(path, "system.posix_acl_access", 64);
        if (S_ISREG(info.st_mode))
            show_contents(path);
        printf("\n");
        if (S_ISDIR(info.st_mode))
            show_tree(path);
    }
}

/* ---- The run ---- */

static void close_files(void)
{
    for (size_t i = 0; i < SLOTS; i++)
        close_file(&slots[i]);
}

static void run_one(void)
{
#define OPERATION(name, weight)                                                                    \
    {                                                                                              \
#name, do_##name, weight                                                                   \
    }
    static const struct {
        const char *name;
        void (*run)(void);
        unsigned weight;
    } operations[] = {OPERATION(become, 1),   OPERATION(mkdir, 8),       OPERATION(mknod, 1),
                      OPERATION(symlink, 2),  OPERATION(link, 3),        OPERATION(unlink, 7),
                      OPERATION(rmdir, 5),    OPERATION(rename, 10),     OPERATION(chdir, 3),
                      OPERATION(stat, 8),     OPERATION(chmod, 6),       OPERATION(chown, 4),
                      OPERATION(utimens, 4),  OPERATION(truncate, 3),    OPERATION(setxattr, 5),
                      OPERATION(getxattr, 4), OPERATION(removexattr, 2), OPERATION(open, 12),
                      OPERATION(file, 20),    OPERATION(list, 2)};
    unsigned total = 0;
    for (size_t i = 0; i < SF_LENGTH(operations); i++)
        total += operations[i].weight;
    size_t chosen = 0;
    for (unsigned left = below(total); left >= operations[chosen].weight; chosen++)
        left -= operations[chosen].weight;

    printf("%u: %s", user, operations[chosen].name);
    if (operations[chosen].run == do_become)
        close_files();
    operations[chosen].run();
    printf("\n");
}

int main(int argc, char **argv)
{
    must(argc == 5 ? 0 : -EINVAL, "usage: operations_helper DIRECTORY|IMAGE SEED COUNT USERS");
    seed = strtoull(argv[2], NULL, 10);
    users = (unsigned)strtoul(argv[4], NULL, 10);
    umask(0);

    struct sf_disk *disk = NULL;
    if (chdir(argv[1]) == 0) {
        must(or_errno(chroot(".")), "chroot");
    } else {
        struct sf_volume *volume;
        must(sf_disk_open(argv[1], 0, NULL, &disk), argv[1]);
        must(sf_mount(disk, &volume), argv[1]);
        must(sf_context_new(volume, &context), argv[1]);
    }
    must(EITHER(chmod("/", 0777), sf_chmod(context, "/", 0777)), "chmod");
    for (unsigned long left = strtoul(argv[3], NULL, 10); left > 0; left--)
        run_one();
    close_files();
    become(0, 0, 0);
    show_tree("/.");

    must(or_errno(fflush(stdout)), "output");
    if (!disk)
        _exit(0); /* the leak checker cannot work without /proc */
    sf_context_free(context);
    must(sf_disk_close(disk), "close");
    return 0;
}
