/* Walks one name at a time, so that the host never resolves a path for us. */
#include "base/beneath.h"

#include "base/error.h"

#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DIRECTORY_FLAGS = O_PATH | O_DIRECTORY | O_CLOEXEC, DIRECTORY_MODE = 0777 };

int sf_open_top_directory(const char *path)
{
    char *prefix = strdup(path);
    if (!prefix)
        return sf_fail_plain(ENOMEM);

    /* A mkdir that fails matters only if the directory then cannot be opened. */
    int cause = 0;
    const size_t length = strlen(path);
    for (size_t end = 1; end <= length; end++) {
        if (path[end] != '/' && end < length)
            continue;
        prefix[end] = '\0';
        if (mkdir(prefix, DIRECTORY_MODE) < 0 && errno != EEXIST && !cause)
            cause = errno;
        prefix[end] = path[end];
    }
    free(prefix);

    const int directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0 && errno == ENOENT && cause)
        errno = cause;
    return directory < 0 ? sf_fail_system("%s", path) : directory;
}

static bool climbs(const char *path)
{
    for (const char *dots = strstr(path, ".."); dots; dots = strstr(dots + 1, ".."))
        if ((dots == path || dots[-1] == '/') && (dots[2] == '/' || !dots[2]))
            return true;
    return false;
}

static int open_child(int directory, const char *start, size_t length)
{
    char name[NAME_MAX + 1];
    if (length > NAME_MAX)
        return sf_fail_plain(ENAMETOOLONG);
    memcpy(name, start, length);
    name[length] = '\0';

    int child = openat(directory, name, DIRECTORY_FLAGS | O_NOFOLLOW);
    if (child < 0 && errno == ENOENT &&
        (mkdirat(directory, name, DIRECTORY_MODE) == 0 || errno == EEXIST))
        child = openat(directory, name, DIRECTORY_FLAGS | O_NOFOLLOW);
    if (child < 0 && errno == ENOTDIR)
        return sf_fail(ENOTDIR, "%s is not a directory, and symlinks are not followed", name);
    return child < 0 ? sf_fail_system("%s", name) : child;
}

/* Makes and opens the directory that holds the last name in `path`, at which `name` then points. */
static int open_parent(int top, const char *path, const char **name)
{
    const char *slash = strrchr(path, '/');
    *name = slash ? slash + 1 : path;
    if (climbs(path))
        return sf_fail(EINVAL, "a path with '..' could leave the directory");
    if (!**name || !strcmp(*name, "."))
        return sf_fail(EINVAL, "the path does not end in a name");

    int directory = fcntl(top, F_DUPFD_CLOEXEC, 0);
    if (directory < 0)
        return sf_fail_system("cannot open a directory");
    for (path += strspn(path, "/"); directory >= 0 && path < *name; path += strspn(path, "/")) {
        const size_t length = strcspn(path, "/");
        const int child = open_child(directory, path, length);
        close(directory);
        directory = child;
        path += length;
    }
    return directory;
}

int sf_create_beneath(int top, const char *path, unsigned mode)
{
    const char *name;
    const int directory = open_parent(top, path, &name);
    if (directory < 0)
        return directory;

    const int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    int file = openat(directory, name, flags, mode);
    if (file < 0 && errno == EEXIST && unlinkat(directory, name, 0) == 0)
        file = openat(directory, name, flags, mode);
    if (file < 0)
        file = sf_fail_system("%s", name);
    close(directory);
    return file;
}
