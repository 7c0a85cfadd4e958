#include "tools/judge/support/files.h"

#include "base/io.h"
#include "base/util.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 64 * 1024, DEEPEST = 64 };

bool judge_is_within(const char *path, const char *directory)
{
    const size_t length = strlen(directory);
    const bool is_root = length == 1;
    return strncmp(path, directory, length) == 0 &&
           (is_root || path[length] == '/' || path[length] == '\0');
}

bool judge_is_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

bool judge_is_directory(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static int read_rest(int fd, const char *path, size_t most, struct text *text)
{
    char chunk[CHUNK];
    ssize_t got;
    judge_text_clear(text);
    while ((got = sf_read_fully(fd, chunk, sf_min(sizeof chunk, most - text->length))) > 0)
        judge_text_add(text, chunk, (size_t)got);
    return got < 0 ? sf_fail_system("%s", path) : 0;
}

int judge_read_file(const char *path, struct text *text)
{
    struct stat info;
    if (stat(path, &info))
        return sf_fail_system("%s", path);
    if (!S_ISREG(info.st_mode))
        return sf_fail(EINVAL, "%s: not a regular file", path);
    if (info.st_size > LARGEST_SUITE_FILE)
        return sf_fail(EFBIG, "%s: a case's file holds at most %d MiB", path,
                       LARGEST_SUITE_FILE >> 20);

    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", path);
    const int err = read_rest(fd, path, LARGEST_SUITE_FILE, text);
    close(fd);
    return err;
}

bool judge_read_untrusted(const char *path, size_t most, struct text *text)
{
    judge_text_clear(text);
    const int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    struct stat info;
    const bool was_read =
        fstat(fd, &info) == 0 && S_ISREG(info.st_mode) && read_rest(fd, path, most, text) == 0;
    close(fd);
    return was_read;
}

int judge_write_file(const char *path, const struct text *text)
{
    char *temporary = judge_format("%s.%d~", path, getpid());
    const int fd = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
    int err = 0;
    if (fd < 0 || sf_write_fully(fd, text->bytes, text->length))
        err = sf_fail_system("cannot write %s", path);
    if (fd >= 0 && (close(fd) || err || rename(temporary, path))) {
        err = err ? err : sf_fail_system("cannot write %s", path);
        unlink(temporary);
    }
    free(temporary);
    return err;
}

int judge_make_directory(const char *path)
{
    if (mkdir(path, ACCESSPERMS) && !(errno == EEXIST && judge_is_directory(path)))
        return sf_fail_system("cannot make the directory %s", path);
    return 0;
}

/* The next entry but "." and "..", or NULL. */
static const char *next_name(DIR *directory)
{
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            return entry->d_name;
    return NULL;
}

/* ---- Copying ---- */

/* By its suffix, or by the first bytes of an ELF file or of a Mach-O one. */
static bool is_compiled(int fd, const char *path)
{
    char magic[4];
    const char *suffix = strrchr(path, '.');
    return (suffix && strcmp(suffix, ".o") == 0) ||
           (pread(fd, magic, sizeof magic, 0) == sizeof magic &&
            (memcmp(magic, "\177ELF", sizeof magic) == 0 ||
             memcmp(magic, "\xcf\xfa\xed\xfe", sizeof magic) == 0));
}

static bool copy_bytes(int in, int out)
{
    char chunk[CHUNK];
    ssize_t got;
    while ((got = sf_read_fully(in, chunk, sizeof chunk)) > 0)
        if (sf_write_fully(out, chunk, (size_t)got))
            return false;
    return got == 0;
}

static int copy_file(const char *from, const char *to, const struct stat *info, enum copy_kind kind)
{
    const int in = open(from, O_RDONLY | O_CLOEXEC);
    if (in < 0)
        return sf_fail_system("%s", from);

    const mode_t mode = (info->st_mode & ACCESSPERMS) | S_IRUSR | S_IWUSR;
    const int out = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    bool copied = out >= 0 && copy_bytes(in, out);
    if (copied && kind == COPY_SOURCES) {
        const struct timespec long_ago = {.tv_sec = 1};
        const struct timespec date = is_compiled(in, from) ? long_ago : info->st_mtim;
        copied = futimens(out, (struct timespec[]){date, date}) == 0;
    }
    if (out >= 0 && close(out))
        copied = false;
    const int err = copied ? 0 : sf_fail_system("cannot copy %s", from);
    close(in);
    return err;
}

static int copy_link(const char *from, const char *to)
{
    char target[PATH_MAX] = "";
    if (readlink(from, target, sizeof target - 1) < 0 || symlink(target, to))
        return sf_fail_system("cannot copy %s", from);
    return 0;
}

static int copy_directory(const char *from, const char *to, enum copy_kind kind, int depth);

static int copy_entry(const char *from, const char *to, enum copy_kind kind, int depth)
{
    struct stat info;
    if (kind == COPY_DATA ? stat(from, &info) : lstat(from, &info))
        return sf_fail_system("%s", from);
    if (S_ISDIR(info.st_mode))
        return copy_directory(from, to, kind, depth + 1);
    if (S_ISLNK(info.st_mode))
        return copy_link(from, to);
    return S_ISREG(info.st_mode) ? copy_file(from, to, &info, kind) : 0;
}

static int copy_directory(const char *from, const char *to, enum copy_kind kind, int depth)
{
    if (depth > DEEPEST)
        return sf_fail(ELOOP, "directories nest more than %d deep in %s", DEEPEST, from);
    DIR *directory = opendir(from);
    if (!directory)
        return sf_fail_system("%s", from);

    int err = judge_make_directory(to);
    for (const char *name; !err && (name = next_name(directory));) {
        char *source = judge_format("%s/%s", from, name);
        char *copy = judge_format("%s/%s", to, name);
        err = copy_entry(source, copy, kind, depth);
        free(source);
        free(copy);
    }
    closedir(directory);
    return err;
}

int judge_copy_directory(const char *from, const char *to, enum copy_kind kind)
{
    return copy_directory(from, to, kind, 0);
}

/* ---- Removing ---- */

/* A directory below DEEPEST is moved up to the top, and removed in a later pass.
 * That bounds both the stack and the open files. */
struct removal {
    int top;
    unsigned long moved;
};

static bool remove_at(struct removal *removal, int parent, const char *name, int depth);

static bool move_to_top(struct removal *removal, int parent, const char *name)
{
    char *fresh = judge_format(".deep-%d-%lu", getpid(), removal->moved++);
    const bool moved = renameat(parent, name, removal->top, fresh) == 0;
    free(fresh);
    return moved;
}

static bool empty_directory(struct removal *removal, int parent, const char *name, int depth)
{
    const int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return false;
    DIR *directory = judge_need(fdopendir(fd));
    if (depth == 0)
        removal->top = fd;

    bool emptied = true;
    unsigned long moved_before;
    do {
        moved_before = removal->moved;
        rewinddir(directory);
        for (const char *entry; emptied && (entry = next_name(directory));)
            emptied = remove_at(removal, fd, entry, depth + 1);
    } while (emptied && depth == 0 && removal->moved != moved_before);
    closedir(directory);
    return emptied;
}

/* Systems differ in the error that unlink gives for a directory. */
static bool is_directory_at(int parent, const char *name)
{
    struct stat info;
    return fstatat(parent, name, &info, AT_SYMLINK_NOFOLLOW) == 0 && S_ISDIR(info.st_mode);
}

static bool remove_at(struct removal *removal, int parent, const char *name, int depth)
{
    if (unlinkat(parent, name, 0) == 0 || errno == ENOENT)
        return true;
    if (!is_directory_at(parent, name) || fchmodat(parent, name, S_IRWXU, 0))
        return false;
    if (depth > DEEPEST)
        return move_to_top(removal, parent, name);
    return empty_directory(removal, parent, name, depth) &&
           unlinkat(parent, name, AT_REMOVEDIR) == 0;
}

int judge_remove(const char *path)
{
    struct removal removal = {0};
    return remove_at(&removal, AT_FDCWD, path, 0) ? 0 : sf_fail_system("cannot remove %s", path);
}
