/* Stands in for libFuzzer in the tests: runs each stored input once. */
#include "base/io.h"
#include "tests/fuzz/fuzz.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int replay(int directory, const char *name)
{
    struct stat info;
    const int fd = openat(directory, name, O_RDONLY | O_CLOEXEC);
    if (fd < 0 || fstat(fd, &info))
        return -1;
    /* Exactly its size, so that ASan sees a read past the end. */
    const size_t size = (size_t)info.st_size;
    uint8_t *data = malloc(size ? size : 1);
    const int failed = !data || sf_read_fully(fd, data, size) != (ssize_t)size;
    close(fd);
    if (!failed)
        LLVMFuzzerTestOneInput(data, size);
    free(data);
    return -failed;
}

int main(int argc, char **argv)
{
    DIR *directory = argc == 2 ? opendir(argv[1]) : NULL;
    if (!directory) {
        puts("not ok - the corpus directory is missing");
        return 1;
    }
    /* A fuzzer may redirect standard output. */
    const int report = dup(STDOUT_FILENO);
    int count = 0;
    int failed = 0;
    for (const struct dirent *entry; (entry = readdir(directory));) {
        if (entry->d_name[0] == '.')
            continue;
        dprintf(report, "# %s\n", entry->d_name);
        failed |= replay(dirfd(directory), entry->d_name);
        count++;
    }
    closedir(directory);
    fflush(stdout);
    dprintf(report, "\n%s - %d stored inputs\n", failed || !count ? "not ok" : "ok", count);
    return 0;
}
