/* A line is: NAME TYPE MODE UID GID MAJOR MINOR START INCREMENT COUNT
 *
 * The last five may be "-" or left off. With a COUNT, the line stands for NAME
 * with each number N from START to COUNT - 1 appended, and the minor number
 * MINOR + N * INCREMENT - START. */
#include "archive/devtable.h"

#include "base/number.h"
#include "base/util.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum field { NAME, TYPE, MODE, UID, GID, MAJOR, MINOR, START, INCREMENT, COUNT, FIELDS };
enum { OCTAL = 8 };

static const struct {
    const char *name;
    uint32_t most;
} NUMBERS[FIELDS] = {
    [UID] = {"UID", UINT32_MAX - 1},           [GID] = {"GID", UINT32_MAX - 1},
    [MAJOR] = {"MAJOR", SF_MAX_MAJOR},         [MINOR] = {"MINOR", SF_MAX_MINOR},
    [START] = {"START", SF_MAX_MINOR},         [INCREMENT] = {"INCREMENT", SF_MAX_MINOR},
    [COUNT] = {"COUNT", SF_DEVTABLE_MAX_FILES}};

struct sf_devtable {
    struct sf_devtable *next;
    uint64_t line;
    mode_t mode;
    uint32_t number[FIELDS]; /* from UID on */
    char path[];
};

static bool is_device(const struct sf_devtable *rule)
{
    return S_ISCHR(rule->mode) || S_ISBLK(rule->mode);
}

static int64_t minor_of(const struct sf_devtable *rule, uint32_t index)
{
    const uint32_t *number = rule->number;
    return number[MINOR] + (number[COUNT] ? (int64_t)index * number[INCREMENT] - number[START] : 0);
}

/* ---- Reading ---- */

static int parse_mode(const char *type, const char *permissions, mode_t *mode)
{
    static const char letters[] = "fdcbpsl";
    static const mode_t types[] = {S_IFREG, S_IFDIR, S_IFCHR, S_IFBLK, S_IFIFO, S_IFSOCK, S_IFLNK};
    const char *letter = type[1] ? NULL : strchr(letters, type[0]);
    if (!letter)
        return sf_fail(EINVAL, "TYPE is f, d, c, b, p, s or l, not '%s'", type);
    const unsigned long bits = strtoul(permissions, NULL, OCTAL);
    if (permissions[strspn(permissions, "01234567")] || bits > ALLPERMS)
        return sf_fail(EINVAL, "MODE is an octal number up to 7777, not '%s'", permissions);
    *mode = types[letter - letters] | (mode_t)bits;
    return 0;
}

static int parse_numbers(char *const *words, size_t count, struct sf_devtable *rule)
{
    rule->number[INCREMENT] = 1;
    for (size_t field = UID; field < FIELDS; field++) {
        const bool needed = field <= (is_device(rule) ? MINOR : GID);
        if (field >= count && needed)
            return sf_fail(EINVAL, "a device needs MAJOR and MINOR");
        if (field >= count || (!needed && strcmp(words[field], "-") == 0))
            continue;
        uint64_t value;
        const int err = sf_parse_number(words[field], NUMBERS[field].most, &value);
        if (err)
            return sf_fail(-err, "%s: %s", NUMBERS[field].name, sf_error(err));
        rule->number[field] = (uint32_t)value;
    }
    return 0;
}

static int check_rule(const struct sf_devtable *rule)
{
    const uint32_t start = rule->number[START], count = rule->number[COUNT];
    if (!rule->path[0] && (count || !S_ISDIR(rule->mode)))
        return sf_fail(EINVAL, "the top of the tree can only be one directory");
    if (count && count <= start)
        return sf_fail(EINVAL, "the names run from START to COUNT - 1, so there would be none");
    if (count && is_device(rule) &&
        (minor_of(rule, start) < 0 || minor_of(rule, count - 1) > SF_MAX_MINOR))
        return sf_fail(ERANGE, "the minor numbers leave the range from 0 to %d", SF_MAX_MINOR);
    return 0;
}

/* Splits a line at blanks, up to a comment. Counts at most one word too many. */
static size_t split(char *line, char *words[FIELDS + 1])
{
    size_t count = 0;
    char *rest;
    for (char *word = strtok_r(line, " \t", &rest); word && word[0] != '#' && count <= FIELDS;
         word = strtok_r(NULL, " \t", &rest))
        words[count++] = word;
    return count;
}

