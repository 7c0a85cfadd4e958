/* Seeing and checking a disk: map, dump and check. */
#include "base/number.h"
#include "shell/commands/commands.h"
#include "shell/operands/host_file.h"
#include "shell/views/map_svg.h"
#include "shell/views/map_text.h"
#include "volume/report.h"

#include <stdlib.h>

static int save(const struct shell *shell, const char *path, const char *text, size_t length)
{
    struct host_file file;
    int err = host_open_target(&file, shell, path);
    if (err)
        return err;
    err = host_resize(&file, 0);
    if (!err)
        err = host_write(&file, text, length);
    return host_close(&file, err);
}

/* Drawn in memory first, so that a failure leaves an existing file as it was. */
static int save_svg(const struct shell *shell, const char *path)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return sf_fail_plain(ENOMEM);
    const char *slash = strrchr(shell->image, '/');
    int err = map_print_svg(shell->disk, slash ? slash + 1 : shell->image, out);
    if (fclose(out) && !err)
        err = sf_fail_plain(ENOMEM);
    if (!err)
        err = save(shell, path, text, length);
    if (!err)
        shell_confirm(shell, "map drawn.");
    free(text);
    return err;
}

static int run_map(struct shell *shell, const struct call *call)
{
    if (call->count == 0)
        return map_print_text(shell->disk, stdout);
    if (call->count != 2 || strcmp(call->args[0], "--svg") != 0)
        return sf_fail(EINVAL, "use: map [--svg FILE]");
    return save_svg(shell, call->args[1]);
}

static int run_dump(struct shell *shell, const struct call *call)
{
    uint64_t block = 0;
    const int err = sf_parse_number(call->args[0], UINT64_MAX, &block);
    return err ? err : sf_dump(shell->disk, block, stdout);
}

static int run_check(struct shell *shell, const struct call *call)
{
    bool repair = false;
    const char *format = NULL;
    for (int i = 0; i < call->count; i++) {
        if (strcmp(call->args[i], "--repair") == 0)
            repair = true;
        else if (!format && call->args[i][0] != '-')
            format = call->args[i];
        else
            return shell_misused(shell, call);
    }
    const int faults = (repair ? sf_repair_as : sf_check_as)(shell->disk, format, stdout);
    const char *plural = faults == 1 ? "" : "s";
    if (faults < 0)
        return faults;
    if (faults && !repair)
        return sf_fail(EUCLEAN, "found %d fault%s", faults, plural);
    if (faults)
        shell_confirm(shell, "repaired %d fault%s.", faults, plural);
    else
        shell_confirm(shell, "disk is clean.");
    return 0;
}

const struct command inspect_commands[] = {
    {.name = "map",
     .arguments = "[--svg FILE]",
     .summary = "draw the disk's blocks, here or in a picture",
     .example = "map --svg disk.svg",
     .run = run_map,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .keyword = "--svg",
     .most = 2,
     .completes = "-h"},
    {.name = "dump",
     .arguments = "BLOCK",
     .summary = "show one block, decoded by its role",
     .example = "dump 1",
     .run = run_dump,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .least = 1,
     .most = 1},
    {.name = "check",
     .arguments = "[--repair] [FORMAT]",
     .summary = "list the disk's faults, or mend them",
     .details = "--repair needs an unmounted disk. If it cannot tell simplefs from simplefs6,\n"
                "it changes nothing until you name the FORMAT.\n",
     .example = "check --repair",
     .run = run_check,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .keyword = "--repair",
     .most = 2,
     .completes = "f"},
    {0},
};
