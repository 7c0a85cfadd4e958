/* Turns a path into the name of a file in the store. */
#include "client/client.h"

#include "base/error.h"

#include <unistd.h>

/* Follows `path` from the first `*length` bytes of `name`. False if it does not fit. */
static bool follow(const char *path, char *name, size_t *length)
{
    while (*(path += strspn(path, "/"))) {
        const size_t size = strcspn(path, "/");
        if (size == 2 && path[0] == '.' && path[1] == '.') {
            const char *slash = memrchr(name, '/', *length);
            *length = slash ? (size_t)(slash - name) : 0;
        } else if (size != 1 || path[0] != '.') {
            if (size > NAME_MAX || *length + 1 + size >= PATH_MAX)
                return false;
            name[(*length)++] = '/';
            memcpy(name + *length, path, size);
            *length += size;
        }
        path += size;
    }
    return true;
}

int sf_client_name(const char *path, char name[static PATH_MAX])
{
    if (!*path)
        return sf_fail(EINVAL, "the name is empty");
    char start[PATH_MAX] = "";
    if (*path != '/' && !getcwd(start, sizeof start))
        return sf_fail_system("cannot find the working directory");

    size_t length = 0;
    if (!follow(start, name, &length) || !follow(path, name, &length))
        return sf_fail_plain(ENAMETOOLONG);
    name[length] = '\0';
    return length ? 0 : sf_fail_plain(EISDIR);
}
