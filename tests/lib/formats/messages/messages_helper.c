/* messages_helper DIR WRITER   puts, gets and invalidates through a mount point,
 *                              until a file named `stop` appears
 * messages_helper              counts the lines of its input, if all are whole */
#include "base/io.h"
#include "messages.h"
#include "tests/lib/formats/messages/sealed.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { KEPT = 10, LARGEST_INPUT = 64 << 20 };

static int count_lines(void)
{
    char *text = malloc(LARGEST_INPUT);
    const ssize_t size = text ? sf_read_fully(STDIN_FILENO, text, LARGEST_INPUT) : -ENOMEM;
    const long lines = size < 0 ? -1 : sealed_count_lines(text, (size_t)size);
    free(text);
    printf("%ld\n", lines);
    return lines < 0;
}

static bool write_messages(unsigned writer)
{
    int held[KEPT];
    uint64_t seed = writer;
    for (unsigned number = 1; number <= KEPT || access("stop", F_OK) != 0; number++) {
        char text[SF_MESSAGE_MAX + 1], back[SF_MESSAGE_MAX];
        int *offset = &held[number <= KEPT ? number - 1 : sf_random_below(&seed, KEPT)];
        if (number > KEPT && invalidate_data(*offset) < 0)
            return false;
        const size_t length = sealed_make(text, writer, number);
        *offset = put_data(text, length);
        if (get_data(*offset, back, sizeof back) != (int)length || memcmp(text, back, length) != 0)
            return false;
    }
    return get_data(-1, NULL, 0) < 0 && errno == ENODATA;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return count_lines();
    if (messages_attach(argv[1]) == 0 && write_messages(argv[2][0] == '1') &&
        messages_unmount() == 0)
        return 0;
    fprintf(stderr, "writer %s: %s\n", argv[2], messages_error());
    return 1;
}
