#include "tools/mkfs/values.h"

#include "base/number.h"
#include "base/util.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OCTAL = 8, MIB = 1 << 20 };

/* Leaves `*rest` at the first character that is no digit. */
static int read_digits(const char *text, int base, uint64_t *number, char **rest)
{
    errno = 0;
    *number = strtoull(text, rest, base);
    if (!isdigit((unsigned char)text[0]))
        return sf_fail(EINVAL, "'%s' is not a number", text);
    return errno ? sf_fail(ERANGE, "'%s' is too large", text) : 0;
}

int value_number(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
    char *rest;
    if (read_digits(text, 0, number, &rest) || *rest || *number < least || *number > most)
        return sf_fail(EINVAL, "'%s' is not a number from %" PRIu64 " to %" PRIu64, text, least,
                       most);
    return 0;
}

int value_size(const char *text, uint64_t unit, uint64_t *bytes)
{
    char *rest;
    uint64_t count;
    const int err = read_digits(text, 0, &count, &rest);
    if (err)
        return err;
    char one[sizeof "1KiB."];
    snprintf(one, sizeof one, "1%s", rest);
    if (strcmp(rest, "s") == 0)
        unit = SECTOR_SIZE;
    else if (*rest && (!isalpha((unsigned char)*rest) || sf_parse_size(one, &unit)))
        return sf_fail(EINVAL, "'%s' is not a size such as 4096, 512k, 64M or 2G", text);
    if (count > INT64_MAX / unit)
        return sf_fail(ERANGE, "'%s' is too large", text);
    *bytes = count * unit;
    return 0;
}

/* ---- -E. A value is NULL if the name stood alone. ---- */

static int read_switch(const char *value, bool *is_on)
{
    uint64_t number = 1;
    const int err = value ? value_number(value, 0, 1, &number) : 0;
    *is_on = number;
    return err;
}

static int set_root_owner(struct settings *settings, const char *value)
{
    struct recipe *recipe = &settings->request->recipe;
    recipe->has_root_owner = true;
    recipe->root_uid = getuid();
    recipe->root_gid = getgid();
    return value ? sf_parse_owner(value, &recipe->root_uid, &recipe->root_gid) : 0;
}

static int set_root_perms(struct settings *settings, const char *value)
{
    char *rest;
    uint64_t mode;
    if (read_digits(value, OCTAL, &mode, &rest) || *rest || mode > ALLPERMS)
        return sf_fail(EINVAL, "'%s' is not an octal number up to 7777", value);
    settings->request->recipe.has_root_mode = true;
    settings->request->recipe.root_mode = (uint16_t)mode;
    return 0;
}

static int set_offset(struct settings *settings, const char *value)
{
    return value_size(value, 1, &settings->options->offset);
}

static int set_hash_seed(struct settings *settings, const char *value)
{
    settings->request->recipe.has_hash_seed = true;
    return sf_ext_parse_uuid(value, settings->request->recipe.hash_seed);
}

static int set_revision(struct settings *settings, const char *value)
{
    uint64_t revision;
    const int err = value_number(value, 0, 1, &revision);
    settings->request->recipe.is_revision_0 = !err && revision == 0;
    return err;
}

/* Blocks may have no size yet, so the value is read later. */
static int set_resize(struct settings *settings, const char *value)
{
    settings->resize = value;
    return 0;
}

static int set_stride(struct settings *settings, const char *value)
{
    uint64_t blocks = 0;
    const int err = value_number(value, 0, UINT16_MAX, &blocks);
    settings->request->recipe.raid_stride = (uint16_t)blocks;
    return err;
}

static int set_stripe_width(struct settings *settings, const char *value)
{
    uint64_t blocks = 0;
    const int err = value_number(value, 0, UINT32_MAX, &blocks);
    settings->request->recipe.raid_stripe_width = (uint32_t)blocks;
    return err;
}

static int set_discard(struct settings *settings, const char *value)
{
    bool discards;
    const int err = read_switch(value, &discards);
    settings->request->keeps_old_blocks = !discards;
    return err;
}

static int set_nodiscard(struct settings *settings, const char *value)
{
    return read_switch(value, &settings->request->keeps_old_blocks);
}

static int set_lazy_tables(struct settings *settings, const char *value)
{
    return read_switch(value, &settings->request->leaves_inode_tables);
}

static int set_lazy_journal(struct settings *settings, const char *value)
{
    return read_switch(value, &settings->request->leaves_journal);
}

static int set_no_xattrs(struct settings *settings, const char *value)
{
    return read_switch(value, &settings->request->drops_attributes);
}

static int set_journal_size(struct settings *settings, const char *value)
{
    uint64_t mebibytes = 0;
    const int err = value_number(value, 1, UINT32_MAX, &mebibytes);
    settings->request->recipe.journal_bytes = mebibytes * MIB;
    return err;
}

/* ---- Lists of NAME or NAME=VALUE, with commas between ---- */

struct setting {
    const char *name; /* NULL ends a table */
    int (*set)(struct settings *settings, const char *value);
    bool needs_value;
};

static int read_list(struct settings *settings, char *list, const struct setting *table)
{
    char *rest;
    for (char *name = strtok_r(list, ",", &rest); name; name = strtok_r(NULL, ",", &rest)) {
        char *value = strchr(name, '=');
        if (value)
            *value++ = '\0';
        const struct setting *setting = table;
        while (setting->name && strcmp(setting->name, name) != 0)
            setting++;
        if (!setting->name)
            return sf_fail(ENOTSUP, "'%s' is not supported", name);
        if (setting->needs_value && !value)
            return sf_fail(EINVAL, "%s needs a value", name);
        const int err = setting->set(settings, value);
        if (err)
            return sf_fail(-err, "%s: %s", name, sf_error(err));
    }
    return 0;
}

int value_extended(struct settings *settings, char *list)
{
    static const struct setting TABLE[] = {{"root_owner", set_root_owner, false},
                                           {"root_perms", set_root_perms, true},
                                           {"offset", set_offset, true},
                                           {"hash_seed", set_hash_seed, true},
                                           {"revision", set_revision, true},
                                           {"resize", set_resize, true},
                                           {"stride", set_stride, true},
                                           {"stripe_width", set_stripe_width, true},
                                           {"stripe-width", set_stripe_width, true},
                                           {"discard", set_discard, false},
                                           {"nodiscard", set_nodiscard, false},
                                           {"lazy_itable_init", set_lazy_tables, false},
                                           {"lazy_journal_init", set_lazy_journal, false},
                                           {"no_copy_xattrs", set_no_xattrs, false},
                                           {0}};
    return read_list(settings, list, TABLE);
}

int value_journal(struct settings *settings, char *list)
{
    static const struct setting TABLE[] = {{"size", set_journal_size, true}, {0}};
    return read_list(settings, list, TABLE);
}
