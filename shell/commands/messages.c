/* put, get and invalidate, on a mounted store or through a mount point. */
#include "base/io.h"
#include "base/number.h"
#include "formats/messages/control.h"
#include "shell/commands/commands.h"
#include "shell/repl/parse.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static int put(const struct shell *shell, const void *data, size_t length)
{
    const int offset = shell->has_mount_point ? sf_mount_point_put(shell->mount_point, data, length)
                                              : sf_message_put(shell->volume, data, length);
    if (offset < 0)
        return offset;
    printf("stored at %d\n", offset);
    return 0;
}

static int put_file(const struct shell *shell, const char *path)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", path);
    char data[SF_MESSAGE_MAX + 1];
    const ssize_t length = sf_read_fully(fd, data, sizeof data);
    close(fd);

    if (length < 0)
        return sf_fail((int)-length, "%s: %s", path, sf_error((int)length));
    if (length > SF_MESSAGE_MAX)
        return sf_fail(EINVAL, "%s is too long: a message holds %d bytes", path, SF_MESSAGE_MAX);
    return put(shell, data, (size_t)length);
}

/* The text is taken as typed, but a file's name is quoted like any other. */
static int run_put(struct shell *shell, const struct call *call)
{
    static const char OPTION[] = "--file";
    const char *text = call->args[0];
    const char *word = text + strspn(text, " \t");
    if (strcspn(word, " \t") != strlen(OPTION) || strncmp(word, OPTION, strlen(OPTION)) != 0)
        return put(shell, text, call->rest_length);

    const char *rest = word + strlen(OPTION);
    struct parser parser = parser_for(shell, rest, call->rest_length - (size_t)(rest - text));
    char *path = NULL;
    char *extra = NULL;
    int err = parse_word(&parser, &path);
    if (err >= 0)
        err = path && parse_word(&parser, &extra) == 0 ? put_file(shell, path)
                                                       : shell_misused(shell, call);
    free(path);
    free(extra);
    return err;
}

static int parse_offset(const char *text, int *offset)
{
    uint64_t number;
    const int err = sf_parse_number(text, INT_MAX, &number);
    *offset = err ? 0 : (int)number;
    return err;
}

static int run_get(struct shell *shell, const struct call *call)
{
    int offset;
    const int err = parse_offset(call->args[0], &offset);
    if (err)
        return err;

    char data[SF_MESSAGE_MAX];
    const int length = shell->has_mount_point
                           ? sf_mount_point_get(shell->mount_point, offset, data, sizeof data)
                           : sf_message_get(shell->volume, offset, data, sizeof data);
    if (length < 0)
        return length;
    fwrite(data, 1, (size_t)length, stdout);
    return 0;
}

static int run_invalidate(struct shell *shell, const struct call *call)
{
    int offset;
    int err = parse_offset(call->args[0], &offset);
    if (!err)
        err = shell->has_mount_point ? sf_mount_point_invalidate(shell->mount_point, offset)
                                     : sf_message_invalidate(shell->volume, offset);
    if (!err)
        shell_confirm(shell, "message %d invalidated.", offset);
    return err;
}

const struct command message_commands[] = {
    {.name = "put",
     .arguments = "TEXT | --file FILE",
     .summary = "store a line or a host file as a message",
     .example = "put hello, world",
     .run = run_put,
     .needs = NEEDS_MESSAGES,
     .group = GROUP_MESSAGES,
     .least = 1,
     .most = 1,
     .completes = "h",
     .takes_rest = true},
    {.name = "get",
     .arguments = "OFFSET",
     .summary = "print a message's bytes",
     .example = "get 0",
     .run = run_get,
     .needs = NEEDS_MESSAGES,
     .group = GROUP_MESSAGES,
     .least = 1,
     .most = 1},
    {.name = "invalidate",
     .arguments = "OFFSET",
     .summary = "remove a message",
     .example = "invalidate 0",
     .run = run_invalidate,
     .needs = NEEDS_MESSAGES,
     .group = GROUP_MESSAGES,
     .least = 1,
     .most = 1},
    {0},
};
