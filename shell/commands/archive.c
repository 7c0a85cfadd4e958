/* import and export: whole trees, between the host and the mounted volume. */
#include "archive/export.h"
#include "archive/import.h"
#include "shell/commands/commands.h"
#include "tools/common/progress.h"
#include "tools/common/signals.h"

#include <inttypes.h>

enum { MOST_WORDS = 6, MIB_SHIFT = 20 };

struct archive_watcher {
    const struct shell *shell;
    const char *verb; /* what the line of progress starts with */
};

/* Shows progress, says what was skipped, and obeys signals. */
static int watch(void *watcher, const char *path, uint64_t bytes, const char *skipped)
{
    const struct archive_watcher *state = watcher;
    if (skipped) {
        progress_clear();
        shell_warn(state->shell, "%s%s%s", path, path[0] ? ": " : "", skipped);
    } else if (progress_due()) {
        progress_show("%s: %" PRIu64 " MiB, %s", state->verb, bytes >> MIB_SHIFT, path);
    }
    return signals_check();
}

static struct sf_copy new_copy(struct archive_watcher *watcher, struct stat *image)
{
    const bool is_local = stat(watcher->shell->image, image) == 0;
    return (struct sf_copy){.watch = watch, .watcher = watcher, .image = is_local ? image : NULL};
}

struct import_words {
    const char *source, *directory;
    const char *options[2 * MOST_WORDS + 1];
};

/* Options may stand anywhere, as "--name value" or "--name=value". */
static int sort_words(const struct call *call, struct import_words *words)
{
    const char **option = words->options;
    for (int i = 0; i < call->count; i++) {
        char *word = call->args[i];
        if (strncmp(word, "--", 2) == 0) {
            char *equals = strchr(word, '=');
            if (equals)
                *equals = '\0';
            *option++ = word;
            *option++ = equals ? equals + 1 : call->args[++i];
        } else if (words->directory) {
            return sf_fail(EINVAL, "one argument too many: '%s'", word);
        } else {
            *(words->source ? &words->directory : &words->source) = word;
        }
    }
    return words->source ? 0 : sf_fail(EINVAL, "which directory or archive?");
}

static int run_import(struct shell *shell, const struct call *call)
{
    struct import_words words = {0};
    int err = sort_words(call, &words);
    if (err)
        return err;
    if (strcmp(words.source, "-") == 0 && shell_reads_standard_input(shell))
        return sf_fail(EINVAL, "standard input holds the commands; give them with -c or -f");

    struct archive_watcher watcher = {.shell = shell, .verb = "importing"};
    struct stat image;
    struct sf_copy copy = new_copy(&watcher, &image);
    err = sf_import_with(shell->context, words.source, words.directory ? words.directory : ".",
                         words.options, &copy);
    progress_clear();
    if (!err)
        shell_confirm(shell, "%" PRIu64 " bytes imported", copy.bytes);
    return err;
}

static int run_export(struct shell *shell, const struct call *call)
{
    const bool to_output = strcmp(call->args[1], "-") == 0;
    if (to_output && fflush(stdout))
        return sf_fail_system("standard output");

    struct archive_watcher watcher = {.shell = shell, .verb = "exporting"};
    struct stat image;
    struct sf_copy copy = new_copy(&watcher, &image);
    const int err = sf_export_with(shell->context, call->args[0], call->args[1], &copy);
    progress_clear();
    if (!err && !to_output)
        shell_confirm(shell, "%" PRIu64 " bytes exported", copy.bytes);
    return err;
}

const struct command archive_commands[] = {
    {.name = "import",
     .arguments = "SOURCE [DIR] [--owner UID:GID] [--devtable FILE]",
     .summary = "copy in a host directory or an archive",
     .details = "SOURCE is a directory, a tar or cpio archive in any usual compression, or -.\n",
     .minor = true,
     .use = FOR_DIRECTORIES,
     .example = "import rootfs.tar.gz /",
     .run = run_import,
     .needs = NEEDS_FILES,
     .least = 1,
     .most = MOST_WORDS,
     .completes = "hph"},
    {.name = "export",
     .arguments = "DIR DEST",
     .summary = "copy a directory out, or write it as tar",
     .details = "DEST is a tar archive if it is named like one, as x.tar.gz is, or if it is -.\n",
     .minor = true,
     .example = "export /etc etc.tar.gz",
     .run = run_export,
     .needs = NEEDS_FILES,
     .least = 2,
     .most = 2,
     .completes = "ph"},
    {0},
};
