#include "tools/judge/suites/suite.h"

#include "base/lines.h"
#include "base/number.h"
#include "libfs.h"
#include "tools/judge/support/files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_LINE = 64 * 1024, HIGHEST_STATUS = 255 };

static const char FLAT_INPUT[] = ".in";

/* The path of a case's "args", "input", "output", "status" or "image". */
static char *part_path(const struct entry *entry, const char *part, size_t session)
{
    if (!entry->is_flat && session > 0)
        return judge_format("%s/%s.%zu", entry->path, part, session + 1);
    if (!entry->is_flat)
        return judge_format("%s/%s", entry->path, part);
    if (strcmp(part, "input") == 0)
        return judge_format("%s%s", entry->path, FLAT_INPUT);
    if (strcmp(part, "output") != 0)
        return judge_format("%s.%s", entry->path, part);

    char *out = judge_format("%s.out", entry->path);
    char *ans = judge_format("%s.ans", entry->path);
    const bool is_ans = !judge_is_file(out) && judge_is_file(ans);
    free(is_ans ? out : ans);
    return is_ans ? ans : out;
}

static bool has_part(const struct entry *entry, const char *part, size_t session)
{
    char *path = part_path(entry, part, session);
    const bool found = access(path, F_OK) == 0;
    free(path);
    return found;
}

/* ---- Reading a case ---- */

static int read_part(const struct entry *entry, const char *part, size_t session, struct text *text)
{
    char *path = part_path(entry, part, session);
    const int err = judge_read_file(path, text);
    free(path);
    return err;
}

static int split_lines(const struct text *text, struct words *words)
{
    struct sf_lines *lines =
        judge_need(sf_lines_open_memory(text->bytes, text->length, LONGEST_LINE));
    char *line;
    size_t length;
    int err;
    while ((err = sf_lines_next(lines, &line, &length)) > 0) {
        err = strlen(line) == length ? judge_words_split(words, line)
                                     : sf_fail(EINVAL, "it is not text");
        if (err)
            break;
    }
    sf_lines_close(lines);
    return err;
}

static int blame_part(int err, const struct entry *entry, const char *part, size_t session)
{
    char *path = part_path(entry, part, session);
    err = sf_fail(-err, "%s: %s", path, sf_error(err));
    free(path);
    return err;
}

static int read_words(const struct entry *entry, const char *part, size_t session,
                      struct words *words)
{
    struct text text = {0};
    int err = read_part(entry, part, session, &text);
    if (!err && (err = split_lines(&text, words)))
        err = blame_part(err, entry, part, session);
    judge_text_free(&text);
    return err;
}

static int read_status(const struct entry *entry, size_t session, int *status)
{
    struct words words = {0};
    uint64_t value = 0;
    int err = read_words(entry, "status", session, &words);
    if (!err) {
        err = words.count == 1 ? sf_parse_number(words.word[0], HIGHEST_STATUS, &value)
                               : sf_fail(EINVAL, "it must hold one number");
        if (err)
            err = blame_part(err, entry, "status", session);
    }
    judge_words_free(&words);
    *status = (int)value;
    return err;
}

static int load_session(const struct suite *suite, const struct entry *entry, size_t number,
                        struct session *session)
{
    int err = read_part(entry, "input", number, &session->input);
    if (err || !suite->is_recorded)
        return err;

    err = read_part(entry, "output", number, &session->output);
    if (err == -ENOENT)
        return sf_fail(ENOENT, "%s; 'sf-judge record' writes expected outputs", sf_error(err));
    if (!err && has_part(entry, "status", number))
        err = read_status(entry, number, &session->status);
    return err;
}

int judge_case_load(const struct suite *suite, const struct entry *entry, struct testcase *test)
{
    *test = (struct testcase){.files = suite->files};
    int err = 0;
    if (has_part(entry, "args", 0))
        err = read_words(entry, "args", 0, &test->args);
    else
        judge_words_extend(&test->args, suite->default_args);

    if (!err && !entry->is_flat && has_part(entry, "image", 0)) {
        test->image = part_path(entry, "image", 0);
        if (test->args.count == 0)
            err = sf_fail(EINVAL, "%s: no argument names the image to compare", test->image);
    }

    for (bool more = true; more && !err;) {
        const size_t number = test->nsessions;
        if (number == MOST_SESSIONS)
            return sf_fail(E2BIG, "%s: a case has at most %d inputs", entry->path, MOST_SESSIONS);
        err = load_session(suite, entry, number, &test->sessions[test->nsessions++]);
        more = !entry->is_flat && has_part(entry, "input", number + 1);
    }
    return err;
}

