/* The commands about the shell itself: help, quit and exit. */
#include "base/util.h"
#include "shell/commands/commands.h"
#include "shell/repl/table.h"

#include <strings.h>

enum { SUMMARY_COLUMN = 35 };

static const struct {
    enum command_group group;
    const char *heading;
} GROUPS[] = {
    {GROUP_COURSE, "From the course:"},
    {GROUP_FILES, "Files:"},
    {GROUP_DIRECTORIES, "Directories and permissions:"},
    {GROUP_MESSAGES, "Messages:"},
    {GROUP_DISK, "The disk and the cache:"},
    {GROUP_SHELL, "The shell:"},
};

static int put_usage(const char *lead, const struct command *command)
{
    const char *arguments = command->arguments ? command->arguments : "";
    return printf("%s%s%s%s", lead, command->name, *arguments ? " " : "", arguments);
}

static void put_summary(const struct command *command)
{
    int column = put_usage("    ", command);
    if (column >= SUMMARY_COLUMN - 1) {
        putchar('\n');
        column = 0;
    }
    printf("%*s%s\n", SUMMARY_COLUMN - column, "", command->summary);
}

/* Unless `all` is set, it lists what is of use here, with the minor commands on one line. */
static void list_group(const struct shell *shell, enum command_group group, const char *heading,
                       bool all)
{
    char minor[128] = "";
    const struct command *command;
    for (size_t i = 0; (command = table_at(shell, i)); i++) {
        if (command->group != group || !(all || shell_has_use_for(shell, command)))
            continue;
        if (heading)
            puts(heading);
        heading = NULL;

        const size_t used = strlen(minor);
        if (command->minor && !all)
            snprintf(minor + used, sizeof minor - used, "%s%s", used ? ", " : "", command->name);
        else
            put_summary(command);
    }
    if (minor[0])
        printf("    (also %s)\n", minor);
}

static int run_help(struct shell *shell, const struct call *call)
{
    if (call->count == 0 || strcasecmp(call->args[0], "all") == 0) {
        puts("Commands are:");
        for (size_t i = 0; i < SF_LENGTH(GROUPS); i++)
            list_group(shell, GROUPS[i].group, GROUPS[i].heading, call->count > 0);
        if (call->count > 0 || (shell->disk && (!shell->volume || shell_is_numbered(shell))))
            puts("On FS1920 and SimpleFS, a FILE is an inode number.");
        return 0;
    }
    const struct command *command = table_find(shell, call->args[0]);
    if (!command)
        return table_unknown(shell, call->args[0]);

    put_usage("use: ", command);
    printf("\n    %s\n", command->summary);
    for (const char *line = command->details; line && *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        printf("    %.*s\n", (int)length, line);
        line += length;
    }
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
     .arguments = "[COMMAND | all]",
     .summary = "explain one, or list those of every format",
     .example = "help copyin",
     .run = run_help,
     .group = GROUP_SHELL,
     .most = 1,
     .completes = "c",
     .keyword = "all"},
    {.name = "quit",
     .summary = "flush the cache and leave",
     .run = command_quit,
     .group = GROUP_SHELL,
     .minor = true},
    {.name = "exit",
     .summary = "the same as quit",
     .run = command_quit,
     .group = GROUP_SHELL,
     .minor = true},
    {0},
};
