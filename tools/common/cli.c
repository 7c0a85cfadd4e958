#include "tools/common/cli.h"

#include "base/escape.h"
#include "disk/options.h"
#include "tools/common/progress.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* What the readers below give for a word that they dealt with themselves. */
enum { TAKEN = -2, HELP_COLUMN = 28 };

static const char *program = "sf-1920";

void cli_set_program(const char *name)
{
    program = name;
}

SF_PRINTF(2, 0) static void report(bool point_to_help, const char *format, va_list arguments)
{
    char text[2048];
    if (vsnprintf(text, sizeof text, format, arguments) < 0)
        text[0] = '\0';
    progress_clear();

    /* Gathered first, so that the line is one write and cannot be interleaved. */
    char line[4 * sizeof text + 256] = "";
    FILE *gather = fmemopen(line, sizeof line - 1, "w");
    FILE *out = gather ? gather : stderr;
    fprintf(out, "%s: ", program);
    sf_put_visible(out, text, strlen(text));
    if (point_to_help)
        fprintf(out, "; try '%s --help'", program);
    fputc('\n', out);
    if (gather) {
        fclose(gather);
        fputs(line, stderr);
    }
}

void cli_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(false, format, arguments);
    va_end(arguments);
}

int cli_usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(true, format, arguments);
    va_end(arguments);
    return CLI_USAGE;
}

int cli_finish(int status)
{
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    cli_error("cannot write to standard output: %s", strerror(errno ? errno : EIO));
    return status ? status : CLI_FAILED;
}

/* By its long name, or else by its letter. */
static const struct cli_option *find(const struct cli *cli, const char *name, int letter)
{
    for (const struct cli_option *option = cli->options; option && option->id; option++)
        if (name ? option->name && !strcmp(option->name, name) : option->id == letter)
            return option;
    return NULL;
}

static void print_option(int id, const char *name, const char *value, const char *help)
{
    int width = id < CLI_LONG_ONLY ? printf("  -%c%s", id, name ? ", " : "") : printf("      ");
    width += printf("%s%s%s%s", name ? "--" : "", name ? name : "", value ? " " : "",
                    value ? value : "");
    printf("%*s %s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", help);
}

static _Noreturn void print_help(const struct cli *cli)
{
    printf("%s\nOptions:\n", cli->usage);
    for (const struct cli_option *option = cli->options; option && option->id; option++)
        print_option(option->id, option->name, option->value, option->help);
    print_option('h', "help", NULL, "print this help");
    print_option(CLI_LONG_ONLY, "version", NULL, "print the version");
    if (cli->disk) {
        printf("\nDisk and cache options, which SF_OPTIONS may hold too:\n");
        for (const struct sf_option *option = sf_option_table; option->name; option++) {
            const bool has_letter = !strcmp(option->name, "read-only") && !find(cli, NULL, 'r');
            if (!find(cli, option->name, 0))
                print_option(has_letter ? 'r' : CLI_LONG_ONLY, option->name, option->value,
                             option->help);
        }
    }
    exit(cli_finish(0));
}

static char *next_word(struct cli *cli)
{
    return cli->next < cli->argc ? cli->argv[cli->next++] : NULL;
}

static int set_disk_option(const struct cli *cli, const char *name, const char *value)
{
    const int err = sf_options_set(cli->disk, name, value);
    if (err)
        cli_usage_error("%s", sf_error(err));
    return err ? CLI_BAD : TAKEN;
}

static int read_long_option(struct cli *cli, char *word)
{
    char name[64];
    const size_t length = strcspn(word, "=");
    snprintf(name, sizeof name, "%.*s", (int)length, word);
    cli->value = word[length] ? word + length + 1 : NULL;

    const struct cli_option *own = find(cli, name, 0);
    const struct sf_option *disk = !own && cli->disk ? sf_option_find(name) : NULL;
    if (!cli->value && ((own && own->value) || (disk && disk->value)))
        cli->value = next_word(cli);
    if (disk)
        return set_disk_option(cli, name, cli->value);
    if (own && !own->value == !cli->value)
        return own->id;

    if (own && own->value)
        cli_usage_error("--%s needs a value: %s", name, own->value);
    else if (own)
        cli_usage_error("--%s takes no value", name);
    else if (!strcmp(name, "help"))
        print_help(cli);
    else if (!strcmp(name, "version"))
        exit(cli_finish(printf("%s %s\n", program, SF_VERSION) < 0));
    else
        cli_usage_error("unknown option '--%s'", name);
    return CLI_BAD;
}

static int read_letter(struct cli *cli)
{
    const unsigned char letter = (unsigned char)*cli->bundle++;
    const struct cli_option *own = find(cli, NULL, letter);
    if (!own) {
        if (letter == 'h')
            print_help(cli);
        if (letter == 'r' && cli->disk)
            return set_disk_option(cli, "read-only", NULL);
        cli_usage_error("unknown option '-%c'", letter);
        return CLI_BAD;
    }
    if (!own->value)
        return own->id;

    cli->value = *cli->bundle ? cli->bundle : next_word(cli);
    cli->bundle = NULL;
    if (cli->value)
        return own->id;
    cli_usage_error("-%c needs a value: %s", letter, own->value);
    return CLI_BAD;
}

static int read_word(struct cli *cli)
{
    cli->value = NULL;
    if (cli->bundle && *cli->bundle)
        return read_letter(cli);

    char *word = next_word(cli);
    if (!word)
        return CLI_END;
    if (cli->only_operands || word[0] != '-' || !word[1] || (word[1] >= '0' && word[1] <= '9')) {
        cli->value = word;
        return CLI_OPERAND;
    }
    if (word[1] != '-') {
        cli->bundle = word + 1;
        return read_letter(cli);
    }
    cli->only_operands = !word[2];
    return cli->only_operands ? CLI_REST : read_long_option(cli, word + 2);
}

int cli_next(struct cli *cli)
{
    if (cli->next == 0)
        cli->next = 1;
    int id = TAKEN;
    while (id == TAKEN)
        id = read_word(cli);
    return id;
}
