#include "host/directory.h"

#include "host/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdalign.h>
#include <string.h>
#include <unistd.h>

static int offer(const struct dirent *entry, sf_host_visit_name *visit, void *context)
{
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
        return 0;
    return visit(context, entry->d_name, entry->d_type);
}

#if SF_HOST_LINUX

#include <sys/syscall.h>

/* readdir would cost four more system calls for each directory. With 64-bit offsets,
 * struct dirent is the kernel's record. */
int sf_host_list_directory(int fd, sf_host_visit_name *visit, void *context)
{
    alignas(struct dirent) char room[32768];
    long length;
    while ((length = syscall(SYS_getdents64, fd, room, sizeof room - sizeof(struct dirent))) > 0) {
        for (long at = 0; at < length;) {
            const struct dirent *entry = (const struct dirent *)(room + at);
            const int result = offer(entry, visit, context);
            if (result)
                return result;
            at += entry->d_reclen;
        }
    }
    return length ? -errno : 0;
}

#else

int sf_host_list_directory(int fd, sf_host_visit_name *visit, void *context)
{
    const int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    DIR *directory = copy < 0 ? NULL : fdopendir(copy);
    int result = directory ? 0 : -errno;
    if (!directory) {
        if (copy >= 0)
            close(copy);
        return result;
    }
    while (!result) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        result = entry ? offer(entry, visit, context) : -errno;
        if (!entry)
            break;
    }
    closedir(directory);
    return result;
}

#endif
