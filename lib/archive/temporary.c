#include "archive/temporary.h"

#include "base/clock.h"
#include "base/error.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A nameless file can be opened again, and named, only through /proc. */
static bool begin_nameless(struct sf_temporary *temporary, const char *directory, mode_t mode)
{
    temporary->fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (temporary->fd < 0)
        return false;
    snprintf(temporary->path, sizeof temporary->path, "/proc/self/fd/%d", temporary->fd);
    if (access(temporary->path, R_OK | W_OK) == 0)
        return true;
    close(temporary->fd);
    return false;
}

int sf_temporary_begin(struct sf_temporary *temporary, const char *path)
{
    enum { ROOM_FOR_NAME = 64 };
    if (!realpath(path, temporary->final_name))
        snprintf(temporary->final_name, PATH_MAX, "%s", path);
    if (strlen(temporary->final_name) >= PATH_MAX - ROOM_FOR_NAME)
        return sf_fail(ENAMETOOLONG, "the path is too long");

    /* What replaces a private file is private too. */
    struct stat old;
    const mode_t mode =
        stat(path, &old) ? DEFFILEMODE : (old.st_mode & DEFFILEMODE) | S_IRUSR | S_IWUSR;

    char *directory = temporary->interim_name;
    const char *slash = strrchr(temporary->final_name, '/');
    char *name = mempcpy(directory, temporary->final_name,
                         slash ? (size_t)(slash - temporary->final_name) + 1 : 0);
    stpcpy(name, ".");
    temporary->has_name = !begin_nameless(temporary, directory, mode);
    snprintf(name, ROOM_FOR_NAME, ".sf-1920.%d.%" PRIx64, getpid(), sf_now_ns());
    if (!temporary->has_name)
        return 0;

    memcpy(temporary->path, temporary->interim_name, PATH_MAX);
    temporary->fd = open(temporary->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return temporary->fd < 0 ? sf_fail_system("cannot create %s", path) : 0;
}

static int publish(struct sf_temporary *temporary, bool replace)
{
    /* A link cannot replace a name, so the file first gets an interim one. */
    if (!temporary->has_name &&
        linkat(AT_FDCWD, temporary->path, AT_FDCWD, temporary->interim_name, AT_SYMLINK_FOLLOW))
        return sf_fail_system("cannot create %s", temporary->final_name);
    temporary->has_name = true;

    int failed = renameat2(AT_FDCWD, temporary->interim_name, AT_FDCWD, temporary->final_name,
                           replace ? 0 : RENAME_NOREPLACE);
    if (failed && errno == EINVAL) /* not every file system knows that flag */
        failed = rename(temporary->interim_name, temporary->final_name);
    if (failed)
        return sf_fail_system("cannot create %s", temporary->final_name);
    temporary->has_name = false;
    return 0;
}

int sf_temporary_end(struct sf_temporary *temporary, int err, bool replace)
{
    if (!err)
        err = publish(temporary, replace);
    if (temporary->has_name)
        unlink(temporary->interim_name);
    if (close(temporary->fd) && !err)
        err = sf_fail_system("cannot write %s", temporary->final_name);
    return err;
}
