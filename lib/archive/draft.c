#include "archive/draft.h"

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
static bool begin_nameless(struct sf_draft *draft, const char *directory, mode_t mode)
{
    draft->fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (draft->fd < 0)
        return false;
    snprintf(draft->path, sizeof draft->path, "/proc/self/fd/%d", draft->fd);
    if (access(draft->path, R_OK | W_OK) == 0)
        return true;
    close(draft->fd);
    return false;
}

int sf_draft_begin(struct sf_draft *draft, const char *path)
{
    enum { ROOM_FOR_NAME = 64 };
    if (!realpath(path, draft->final_name))
        snprintf(draft->final_name, PATH_MAX, "%s", path);
    if (strlen(draft->final_name) >= PATH_MAX - ROOM_FOR_NAME)
        return sf_fail(ENAMETOOLONG, "the path is too long");

    /* What replaces a private file is private too. */
    struct stat old;
    const mode_t mode =
        stat(path, &old) ? DEFFILEMODE : (old.st_mode & DEFFILEMODE) | S_IRUSR | S_IWUSR;

    char *directory = draft->passing_name;
    const char *slash = strrchr(draft->final_name, '/');
    char *name =
        mempcpy(directory, draft->final_name, slash ? (size_t)(slash - draft->final_name) + 1 : 0);
    stpcpy(name, ".");
    draft->has_name = !begin_nameless(draft, directory, mode);
    snprintf(name, ROOM_FOR_NAME, ".sf-1920.%d.%" PRIx64, getpid(), sf_now_ns());
    if (!draft->has_name)
        return 0;

    memcpy(draft->path, draft->passing_name, PATH_MAX);
    draft->fd = open(draft->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return draft->fd < 0 ? sf_fail_system("cannot create %s", path) : 0;
}

static int publish(struct sf_draft *draft, bool replace)
{
    /* A link cannot replace a name, so the file first gets a passing one. */
    if (!draft->has_name &&
        linkat(AT_FDCWD, draft->path, AT_FDCWD, draft->passing_name, AT_SYMLINK_FOLLOW))
        return sf_fail_system("cannot create %s", draft->final_name);
    draft->has_name = true;

    int failed = renameat2(AT_FDCWD, draft->passing_name, AT_FDCWD, draft->final_name,
                           replace ? 0 : RENAME_NOREPLACE);
    if (failed && errno == EINVAL) /* not every file system knows that flag */
        failed = rename(draft->passing_name, draft->final_name);
    if (failed)
        return sf_fail_system("cannot create %s", draft->final_name);
    draft->has_name = false;
    return 0;
}

int sf_draft_end(struct sf_draft *draft, int err, bool replace)
{
    if (!err)
        err = publish(draft, replace);
    if (draft->has_name)
        unlink(draft->passing_name);
    if (close(draft->fd) && !err)
        err = sf_fail_system("cannot write %s", draft->final_name);
    return err;
}
