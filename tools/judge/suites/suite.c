#include "tools/judge/suites/suite.h"

#include "base/number.h"
#include "libfs.h"
#include "tools/judge/scripts/notation.h"
#include "tools/judge/support/files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HIGHEST_STATUS = 255 };

static const char FLAT_INPUT[] = ".in";
static const char BEHAVIOUR[] = "behaviour";

/* The path of a case's "args", "input", "output", "status", "image" or "behaviour". */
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
    struct words lines = {0};
    int err = judge_words_of_lines(&lines, text);
    for (size_t i = 0; !err && i < lines.count; i++)
        err = judge_words_split(words, lines.word[i]);
    judge_words_free(&lines);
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

static int load_script(const struct entry *entry, struct testcase *test)
{
    struct text text = {0};
    test->script = judge_need(malloc(sizeof *test->script));
    int err = read_part(entry, BEHAVIOUR, 0, &text);
    if (!err && (err = judge_script_parse(&text, test->script)))
        err = blame_part(err, entry, BEHAVIOUR, 0);
    judge_text_free(&text);
    return err;
}

int judge_case_load(const struct suite *suite, const struct entry *entry, struct testcase *test)
{
    *test = (struct testcase){.files = suite->files};
    if (!entry->is_flat && has_part(entry, BEHAVIOUR, 0))
        return load_script(entry, test);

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
    free(test->script);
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

/* Replaces `input` with the lines from `first` up to a restart. Returns the line after that. */
static size_t take_session(const struct words *lines, size_t first, struct text *input)
{
    judge_text_clear(input);
    for (; first < lines->count && strcmp(lines->word[first], RESTART_LINE) != 0; first++)
        judge_text_print(input, "%s\n", lines->word[first]);
    return first + 1;
}

void judge_case_of_lines(struct testcase *test, uint32_t nblocks, const struct words *lines)
{
    judge_add_disk_arguments(&test->args, nblocks);
    for (size_t next = 0; next <= lines->count && test->nsessions < MOST_SESSIONS;)
        next = take_session(lines, next, &test->sessions[test->nsessions++].input);
}

/* A case that is judged by behaviour gets these too, so that people can run it by hand. */
static int save_inputs(const struct entry *entry, const struct finding *finding)
{
    struct words args = {0};
    struct text text = {0};
    judge_add_disk_arguments(&args, finding->script.nblocks);
    judge_text_print(&text, "%s %s\n", args.word[0], args.word[1]);
    int err = write_part(entry, "args", 0, &text);
    for (size_t next = 0, session = 0; !err && next <= finding->lines.count; session++) {
        next = take_session(&finding->lines, next, &text);
        err = write_part(entry, "input", session, &text);
    }
    judge_text_free(&text);
    judge_words_free(&args);
    return err;
}

static int save_script(const struct entry *entry, const struct script *script)
{
    struct text text = {0};
    judge_script_spell(&text, script);
    const int err = write_part(entry, BEHAVIOUR, 0, &text);
    judge_text_free(&text);
    return err;
}

/* A case is named for its script, so finding it twice saves it once. */
int judge_suite_add(const char *directory, const struct finding *finding,
                    const struct testcase *expected, char **path)
{
    const uint32_t hash = (uint32_t)judge_script_hash(&finding->script);
    char *files = judge_format("%s/files", directory);
    *path = judge_format("%s/hunt-%08x", directory, expected ? hash : ~hash);
    const struct entry entry = {.path = *path};

    int err = judge_make_directory(directory);
    if (!err)
        err = judge_script_write_files(&finding->script, files);
    if (!err)
        err = judge_make_directory(entry.path);
    if (!err)
        err = save_inputs(&entry, finding);
    if (!err)
        err = expected ? judge_case_save_expected(&entry, expected, expected->image)
                       : save_script(&entry, &finding->script);
    free(files);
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

static bool holds_file(const char *directory, const char *name)
{
    char *path = judge_format("%s/%s", directory, name);
    const bool found = judge_is_file(path);
    free(path);
    return found;
}

int judge_suite_open(struct suite *suite, const char *path)
{
    const bool is_case = holds_file(path, "input") || holds_file(path, BEHAVIOUR);
    int err = is_case ? list_one_case(suite, path) : list_directory(suite, path);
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
