#include "base/io.h"

#include "base/error.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { PAGE = 4096 };

ssize_t sf_read_fully(int fd, void *data, size_t length)
{
    size_t done = 0;
    while (done < length) {
        const ssize_t got = read(fd, (char *)data + done, length - done);
        if (got == 0)
            break;
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            return sf_fail_plain(errno);
    }
    return (ssize_t)done;
}

int sf_write_fully(int fd, const void *data, size_t length)
{
    size_t done = 0;
    while (done < length) {
        const ssize_t put = write(fd, (const char *)data + done, length - done);
        if (put > 0)
            done += (size_t)put;
        else if (put == 0 || errno != EINTR)
            return sf_fail_plain(put ? errno : EIO);
    }
    return 0;
}

void *sf_io_buffer_new(size_t size)
{
    void *pages = NULL;
    if (size > SSIZE_MAX || posix_memalign(&pages, PAGE, PAGE / 2 + size))
        return NULL;
    return (char *)pages + PAGE / 2;
}

void sf_io_buffer_free(void *buffer)
{
    if (buffer)
        free((char *)buffer - PAGE / 2);
}

const char *sf_temporary_directory(void)
{
    const char *directory = getenv("TMPDIR");
    return directory && *directory ? directory : P_tmpdir;
}

int sf_open_temporary(void)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/sf-1920.XXXXXX", sf_temporary_directory());
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("cannot make a temporary file in %s", sf_temporary_directory());
    (void)unlink(path); /* at worst it is left behind */
    return fd;
}
