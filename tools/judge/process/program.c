#include "tools/judge/process/program.h"

#include "host/process.h"
#include "tools/judge/support/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Resolves the directory but not the name, which a program may be called by.
 * Returns NULL if there is no such file. */
static char *absolute_path(const char *start, const char *path)
{
    char *joined = judge_format("%s/%s", path[0] == '/' ? "/." : start, path);
    char *result = NULL;
    if (judge_is_directory(joined)) {
        result = realpath(joined, NULL);
    } else if (access(joined, F_OK) == 0) {
        char *slash = strrchr(joined, '/');
        *slash = '\0';
        char *directory = realpath(joined, NULL);
        if (directory)
            result = judge_format("%s/%s", directory[1] ? directory : "", slash + 1);
        free(directory);
    }
    free(joined);
    return result;
}

static bool is_executable(const char *path)
{
    return judge_is_file(path) && access(path, X_OK) == 0;
}

char *judge_find_on_path(const char *name)
{
    const char *variable = getenv("PATH");
    char *directories = judge_need(strdup(variable ? variable : "/usr/bin:/bin"));
    char *found = NULL;
    for (char *rest = directories, *directory; !found && (directory = strsep(&rest, ":"));) {
        char *path = judge_format("%s/%s", *directory ? directory : ".", name);
        if (is_executable(path))
            found = absolute_path(".", path);
        free(path);
    }
    free(directories);
    return found;
}

char *judge_own_directory(void)
{
    char *path = sf_host_own_path();
    if (path)
        *strrchr(path, '/') = '\0';
    return path;
}

/* The absolute path that an argument stands for, or NULL if it is just a word. */
static char *argument_path(const char *start, const char *word)
{
    const bool is_path = strncmp(word, "./", 2) == 0 || strncmp(word, "../", 3) == 0;
    return is_path ? absolute_path(start, word) : NULL;
}

/* Frees `program`. */
static int make_command(const struct words *typed, const char *start, char *program,
                        struct words *command)
{
    const bool runs = is_executable(program);
    judge_words_add(command, program);
    free(program);
    for (size_t i = 1; i < typed->count; i++) {
        char *path = argument_path(start, typed->word[i]);
        judge_words_add(command, path ? path : typed->word[i]);
        free(path);
    }
    return runs ? 0 : sf_fail(EACCES, "%s is not an executable file", typed->word[0]);
}

int judge_locate(const struct words *typed, struct words *command)
{
    const char *name = typed->word[0];
    const bool is_path = strchr(name, '/');
    char *program = is_path ? absolute_path(".", name) : judge_find_on_path(name);
    if (program)
        return make_command(typed, ".", program, command);
    if (!is_path && judge_is_file(name))
        return sf_fail(ENOENT, "%s is not on PATH; for the file here, write ./%s", name, name);
    return sf_fail(ENOENT, "%s: no such program", name);
}

static bool has_path_argument(const struct words *typed, const char *start)
{
    bool found = false;
    for (size_t i = 1; i < typed->count; i++) {
        char *path = argument_path(start, typed->word[i]);
        found |= path != NULL;
        free(path);
    }
    return found;
}

/* A link to a directory could make a path of the submission's name any file at all, and the
 * sandbox would then show that file. */
static int check_stays_home(const struct words *typed, const char *home)
{
    int err = 0;
    for (size_t i = 0; !err && i < typed->count; i++) {
        const char *word = typed->word[i];
        char *path = i > 0 ? argument_path(home, word) : absolute_path(home, word);
        if (path && word[0] != '/' && !judge_is_within(path, home))
            err = sf_fail(EACCES, "%s leads out of the submission", word);
        free(path);
    }
    return err;
}

int judge_locate_built(const struct words *typed, const char *home, bool is_confined,
                       struct words *command)
{
    const char *name = typed->word[0];
    char *program = absolute_path(home, name);

    /* PATH serves only for an interpreter of the submission's own file. Otherwise an
     * installed sf-1920 would earn full marks for a build that made nothing. */
    if (!program && !strchr(name, '/') && has_path_argument(typed, home))
        program = judge_find_on_path(name);
    if (!program)
        return sf_fail(ENOENT, "the build left no %s", name);
    const int err = make_command(typed, home, program, command);
    return err || !is_confined ? err : check_stays_home(typed, home);
}
