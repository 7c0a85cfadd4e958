/* Turns a line into calls.
 *
 * Blanks separate words, and a # that starts one begins a comment. '...' keeps
 * all as it is; "..." also knows \n, \t, \" and \\. Outside quotes a backslash
 * protects a blank, a quote, #, ; or itself. The course style has only blanks. */
#ifndef SF_SHELL_REPL_PARSE_H
#define SF_SHELL_REPL_PARSE_H

#include "shell/repl/command.h"

struct parser {
    const struct shell *shell;
    const char *next, *end;
    bool quotes;     /* and comments */
    bool semicolons; /* they end a command */
};

struct parser parser_for(const struct shell *shell, const char *line, size_t length);

/* Reads one command, up to the line's end or a semicolon, even if it fails.
 * call->command is NULL if there was none. Always follow with call_free. */
int parse_command(struct parser *parser, struct call *call);
void call_free(struct call *call);

/* Steps over a semicolon, and says whether another command follows it. */
bool parse_more(struct parser *parser);

/* Returns 1 and the next word, unquoted, for the caller to free; or 0 if the
 * command has no more. */
int parse_word(struct parser *parser, char **word);

#endif
