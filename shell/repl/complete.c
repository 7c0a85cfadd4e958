#include "shell/repl/complete.h"

#ifdef HAVE_READLINE

#include "shell/repl/listing.h"
#include "shell/repl/parse.h"
#include "shell/repl/session.h"
#include "shell/repl/table.h"
#include "volume/volume.h"

#include <limits.h>
#include <readline/readline.h>
#include <stdlib.h>

#define WORD_BREAKS " \t"
#define NEED_A_BACKSLASH " \t\"'\\#"

/* readline gives its hooks no context. */
static struct shell *completing;
static struct listing offers;

/* ---- Quoting, as the parser reads it ---- */

/* Returns a copy of `name` that may follow `open_quote`, which is 0 for none. */
static char *escaped(const char *name, int open_quote, bool repeat_quote)
{
    char *text = malloc(2 * strlen(name) + 2);
    if (!text)
        return NULL;

    const char *special = !open_quote ? NEED_A_BACKSLASH : open_quote == '"' ? "\"\\" : "";
    char *end = text;
    if (open_quote && repeat_quote)
        *end++ = (char)open_quote;
    for (; *name; name++) {
        if (strchr(special, *name))
            *end++ = '\\';
        *end++ = *name;
    }
    *end = '\0';
    return text;
}

static char *unescaped(const char *typed, int open_quote)
{
    char *name = strdup(typed);
    if (!name || open_quote == '\'')
        return name;

    char *end = name;
    for (; *typed; typed++) {
        if (typed[0] == '\\' && typed[1] && strchr(NEED_A_BACKSLASH, typed[1]))
            typed++;
        *end++ = *typed;
    }
    *end = '\0';
    return name;
}

/* The three hooks of readline's own completion, which serves for host paths. */

static char *quote_hook(char *name, int match_type, char *open_quote)
{
    (void)match_type;
    return escaped(name, *open_quote, true);
}

static char *unquote_hook(char *typed, int open_quote)
{
    return unescaped(typed, open_quote);
}

static int is_escaped_hook(char *line, int index)
{
    int backslashes = 0;
    while (backslashes < index && line[index - backslashes - 1] == '\\')
        backslashes++;
    return backslashes % 2;
}

/* ---- The offers ---- */

static void offer(const char *typed, const char *word)
{
    if (strncmp(word, typed, strlen(typed)) == 0)
        listing_add(&offers, word);
}

static void offer_commands(const char *typed, bool all)
{
    const struct command *command;
    for (size_t i = 0; (command = table_at(completing, i)); i++)
        if (all || shell_has_use_for(completing, command))
            offer(typed, command->name);
}

static void offer_formats(const char *typed)
{
    for (size_t i = 0; sf_formats[i]; i++)
        offer(typed, sf_formats[i]->name);
}

static void offer_paths(const char *typed)
{
    const char *slash = strrchr(typed, '/');
    char directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%.*s", slash ? (int)(slash - typed) + 1 : 0, typed);

    struct listing names;
    if (shell_provide(completing, NEEDS_FILES) ||
        listing_read(completing, slash ? directory : ".", &names))
        return;
    for (size_t i = 0; i < names.count; i++) {
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s%s", directory, names.names[i]) < PATH_MAX)
            offer(typed, path);
    }
    listing_free(&names);

    struct stat info;
    if (offers.count == 1 && sf_stat(completing->context, offers.names[0], &info) == 0 &&
        S_ISDIR(info.st_mode)) {
        rl_completion_append_character = '/';
        rl_completion_suppress_quote = 1;
    }
}

static char *next_offer(const char *typed, int index)
{
    (void)typed;
    if ((size_t)index >= offers.count)
        return NULL;
    return escaped(offers.names[index], rl_completion_quote_character, false);
}

/* The kind of word that starts here in the line, as a letter of `completes`, or
 * 0 for a command to run. Offers the command's keyword where that may stand. */
static char kind_at(int start, const char *typed)
{
    const int before = start - (start > 0 && rl_completion_quote_character);
    struct parser parser = parser_for(completing, rl_line_buffer, (size_t)before);
    struct call call;
    char kind = '-';
    const int err = parse_command(&parser, &call);
    if (!err && !call.command)
        kind = 0;
    else if (!err && call.count < call.command->most)
        kind = table_kind(call.command, call.count);
    if (!err && call.command && call.command->keyword && call.count == 0)
        offer(typed, call.command->keyword);
    call_free(&call);
    return kind;
}

static char **complete(const char *text, int start, int end)
{
    (void)end;
    char *typed = unescaped(text, rl_completion_quote_character);
    if (!typed)
        return NULL;

    const char kind = kind_at(start, typed);
    rl_attempted_completion_over = kind != 'h';
    if (!kind || kind == 'c')
        offer_commands(typed, kind == 'c');
    else if (kind == 'f')
        offer_formats(typed);
    else if (kind == 'p')
        offer_paths(typed);
    char **matches = rl_completion_matches(text, next_offer);
    listing_free(&offers);
    free(typed);
    return matches;
}

void complete_for(struct shell *shell)
{
    completing = shell;
    rl_attempted_completion_function = complete;
    rl_completer_word_break_characters = WORD_BREAKS;
    if (shell->options.mooshak)
        return; /* the course's shell has no quotes */
    rl_completer_quote_characters = "\"'";
    rl_filename_quote_characters = NEED_A_BACKSLASH;
    rl_char_is_quoted_p = is_escaped_hook;
    rl_filename_quoting_function = quote_hook;
    rl_filename_dequoting_function = unquote_hook;
}

#endif
