#include "shell/repl/table.h"

#include "base/util.h"

#include <ctype.h>
#include <strings.h>

enum { MOST_SLIPS = 2, LETTERS_PER_SLIP = 3 };

const struct command *table_at(const struct shell *shell, size_t index)
{
    for (const struct command *const *table = shell->commands; *table; table++)
        for (const struct command *command = *table; command->name; command++)
            if (index-- == 0)
                return command;
    return NULL;
}

const struct command *table_find(const struct shell *shell, const char *name)
{
    int (*const compare)(const char *, const char *) = shell->options.mooshak ? strcmp : strcasecmp;
    const struct command *command;
    for (size_t i = 0; (command = table_at(shell, i)); i++)
        if (compare(command->name, name) == 0)
            break;
    return command;
}

char table_kind(const struct command *command, int argument)
{
    if (!command->completes || !command->completes[0])
        return '-';
    return command->completes[sf_min((uint64_t)argument, strlen(command->completes) - 1)];
}

/* Whether at most `slips` letters added, dropped, changed or swapped make `typed` of `name`. */
static bool is_within(const char *typed, const char *name, int slips)
{
    while (*name && tolower((unsigned char)*typed) == *name)
        typed++, name++;
    if (!*typed || !*name)
        return strlen(typed) + strlen(name) <= (size_t)slips;
    if (slips == 0)
        return false;

    const bool swapped =
        strncasecmp(typed, name + 1, 1) == 0 && strncasecmp(typed + 1, name, 1) == 0;
    return is_within(typed + 1, name, slips - 1) || is_within(typed, name + 1, slips - 1) ||
           is_within(typed + 1, name + 1, slips - 1) ||
           (swapped && is_within(typed + 2, name + 2, slips - 1));
}

static const struct command *nearest(const struct shell *shell, const char *typed)
{
    /* In a short word, even a few slips leave nothing to go by. */
    const int most = (int)sf_min(MOST_SLIPS, (strlen(typed) + 1) / LETTERS_PER_SLIP);
    const struct command *command;
    for (int slips = 1; slips <= most; slips++)
        for (size_t i = 0; (command = table_at(shell, i)); i++)
            if (is_within(typed, command->name, slips))
                return command;
    return NULL;
}

int table_unknown(const struct shell *shell, const char *name)
{
    const struct command *meant = nearest(shell, name);
    if (meant)
        return sf_fail(EINVAL, "unknown command: %.60s; did you mean '%s'?", name, meant->name);
    return sf_fail(EINVAL, "unknown command: %.60s; type 'help' for a list of commands", name);
}
