#include "shell/recorder/capture.h"

#include "base/util.h"
#include "shell/operands/host_file.h"

#include <fcntl.h>
#include <unistd.h>

enum { CHUNK_SIZE = 16 * 1024 };

static int fail(void)
{
    return sf_fail_system("--html cannot keep the output in a temporary file");
}

int capture_open(struct capture *capture)
{
    capture->real_output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    capture->file = capture->real_output < 0 ? NULL : tmpfile();
    return capture->file ? 0 : fail();
}

void capture_close(struct capture *capture)
{
    if (capture->file)
        fclose(capture->file);
    if (capture->real_output > STDERR_FILENO)
        close(capture->real_output);
}

int capture_begin(const struct capture *capture)
{
    fflush(stdout);
    return dup2(fileno(capture->file), STDOUT_FILENO) < 0 ? fail() : 0;
}

int capture_pass_on(const struct capture *capture, char *kept, size_t room, uint64_t *length)
{
    const struct host_file output = {.path = "standard output", .fd = capture->real_output};
    const int fd = fileno(capture->file);
    char chunk[CHUNK_SIZE];
    int err = 0;
    fflush(stdout);
    *length = 0;
    for (ssize_t got; (got = pread(fd, chunk, sizeof chunk, (off_t)*length)) != 0;) {
        if (got < 0)
            return fail();
        if (*length < room)
            memcpy(kept + *length, chunk, sf_min((uint64_t)got, room - *length));
        *length += (uint64_t)got;
        if (!err)
            err = host_write(&output, chunk, (size_t)got);
    }
    return *length && (ftruncate(fd, 0) != 0 || lseek(fd, 0, SEEK_SET) != 0) ? fail() : err;
}

int capture_end(const struct capture *capture)
{
    return dup2(capture->real_output, STDOUT_FILENO) < 0 ? fail() : 0;
}
