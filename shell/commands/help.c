/* The commands about the shell itself: help, quit and exit. */
#include "shell/repl/table.h"

enum { SUMMARY_COLUMN = 32 };

static int put_usage(const char *lead, const struct command *command)
{
    const char *arguments = command->arguments ? command->arguments : "";
    return printf("%s%s%s%s", lead, command->name, *arguments ? " " : "", arguments);
}

static void list_commands_of(const struct shell *shell)
{
    puts("Commands are:");
    const struct command *command;
    for (size_t i = 0; (command = table_at(shell, i)); i++) {
        int column = put_usage("    ", command);
        if (column >= SUMMARY_COLUMN - 1) {
            putchar('\n');
            column = 0;
        }
        printf("%*s%s\n", SUMMARY_COLUMN - column, "", command->summary);
    }
    puts("On FS1920 a FILE is an inode number. 'help COMMAND' shows an example.");
}

static int run_help(struct shell *shell, const struct call *call)
{
    if (call->count == 0) {
        list_commands_of(shell);
        return 0;
    }
    const struct command *command = table_find(shell, call->args[0]);
    if (!command)
        return table_unknown(shell, call->args[0]);

    put_usage("use: ", command);
    printf("\n    %s\n", command->summary);
    if (command->details)
        printf("%s", command->details);
    printf("example: %s\n", command->example ? command->example : command->name);
    return 0;
}

int command_quit(struct shell *shell, const struct call *call)
{
    (void)call;
    shell->finished = true;
    return 0;
}

const struct command help_commands[] = {
    {.name = "help",
     .arguments = "[COMMAND]",
     .summary = "list the commands, or explain one",
     .example = "help copyin",
     .run = run_help,
     .most = 1,
     .completes = "c"},
    {.name = "quit", .summary = "flush the cache and leave", .run = command_quit},
    {.name = "exit", .summary = "the same as quit", .run = command_quit},
    {0},
};
