/* mapped_helper FILE TEXT: puts TEXT in FILE through a shared mapping, prints a
 * line, and keeps the page dirty until its input ends. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const size_t length = strlen(argv[2]);
    const int fd = open(argv[1], O_RDWR | O_CREAT, 0644);
    char *page = fd < 0 || ftruncate(fd, (off_t)length) != 0
                     ? MAP_FAILED
                     : mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (page == MAP_FAILED) {
        perror(argv[1]);
        return 1;
    }
    memcpy(page, argv[2], length);
    puts("mapped");
    fflush(stdout);
    while (getchar() != EOF)
        continue;
    return 0;
}
