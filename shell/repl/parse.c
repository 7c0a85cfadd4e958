#include "shell/repl/parse.h"

#include "shell/repl/input.h"
#include "shell/repl/table.h"

#include <stdlib.h>

struct parser parser_for(const struct shell *shell, const char *line, size_t length)
{
    return (struct parser){
        .shell = shell,
        .next = line,
        .end = line + length,
        .quotes = !shell->options.mooshak,
        .semicolons = shell->input->semicolons,
    };
}

/* ---- Words ---- */

static bool is_among(char c, const char *set)
{
    return c && strchr(set, c);
}

static bool is_blank(char c)
{
    return is_among(c, " \t\v\f\r");
}

static bool at_end_of_command(const struct parser *parser)
{
    return parser->next == parser->end || (parser->semicolons && *parser->next == ';');
}

static void skip_blanks(struct parser *parser)
{
    while (parser->next < parser->end && is_blank(*parser->next))
        parser->next++;
    if (parser->quotes && parser->next < parser->end && *parser->next == '#')
        parser->next = parser->end;
}

/* Takes what a backslash stands for, given the quote that is open, or 0. */
static char take_escape(struct parser *parser, char quote)
{
    const char *escapable = !quote ? " \t\"'\\#;" : quote == '"' ? "nt\"\\" : "";
    if (parser->next == parser->end || !is_among(*parser->next, escapable))
        return '\\';

    const char c = *parser->next++;
    if (c == 'n')
        return '\n';
    if (c == 't')
        return '\t';
    return c;
}

/* Moves past a word, and unquotes it into `word` unless that is NULL. Returns
 * what is wrong with it, or NULL. */
static const char *scan_word(struct parser *parser, char *word)
{
    char quote = 0;
    bool has_nul = false;
    while (quote ? parser->next < parser->end
                 : !at_end_of_command(parser) && !is_blank(*parser->next)) {
        char c = *parser->next++;
        if (quote && c == quote) {
            quote = 0;
            continue;
        }
        if (parser->quotes && !quote && is_among(c, "\"'")) {
            quote = c;
            continue;
        }
        if (parser->quotes && c == '\\')
            c = take_escape(parser, quote);
        has_nul |= !c;
        if (word)
            *word++ = c;
    }
    if (has_nul)
        return "the line holds a NUL byte, so it is not text";
    return quote ? "a quote is not closed" : NULL;
}

int parse_word(struct parser *parser, char **word)
{
    skip_blanks(parser);
    if (at_end_of_command(parser))
        return 0;

    struct parser again = *parser;
    const char *fault = scan_word(parser, NULL);
    if (fault)
        return sf_fail(EINVAL, "%s", fault);
    *word = calloc((size_t)(parser->next - again.next) + 1, 1);
    if (!*word)
        return sf_fail_plain(ENOMEM);
    scan_word(&again, *word);
    return 1;
}

/* Moves to the command's end, and returns the number of words on the way. */
static size_t skip_command(struct parser *parser)
{
    size_t count = 0;
    for (skip_blanks(parser); !at_end_of_command(parser); skip_blanks(parser), count++)
        scan_word(parser, NULL);
    return count;
}

bool parse_more(struct parser *parser)
{
    if (parser->next < parser->end)
        parser->next++;
    skip_blanks(parser);
    return parser->next < parser->end;
}

/* ---- Arguments ---- */

static int add_flags(struct call *call, const char *letters)
{
    for (; *letters; letters++) {
        if (!strchr(call->command->flags, *letters))
            return sf_fail(EINVAL, "unknown option -%c; use: %s %s", *letters, call->command->name,
                           call->command->arguments);
        if (!call_has_flag(call, *letters))
            call->flags[strlen(call->flags)] = *letters;
    }
    return 0;
}

/* Takes over `word`. A host path may start with ~/ for the home directory. */
static int add_argument(const struct parser *parser, struct call *call, char *word)
{
    const char *home = getenv("HOME");
    if (parser->quotes && home && strncmp(word, "~/", 2) == 0 &&
        table_kind(call->command, call->count) == 'h') {
        char *typed = word;
        const int length = asprintf(&word, "%s%s", home, typed + 1);
        free(typed);
        if (length < 0)
            return sf_fail_plain(ENOMEM);
    }
    call->args[call->count++] = word;
    return 0;
}

static int add_rest(struct parser *parser, struct call *call)
{
    if (at_end_of_command(parser))
        return 0;
    const char *rest = ++parser->next;

    /* Only quotes at its start can hide a semicolon: prose has apostrophes. */
    struct parser quoted = *parser;
    if (rest < parser->end && is_among(*rest, "\"'") && !scan_word(&quoted, NULL))
        *parser = quoted;
    while (!at_end_of_command(parser))
        parser->next++;

    call->rest_length = (size_t)(parser->next - rest);
    char *copy = calloc(call->rest_length + 1, 1);
    if (!copy)
        return sf_fail_plain(ENOMEM);
    call->args[call->count++] = memcpy(copy, rest, call->rest_length);
    return 0;
}

static int parse_arguments(struct parser *parser, struct call *call)
{
    const struct command *command = call->command;
    bool flags_allowed = command->flags != NULL;
    for (;;) {
        if (command->takes_rest && call->count == command->most - 1)
            return add_rest(parser, call);

        char *word;
        int err = parse_word(parser, &word);
        if (err <= 0)
            return err;
        if (flags_allowed && word[0] == '-' && word[1]) {
            flags_allowed = strcmp(word, "--") != 0;
            err = flags_allowed ? add_flags(call, word + 1) : 0;
            free(word);
        } else {
            err = add_argument(parser, call, word);
        }
        if (err)
            return err;
    }
}

static int parse_call(struct parser *parser, struct call *call)
{
    char *name;
    int err = parse_word(parser, &name);
    if (err <= 0)
        return err;
    call->command = table_find(parser->shell, name);
    if (!call->command) {
        call->unknown = name;
        return table_unknown(parser->shell, name);
    }
    free(name);

    /* Two more: a rest that looks like a comment, and the NULL. */
    struct parser ahead = *parser;
    call->args = calloc(skip_command(&ahead) + 2, sizeof *call->args);
    return call->args ? parse_arguments(parser, call) : sf_fail_plain(ENOMEM);
}

int parse_command(struct parser *parser, struct call *call)
{
    *call = (struct call){0};
    const int err = parse_call(parser, call);
    skip_command(parser);
    return err;
}

void call_free(struct call *call)
{
    for (int i = 0; i < call->count; i++)
        free(call->args[i]);
    free(call->args);
    free(call->unknown);
}
