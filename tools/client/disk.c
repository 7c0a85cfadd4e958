#include "tools/client/disk.h"

#include "base/bytes.h"
#include "base/escape.h"
#include "base/lines.h"
#include "base/socket.h"
#include "device/bds.h"
#include "device/device.h"
#include "disk/options.h"
#include "tools/common/cli.h"

#include <inttypes.h>
#include <unistd.h>

enum { RAW = CLI_LONG_ONLY, TIMEOUT };

static const char USAGE[] = "Usage: sf-client disk [OPTION]... HOST:PORT\n"
                            "Sends each line to a disk server, and prints the reply.\n"
                            "  I               the numbers of cylinders and sectors\n"
                            "  R C S           read sector S of cylinder C\n"
                            "  W C S LEN DATA  write it\n"
                            "  E               end\n";

static const struct cli_option OPTIONS[] = {
    {RAW, "raw", NULL, "print replies byte for byte, with a sector's padding"},
    {TIMEOUT, "timeout", "MS", "give up on a silent server after this long"},
    {0}};

struct talk {
    const char *address;
    bool raw;
    struct sf_options options; /* for the time-out */
    int fd;
    bool refused; /* some request was */
    bool ended;
};

static void show(const struct talk *talk, const char *reply, size_t length)
{
    if (talk->raw) {
        fwrite(reply, 1, length, stdout);
    } else {
        while (length && reply[length - 1] == '\0')
            length--;
        sf_put_visible(stdout, reply, length);
    }
    putchar('\n');
}

static int ask(struct talk *talk, const char *line, size_t length)
{
    uint8_t header[SF_BDS_HEADER], reply[SF_BDS_MAX_BODY];
    sf_put_be32(header, (uint32_t)length);
    struct iovec request[] = {{header, sizeof header}, sf_part(line, length)};
    int err = sf_socket_send(talk->fd, request, 2);
    if (!err)
        err = sf_socket_receive(talk->fd, header, sizeof header);
    if (err)
        return err;
    const uint32_t reply_length = sf_get_be32(header);
    if (reply_length > sizeof reply)
        return sf_fail(EPROTO, "the reply is not in the disk protocol");
    err = sf_socket_receive(talk->fd, reply, reply_length);
    if (err)
        return err;

    struct sf_bds_text text = {reply, reply + reply_length};
    if (sf_bds_take(&text, "No"))
        talk->refused = true;
    else
        talk->ended = sf_bds_take(&text, "Bye!");
    show(talk, (const char *)reply, reply_length);
    return fflush(stdout) ? sf_fail_system("cannot print the reply") : 0;
}

static int ask_each_line(struct talk *talk, struct sf_lines *lines)
{
    const bool prompts = isatty(STDIN_FILENO);
    while (!talk->ended) {
        if (prompts)
            fputs("disk> ", stderr);
        char *line;
        size_t length;
        int result = sf_lines_next(lines, &line, &length);
        if (result == 0)
            break;
        if (result > 0)
            result = length ? ask(talk, line, length) : 0;
        if (result == -E2BIG) {
            cli_error("line %" PRIu64 ": a request has at most %d bytes", sf_lines_number(lines),
                      SF_BDS_MAX_BODY);
            talk->refused = true;
        } else if (result && result != -EINTR) {
            return result;
        }
    }
    return 0;
}

static int converse(struct talk *talk)
{
    talk->fd = sf_bds_dial(talk->address, talk->options.timeout_ms);
    if (talk->fd < 0)
        return talk->fd;
    struct sf_lines *lines = sf_lines_open(STDIN_FILENO, SF_BDS_MAX_BODY);
    const int err = lines ? ask_each_line(talk, lines) : sf_fail_plain(ENOMEM);
    if (lines)
        sf_lines_close(lines);
    close(talk->fd);
    return err;
}

int client_disk(int argc, char **argv)
{
    struct talk talk = {0};
    sf_options_init(&talk.options);
    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    for (int id; (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            return CLI_USAGE;
        const int err = id == TIMEOUT ? sf_options_set(&talk.options, "timeout", cli.value) : 0;
        if (err)
            return cli_usage_error("%s", sf_error(err));
        if (id == CLI_OPERAND && talk.address)
            return cli_usage_error("there is one address, so '%s' is a word too many", cli.value);
        if (id == CLI_OPERAND)
            talk.address = cli.value;
        if (id == RAW)
            talk.raw = true;
    }
    if (!talk.address)
        return cli_usage_error("disk needs the server's HOST:PORT");

    const int err = converse(&talk);
    if (err)
        cli_error("%s", sf_error(err));
    return err || talk.refused ? CLI_FAILED : 0;
}
