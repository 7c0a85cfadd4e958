/* Reads sf-client's options into a list of steps. */
#include "tools/client/plan.h"

#include "base/number.h"
#include "tools/common/cli.h"

#include <stdlib.h>
#include <string.h>

enum { SERVER = 'f', PRINT = 'p', TIMEOUT = CLI_LONG_ONLY };
enum { LONGEST_PAUSE_MS = 24 * 60 * 60 * 1000 };

static const char USAGE[] =
    "Usage: sf-client -f SOCKET OPTION...\n"
    "       sf-client disk HOST:PORT\n"
    "Works on the store that 'sf-serve files' keeps, running the options in order.\n"
    "With 'disk', sends the lines that you type to a disk server.\n";

static const struct cli_option OPTIONS[] = {
    {SERVER, "server", "SOCKET", "the server's socket, or HOST:PORT"},
    {CLIENT_UPLOAD_TREE, "upload-tree", "DIR[,N]", "upload the files under DIR, at most N"},
    {CLIENT_UPLOAD, "upload", "FILE,...", "upload these files; each stays locked until -x"},
    {CLIENT_SAVE_EVICTED, "save-evicted", "DIR", "save under DIR what the uploads evict"},
    {CLIENT_READ, "read", "FILE,...", "read these files"},
    {CLIENT_READ_MANY, "read-many", "N", "read any N files, or with 0 all"},
    {CLIENT_SAVE_READ, "save-read", "DIR", "save under DIR what is read"},
    {CLIENT_LOCK, "lock", "FILE,...", "lock these files, waiting for each"},
    {CLIENT_UNLOCK, "unlock", "FILE,...", "unlock these files"},
    {CLIENT_REMOVE, "remove", "FILE,...", "lock, then remove, these files"},
    {CLIENT_UNLOCK_UPLOADS, "unlock-uploads", NULL, "unlock all that was uploaded so far"},
    {CLIENT_PAUSE, "pause", "MS", "from here on, pause this long between requests"},
    {PRINT, "print", NULL, "print each operation, its result and its size"},
    {TIMEOUT, "timeout", "MS", "give up on a silent server after this long"},
    {0, NULL, NULL, NULL},
};

/* A directory's own name may hold commas, so only digits after the last are a count. */
static int split_count(struct client_step *step)
{
    char *comma = strrchr(step->text, ',');
    if (!comma || !comma[1] || comma[1 + strspn(comma + 1, "0123456789")])
        return 0;
    *comma = '\0';
    return sf_parse_number(comma + 1, INT32_MAX, &step->number);
}

static int check_names(const char *list)
{
    if (list[0] == ',' || list[strlen(list) - 1] == ',' || strstr(list, ",,"))
        return sf_fail(EINVAL, "'%s' has an empty name", list);
    return 0;
}

static int read_step(struct client_step *step)
{
    if (step->action == CLIENT_UNLOCK_UPLOADS)
        return 0;
    if (!*step->text)
        return sf_fail(EINVAL, "its value is empty");
    switch (step->action) {
    case CLIENT_UPLOAD_TREE:
        return split_count(step);
    case CLIENT_READ_MANY:
        return sf_parse_number(step->text, INT32_MAX, &step->number);
    case CLIENT_PAUSE:
        return sf_parse_number(step->text, LONGEST_PAUSE_MS, &step->number);
    case CLIENT_SAVE_EVICTED:
    case CLIENT_SAVE_READ:
        return 0;
    default:
        return check_names(step->text);
    }
}

static int add_step(struct client_plan *plan, enum client_action action, char *text)
{
    struct client_step *steps = reallocarray(plan->steps, plan->count + 1, sizeof *steps);
    if (!steps) {
        cli_error("%s", strerror(ENOMEM));
        return CLI_FAILED;
    }
    plan->steps = steps;
    steps[plan->count] = (struct client_step){.action = action, .text = text};
    const int err = read_step(&steps[plan->count++]);
    return err ? cli_usage_error("-%c: %s", (char)action, sf_error(err)) : 0;
}

static int take_option(struct client_plan *plan, int id, char *value)
{
    int err;
    switch (id) {
    case CLI_BAD:
        return CLI_USAGE;
    case CLI_REST:
        return 0;
    case CLI_OPERAND:
        return cli_usage_error("'%s' belongs to no option; join names with commas", value);
    case SERVER:
        if (plan->server)
            return cli_usage_error("-f is given twice");
        plan->server = value;
        return 0;
    case PRINT:
        plan->print = true;
        return 0;
    case TIMEOUT:
        err = sf_options_set(&plan->options, "timeout", value);
        return err ? cli_usage_error("%s", sf_error(err)) : 0;
    default:
        return add_step(plan, (enum client_action)id, value);
    }
}

/* The option that says where a step's files are saved, or 0. */
static int saver_of(const struct client_step *step)
{
    if (step->action == CLIENT_UPLOAD || step->action == CLIENT_UPLOAD_TREE)
        return CLIENT_SAVE_EVICTED;
    return step->action == CLIENT_READ || step->action == CLIENT_READ_MANY ? CLIENT_SAVE_READ : 0;
}

/* People write "-r a -d A -r b -d B", and also "-d A -r a -d B -r b". Whichever
 * of the two comes first tells the style. Returns false if nothing would be saved. */
static bool assign_directories(struct client_plan *plan, enum client_action saver)
{
    const char *directory = NULL;
    bool directory_leads = false, has_steps = false;
    for (size_t i = 0; i < plan->count; i++) {
        struct client_step *step = &plan->steps[i];
        if (step->action == saver) {
            directory_leads |= !has_steps;
            directory = step->text;
        } else if (saver_of(step) == (int)saver) {
            has_steps = true;
            step->save_in = directory;
        }
    }
    for (size_t i = plan->count, next = 0; !directory_leads && i-- > 0;) {
        if (plan->steps[i].action == saver)
            next = i;
        else if (next && saver_of(&plan->steps[i]) == (int)saver)
            plan->steps[i].save_in = plan->steps[next].text;
    }
    return has_steps || !directory;
}

int client_read_plan(int argc, char **argv, struct client_plan *plan)
{
    *plan = (struct client_plan){0};
    sf_options_init(&plan->options);
    const int err = sf_options_from_environment(&plan->options);
    if (err)
        return cli_usage_error("%s", sf_error(err));

    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    for (int id; (id = cli_next(&cli)) != CLI_END;) {
        const int status = take_option(plan, id, cli.value);
        if (status)
            return status;
    }
    if (!plan->server)
        return cli_usage_error("name the server with -f SOCKET");
    if (!assign_directories(plan, CLIENT_SAVE_EVICTED))
        return cli_usage_error("-D saves what -w or -W evicts, and neither is given");
    if (!assign_directories(plan, CLIENT_SAVE_READ))
        return cli_usage_error("-d saves what -r or -R reads, and neither is given");
    return 0;
}