/* Leaves `rule` as it is for a line with no words. */
static int parse_line(char *line, size_t length, struct sf_devtable **rule)
{
    if (strlen(line) != length)
        return sf_fail(EINVAL, "this is not text");
    char *words[FIELDS + 1], path[PATH_MAX];
    const size_t count = split(line, words);
    if (count == 0)
        return 0;
    if (count <= GID || count > FIELDS)
        return sf_fail(EINVAL,
                       "a line is NAME TYPE MODE UID GID MAJOR MINOR START INCREMENT COUNT");
    int err = sf_clean_path(words[NAME], path);
    if (err)
        return err;

    const size_t size = strlen(path) + 1;
    *rule = calloc(1, sizeof **rule + size);
    if (!*rule)
        return sf_fail_plain(ENOMEM);
    memcpy((*rule)->path, path, size);
    err = parse_mode(words[TYPE], words[MODE], &(*rule)->mode);
    if (!err)
        err = parse_numbers(words, count, *rule);
    return err ? err : check_rule(*rule);
}

int sf_devtable_parse(struct sf_lines *lines, struct sf_devtable **table)
{
    struct sf_devtable *first = NULL, **last = &first;
    uint64_t files = 0;
    char *line;
    size_t length;
    int result;
    while ((result = sf_lines_next(lines, &line, &length)) > 0) {
        result = parse_line(line, length, last);
        if (!result && *last) {
            const uint32_t *number = (*last)->number;
            files += number[COUNT] ? number[COUNT] - number[START] : 1;
            (*last)->line = sf_lines_number(lines);
            last = &(*last)->next;
        }
        if (files > SF_DEVTABLE_MAX_FILES)
            result = sf_fail(E2BIG, "a table names at most %d files", SF_DEVTABLE_MAX_FILES);
        if (result)
            break;
    }
    if (result) {
        sf_devtable_free(first);
        return sf_fail(-result, "line %" PRIu64 ": %s", sf_lines_number(lines), sf_error(result));
    }
    *table = first;
    return 0;
}

int sf_devtable_load(const char *path, struct sf_devtable **table)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", path);
    struct sf_lines *lines = sf_lines_open(fd, SF_DEVTABLE_LONGEST_LINE);
    const int err = lines ? sf_devtable_parse(lines, table) : sf_fail_plain(ENOMEM);
    sf_lines_close(lines);
    close(fd);
    return sf_fail_at(path, err);
}

void sf_devtable_free(struct sf_devtable *table)
{
    while (table) {
        struct sf_devtable *next = table->next;
        free(table);
        table = next;
    }
}

/* ---- As a source ---- */

static int put_file(const struct sf_devtable *rule, uint32_t index, struct sf_sink *sink)
{
    char numbered[PATH_MAX + sizeof "4294967295"], path[PATH_MAX];
    snprintf(numbered, sizeof numbered, "%s%" PRIu32, rule->path, index);
    const char *name = rule->number[COUNT] ? numbered : rule->path;
    struct sf_entry entry = {.path = path,
                             .info = {.st_mode = rule->mode,
                                      .st_uid = rule->number[UID],
                                      .st_gid = rule->number[GID],
                                      .st_atim.tv_nsec = UTIME_OMIT,
                                      .st_mtim.tv_nsec = UTIME_OMIT},
                             .amends = true};
    if (is_device(rule))
        entry.info.st_rdev = makedev(rule->number[MAJOR], (unsigned)minor_of(rule, index));
    const int err = sf_clean_path(name, path);
    return sf_fail_at(name, err ? err : sink->put(sink, &entry));
}

int sf_devtable_feed(const struct sf_devtable *table, struct sf_sink *sink)
{
    for (const struct sf_devtable *rule = table; rule; rule = rule->next) {
        uint32_t index = rule->number[START];
        int err;
        do
            err = put_file(rule, index, sink);
        while (!err && ++index < rule->number[COUNT]);
        if (err)
            return sf_fail(-err, "line %" PRIu64 " of the device table: %s", rule->line,
                           sf_error(err));
    }
    return 0;
}
