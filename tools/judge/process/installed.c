#include "tools/judge/process/installed.h"

#include "base/util.h"
#include "tools/judge/process/program.h"
#include "tools/judge/support/files.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

/* Deep enough for /usr/local/stow/PACKAGE/lib. A walk of all /usr would take seconds. */
enum { DEPTH = 4 };

static const char *const OUR_NAMES[] = {"sf-1920",     "sf-judge", "sf-mkfs",
                                        "sf-mount",    "sf-serve", "sf-client",
                                        "sf-cachesim", "libfs.a",  "libsf-1920.*"};
static const char *const NOT_SEARCHED[] = {".", "..", "share", "include"};
static const char *const SEARCH_PATHS[] = {"PATH", "LD_LIBRARY_PATH", "LIBRARY_PATH"};

static bool matches_any(const char *name, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (patterns[i][0] == name[0] && fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

static void add_once(struct words *found, const char *path)
{
    if (path && !judge_words_hold(found, path))
        judge_words_add(found, path);
}

static void add_with_target(struct words *found, const char *path)
{
    char *target = realpath(path, NULL);
    add_once(found, path);
    add_once(found, target);
    free(target);
}

static void search(const char *directory, int depth, struct words *found)
{
    DIR *list = opendir(directory);
    if (!list)
        return;
    for (const struct dirent *entry; (entry = readdir(list));) {
        const bool is_ours = matches_any(entry->d_name, OUR_NAMES, SF_LENGTH(OUR_NAMES));
        const bool may_descend = depth > 0 &&
                                 (entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN) &&
                                 !matches_any(entry->d_name, NOT_SEARCHED, SF_LENGTH(NOT_SEARCHED));
        if (!is_ours && !may_descend)
            continue;
        char *path = judge_format("%s/%s", directory, entry->d_name);
        if (is_ours && judge_is_file(path))
            add_with_target(found, path);
        else if (may_descend)
            search(path, depth - 1, found);
        free(path);
    }
    closedir(list);
}

static void search_real(const char *directory, int depth, struct words *found)
{
    char *real = realpath(directory, NULL);
    if (real)
        search(real, depth, found);
    free(real);
}

/* A directory of programs, and the libraries that were installed with them. */
static void search_beside(const char *directory, struct words *found)
{
    char *libraries = judge_format("%s/../lib", directory);
    search_real(directory, 0, found);
    search_real(libraries, 0, found);
    free(libraries);
}

void judge_find_installed(const struct words *roots, struct words *found)
{
    for (size_t i = 0; i < roots->count; i++)
        search(roots->word[i], DEPTH, found);
    for (size_t i = 0; i < SF_LENGTH(SEARCH_PATHS); i++) {
        const char *variable = getenv(SEARCH_PATHS[i]);
        char *directories = judge_need(strdup(variable ? variable : ""));
        for (char *rest = directories, *directory; (directory = strsep(&rest, ":"));)
            if (directory[0] == '/')
                search_beside(directory, found);
        free(directories);
    }
    char *own = judge_own_directory();
    if (own)
        search_beside(own, found);
    free(own);
}
