/* sf-client: a client of the store, or of a disk server. */
#include "tools/client/disk.h"
#include "tools/client/plan.h"
#include "tools/common/cli.h"

#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
    cli_set_program("sf-client");
    if (argc > 1 && !strcmp(argv[1], "disk"))
        return cli_finish(client_disk(argc - 1, argv + 1));

    struct client_plan plan;
    int status = client_read_plan(argc, argv, &plan);
    if (!status)
        status = client_run_plan(&plan);
    free(plan.steps);
    return cli_finish(status);
}
