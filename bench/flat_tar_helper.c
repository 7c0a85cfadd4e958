/* flat_tar_helper COUNT PER_DIRECTORY: writes a tar archive of so many files. Most are
 * empty, so that the time goes to names and inodes, and a million fit in memory. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD = 512, MODE = 100, SIZE = 124, CHECKSUM = 148, TYPE = 156, MAGIC = 257, LINE = 16 };
enum { FILES_PER_LINE = 8 };

int main(int argc, char **argv)
{
    const unsigned long count = argc == 3 ? strtoul(argv[1], NULL, 10) : 0;
    const unsigned long per_directory = count ? strtoul(argv[2], NULL, 10) : 0;
    for (unsigned long i = 0; per_directory && i < count; i++) {
        const unsigned size = i % FILES_PER_LINE ? 0 : LINE;
        char member[2 * RECORD] = {0};
        snprintf(member, MODE, "directory-%lu/a-small-file-%07lu.txt", i / per_directory, i);
        snprintf(member + MODE, LINE, "0000644");
        snprintf(member + SIZE, LINE, "%011o", size);
        memset(member + CHECKSUM, ' ', TYPE - CHECKSUM);
        member[TYPE] = '0';
        snprintf(member + MAGIC, LINE, "ustar  ");
        unsigned sum = 0;
        for (size_t at = 0; at < RECORD; at++)
            sum += (unsigned char)member[at];
        snprintf(member + CHECKSUM, TYPE - CHECKSUM, "%06o", sum % 01000000);
        snprintf(member + RECORD, RECORD, "%15lu\n", i);
        fwrite(member, RECORD, size ? 2 : 1, stdout);
    }
    fwrite((char[2 *RECORD]){0}, 2, RECORD, stdout);
    return fflush(stdout) || ferror(stdout) || !per_directory;
}
