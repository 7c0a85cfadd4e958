/* The former names of what from.h declares. */
#ifndef SF_SHELL_COMMANDS_SHELL_H
#define SF_SHELL_COMMANDS_SHELL_H

#include "shell/commands/commands.h"
#include "shell/commands/from.h"

#define build_request from_request
#define archive_build from_build

#endif
