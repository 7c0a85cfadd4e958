#include "tools/judge/process/sandbox.h"

#include "base/util.h"
#include "host/process.h"
#include "tools/judge/process/installed.h"
#include "tools/judge/support/files.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const SYSTEM_DIRECTORIES[] = {"/usr",   "/bin",   "/sbin", "/lib",
                                                 "/lib32", "/lib64", "/etc",  "/opt"};

/* Without --cap-drop, a program judged by root could undo the mounts. */
static const char *const ISOLATION[] = {
    "--unshare-all", "--die-with-parent", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev"};

static bool is_within(const char *path, const struct words *directories)
{
    for (size_t i = 0; i < directories->count; i++)
        if (judge_is_within(path, directories->word[i]))
            return true;
    return false;
}

static void find_installed(struct sandbox *sandbox)
{
    struct words roots = {0};
    for (size_t i = 0; i < SF_LENGTH(SYSTEM_DIRECTORIES); i++) {
        char real[PATH_MAX];
        if (realpath(SYSTEM_DIRECTORIES[i], real) && !is_within(real, &roots))
            judge_words_add(&roots, real);
    }
    judge_find_installed(&roots, &sandbox->installed);
    judge_words_free(&roots);
}

int judge_sandbox_open(struct sandbox *sandbox)
{
    if (!sf_host_has_namespaces())
        return sf_fail(ENOTSUP, "--sandbox is missing on this system, as it needs Linux");
    sandbox->bwrap = judge_find_on_path("bwrap");
    if (!sandbox->bwrap)
        return sf_fail(ENOENT, "--sandbox needs bwrap: install the package bubblewrap");
    find_installed(sandbox);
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
    judge_words_free(&sandbox->installed);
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

/* Whether the user gave this file of ours, by its own name, as the program or an argument. */
static bool is_named(const struct program *program, const char *real)
{
    for (size_t i = 0; !program->home && i < program->command.count; i++) {
        char target[PATH_MAX];
        const char *word = program->command.word[i];
        if (judge_words_hold(&program->sandbox->installed, word) && realpath(word, target) &&
            strcmp(target, real) == 0)
            return true;
    }
    return false;
}

/* Whether the path leads to a file of ours that the program must not use. */
static bool is_withheld(const struct program *program, const char *path)
{
    char real[PATH_MAX];
    return realpath(path, real) && judge_words_hold(&program->sandbox->installed, real) &&
           !is_within(real, &program->sandbox->exposed) && !is_named(program, real);
}

/* A device stands in each one's place, and cannot be opened there. A link needs no cover of
 * its own, since its target has one or is out of sight. */
static void withhold_installed(struct words *argv, const struct words *visible,
                               const struct words *covered, const struct program *program)
{
    const struct words *installed = &program->sandbox->installed;
    for (size_t i = 0; i < installed->count; i++) {
        const char *path = installed->word[i];
        struct stat info;
        if (is_within(path, visible) && !is_within(path, covered) && lstat(path, &info) == 0 &&
            S_ISREG(info.st_mode) && is_withheld(program, path))
            add_option(argv, "--ro-bind", "/dev/null", path);
    }
}

/* The program may live in a hidden directory, but no argument opens a way into one. */
static void show_command(struct words *argv, struct words *visible, const struct words *covered,
                         const struct program *program)
{
    const char *file = program->command.word[0];
    if (is_withheld(program, file))
        return;
    if (is_within(file, covered))
        add_option(argv, "--ro-bind", file, file);
    else
        show(argv, visible, file);

    for (size_t i = 1; i < program->command.count; i++) {
        char real[PATH_MAX];
        file = program->command.word[i];
        if (file[0] == '/' && judge_is_file(file) && realpath(file, real) &&
            !is_within(real, &program->sandbox->hidden) && !is_withheld(program, file))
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
    withhold_installed(argv, &visible, &covered, program);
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
