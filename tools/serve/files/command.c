/* `sf-serve files`: reads the command line and the config, and serves an image or the store. */
#include "tools/serve/files/command.h"

#include "base/number.h"
#include "disk/options.h"
#include "tools/common/cli.h"
#include "tools/serve/files/config.h"
#include "tools/serve/files/protocol.h"
#include "tools/serve/files/view.h"
#include "tools/serve/net/server.h"

#include <string.h>

enum {
    OPTION_CONFIG = CLI_LONG_ONLY,
    OPTION_LISTEN,
    OPTION_PUBLIC,
    OPTION_AUTH,
    OPTION_ANONYMOUS,
    OPTION_FORMAT,
    OPTION_SIZE
};

static const char usage[] =
    "Usage: sf-serve files [IMAGE] [--config FILE] [--listen SOCKET-PATH|HOST:PORT] [OPTION]...\n"
    "Serves files in 9P2000.L: those of IMAGE, or without one a bounded store in RAM,\n"
    "whose config needs WORKERS, MAXMEM, MAXFILES and, without --listen, SOCKNAME.\n";

static const struct cli_option options[] = {
    {OPTION_CONFIG, "config", "FILE", "read KEY: value lines from FILE"},
    {OPTION_LISTEN, "listen", "ADDRESS", "a socket's path, or HOST:PORT (port 0 picks one)"},
    {OPTION_PUBLIC, "public", NULL, "allow a host beyond loopback; nothing is encrypted"},
    {OPTION_AUTH, "auth", "munge|none", "over TCP, require a MUNGE credential (default none)"},
    {OPTION_ANONYMOUS, "anonymous", "UID[:GID]", "who TCP clients are otherwise (default nobody)"},
    {OPTION_FORMAT, "format", "FORMAT", "format IMAGE first, if it is blank"},
    {OPTION_SIZE, "size", "NBLOCKS", "with --format, create a missing IMAGE, as in 64M"},
    {0},
};

struct command {
    struct files_image image;
    const char *config;
    struct serve_settings settings;
    struct files_admission admission;
};

static int take_option(struct command *command, int id, const char *value)
{
    switch (id) {
    case CLI_OPERAND:
        if (command->image.path)
            return sf_fail(EINVAL, "one image at most, but '%s' is a second", value);
        command->image.path = value;
        break;
    case OPTION_CONFIG:
        command->config = value;
        break;
    case OPTION_LISTEN:
        command->settings.listen = value;
        break;
    case OPTION_PUBLIC:
        command->settings.is_public = true;
        break;
    case OPTION_AUTH:
        command->admission.munge = !strcmp(value, "munge");
        if (!command->admission.munge && strcmp(value, "none") != 0)
            return sf_fail(EINVAL, "--auth takes munge or none, not '%s'", value);
        break;
    case OPTION_ANONYMOUS:
        return sf_parse_owner(value, &command->admission.anonymous_uid,
                              &command->admission.anonymous_gid);
    case OPTION_FORMAT:
        command->image.format = value;
        break;
    case OPTION_SIZE:
        return sf_parse_blocks(value, &command->image.blocks);
    default:
        break;
    }
    return 0;
}

static int read_command(int argc, char **argv, struct sf_options *disk, struct command *command)
{
    int err = sf_options_from_environment(disk);
    struct cli cli = {.usage = usage, .options = options, .disk = disk, .argc = argc, .argv = argv};
    for (int id; !err && (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            return CLI_USAGE;
        err = take_option(command, id, cli.value);
    }
    if (err)
        return cli_usage_error("%s", sf_error(err));
    if (!command->image.path && command->image.format)
        return cli_usage_error("--format needs an image");
    if (!command->image.format && command->image.blocks)
        return cli_usage_error("--size needs --format");
    if (!command->image.path && !command->config)
        return cli_usage_error("give an image to serve, or --config for a store in RAM");
    if (!command->config && !command->settings.listen)
        return cli_usage_error("say where to listen, with --listen or a config's SOCKNAME");
    return 0;
}

/* Prints the error, if there is one, and keeps it in the exit status. */
static bool succeeded(int err, int *status)
{
    if (err) {
        cli_error("%s", sf_error(err));
        *status = CLI_FAILED;
    }
    return !err;
}

static int open_export(const struct command *command, const struct files_config *config,
                       struct files_server *server)
{
    if (command->image.path)
        return files_export_image(&command->image, &server->export);
    return files_export_store(&config->store, server->log, &server->export);
}

static int run(const struct command *command, const struct files_config *config)
{
    struct files_view view = {0};
    struct files_server server = {.admission = command->admission,
                                  .view = config->live_view ? &view : NULL,
                                  .mutex = PTHREAD_MUTEX_INITIALIZER,
                                  .sessions = TAILQ_HEAD_INITIALIZER(server.sessions)};
    struct serve *listener = NULL;
    int status = 0;
    if (succeeded(serve_open(&command->settings, &listener), &status) &&
        succeeded(files_log_open(config->log_path, &server.log), &status) &&
        succeeded(open_export(command, config, &server), &status)) {
        files_log_event(server.log, "start", "workers=%u", command->settings.workers);
        const bool served = succeeded(serve_run(listener, &files_protocol, &server), &status);
        files_view_end(&view);
        succeeded(server.export->ops->close(server.export, served ? stdout : NULL), &status);
        files_log_event(server.log, "stop", "status=%d", status);
    }
    succeeded(files_log_close(server.log), &status);
    serve_close(listener);
    return status;
}

int serve_files(int argc, char **argv)
{
    struct sf_options disk;
    sf_options_init(&disk);
    struct command command = {
        .image.options = &disk,
        .settings.any_user = true,
        .admission = {.anonymous_uid = FILES_NOBODY, .anonymous_gid = FILES_NOBODY}};
    int status = read_command(argc, argv, &disk, &command);
    if (status)
        return status;

    struct files_config config;
    files_config_init(&config);
    const unsigned needs = (command.image.path ? 0 : FILES_NEED_STORE) |
                           (command.settings.listen ? 0 : FILES_NEED_SOCKET);
    if (command.config && !succeeded(files_config_load(command.config, needs, &config), &status))
        return status;
    command.settings.workers = config.workers;
    if (!command.settings.listen)
        command.settings.listen = config.socket_path;
    return run(&command, &config);
}
