#include "base/io.h"

#include "base/error.h"

#include <unistd.h>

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