void judge_case_free(struct testcase *test)
{
    for (size_t i = 0; i < test->nsessions; i++) {
        judge_text_free(&test->sessions[i].input);
        judge_text_free(&test->sessions[i].output);
    }
    judge_words_free(&test->args);
    free(test->image);
    *test = (struct testcase){0};
}

/* ---- Writing a case ---- */

/* Removes the part if `text` is NULL. */
static int write_part(const struct entry *entry, const char *part, size_t session,
                      const struct text *text)
{
    char *path = part_path(entry, part, session);
    int err = text ? judge_write_file(path, text) : 0;
    if (!text && unlink(path) && errno != ENOENT)
        err = sf_fail_system("cannot remove %s", path);
    free(path);
    return err;
}

int judge_case_save_expected(const struct entry *entry, const struct testcase *test,
                             const char *image)
{
    struct text text = {0};
    int err = image ? judge_read_file(image, &text) : 0;
    if (!err && image)
        err = write_part(entry, "image", 0, &text);

    for (size_t i = 0; !err && i < test->nsessions; i++) {
        const struct session *session = &test->sessions[i];
        judge_text_clear(&text);
        judge_text_print(&text, "%d\n", session->status);
        err = write_part(entry, "output", i, &session->output);
        if (!err)
            err = write_part(entry, "status", i, session->status ? &text : NULL);
    }
    judge_text_free(&text);
    return err;
}

int judge_case_save_inputs(const struct entry *entry, const struct testcase *test)
{
    struct text line = {0};
    for (size_t i = 0; i < test->args.count; i++)
        judge_text_print(&line, "%s%c", test->args.word[i], i + 1 < test->args.count ? ' ' : '\n');

    int err = judge_make_directory(entry->path);
    if (!err)
        err = write_part(entry, "args", 0, &line);
    for (size_t i = 0; !err && i < test->nsessions; i++)
        err = write_part(entry, "input", i, &test->sessions[i].input);
    judge_text_free(&line);
    return err;
}

/* ---- Listing a suite ---- */

/* Leaves out hidden names, and the directory that macOS adds to zip files. */
static int may_be_case(const struct dirent *entry)
{
    const char *name = entry->d_name;
    return name[0] != '.' && strcmp(name, "files") != 0 && strcmp(name, "__MACOSX") != 0;
}

static void add_if_case(struct suite *suite, const char *name)
{
    char *path = judge_format("%s/%s", suite->directory, name);
    const char *suffix = strrchr(name, '.');
    const bool is_directory = judge_is_directory(path);
    if (!is_directory && !(suffix && strcmp(suffix, FLAT_INPUT) == 0)) {
        free(path);
        return;
    }
    const size_t cut = is_directory ? 0 : strlen(FLAT_INPUT);
    path[strlen(path) - cut] = '\0';
    suite->entries[suite->count++] =
        (struct entry){.name = judge_need(strndup(name, strlen(name) - cut)),
                       .path = path,
                       .is_flat = !is_directory};
}

static int list_directory(struct suite *suite, const char *path)
{
    struct dirent **names;
    const int count = scandir(path, &names, may_be_case, versionsort);
    if (count < 0)
        return sf_fail_system("%s", path);

    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    suite->directory = judge_need(strndup(path, length));
    suite->entries = judge_need(calloc((size_t)count + 1, sizeof *suite->entries));
    for (int i = 0; i < count; i++) {
        add_if_case(suite, names[i]->d_name);
        free(names[i]);
    }
    free(names);
    if (suite->count == 0)
        return sf_fail(ENOENT, "%s holds no cases: no NAME/input and no NAME.in", path);
    return 0;
}

static int list_one_case(struct suite *suite, const char *path)
{
    suite->directory = realpath(path, NULL);
    if (!suite->directory)
        return sf_fail_system("%s", path);
    char *slash = strrchr(suite->directory, '/');
    *slash = '\0';
    suite->entries = judge_need(calloc(1, sizeof *suite->entries));
    add_if_case(suite, slash + 1);
    return 0;
}

int judge_suite_open(struct suite *suite, const char *path)
{
    char *input = judge_format("%s/input", path);
    int err = judge_is_file(input) ? list_one_case(suite, path) : list_directory(suite, path);
    free(input);
    if (err)
        return err;

    char *files = judge_format("%s/files", suite->directory);
    if (judge_is_directory(files))
        suite->files = files;
    else
        free(files);

    for (size_t i = 0; !err && i < suite->count; i++) {
        struct testcase test;
        err = judge_case_load(suite, &suite->entries[i], &test);
        judge_case_free(&test);
    }
    return err;
}

void judge_suite_close(struct suite *suite)
{
    for (size_t i = 0; i < suite->count; i++) {
        free(suite->entries[i].name);
        free(suite->entries[i].path);
    }
    free(suite->entries);
    free(suite->directory);
    free(suite->files);
}
