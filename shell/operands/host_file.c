#include "shell/operands/host_file.h"

#include "tools/common/signals.h"

#include <fcntl.h>
#include <unistd.h>

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    if (S_ISBLK(a->st_mode) && S_ISBLK(b->st_mode))
        return a->st_rdev == b->st_rdev;
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Fails if this host file, which is about to be written, is the open image. */
static int protect_image(const struct shell *shell, const char *host_path)
{
    struct stat image, target;
    if (stat(shell->image, &image) == 0 && stat(host_path, &target) == 0 &&
        is_same_file(&image, &target))
        return sf_fail(EBUSY, "%s is the open image: writing to it would destroy it", host_path);
    return 0;
}

static int open_file(struct host_file *file, const char *path, int flags)
{
    *file = (struct host_file){.path = path, .fd = open(path, flags | O_CLOEXEC | O_NOCTTY, 0666)};
    if (file->fd < 0)
        return sf_fail_system("%s", path);
    if (fstat(file->fd, &file->info) != 0)
        return host_close(file, sf_fail_system("%s", path));
    if (S_ISDIR(file->info.st_mode))
        return host_close(file, sf_fail(EISDIR, "%s: %s", path, strerror(EISDIR)));
    return 0;
}

int host_open_source(struct host_file *file, const char *path)
{
    return open_file(file, path, O_RDONLY);
}

struct host_file host_output(void)
{
    fflush(stdout);
    return (struct host_file){.path = "standard output", .fd = STDOUT_FILENO, .is_output = true};
}

int host_open_target(struct host_file *file, const struct shell *shell, const char *path)
{
    const int err = protect_image(shell, path);
    if (err)
        return err;

    /* Opened anew, /dev/stdout or /dev/stderr would write over what came before. */
    struct stat stream, target;
    const bool exists = stat(path, &target) == 0;
    for (int fd = STDOUT_FILENO; exists && fd <= STDERR_FILENO; fd++) {
        if (fstat(fd, &stream) == 0 && is_same_file(&stream, &target)) {
            *file = host_output();
            file->path = path;
            file->fd = fd;
            return 0;
        }
    }
    return open_file(file, path, O_WRONLY | O_CREAT);
}

bool host_is_plain(const struct host_file *file)
{
    return S_ISREG(file->info.st_mode);
}

int host_resize(const struct host_file *file, uint64_t size)
{
    /* ext4 writes out a file at its close if it was emptied, even from empty. */
    if (!host_is_plain(file) || (size == 0 && file->info.st_size == 0))
        return 0;
    if (ftruncate(file->fd, (off_t)size) != 0 || lseek(file->fd, (off_t)size, SEEK_SET) < 0)
        return sf_fail_system("%s", file->path);
    return 0;
}

ssize_t host_read(const struct host_file *file, void *data, size_t length)
{
    size_t done = 0;
    while (done < length) {
        const int err = signals_check();
        if (err)
            return err;
        const ssize_t got = read(file->fd, (char *)data + done, length - done);
        if (got == 0)
            break;
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            return sf_fail_system("%s", file->path);
    }
    return (ssize_t)done;
}

int host_write(const struct host_file *file, const void *data, size_t length)
{
    for (size_t done = 0; done < length;) {
        const int err = signals_check();
        if (err)
            return err;
        const ssize_t put = write(file->fd, (const char *)data + done, length - done);
        if (put >= 0)
            done += (size_t)put;
        else if (errno != EINTR)
            return sf_fail_system("%s", file->path);
    }
    return 0;
}

int host_close(const struct host_file *file, int err)
{
    if (!file->is_output && close(file->fd) != 0 && !err)
        return sf_fail_system("%s", file->path);
    return err;
}
