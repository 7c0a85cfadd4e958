#include "tools/judge/process/sandbox.h"

#include "base/util.h"
#include "tools/judge/support/files.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const SYSTEM_DIRECTORIES[] = {"/usr",   "/bin",   "/sbin", "/lib",
                                                 "/lib32", "/lib64", "/etc",  "/opt"};

/* Without --cap-drop, a program judged by root could undo the mounts. */
static const char *const ISOLATION[] = {
    "--unshare-all", "--die-with-parent", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev"};

int judge_sandbox_open(struct sandbox *sandbox)
{
    sandbox->bwrap = judge_find_on_path("bwrap");
    if (!sandbox->bwrap)
        return sf_fail(ENOENT, "--sandbox needs bwrap: install the package bubblewrap");
    return 0;
}

static int add_real_path(struct words *paths, const char *path)
{
    char real[PATH_MAX];
    if (!realpath(path, real))
        return sf_fail_system("%s", path);
    judge_words_add(paths, real);
    return 0;
}

int judge_sandbox_expose(struct sandbox *sandbox, const char *path)
{
    return add_real_path(&sandbox->exposed, path);
}

int judge_sandbox_hide(struct sandbox *sandbox, const char *directory)
{
    return add_real_path(&sandbox->hidden, directory);
}

void judge_sandbox_close(struct sandbox *sandbox)
{
    free(sandbox->bwrap);
    judge_words_free(&sandbox->exposed);
    judge_words_free(&sandbox->hidden);
}

static bool is_within(const char *path, const struct words *directories)
{
    for (size_t i = 0; i < directories->count; i++) {
        const size_t length = strlen(directories->word[i]);
        const bool is_root = length == 1;
        if (strncmp(path, directories->word[i], length) == 0 &&
            (is_root || path[length] == '/' || path[length] == '\0'))
            return true;
    }
    return false;
}

static void add_option(struct words *argv, const char *option, const char *first,
                       const char *second)
{
    judge_words_add(argv, option);
    judge_words_add(argv, first);
    if (second)
        judge_words_add(argv, second);
}

/* Makes `path` visible, unless it already is. A system directory that is a link stays
 * one, since a second mount of its target would show what the first one hides. */
static void show(struct words *argv, struct words *visible, const char *path)
{
    char target[PATH_MAX] = "";
    if (is_within(path, visible) || access(path, F_OK))
        return;
    if (judge_is_directory(path) && readlink(path, target, sizeof target - 1) > 0)
        add_option(argv, "--symlink", target, path);
    else
        add_option(argv, "--ro-bind", path, path);
    judge_words_add(visible, path);
}

/* The program may live in a hidden directory, but no argument opens a way into one. */
static void show_command(struct words *argv, struct words *visible, const struct words *covered,
                         const struct program *program)
{
    const char *file = program->command.word[0];
    if (is_within(file, covered))
        add_option(argv, "--ro-bind", file, file);
    else
        show(argv, visible, file);

    for (size_t i = 1; i < program->command.count; i++) {
        char real[PATH_MAX];
        file = program->command.word[i];
        if (file[0] == '/' && judge_is_file(file) && realpath(file, real) &&
            !is_within(real, &program->sandbox->hidden))
            show(argv, visible, file);
    }
}

void judge_sandbox_wrap(const struct program *program, const char *directory, struct words *argv)
{
    const struct sandbox *sandbox = program->sandbox;
    struct words visible = {0};
    struct words covered = {0};

    judge_words_add(argv, sandbox->bwrap);
    for (size_t i = 0; i < SF_LENGTH(SYSTEM_DIRECTORIES); i++)
        show(argv, &visible, SYSTEM_DIRECTORIES[i]);
    for (size_t i = 0; i < sandbox->exposed.count; i++)
        show(argv, &visible, sandbox->exposed.word[i]);
    for (size_t i = 0; i < SF_LENGTH(ISOLATION); i++)
        judge_words_add(argv, ISOLATION[i]);

    for (size_t i = 0; i < sandbox->hidden.count; i++) {
        const char *hidden = sandbox->hidden.word[i];
        if (is_within(hidden, &visible) && !is_within(hidden, &covered)) {
            add_option(argv, "--tmpfs", hidden, NULL);
            judge_words_add(&covered, hidden);
        }
    }
    if (program->home)
        show(argv, &visible, program->home);
    show_command(argv, &visible, &covered, program);
    add_option(argv, "--bind", directory, directory);

    /* These had to stay writable until their mount points were made. */
    for (size_t i = 0; i < covered.count; i++)
        add_option(argv, "--remount-ro", covered.word[i], NULL);
    add_option(argv, "--remount-ro", "/dev", NULL);
    add_option(argv, "--remount-ro", "/", NULL);
    add_option(argv, "--chdir", directory, "--");

    judge_words_free(&visible);
    judge_words_free(&covered);
}
